D
class Cn where
  type E f
 type﻿