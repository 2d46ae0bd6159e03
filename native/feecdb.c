/* The feecdb library, as one translation unit: all but the names in feecdb.h stay private.
 * Each source uses only those above it. `feecdb library` writes them out as one file. */
#include "feecdb.h"

#include <errno.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* clang-format off */
#include "src/compiler.h"
#include "src/types.h"
#include "src/errors.c"
#include "src/indices.c"
#include "src/reader.c"
#include "src/sparse.c"
#include "src/cell.c"
#include "src/kernels.c"
#include "src/cones.c"
#include "src/modes.c"
#include "src/panels.c"
#include "src/parts.c"
#include "src/products.c"
#include "src/tabulate.c"
#include "src/traces.c"
#include "src/gauss.c"
#include "src/rules.c"
#include "src/tables.c"
#include "src/orientation.c"
#include "src/maps.c"
#include "src/functionals.c"
#include "src/interpolation.c"
#include "src/transfer.c"
#include "src/cell_matrices.c"
#include "src/element.c"
#include "src/files.c"
/* clang-format on */
