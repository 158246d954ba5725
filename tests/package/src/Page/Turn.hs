module Page.Turn where

import Data.Monoid
import {-# SOURCE #-} Page.Cycle

data Visibility = Hidden

type Seen = '(Shown, Hidden, Sum Int)
