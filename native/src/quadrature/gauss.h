/* Gauss-Jacobi rules on the interval. The nodes are y = (1 + t) / 2 for the roots t of the Jacobi
 * polynomial P = P_order^(power, 0), and the weights 1 / ((1 - t^2) P'(t)^2)
 * (G. Szego, "Orthogonal polynomials"). */
#ifndef FEECDB_QUADRATURE_GAUSS_H
#define FEECDB_QUADRATURE_GAUSS_H

#include "../base/compiler.h"

/* The rule on [0, 1] for the weight (1 - y)^power, by Newton's method with the roots that are
 * already found divided out. */
INTERNAL void gauss_jacobi(int order, int power, double *nodes, double *weights);

/* The Gauss-Lobatto rule on [0, 1], with at least two nodes. With Legendre's P = P_(order - 1),
 * they are the roots of (1 - t^2) P'(t), and the weights are 1 / (order (order - 1) P(t)^2). */
INTERNAL void gauss_lobatto(int order, double *nodes, double *weights);

#endif
