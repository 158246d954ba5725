{-# LANGUAGE DataKinds, PolyKinds, TypeFamilies #-}
module Library where

import qualified Control.Monad.ST as Strict
import qualified Control.Monad.ST.Lazy as Lazy
import Data.Ratio
import GHC.Generics

type family Inside a where
  Inside (Ratio a) = a
  Inside [a] = a
  Inside (K1 i a p) = a
  Inside (Strict.ST s a) = Int
  Inside (Lazy.ST s a) = Bool
  Inside a = ()

-- >>> Inside Rational
-- Integer
-- >>> Inside FilePath
-- Char
-- >>> Inside (Rec0 Int ())
-- Int
-- >>> Inside (Lazy.ST () ())
-- Bool
-- >>> Inside (Strict.ST () ())
-- Int
