module Page.Cycle where

data Shown
