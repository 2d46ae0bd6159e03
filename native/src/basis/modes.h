/* The orthogonal modes: on each simplex of a product, the polynomials of M. Dubiner, "Spectral
 * methods on triangles and other domains",
 *     psi_alpha = product over the axes i of s_i^alpha_i P_alpha_i^(b_i, 0)(2 x_i / s_i - 1),
 * with s_i = 1 - (the later x_j) and b_i = i + 2 (the earlier alpha_j). Jacobi's recurrence gives
 * them with no division, as in R. C. Kirby, "Singularity-free evaluation of collapsed-coordinate
 * orthogonal polynomials". */
#ifndef FEECDB_BASIS_MODES_H
#define FEECDB_BASIS_MODES_H

#include "../base/sizes.h"
#include "../cells/cell.h"
#include "../opening/reader.h"

struct kernel;

/* psi = (of_x x + of_s s) psi_parent + of_grandparent s^2 psi_grandparent, with x and s of `axis`.
 */
struct step {
    int axis, parent, grandparent;
    double of_x, of_s, of_grandparent;
};

struct modes {
    struct cell cell;
    int count;
    int factor_degree;
    const int *exponents;     /* (count, n) */
    const struct step *steps; /* (count); the first mode is 1 and has none */
};

/* Up to BLOCK points. The values of the modes at them are laid out as (mode, lanes). */
struct block {
    const double *points; /* (count, stride), of which a part reads its own first columns */
    int stride;
    int count;
    int lanes; /* 1 for one point; else the count, rounded up to a multiple of LANES */
};

/* The variables of the recurrence at a block: x_i, and s_i = 1 - (the factor's later x_j). */
struct coordinates {
    double x[MAX_N][BLOCK];
    double s[MAX_N][BLOCK];
};

INTERNAL struct modes read_modes(struct reader *reader, const char *name, struct cell cell);

/* The most points of a block for which `rows` values each fit in MAX_SCRATCH. */
static inline int block_capacity(int rows) {
    return rows * BLOCK <= MAX_SCRATCH ? BLOCK : rows * LANES <= MAX_SCRATCH ? LANES : 1;
}

/* The first points of `remaining`, at most `capacity` of them. */
static inline struct block next_block(const double *points, int stride, size_t remaining,
                                      int capacity) {
    const int count = remaining < (size_t)capacity ? (int)remaining : capacity;
    const int lanes = count == 1 ? 1 : (count + LANES - 1) / LANES * LANES;
    const struct block block = {points, stride, count, lanes};
    return block;
}

INTERNAL void modes_at_point(const struct modes *modes, const double *x, double *psi);

/* The modes of a product of simplices. */
INTERNAL void dubiner_values(const struct kernel *kernel, const struct modes *modes,
                             const struct block *block, double *psi);

/* Fills psi (mode, lanes), on any cell. */
static inline void mode_values(const struct kernel *kernel, const struct modes *modes,
                               const struct block *block, double *psi) {
    modes->cell.chart->mode_values(kernel, modes, block, psi);
}

#endif
