#include "modes.h"

/* J(degree, b, t, s) = s^degree P_degree^(b,0)(t / s). The recurrence never divides by s, which
 * is zero on part of the simplex's boundary. */
static double homogeneous_jacobi(int64_t degree, double b, double t, double s) {
    if (degree == 0) return 1;
    double previous = 1, current = ((b + 2) * t + b * s) / 2;
    for (int64_t a = 2; a <= degree; a++) {
        double c = 2 * a + b;
        double next = ((c - 1) * (c * (c - 2) * t + b * b * s) * current -
                       2 * (a + b - 1) * (a - 1) * c * s * s * previous) /
                      (2 * a * (a + b) * (c - 2));
        previous = current;
        current = next;
    }
    return current;
}

/* psi_alpha = prod_i J(alpha_i, b_i, 2 x_i - s_i, s_i),
 * with s_i = 1 - sum_(j>i) x_j and b_i = i + 2 sum_(j<i) alpha_j. */
static double simplex_mode(int64_t dimension, const int64_t *alpha, const double *x) {
    double psi = 1;
    for (int64_t i = 0; i < dimension; i++) {
        double s = 1, b = i;
        for (int64_t j = i + 1; j < dimension; j++) s -= x[j];
        for (int64_t j = 0; j < i; j++) b += 2 * alpha[j];
        psi *= homogeneous_jacobi(alpha[i], b, 2 * x[i] - s, s);
    }
    return psi;
}

double evaluate_mode(Integers factors, const int64_t *alpha, const double *x) {
    double psi = 1;
    int64_t first = 0;
    for (int64_t f = 0; f < factors.shape[0]; f++) {
        psi *= simplex_mode(factors.at[f], alpha + first, x + first);
        first += factors.at[f];
    }
    return psi;
}
