/* Maps of forms between the reference cell and its image, which for vectors are the Piola maps.
 * With J the Jacobian, the pull-back of a j-form is (F* u)_sigma = sum over rho of
 * u_rho det J[rho, sigma] (D. N. Arnold, "Spaces of finite element differential forms"). The
 * push-forward is the same with the left inverse of J. */
#ifndef FEECDB_GEOMETRY_MAPS_H
#define FEECDB_GEOMETRY_MAPS_H

#include "../base/sizes.h"

INTERNAL int check_space(const feecdb_element *element, int m);

INTERNAL int check_finite_jacobian(int m, int n, const double *jacobian);

/* sqrt(det(J^t J)) */
INTERNAL double jacobian_volume(const double *jacobian, int m, int n);

/* Whether the volume is no more than the round-off of the edges' product. */
INTERNAL bool is_flat(const double *jacobian, int m, int n);

/* Fills in the minors (C(n, j), C(m, j)) of the Jacobian's left inverse, which push j-forms
 * forward, and the volume factor. */
INTERNAL int forward_matrix(const double *jacobian, int m, int n, int j, double *matrix,
                            double *volume);

#endif
