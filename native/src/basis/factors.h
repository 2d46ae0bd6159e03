/* The tensor structure of a basis: its factors, and each DOF's place in them. */
#ifndef FEECDB_BASIS_FACTORS_H
#define FEECDB_BASIS_FACTORS_H

#include "parts.h"

/* The part that holds a factor's k-forms, or NULL if no basis function has such a factor. */
INTERNAL const struct part *factor_part(const feecdb_element *element, int factor, int k);

/* The cell that all parts of a factor lie on. */
INTERNAL const struct cell *factor_cell(const feecdb_element *element, int factor);

INTERNAL int first_axis_of(const feecdb_element *element, int factor);

/* By how much the element's degree in the factor of an axis is below its highest in any factor. */
INTERNAL int degree_deficit(const feecdb_element *element, int axis);

/* Fills out (function, component) with a part's u, du or a derivative of u at one point.
 * `psi` is scratch space for the part's modes. */
INTERNAL void tabulate_part_at(const feecdb_element *element, const struct part *part, int form,
                               const int *order, const double *x, double *psi, double *out);

#endif
