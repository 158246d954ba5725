module Narrow where

type Bits = BYTE
