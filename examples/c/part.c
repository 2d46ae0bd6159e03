#include "part.h"

#include <stdlib.h>

#include "fail.h"
#include "modes.h"

Part evaluate_part(hid_t file, int64_t number, const double *x) {
    hid_t group = open_group(file, "parts", number);
    Integers factors = read_integers(group, "factors");
    Integers alternators = read_integers(group, "components");
    Integers exponents = read_integers(group, "modes");
    Sparse coefficients = read_sparse(group, "coefficients");
    H5Gclose(group);

    int64_t modes = exponents.shape[0], variables = exponents.shape[1];
    double *psi = zeros(modes, sizeof *psi);
    for (int64_t a = 0; a < modes; a++)
        psi[a] = evaluate_mode(factors, exponents.at + a * variables, x);

    /* values[i,c] = sum_a coefficients[i, c modes + a] psi_a */
    int64_t components = alternators.shape[0];
    double *values = zeros(coefficients.rows * components, sizeof *values);
    for (int64_t i = 0; i < coefficients.rows; i++)
        for (int64_t e = coefficients.indptr[i]; e < coefficients.indptr[i + 1]; e++) {
            int64_t c = coefficients.indices[e] / modes, a = coefficients.indices[e] % modes;
            values[i * components + c] += coefficients.values[e] * psi[a];
        }

    free(factors.at);
    free(exponents.at);
    free_sparse(coefficients);
    free(psi);
    return (Part){.variables = variables, .alternators = alternators, .values = values};
}

void free_part(Part part) {
    free(part.alternators.at);
    free(part.values);
}
