/* A matrix as the contraction kernel reads it: in strips of rows that have their zeros in much the
 * same columns, and leave those out. */
#ifndef FEECDB_OPERATORS_STRIPS_H
#define FEECDB_OPERATORS_STRIPS_H

#include "../base/memory.h"
#include "batch_kernels.h"

/* The matrix whose entry (i, j) is sign * values[i * row_stride + j * column_stride]. */
struct matrix_view {
    const double *values;
    int rows, columns;
    size_t row_stride, column_stride;
    double sign;
};

static inline double view_entry(const struct matrix_view *matrix, size_t row, size_t column) {
    return matrix->sign * matrix->values[row * matrix->row_stride + column * matrix->column_stride];
}

/* Both return false if there is no memory. */
INTERNAL bool pack_strips(const struct batch_kernel *kernel, struct matrix_view matrix,
                          struct allocation **memory, struct strips *strips);

/* Packs a table (point, function) or its transpose, and folds it if it has a mirror's symmetry. */
INTERNAL bool pack_table(const struct batch_kernel *kernel, struct matrix_view table,
                         bool transpose, struct allocation **memory, struct contraction *step);

#endif
