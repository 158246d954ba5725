{-# LANGUAGE DataKinds, GADTs, PolyKinds, RankNTypes, StandaloneKindSignatures, TypeApplications #-}
{-# LANGUAGE ConstraintKinds, FlexibleContexts, FlexibleInstances, FunctionalDependencies #-}
{-# LANGUAGE UndecidableSuperClasses #-}
{-# LANGUAGE MagicHash, TypeFamilies, TypeOperators, UnboxedTuples, UndecidableInstances #-}
module Kinds where

import Data.Kind
import Data.Proxy
import GHC.Exts
import GHC.TypeLits

type family Name (a :: k) :: Symbol where
  Name (a :: Nat) = "number"
  Name (a :: Type) = "type"
  Name a = "other"

-- >>> '[Name 1, Name Int, Name Maybe]
-- '["number", "type", "other"]
-- >>> Name (Show Int)
-- Name (Show Int)

type family Sized (a :: Type) :: Bool where
  Sized (f (n :: Nat)) = True
  Sized a = False

-- >>> '[Sized (Maybe Int), Sized (Proxy 1), Sized Int]
-- '[ 'False, 'True, 'False]

-- Only the right side shows that `a` is a type.
type family Listed (t :: Type) :: Type
type instance Listed (f a) = [a]

-- >>> (Listed (Proxy Int), Listed (Proxy 1))
-- ([Int], Listed (Proxy 1))

type family Last (t :: Type) :: Type
type instance Last (Proxy n) = Proxy (n + 1)
type instance Last [a] = a

type KindOf (a :: k) = k

-- >>> KindOf '[ '(1, Maybe)]
-- [(Nat, Type -> Type)]

type family Empty :: k
type instance Empty = 0
type instance Empty = '[]
type instance Empty = '(Empty, Empty)

-- >>> Empty @(Nat, [Bool])
-- '(0, '[])

class Measured (a :: k) where
  type Measure a :: Type
  type Measure (a :: k) = Maybe k
instance Measured (a :: Symbol)
instance Measured (a :: Bool) where
  type Measure a = ()

-- >>> (Measure "a", Measure 'True)
-- (Maybe Symbol, ())

type family Carrier (b :: Bool) :: Type where
  Carrier 'True = [Nat]
  Carrier 'False = Symbol

type Start :: forall b -> Carrier b
type family Start b where
  Start 'True = '[Empty]
  Start 'False = "none"

-- >>> Start 'True
-- '[0]
-- >>> :kind Start
-- forall (b :: Bool) -> Carrier b

data Boxed = forall k. Boxed k
type family Inside (b :: Boxed) :: Type where
  Inside ('Boxed (x :: k)) = k

-- >>> Inside ('Boxed ('Nothing @Bool))
-- Maybe Bool

type family Layout (a :: TYPE r) :: RuntimeRep where
  Layout (a :: TYPE r) = r

-- >>> Layout (# Int#, Bool #)
-- 'TupleRep '[ 'IntRep, 'LiftedRep]

data Even f a = Zero | Even (Odd f a)
data Odd f a = Odd (f a) (Even f a)
class Container f where
  empty :: f Int

-- >>> :kind Even
-- (k -> Type) -> k -> Type
-- >>> :kind Container
-- (Type -> Type) -> Constraint
-- >>> :kind 'Odd ('Just 1)
-- Even Maybe Nat -> Odd Maybe Nat

class Measured a => Counted (a :: k) (n :: Nat) | a -> n
instance Measured a => Counted (a :: Bool) 2
instance Measured a => Counted (a :: Symbol) 0

class (Measure a ~ Maybe k) => Optional (a :: k)

type family Each (c :: k -> Constraint) (xs :: [k]) :: Constraint where
  Each c '[] = ()
  Each c (x ': xs) = (c x, Each c xs)
