{-# LANGUAGE DataKinds, PolyKinds, TypeFamilies, TypeOperators, UndecidableInstances, StandaloneKindSignatures #-}
module Shapes.List (Length, type (++), Reverse, Tree (..), Hidden) where

import Data.Kind (Type)
import GHC.TypeLits

data Tree a = Leaf | Node (Tree a) a (Tree a) deriving Show

type Length :: [k] -> Nat
type family Length xs where
  Length '[] = 0
  Length (_ : xs) = 1 + Length xs

infixr 5 ++
type family (xs :: [k]) ++ (ys :: [k]) :: [k] where
  '[] ++ ys = ys
  (x ': xs) ++ ys = x ': xs ++ ys

type Reverse xs = Onto xs '[]
type family Onto xs acc where
  Onto '[] acc = acc
  Onto (x ': xs) acc =
    Onto xs (x ': acc)

type Hidden = Int

size :: Tree a -> Int
size Leaf = 0
size (Node l _ r) = size l + 1 + size r where _note = "type family Fake {- '"

-- >>> Reverse ('[Int] ++ '[Bool] ++ '[Char])
-- '[Char, Bool, Int]
