/* The operator y = sum over cells of P^t T B^t D B T^t P x.
 *
 * P gathers a cell's DOFs, T orients them, B evaluates u and du, and D holds the geometry and the
 * coefficients. See J. Brown and others, "libCEED: Fast algebra for high-order element-based
 * discretizations" (2021). */
#ifndef FEECDB_OPERATORS_OPERATOR_H
#define FEECDB_OPERATORS_OPERATOR_H

#include "reflections.h"

enum { FORM_SETS = 4 }; /* with the bit 1 << form for each of u and du */

/* B for some of u and du, which is made when cells first need it. */
struct shared_plan {
    bool is_made, is_by_modes;
    struct plan plan;
    double *columns; /* (dim, rows of B), once a cell's matrix has been asked for */
};

/* The cells of one call of `feecdb_add_cells`, which are treated alike. */
struct cell_group {
    struct cell_group *next;
    struct allocation *memory;
    size_t batches;
    struct shared_plan *b;
    int32_t *indices; /* P: (batch, row of a DOF, lane) */
    /* For each batch, one index in each cache line of x and y that it uses. */
    int32_t *lines;
    size_t *line_starts; /* (batches + 1) */
    struct reflection_store reflections;
    size_t *reflection_starts; /* (batches + 1) */
    struct metric metrics[2];  /* of u and of du; a term that is left out has width 0 */
    size_t metric_rows;        /* of both together */
    double largest;            /* of D's entries, in single precision */
    void *entries;             /* D: (batch, row, lane) */
};

struct feecdb_operator {
    struct allocation *memory;
    struct layout layout;
    const struct shape_generators *shapes;
    struct rule_choice rule;
    size_t points, size;
    double *coordinates, *weights;          /* of the rule, once cells have needed its points */
    int line_length;                        /* its points along the last axis */
    struct shared_plan plans[2][FORM_SETS]; /* by points or by modes */
    size_t work_rows;                       /* of the largest */
    struct cell_group *first, *last;
};

/* These open an operator, or B, with any rule that `check_choice` has passed. */
INTERNAL int open_operator(const feecdb_element *element, const struct rule_choice *rule,
                           int precision, size_t size, feecdb_operator **op);
INTERNAL int open_basis(const feecdb_element *element, int quantity, const struct rule_choice *rule,
                        int precision, feecdb_basis **basis);

/* Checks the user's cells, and prepares all but P. `*group` is NULL if they add nothing. Unless
 * `vertices` is NULL, it takes the place of the cells' Jacobians. */
INTERNAL int prepare_group(feecdb_operator *op, const feecdb_cells *cells, const double *vertices,
                           const char *function, struct cell_group **group);

/* The coefficient of a term, or NULL if the cells have no such term. */
INTERNAL const feecdb_coefficient *term_of(const feecdb_operator *op, const feecdb_cells *cells,
                                           int form);

INTERNAL int check_coefficient(const feecdb_operator *op, const feecdb_cells *cells, int form);

/* Fills in a group's D, once it has its B. */
INTERNAL int store_metrics(const feecdb_operator *op, const feecdb_cells *cells,
                           const double *vertices, struct cell_group *group);

INTERNAL void free_group(struct cell_group *group);

/* Fails unless a call has the operator's precision, and D is within the range of that. */
INTERNAL int check_call(const feecdb_operator *op, int precision, const char *function);

static inline struct reflections reflections_of(const struct cell_group *group, size_t batch) {
    return stored_reflections(&group->reflections, group->reflection_starts[batch],
                              group->reflection_starts[batch + 1]);
}

/* Multiplies the values by a batch's D, or by its transpose. */
INTERNAL void weigh_batch(const struct cell_group *group, size_t batch, bool transpose,
                          const struct batch_rows *work);

/* Adds the rows of the DOFs to y. */
INTERNAL void scatter_batch(const struct cell_group *group, size_t batch,
                            const struct batch_rows *work, void *y);

#endif
