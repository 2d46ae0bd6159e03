/* The orthogonal polynomials in which a basis is expanded: "Modes" in docs/format.md. */
#ifndef MODES_H
#define MODES_H

#include "read.h"

/* psi_alpha(x) on the product of simplices whose dimensions are `factors`. */
double evaluate_mode(Integers factors, const int64_t *alpha, const double *x);

#endif
