module Page.Cycle where

import Page.Turn

data Shown
data Hidden
