{-# LANGUAGE DataKinds, GADTs, PolyKinds, TypeFamilies, TypeOperators, UndecidableInstances, NoStarIsType #-}
module Shapes (module Shapes, module Shapes.List) where

import Data.Kind
import Data.Type.Bool
import Data.Type.Equality
import GHC.TypeLits
import Shapes.List hiding (Hidden)
import qualified Shapes.List as L

type Hidden = Bool

data Shape :: Type where
  Square :: Nat -> Shape
  Oblong, Triangle :: Nat -> Nat -> Shape

type family Area (s :: Shape) :: Nat where
  Area (Square n) = n ^ 2
  Area ('Oblong w h) = w * h
  Area (Triangle w h) = w * h `Div` 2

class Container f where
  type Element f
  type Index f :: Type
  type Index f = Int
  data Cursor f
  first :: f -> Element f

instance Container [a] where
  type Element [a] = a
  data Cursor [a] = At Int
  first = head

type family All (c :: k -> Constraint) (xs :: [k]) :: Constraint where
  All c '[] = ()
  All c (x ': xs) = (c x, All c xs)

type family Depth t where
  Depth Leaf = 0
  Depth (L.Node l _ r) = 1 + If (Depth l <=? Depth r) (Depth r) (Depth l)

-- >>> Area (Triangle 3 (Area (Square 2)))
-- 6
-- >>> '(Hidden, L.Hidden)
-- '(Bool, Int)
-- >>> Element [Index [Bool]]
-- Int
-- >>> Cursor [Element [Char]]
-- Cursor [Char]
-- >>> Depth (Node Leaf "a" (Node Leaf "b" Leaf))
-- 2
-- >>> AppendSymbol "tab\t" "\65\&1"
-- "tab\tA1"
-- >>> Length '[Int] == 1 && Not (Int == Bool)
-- 'True
-- >>> 2 ^ 70
-- 1180591620717411303424
