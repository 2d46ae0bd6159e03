/* Small dense matrices, in C order. */
#ifndef FEECDB_BASE_DENSE_H
#define FEECDB_BASE_DENSE_H

#include "indices.h"

#include <math.h>

/* The determinant of some rows and columns, by Laplace's expansion: integers stay exact. */
INTERNAL double minor_of(const double *matrix, int width, axis_set rows, axis_set columns);

/* The k x k minors of a matrix (height, width), as (C(height, k), C(width, k)). */
INTERNAL void compound(const double *matrix, int height, int width, int k, double *out);

static inline double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

static inline double largest_size(const double *numbers, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fabs(numbers[i]) > largest ? fabs(numbers[i]) : largest;
    return largest;
}

/* An entry of an array that holds floats or doubles. */
static ALWAYS_INLINE double read_real(const void *reals, bool is_float, size_t i) {
    return is_float ? ((const float *)reals)[i] : ((const double *)reals)[i];
}

static ALWAYS_INLINE void write_real(void *reals, bool is_float, size_t i, double x) {
    if (is_float)
        ((float *)reals)[i] = (float)x;
    else
        ((double *)reals)[i] = x;
}

/* out (width) = values (height) times the matrix. They may be the same array. */
INTERNAL void transform(const double *matrix, int height, int width, const double *values,
                        double *out);

INTERNAL void transpose_square(size_t size, double *matrix);

#endif
