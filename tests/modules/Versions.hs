{-# LANGUAGE CPP, MagicHash, TypeFamilies #-}
module Versions where

type family Base a
#if MIN_VERSION_base(4,9,0) && !defined(OLD)
type instance Base Int = Bool
#else
type instance Base Int = Char
#endif
#if MIN_VERSION_transformers(0,6,0)
type instance Base Bool = Bool
#else
type instance Base Bool = Char
#endif

class Scalar a where
  type Of a

#define RESULT(t) [t]
#define SCALAR(t) instance Scalar (t) where \
  { type Of (t) = RESULT(t) }
SCALAR(Int)

data Raw# = Raw#
type instance Base Raw# = ()

-- >>> (Base Int, Base Bool, Base Raw#)
-- (Bool, Char, ())
-- >>> Of Int
-- [Int]
