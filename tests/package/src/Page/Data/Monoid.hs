-- | Its path ends as that of a module of base does.
module Page.Data.Monoid where

type Sum a = [a]
