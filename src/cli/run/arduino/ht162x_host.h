/* Comes first in every file. It takes this computer's C library in, and then frees the names that
 * it uses and an Arduino's does not, since sketches give them to their own variables. */
#pragma once

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

#include "ht162x.h"

#define gamma sketch_gamma
#define index sketch_index
#define j0 sketch_j0
#define j1 sketch_j1
#define select sketch_select
#define y0 sketch_y0
#define y1 sketch_y1
