/* The mass matrix from the stored table: "Tables" in docs/format.md. */
#include <stdlib.h>

#include "element.h"
#include "fail.h"

/* M_ij = sum_p weights[p] sum_c values[p,i,c] values[p,j,c] */
double *mass_matrix(const Element *element) {
    hid_t table = open_group(element->file, "tables", element->table_degree);
    if (H5Lexists(table, "values", H5P_DEFAULT) <= 0)
        fail("The file has no dense table of degree %d, which the mass matrix needs. Export it "
             "with `feecdb get %s %d %d %d --format hdf5 --quadrature-degree %d`.",
             element->table_degree, element->family, element->n, element->k, element->r,
             element->table_degree);
    Reals weights = read_reals(table, "weights");
    Reals values = read_reals(table, "values");
    H5Gclose(table);

    int64_t dim = element->dim, components = element->components;
    double *mass = zeros(dim * dim, sizeof *mass);
    for (int64_t p = 0; p < weights.shape[0]; p++) {
        const double *phi = values.at + p * dim * components;
        for (int64_t i = 0; i < dim; i++)
            for (int64_t j = 0; j <= i; j++) {
                double inner_product = 0;
                for (int64_t c = 0; c < components; c++)
                    inner_product += phi[i * components + c] * phi[j * components + c];
                mass[i * dim + j] += weights.at[p] * inner_product;
            }
    }
    for (int64_t i = 0; i < dim; i++)
        for (int64_t j = 0; j < i; j++) mass[j * dim + i] = mass[i * dim + j];

    free(weights.at);
    free(values.at);
    return mass;
}
