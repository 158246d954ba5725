module Page where

import GHC.TypeLits
import Size

type Bits = Bytes * BYTE
