#include "cones.h"

#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/sizes.h"
#include "../basis/parts.h"

#include <limits.h>
#include <math.h>

enum { MAX_CONE_DEGREE = 15 };

/* In place of t = 0, 2^-80. Where the limit at the apex is finite, this gives it to round-off. */
static const double near_apex = 8.271806125530277e-25;

static double height_of(const double *x, int n) { return x[n - 1] == 1 ? near_apex : 1 - x[n - 1]; }

/* Fills one lane of psi (mode, lanes). The apex is approached from the centre of the base. */
static void cone_modes_at(const struct modes *modes, const double *x, int lanes, double *psi) {
    const int n = modes->cell.n;
    const int top = modes->factor_degree;
    const double t = height_of(x, n);
    double table[MAX_N][MAX_CONE_DEGREE + 2] = {{0}};
    for (int axis = 0; axis < n - 1; axis++) {
        double *legendre = table[axis];
        legendre[0] = 1;
        legendre[1] = x[n - 1] == 1 ? 0 : 2 * (x[axis] / t) - 1;
        for (int a = 1; a < top; a++)
            legendre[a + 1] =
                ((2 * a + 1) * legendre[1] * legendre[a] - a * legendre[a - 1]) / (a + 1);
    }
    double *powers = table[n - 1];
    powers[0] = 1;
    for (int c = 1; c <= top; c++)
        powers[c] = powers[c - 1] * x[n - 1];
    double power_of_t = 1;
    for (int c = top; c >= 0; c--) {
        powers[c] *= power_of_t;
        power_of_t *= t;
    }

    const int *alpha = modes->exponents;
    for (size_t i = 0; i < (size_t)modes->count; i++, alpha += n) {
        double value = table[0][alpha[0]];
        for (int axis = 1; axis < n; axis++)
            value *= table[axis][alpha[axis]];
        psi[i * lanes] = value;
    }
}

static const double *point_of_lane(const struct block *block, int lane) {
    return block->points + (size_t)smaller(lane, block->count - 1) * block->stride;
}

static void cone_mode_values(const struct kernel *kernel, const struct modes *modes,
                             const struct block *block, double *psi) {
    (void)kernel;
    for (int p = 0; p < block->lanes; p++)
        cone_modes_at(modes, point_of_lane(block, p), block->lanes, psi + p);
}

/* Takes the (s + 1)-th derivative along an axis, in place. The partials are those of t d/dx, and
 * t^(s+1) d/dz (g / t^s) = t dg/dz + s g. The s goes into the diagonal, which may cancel it. */
static void differentiate_once(const struct mode_table *table, int axis, int s,
                               const double *inverse_heights) {
    const struct modes *modes = &table->part->modes;
    const feecdb_sparse *partials = &table->part->partials;
    const int *starts = partials->starts + (size_t)axis * modes->count;
    const size_t lanes = table->block.lanes;
    for (int i = modes->count - 1; i >= 0; i--) {
        double diagonal = axis == modes->cell.n - 1 ? s : 0;
        double sums[BLOCK] = {0};
        for (int e = starts[i]; e < starts[i + 1]; e++) {
            const double *lower = table->psi + partials->indices[e] * lanes;
            if (partials->indices[e] == i)
                diagonal += partials->values[e];
            else
                for (size_t p = 0; p < lanes; p++)
                    sums[p] += partials->values[e] * lower[p];
        }
        double *mode = table->psi + i * lanes;
        for (size_t p = 0; p < lanes; p++)
            mode[p] = (sums[p] + diagonal * mode[p]) * inverse_heights[p];
    }
}

static void differentiate_cone(const struct mode_table *table, const int *order) {
    const int n = table->part->modes.cell.n;
    double inverse_heights[BLOCK] = {0};
    for (int p = 0; p < table->block.lanes; p++)
        inverse_heights[p] = 1 / height_of(point_of_lane(&table->block, p), n);
    for (int axis = 0; axis < n; axis++)
        for (int s = 0; s < order[axis]; s++)
            differentiate_once(table, axis, s, inverse_heights);
}

/* xi^alpha t^j is a polynomial if |alpha| <= j. If not, each derivative costs a power of t. */
static int order_finite_at_apex(const struct modes *modes, const feecdb_sparse *coefficients) {
    const int n = modes->cell.n;
    int order = INT_MAX;
    for (int e = 0; e < coefficients->starts[coefficients->rows]; e++) {
        const int *alpha = modes->exponents + (size_t)(coefficients->indices[e] % modes->count) * n;
        const int j = modes->factor_degree - alpha[n - 1];
        if (sum_of(alpha, n - 1) > j)
            order = smaller(order, j);
    }
    return order;
}

static int check_apex(const struct part *part, int derivatives, size_t count, const double *x) {
    const int n = part->modes.cell.n;
    for (size_t p = 0; p < count; p++, x += n) {
        for (int axis = 0; axis < n - 1 && x[n - 1] == 1; axis++)
            if (fabs(x[axis]) > 1e-14)
                return fail(FEECDB_INVALID_ARGUMENT,
                            "point %zu is beside the apex, outside the cell: the forms have a pole",
                            p);
        if (x[n - 1] == 1 && derivatives > part->finite_order)
            return fail(FEECDB_INVALID_ARGUMENT,
                        "point %zu is the apex, where derivatives of order %d are infinite", p,
                        part->finite_order + 1);
    }
    return FEECDB_OK;
}

static void collapse_cube(int n, double *x) {
    for (int axis = 0; axis < n - 1; axis++)
        x[axis] *= 1 - x[n - 1];
}

static void pull_back_to_cube(int d, int k, const double *s, double *components) {
    double jacobian[MAX_N * MAX_N] = {0};
    for (int i = 0; i < d - 1; i++) {
        jacobian[i * d + i] = 1 - s[d - 1];
        jacobian[i * d + d - 1] = -s[i];
    }
    jacobian[d * d - 1] = 1;
    double minors[MAX_COMPONENTS * MAX_COMPONENTS];
    compound(jacobian, d, d, k, minors);
    transform(minors, binomial(d, k), binomial(d, k), components, components);
}

static int count_cone_vertices(const struct cell *cell) { return (1 << (cell->n - 1)) + 1; }

/* The height scales all other coordinates. */
static int cone_jacobi_power(const struct cell *cell, int axis) {
    return axis == cell->n - 1 ? axis : 0;
}

/* The faces that hold the apex are cones too, though a triangle is stored as a simplex. */
static const struct chart *chart_of_cone_face(struct cell *face) {
    const bool is_triangle = face->factor_count < face->n;
    if (face->chart != cone_chart() && !is_triangle)
        return face->chart;
    *face = unit_cube(face->n);
    return cone_chart();
}

const struct chart *cone_chart(void) {
    static const struct chart cone = {false,
                                      MAX_CONE_DEGREE,
                                      1,
                                      count_cone_vertices,
                                      cone_jacobi_power,
                                      cone_mode_values,
                                      differentiate_cone,
                                      collapse_cube,
                                      pull_back_to_cube,
                                      chart_of_cone_face,
                                      order_finite_at_apex,
                                      check_apex};
    return &cone;
}
