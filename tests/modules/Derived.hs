{-# LANGUAGE DeriveAnyClass, DerivingVia, GeneralizedNewtypeDeriving, UndecidableInstances #-}
{-# LANGUAGE DataKinds, DeriveGeneric, StandaloneDeriving, TypeFamilies, TypeOperators #-}
module Derived where

import Data.Kind
import GHC.Generics

infixr 4 :&
data Path a = End | a :& !(Path a) | Fork {left, right :: [Path a]} deriving Generic
deriving instance Generic1 Path

type family Shape (r :: Type -> Type) :: Type where
  Shape (M1 i m r) = Shape r
  Shape (a :+: b) = Either (Shape a) (Shape b)
  Shape (a :*: b) = (Shape a, Shape b)
  Shape (f :.: g) = f (Shape g)
  Shape (Rec1 f) = f ()
  Shape (K1 i t) = t
  Shape Par1 = Char
  Shape U1 = ()

type family Tags (r :: Type -> Type) :: [Meta] where
  Tags (D1 m r) = m ': Tags r
  Tags (C1 m (S1 s x :*: y) :+: b) = '[m, s]
  Tags (a :+: b) = Tags b
  Tags (C1 m r) = '[m]

-- >>> Shape (Rep (Path Int))
-- Either () (Either (Int, Path Int) ([Path Int], [Path Int]))
-- >>> Shape (Rep1 Path)
-- Either () (Either (Char, Path ()) ([Path ()], [Path ()]))
-- >>> Tags (Rep (Path Int))
-- '[ 'MetaData "Path" "Derived" "main" 'False, 'MetaCons ":&" ('InfixI 'RightAssociative 4) 'False, 'MetaSel 'Nothing 'NoSourceUnpackedness 'NoSourceStrictness 'DecidedLazy]
-- >>> Tags (Rep (Int, Bool))
-- '[ 'MetaData "(,)" "GHC.Tuple" "ghc-prim" 'False, 'MetaCons "(,)" 'PrefixI 'False]

class Keyed (f :: Type -> Type) where
  type Key f :: Type
  type Key f = ()
instance Keyed [] where
  type Key [] = Int
instance Keyed ((->) r) where
  type Key ((->) r) = r

newtype Stack a = Stack [a] deriving newtype Keyed
newtype Table k v = Table (k -> v)
deriving newtype instance Keyed (Table k)
newtype Queue a = Queue [a] deriving Keyed via Stack
data Box a = Box a deriving anyclass Keyed

-- >>> '[Key Stack, Key (Table Char), Key Queue, Key Box]
-- '[Int, Char, Int, ()]
