/* The small matrices of sum factorisation: each factor's functions at that factor's points. */
#ifndef FEECDB_OPERATORS_FACTOR_TABLES_H
#define FEECDB_OPERATORS_FACTOR_TABLES_H

#include "../base/memory.h"
#include "../basis/parts.h"
#include "../quadrature/rules.h"

/* What stands for a function on a cell. */
enum samples_kind {
    AT_POINTS,
    /* Sums of products of coefficients of L2-orthonormal modes are integrals, with no weights.
     * These are fewer than a rule's points, and count as points. */
    ORTHONORMAL_MODES
};

struct sampling {
    enum samples_kind kind;
    struct rule_choice rule;
};

/* One component of a factor's functions: (point, function). */
struct factor_matrix {
    int rows, columns;
    double *values;
    /* A derivative on an interval, at enough points, is the product of these two. The first takes
     * the values at the points to the derivatives there. Otherwise both are NULL. */
    const struct factor_matrix *differentiation, *of_values;
};

/* A table is of FEECDB_U, of FEECDB_DU, or of the derivative along axis i at PARTIAL_TABLE + i. */
enum { PARTIAL_TABLE = 2, TABLE_KINDS = PARTIAL_TABLE + MAX_N };

INTERNAL bool is_identity(const struct factor_matrix *matrix);

INTERNAL bool has_orthonormal_modes(const feecdb_element *element);

/* Gives one matrix for each component of a part on a factor, or NULL if there is no memory. */
INTERNAL struct factor_matrix *make_factor_table(const feecdb_element *element, int factor,
                                                 const struct part *part, int kind,
                                                 const struct sampling *sampling,
                                                 struct allocation **memory);

#endif
