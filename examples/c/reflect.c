#include "reflect.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "fail.h"

static int64_t place_of_smallest(const int64_t *ids, int64_t vertices) {
    int64_t place = 0;
    for (int64_t v = 1; v < vertices; v++)
        if (ids[v] < ids[place]) place = v;
    return place;
}

/* The smallest number's place counts first. By lexicographic order alone, single reflections of
 * a cube can get stuck before they reach the numbering on which all cells agree. */
static bool is_better(const int64_t *reflected, const int64_t *ids, int64_t vertices) {
    int64_t shift = place_of_smallest(reflected, vertices) - place_of_smallest(ids, vertices);
    if (shift != 0) return shift < 0;
    for (int64_t v = 0; v < vertices; v++)
        if (reflected[v] != ids[v]) return reflected[v] < ids[v];
    return false;
}

/* Apply to `ids` the first reflection that makes them better. Return its number, or else -1. */
static int64_t improve(Integers reflections, int64_t *ids) {
    int64_t vertices = reflections.shape[1], found = -1;
    int64_t *reflected = zeros(vertices, sizeof *reflected);
    for (int64_t g = 0; g < reflections.shape[0] && found < 0; g++) {
        for (int64_t v = 0; v < vertices; v++) reflected[v] = ids[reflections.at[g * vertices + v]];
        if (is_better(reflected, ids, vertices)) found = g;
    }
    if (found >= 0) memcpy(ids, reflected, vertices * sizeof *ids);
    free(reflected);
    return found;
}

/* data = generator(g) data. The generators are square, and stacked one below the other. */
static void apply_generator(Sparse generators, int64_t g, double *data, int64_t columns) {
    int64_t dofs = generators.columns;
    const int64_t *indptr = generators.indptr + g * dofs;
    double *product = zeros(dofs * columns, sizeof *product);
    for (int64_t i = 0; i < dofs; i++)
        for (int64_t e = indptr[i]; e < indptr[i + 1]; e++)
            for (int64_t j = 0; j < columns; j++)
                product[i * columns + j] +=
                    generators.values[e] * data[generators.indices[e] * columns + j];
    memcpy(data, product, dofs * columns * sizeof *data);
    free(product);
}

void orient_face(hid_t shape, int64_t *ids, double *data, int64_t columns) {
    Integers reflections = read_integers(shape, "reflections");
    Sparse generators = read_sparse(shape, "generators");
    for (int64_t g = improve(reflections, ids); g >= 0; g = improve(reflections, ids))
        apply_generator(generators, g, data, columns);
    free(reflections.at);
    free_sparse(generators);
}
