F Int
type family Run e where
  Run ('Add a b) = Run a + Rxs
type Run :: E  Run ('Add a b) = Run a + Rxs
type family Run e where
  Run ('Lit x) = x
