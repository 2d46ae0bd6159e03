/* One element's DOFs of another's functions, on the cell or on a child of it: the entry [i, j] is
 * the target's DOF i of F* u_j, where the affine map F takes the cell to the child. A
 * wedge matrix has those of alpha ^ u_j instead, for a given form alpha. */
#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/memory.h"
#include "../base/sizes.h"
#include "../basis/modes.h"
#include "../basis/products.h"
#include "../basis/tabulate.h"
#include "../cells/cell.h"
#include "../element.h"
#include "../geometry/maps.h"
#include "functionals.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* On a child, rational forms stay so even after the collapse. The rule gains this degree. */
enum { RATIONAL_MARGIN = 24 };

/* The j-form alpha: a function of an element, or with no element a constant. */
struct left_factor {
    const feecdb_element *element;
    const double *numbers; /* its DOFs, or its components */
    int j;
};

/* One function of the source, pulled back by x = origin + axes t, and perhaps times a factor. */
struct pulled_function {
    const feecdb_element *source;
    double origin[MAX_N], axes[MAX_N * MAX_N];
    double minors[MAX_COMPONENTS * MAX_COMPONENTS];
    const struct left_factor *factor; /* or NULL */
    int dof;
    const struct entry *entries; /* the function's first, in a product */
    double size;                 /* its largest component so far, and at least 1 */
    double factor_size;          /* the same of the factor, or 1 if there is none */
    double *scratch;             /* for the source or the factor at one point */
    int status;
};

static void one_function_at(const struct pulled_function *f, const double *x, double *value) {
    const feecdb_element *source = f->source;
    const struct block block = {x, source->cell.n, 1, 1};
    const int values_alone[MAX_N] = {0};
    double *scratch = f->scratch;
    if (source->positions > 1) {
        const struct product *product = &source->products[FEECDB_U];
        tabulate_factors(source, FEECDB_U, values_alone, &block, scratch);
        const struct entry *end = product->entries + product->entry_count;
        for (const struct entry *entry = f->entries; entry < end && entry->dof == f->dof; entry++)
            value[entry->component] = entry_at_point(entry, source->positions, scratch);
        return;
    }
    mode_values(source->kernel, &source->parts->modes, &block, scratch);
    const feecdb_sparse *coefficients = &source->parts->coefficients;
    const int count = source->parts->modes.count;
    for (int e = coefficients->starts[f->dof]; e < coefficients->starts[f->dof + 1]; e++) {
        const int column = coefficients->indices[e];
        value[column / count] += coefficients->values[e] * scratch[column % count];
    }
}

/* Replaces the components of u by those of alpha ^ u. */
static void multiply_by_factor(struct pulled_function *f, const double *x, double *components) {
    const int n = f->source->cell.n;
    double alpha[MAX_COMPONENTS] = {0};
    double u[MAX_COMPONENTS];
    memcpy(u, components, sizeof u);
    if (f->factor->element)
        evaluate_function(f->factor->element, f->factor->numbers, 0, 1, x, f->scratch, alpha);
    else
        memcpy(alpha, f->factor->numbers, binomial(n, f->factor->j) * sizeof *alpha);
    for (int c = 0; c < MAX_COMPONENTS; c++)
        f->factor_size = fmax(f->factor_size, fabs(alpha[c]));
    wedge(n, f->factor->j, alpha, f->source->k, u, components);
}

static void pulled_value(void *context, const double *t, double *components) {
    struct pulled_function *f = (struct pulled_function *)context;
    const int n = f->source->cell.n;
    const int width = feecdb_components(f->source, FEECDB_U);
    double x[MAX_N] = {0};
    for (int i = 0; i < n; i++)
        x[i] = f->origin[i] + dot(f->axes + i * n, t, n);
    if (f->status == FEECDB_OK)
        f->status = check_request(f->source, 0, 1, x);
    one_function_at(f, x, components);
    for (int c = 0; c < width; c++)
        f->size = fmax(f->size, fabs(components[c]));
    transform(f->minors, width, width, components, components);
    if (f->factor)
        multiply_by_factor(f, x, components);
}

/* The axis whose unit vector a vertex of the cell is, or NO_AXIS. */
static int unit_axis(const double *vertex, int n) {
    const bool has_unit_length = dot(vertex, vertex, n) == 1;
    for (int axis = 0; axis < n && has_unit_length; axis++)
        if (vertex[axis] == 1)
            return axis;
    return NO_AXIS;
}

/* Finds the map that takes the cell's vertices to the child's. */
static int map_to_child(const double *child, struct pulled_function *f) {
    const int n = f->source->cell.n;
    const int count = feecdb_face_count(f->source, 0);
    const double *vertices = f->source->vertices;
    if (check_points(count, n, child))
        return FEECDB_INVALID_ARGUMENT;
    for (int i = 0; i < n; i++)
        f->origin[i] = child[i];
    for (int v = 0; v < count; v++) {
        const int j = unit_axis(vertices + v * n, n);
        for (int i = 0; i < n && j != NO_AXIS; i++)
            f->axes[i * n + j] = child[v * n + i] - child[i];
    }
    for (int v = 0; v < count; v++)
        for (int i = 0; i < n; i++) {
            const double expected = child[i] + dot(f->axes + i * n, vertices + v * n, n);
            if (fabs(child[v * n + i] - expected) > 1e-12 * fmax(1, fabs(expected)))
                return fail(
                    FEECDB_INVALID_ARGUMENT,
                    "the child is not an affine image of the cell: vertex %d is out of place", v);
        }
    return is_flat(f->axes, n, n) ? fail(FEECDB_INVALID_ARGUMENT, "the child is flat") : FEECDB_OK;
}

/* The degree of the source's functions in each factor of the child. */
static int degree_on_child(const struct pulled_function *f) {
    const struct cell *cell = &f->source->cell;
    bool is_whole = true;
    bool mixes_factors = false;
    for (int i = 0; i < cell->n; i++)
        for (int j = 0; j < cell->n; j++) {
            const double entry = f->axes[i * cell->n + j];
            is_whole &= f->origin[i] == 0 && entry == (i == j);
            mixes_factors |= entry != 0 && factor_start(cell, i) != factor_start(cell, j);
        }
    if (!cell->chart->is_polynomial && !is_whole)
        return f->source->r + RATIONAL_MARGIN;
    return mixes_factors ? f->source->max_degree : f->source->factor_degree;
}

/* Zeroes the DOFs that are no larger than their own round-off. A plain functional's norm is about
 * 1, and a rounded point moves a polynomial of degree r by r^2 units in the last place. */
static void drop_round_off(const struct pulled_function *f, const struct sums *sums) {
    const int width = feecdb_components(f->source, FEECDB_U);
    const double r = f->source->r + 2;
    const double *norms = sums->element->dof_norms;
    double scale = 0;
    for (int i = 0; i < width * width; i++)
        scale = fmax(scale, fabs(f->minors[i]));
    const double noise = 4 * DBL_EPSILON * r * r * scale * f->size * f->factor_size;
    for (size_t i = 0; i < (size_t)sums->element->dim; i++)
        if (fabs(sums->dofs[i * sums->stride]) <= noise * (norms ? norms[i] : 1))
            sums->dofs[i * sums->stride] = 0;
}

/* Applies the target's DOFs to one function after another. */
static int fill_columns(const feecdb_element *source, const feecdb_element *target,
                        const double *child, const struct left_factor *factor, double *out) {
    struct pulled_function f = ZEROED;
    f.source = source;
    f.factor = factor;
    f.factor_size = factor ? 0 : 1;
    f.entries = source->products[FEECDB_U].entries;
    if (map_to_child(child, &f))
        return FEECDB_INVALID_ARGUMENT;
    compound(f.axes, source->cell.n, source->cell.n, source->k, f.minors);
    const feecdb_element *of_factor = factor ? factor->element : NULL;
    int degree = degree_on_child(&f);
    /* In the chart, a constant form has the degree of the Jacobian in each variable. */
    if (factor)
        degree += of_factor ? of_factor->factor_degree : source->cell.chart->jacobian_degree;

    const size_t for_target = dofs_scratch_size(target);
    const size_t for_source = scratch_per_lane(source, FEECDB_U);
    const size_t for_factor = of_factor ? evaluation_scratch_size(of_factor, 1) : 0;
    struct workspace scratch;
    if (open_workspace(&scratch, for_target + for_source + for_factor))
        return FEECDB_NO_MEMORY;
    f.scratch = scratch.doubles + for_target;
    const struct form pulled = {pulled_value, &f};
    for (f.dof = 0; f.dof < source->dim && f.status == FEECDB_OK; f.dof++) {
        while (source->positions > 1 && f.entries->dof < f.dof)
            f.entries++;
        f.size = 1;
        const struct sums column = {target, out + f.dof, (size_t)source->dim, scratch.doubles};
        apply_dofs(degree, &pulled, &column);
        drop_round_off(&f, &column);
    }
    close_workspace(&scratch);
    return f.status;
}

int feecdb_transfer_matrix(const feecdb_element *element, const feecdb_element *target,
                           const double *child, double *out) {
    if (!element || !out)
        return missing_argument(__func__);
    target = target ? target : element;
    if (element->k != target->k || !is_same_cell(&element->cell, &target->cell))
        return fail(FEECDB_INVALID_ARGUMENT, "the target must have the same cell and k");
    return fill_columns(element, target, child ? child : element->vertices, NULL, out);
}

int feecdb_wedge_matrix(const feecdb_element *element, const feecdb_element *target,
                        const feecdb_element *alpha_element, const double *alpha, double *out) {
    if (!element || !target || !alpha || !out)
        return missing_argument(__func__);
    const struct left_factor factor = {alpha_element, alpha, target->k - element->k};
    if (factor.j < 0 || !is_same_cell(&element->cell, &target->cell))
        return fail(FEECDB_INVALID_ARGUMENT, "the target must have the same cell, and k >= %d",
                    element->k);
    if (alpha_element &&
        (alpha_element->k != factor.j || !is_same_cell(&element->cell, &alpha_element->cell)))
        return fail(FEECDB_INVALID_ARGUMENT, "alpha's element must have the same cell, and k = %d",
                    factor.j);
    const int count = alpha_element ? alpha_element->dim : binomial(element->cell.n, factor.j);
    for (int i = 0; i < count; i++)
        if (!is_finite(alpha + i))
            return fail(FEECDB_INVALID_ARGUMENT, "alpha is not finite");
    return fill_columns(element, target, element->vertices, &factor, out);
}
