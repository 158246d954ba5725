module Units (Scale, Unit (Metre), Named) where

import GHC.TypeLits

data Unit = Metre | Foot

type family Scale u where
  Scale 'Metre = Just (100 <=? 1)
  Scale u = 'Foot

class Named a
instance Named Int
instance Named a => Named [a]
