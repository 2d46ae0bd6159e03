#include "cell.h"

#include "../basis/modes.h"
#include "../basis/parts.h"
#include "../element.h"
#include "cones.h"

#include <limits.h>
#include <string.h>

int factor_start(const struct cell *cell, int axis) {
    int start = 0;
    for (int i = 0; i < cell->factor_count && start + cell->factors[i] <= axis; i++)
        start += cell->factors[i];
    return start;
}

static int count_product_vertices(const struct cell *cell) {
    int count = 1;
    for (int i = 0; i < cell->factor_count; i++)
        count *= cell->factors[i] + 1;
    return count;
}

/* Each coordinate of a simplex scales the earlier ones. */
static int product_jacobi_power(const struct cell *cell, int axis) {
    return axis - factor_start(cell, axis);
}

static void keep_point(int n, double *s) { (void)n, (void)s; }

static void keep_form(int n, int k, const double *s, double *components) {
    (void)n, (void)k, (void)s, (void)components;
}

static const struct chart *keep_face(struct cell *face) { return face->chart; }

static int every_order(const struct modes *modes, const feecdb_sparse *coefficients) {
    (void)modes, (void)coefficients;
    return INT_MAX;
}

static int no_poles(const struct part *part, int derivatives, size_t count, const double *x) {
    (void)part, (void)derivatives, (void)count, (void)x;
    return FEECDB_OK;
}

static const struct chart identity_chart = {true,
                                            MAX_DEGREE / 2,
                                            0,
                                            count_product_vertices,
                                            product_jacobi_power,
                                            dubiner_values,
                                            differentiate_polynomials,
                                            keep_point,
                                            keep_form,
                                            keep_face,
                                            every_order,
                                            no_poles};

static struct cell read_factors(struct reader *reader, const char *name) {
    struct cell cell = {&identity_chart, 0, ANY, {0}};
    const int *factors = read_integers(reader, TEMPORARY, name, 1, &cell.factor_count, MAX_N);
    expect(reader, cell.factor_count <= MAX_N, "has too many factors");
    for (int i = 0; i < cell.factor_count; i++) {
        expect(reader, factors[i] > 0, "has an empty factor");
        cell.factors[i] = factors[i];
        cell.n += factors[i];
    }
    expect(reader, cell.n <= MAX_N, "has too many dimensions");
    return cell;
}

struct cell read_cell(struct reader *reader) {
    struct cell cell = read_factors(reader, "cell/factors");
    if (reader->element->format > 1 && read_integer(reader, "cone", 1)) {
        expect(reader, cell.n > 2 && cell.factor_count == cell.n,
               "is set for a cell that is no cube");
        cell.chart = cone_chart();
    }
    return cell;
}

struct cell read_subcell(struct reader *reader, const char *name) {
    const struct cell *whole = &reader->element->cell;
    struct cell cell = read_factors(reader, name);
    if (cell.n == whole->n) {
        cell.chart = whole->chart;
        expect(reader, cell.chart->is_polynomial || cell.factor_count == cell.n, "is no cube");
    }
    return cell;
}

struct cell unit_cube(int n) {
    struct cell cube = {&identity_chart, n, n, {0}};
    for (int i = 0; i < n; i++)
        cube.factors[i] = 1;
    return cube;
}

bool is_same_cell(const struct cell *a, const struct cell *b) {
    return a->chart == b->chart && memcmp(a->factors, b->factors, sizeof a->factors) == 0;
}
