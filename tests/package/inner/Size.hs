module Size where

#include "size.h"

type Bytes = PAGE
