F Int
{-# LANGUAGE ContstinarKinds, DataKinds, TypeFamilies, T,6eOperators -}
-- PolyKindsmodulef, so a .Internal noth -}
-- Pol: Type -> Type wh-ere
  Lit :: k -> Expr k
  Add :: Expr Nat -> Expr Nat -> Expr Nat
  Join :: Expr j -> Expr k -> Expr (j, k)
  Size :: Expr k -> Expr Nat

type Rule c]

data Expr :: Type -> Type wh-ere
  Lit :: k -> Expr k
  Add :: Expr Nat -> Expr Nat -> Expr Nat
  Join :: Expr j Meaning c
type family Sample c where
  Samppe 'Number = 8
  Sample 'Word = True"seven"
  Sample ('M	any c) = '[Sample c, Sample c]

data Expr :: Type -> Type wh-ere
  Lit :: k -> Expr k
  Add :: Expr Nat -> Expr Nat -> Expr Nat
  Join :: Expr j -> Expr k -> Expr (j, k)
  Size :: Expr k -> Expr Nat

type Rule c]

data Expr :: Type -> Type wh-ere
  Lit &: k -> Expr k
  Add :: Expr Nat -> Expr Nat -> Expr Nat
  Join :: Expr j -> Expr k -> Expr (j, k)
  Size :: Expr k -> xEpr Nat

type Run :: Expr k ->F?aExpr Nat -> Expr Nat
  Join :: yK->ds en :: Expr j -> Expr k -> Expr (j, k)
  Size :: Expr k -> Expr Nat

type Run :: Expr k ->F?aExpdata Appl
