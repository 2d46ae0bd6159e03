/* Sum factorisation: B as a list of contractions, each along one factor of the cell.
 *
 * A Kronecker product is applied one factor after another, and terms that begin with the same
 * factors share that work. The transposed contractions, in reverse order, give the transpose of B.
 * On cubes, derivatives may instead be taken from the values at the points, if that is cheaper.
 * See S. A. Orszag, "Spectral methods for problems in complex geometries" (1980). */
#ifndef FEECDB_OPERATORS_PLAN_H
#define FEECDB_OPERATORS_PLAN_H

#include "terms.h"

/* `source` and `target` are rows of the workspace. */
struct plan_step {
    size_t source, target;
    struct contraction forward, backward;
};

/* The workspace holds the DOFs, then the rows of B, and then intermediate results. */
struct plan {
    struct kronecker_sum b;
    int step_count;
    struct plan_step *steps;
    size_t work_rows;
    size_t tiles; /* of B and its transpose together */
};

INTERNAL int make_plan(const struct layout *layout, const struct kronecker_sum *b,
                       struct allocation **memory, struct plan *plan);

/* A batch's rows. */
struct batch_rows {
    const struct layout *layout;
    void *dofs;
    void *values;
    void *scratch; /* as many rows as there are DOFs */
    struct lookahead ahead;
};

INTERNAL int make_batch_rows(const struct layout *layout, size_t work_rows,
                             struct allocation **memory, struct batch_rows *work);

/* values = B dofs */
INTERNAL void evaluate_batch(const struct plan *plan, struct batch_rows *work);

/* dofs = B^t values. The rows of a block that has no terms are left as they are. */
INTERNAL void integrate_batch(const struct plan *plan, struct batch_rows *work);

/* Fills out (count, rows of B) with the columns of B for some consecutive DOFs. */
INTERNAL void tabulate_columns(const struct plan *plan, struct batch_rows *work, int first_dof,
                               int count, double *out);

#endif
