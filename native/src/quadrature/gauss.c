#include "gauss.h"

#include <math.h>

/* The Jacobi polynomial P_order^(b, 0) at t in (-1, 1), and its derivative. */
static double jacobi(int order, double b, double t, double *slope) {
    double before = 1;
    double value = ((b + 2) * t + b) / 2;
    for (int a = 2; a <= order; a++) {
        const double c = 2 * a + b;
        const double sum =
            (c - 1) * (c * (c - 2) * t + b * b) * value - 2 * (a + b - 1) * (a - 1) * c * before;
        before = value;
        value = sum / (2 * a * (a + b) * (c - 2));
    }
    const double c = 2 * order + b;
    *slope = order * ((b - c * t) * value + 2 * (order + b) * before) / (c * (1 - t) * (1 + t));
    return value;
}

void gauss_jacobi(int order, int power, double *nodes, double *weights) {
    const double pi = acos(-1.0);
    for (int i = 0; i < order; i++) {
        double t = -cos(pi * (i + 0.75) / (order + (power + 1) / 2.0));
        double slope = 1;
        double step = 1;
        for (int tries = 0; tries < 100 && fabs(step) > 1e-15; tries++) {
            const double value = jacobi(order, power, t, &slope);
            double poles = 0;
            for (int j = 0; j < i; j++)
                poles += 1 / (t - (2 * nodes[j] - 1));
            step = value / (slope - value * poles);
            t -= step;
        }
        jacobi(order, power, t, &slope);
        nodes[i] = (1 + t) / 2;
        weights[i] = 1 / ((1 - t) * (1 + t) * slope * slope);
    }
}

/* Newton's method from Chebyshev's points, with ((1 - t^2) P')' = -order (order - 1) P. */
void gauss_lobatto(int order, double *nodes, double *weights) {
    const double pi = acos(-1.0);
    const double eigenvalue = order * (order - 1.0);
    nodes[0] = 0;
    nodes[order - 1] = 1;
    weights[0] = weights[order - 1] = 1 / eigenvalue;
    for (int i = 1; i < order - 1; i++) {
        double t = -cos(pi * i / (order - 1));
        double value = 1;
        double step = 1;
        for (int tries = 0; tries < 100 && fabs(step) > 1e-15; tries++) {
            double slope = 0;
            value = jacobi(order - 1, 0, t, &slope);
            step = (1 - t) * (1 + t) * slope / (eigenvalue * value);
            t += step;
        }
        nodes[i] = (1 + t) / 2;
        weights[i] = 1 / (eigenvalue * value * value);
    }
}
