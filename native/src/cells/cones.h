/* The cone over a cube, which in 3D is the pyramid. The cube collapses onto it by
 * (xi, z) -> (t xi, z), with t = 1 - z, and its forms are polynomials in xi and z
 * (N. Nigam and J. Phillips, "Numerical integration for high order pyramidal finite elements").
 *
 * Its modes are L_a(xi_0) L_b(xi_1) ... z^c t^(J-c), with L the Legendre polynomials on [0, 1].
 * Each vanishes at the apex to a known order, so nothing cancels near it. */
#ifndef FEECDB_CELLS_CONES_H
#define FEECDB_CELLS_CONES_H

#include "cell.h"

INTERNAL const struct chart *cone_chart(void);

#endif
