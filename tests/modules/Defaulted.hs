{-# LANGUAGE Haskell2010, DataKinds, TypeFamilies #-}
module Defaulted where

import Data.Proxy

data Tagged tag a = Tagged a

type family IsProxy t where
  IsProxy (Proxy a) = 'True
  IsProxy t = 'False

-- >>> :kind Tagged
-- Type -> Type -> Type
-- >>> '[IsProxy (Proxy Int), IsProxy (Proxy Maybe)]
-- '[ 'True, 'False]
