{-# LANGUAGE DataKinds, PolyKinds, TypeFamilies #-}
module Kinds where

import Data.Kind
import GHC.TypeLits

type family Name (a :: k) :: Symbol where
  Name (a :: Nat) = "number"
  Name a = "other"

type family Sized (a :: Type) :: Bool where
  Sized (f (n :: Nat)) = True
  Sized a = False

type KindOf (a :: k) = k

type family Plain (a :: k) :: [k] where
  Plain a = '[a]

-- >>> Name Int
-- needs a kind
-- >>> Sized (Maybe Int)
-- needs a kind
-- >>> KindOf 1
-- needs a kind
-- >>> Sized Int
-- 'False
-- >>> Plain 1
-- '[1]
