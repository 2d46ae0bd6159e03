/* Values of the basis, and of a function, at any points. */
#ifndef FEECDB_BASIS_TABULATE_H
#define FEECDB_BASIS_TABULATE_H

#include "../base/compiler.h"

/* The doubles of scratch space that the table of u or of du needs, for each lane of a block. */
INTERNAL size_t scratch_per_lane(const feecdb_element *element, int form);

/* feecdb_tabulate or feecdb_tabulate_d, for arguments that are sound. It opens a workspace. */
INTERNAL int tabulate_form(const feecdb_element *element, int form, int derivatives, size_t count,
                           const double *points, double *out);

/* feecdb_evaluate, for arguments that are sound, in scratch space of this many doubles. */
INTERNAL size_t evaluation_scratch_size(const feecdb_element *element, size_t count);
INTERNAL void evaluate_function(const feecdb_element *element, const double *dofs, int derivatives,
                                size_t count, const double *points, double *scratch, double *out);

/* Checks the order of the derivatives, and that they are finite at the points (count, n). */
INTERNAL int check_request(const feecdb_element *element, int derivatives, size_t count,
                           const double *points);

#endif
