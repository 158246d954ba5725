A literate module. This line, with its type family Fake, is prose.

> {-# LANGUAGE TypeFamilies #-}
> module Literate where
> type family Swap (p :: *) :: * where
>   Swap (a, b) = (b, a)

-- >>> Swap (Int, Int -> Bool)
-- (Int -> Bool, Int)
