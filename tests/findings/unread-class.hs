Int
class C a | where
  type T a
class (a, b where
  type U a
