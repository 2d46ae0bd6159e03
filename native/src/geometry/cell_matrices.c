/* On an affine cell, a mass or stiffness matrix is a short sum of reference matrices:
 * A = sum over a, b of G_ab R_ab, with R_ab the integrals of component a times component b. This is
 * the tensor representation of R. C. Kirby and A. Logg, "A compiler for variational forms". */
#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../base/sizes.h"
#include "../basis/kernels.h"
#include "../basis/tabulate.h"
#include "../element.h"
#include "../quadrature/rules.h"
#include "maps.h"
#include "metrics.h"

#include <limits.h>
#include <string.h>

enum { PIECE = 8 * LANES }; /* entries of all reference matrices that are stored together */

struct feecdb_integrals {
    struct allocation *memory;
    const feecdb_element *element;
    int form;
    int width; /* its components */
    /* (piece, matrix, entry): first R_ab + R_ba for a < b and R_aa, then R_ab - R_ba for a < b.
     * A symmetric G needs only the first kind. */
    double *matrices;
};

/* Lists G's coefficients of those matrices, and returns how many are needed. */
static int split_metric(const double *metric, int width, double *coefficients) {
    int count = 0;
    for (int a = 0; a < width; a++)
        for (int b = a; b < width; b++)
            coefficients[count++] = (metric[a * width + b] + metric[b * width + a]) / 2;
    int needed = count;
    for (int a = 0; a < width; a++)
        for (int b = a + 1; b < width; b++) {
            coefficients[count] = (metric[a * width + b] - metric[b * width + a]) / 2;
            needed = coefficients[count++] != 0 ? count : needed;
        }
    return needed;
}

/* The basis at all points of a rule, with a row of `padded` DOFs for each component and point. */
struct samples {
    size_t count, padded;
    double *table;   /* (component, point, padded) */
    double *weights; /* (point) */
    double *scratch; /* for (DOF, component), or for (point) and then (padded) */
};

static int take_samples(const feecdb_integrals *integrals, const struct rule *rule,
                        const struct samples *samples) {
    const size_t width = integrals->width;
    for (size_t p = 0; p < rule->count && width > 0; p++) {
        double x[MAX_N];
        samples->weights[p] = rule_point(rule, p, x);
        if (tabulate_form(integrals->element, integrals->form, 0, 1, x, samples->scratch))
            return FEECDB_NO_MEMORY;
        for (size_t e = 0; e < integrals->element->dim * width; e++)
            samples->table[(e % width * rule->count + p) * samples->padded + e / width] =
                samples->scratch[e];
    }
    return FEECDB_OK;
}

/* Adds row i of R_ab to the matrices that it is part of. */
static void add_products(const feecdb_integrals *integrals, const struct samples *samples, int a,
                         int b, size_t i) {
    const size_t dim = integrals->element->dim;
    const int width = integrals->width;
    const size_t size = samples->count * samples->padded;
    double *weighted = samples->scratch;
    double *row = samples->scratch + samples->count;
    bool is_zero = true;
    for (size_t p = 0; p < samples->count; p++) {
        weighted[p] = samples->weights[p] * samples->table[a * size + p * samples->padded + i];
        is_zero &= weighted[p] == 0;
    }
    if (is_zero)
        return;
    integrals->element->kernel->combine(weighted, (int)samples->count, samples->table + b * size,
                                        (int)samples->padded, row);
    const int low = smaller(a, b);
    const int even = low * width - low * (low + 1) / 2 + larger(a, b);
    const int odd = width * (width + 1) / 2 + even - low - 1;
    for (size_t j = 0, entry = i * dim; j < dim; j++, entry++) {
        double *piece = integrals->matrices + entry / PIECE * width * width * PIECE + entry % PIECE;
        piece[even * PIECE] += row[j];
        if (a != b)
            piece[odd * PIECE] += a < b ? row[j] : -row[j];
    }
}

/* Fills in the reference matrices, by a rule that is exact for them. */
static int integrate_products(const feecdb_integrals *integrals) {
    const feecdb_element *element = integrals->element;
    const size_t dim = element->dim;
    const int width = integrals->width;
    struct rule rule;
    make_rule(&element->cell, gauss_choice(2 * element->factor_degree), &rule);
    struct allocation *memory = NULL;
    struct samples samples = {rule.count, (dim + LANES - 1) / LANES * LANES, NULL, NULL, NULL};
    samples.table =
        (double *)allocate(&memory, rule.count * width, samples.padded * sizeof(double));
    samples.weights = ALLOCATE(&memory, rule.count, double);
    samples.scratch = ALLOCATE(&memory, rule.count + samples.padded * (width + 1), double);
    int status = FEECDB_NO_MEMORY;
    if (samples.table && samples.weights && samples.scratch && rule.count <= INT_MAX)
        status = take_samples(integrals, &rule, &samples);
    for (int pair = 0; pair < width * width && status == FEECDB_OK; pair++)
        for (size_t i = 0; i < dim; i++)
            add_products(integrals, &samples, pair % width, pair / width, i);
    free_all(memory);
    return status;
}

int feecdb_open_integrals(const feecdb_element *element, int form, feecdb_integrals **integrals) {
    if (integrals)
        *integrals = NULL;
    if (!element || !integrals)
        return missing_argument(__func__);
    if (check_form(form))
        return FEECDB_INVALID_ARGUMENT;
    const size_t dim = element->dim;
    const int width = feecdb_components(element, form);
    const size_t pieces = (dim * dim / PIECE + 1) * width * width;
    struct allocation *memory = NULL;
    feecdb_integrals *made = ALLOCATE(&memory, 1, feecdb_integrals);
    double *matrices = (double *)allocate(&memory, pieces, PIECE * sizeof(double));
    const feecdb_integrals filled = {memory, element, form, width, matrices};
    if (!made || !matrices || integrate_products(&filled) != FEECDB_OK) {
        free_all(memory);
        return fail(FEECDB_NO_MEMORY, "no memory for %d matrices of %zu rows", width * width, dim);
    }
    *made = filled;
    *integrals = made;
    return FEECDB_OK;
}

void feecdb_close_integrals(feecdb_integrals *integrals) {
    if (integrals)
        free_all(integrals->memory);
}

static int find_metric(const feecdb_integrals *integrals, int m, const double *jacobian,
                       const double *coefficient, double *metric) {
    static const double one = 1;
    struct metric_request request = ZEROED;
    request.m = m;
    request.n = integrals->element->cell.n;
    request.j = integrals->element->k + integrals->form;
    request.count = 1;
    request.jacobians = jacobian;
    request.coefficients = coefficient ? coefficient : &one;
    request.is_matrix = coefficient != NULL;
    return find_metrics(&request, metric);
}

static void sum_matrices(const feecdb_integrals *integrals, const double *metric, double *out) {
    const feecdb_element *element = integrals->element;
    const int width = integrals->width;
    const size_t size = (size_t)element->dim * element->dim;
    double coefficients[MAX_COMPONENTS * MAX_COMPONENTS];
    const int count = split_metric(metric, width, coefficients);
    const double *piece = integrals->matrices;
    for (size_t first = 0; first < size; first += PIECE, piece += width * width * PIECE) {
        double last[PIECE];
        const bool is_whole = size - first >= PIECE;
        element->kernel->combine(coefficients, count, piece, PIECE, is_whole ? out + first : last);
        if (!is_whole)
            memcpy(out + first, last, (size - first) * sizeof *out);
    }
}

/* With at most one DOF on each shared face, as at the lowest order, T is diagonal. */
static int orient_by_signs(const feecdb_element *element, const int64_t *vertex_ids, double *out) {
    const int dim = element->dim;
    double signs[FEW_DOFS];
    for (int i = 0; i < dim; i++)
        signs[i] = 1;
    const int status = feecdb_orient(element, FEECDB_T, 1, vertex_ids, 1, 1, signs);
    for (int i = 0; i < dim; i++)
        for (int j = 0; j < dim; j++)
            out[i * dim + j] *= signs[i] * signs[j];
    return status;
}

int feecdb_cell_matrix(const feecdb_integrals *integrals, int m, const double *jacobian,
                       const double *coefficient, const int64_t *vertex_ids, double *out) {
    if (!integrals || !jacobian || !out)
        return missing_argument(__func__);
    const feecdb_element *element = integrals->element;
    double metric[MAX_COMPONENTS * MAX_COMPONENTS];
    if (check_space(element, m) || find_metric(integrals, m, jacobian, coefficient, metric))
        return FEECDB_INVALID_ARGUMENT;
    const bool has_only_signs = element->most_shared_dofs <= 1 && element->dim <= FEW_DOFS;
    if (!vertex_ids || has_only_signs) {
        sum_matrices(integrals, metric, out);
        return vertex_ids ? orient_by_signs(element, vertex_ids, out) : FEECDB_OK;
    }
    /* T is quickest on whole rows, so T A T^t is formed as T (T A^t)^t. */
    transpose_square(integrals->width, metric);
    sum_matrices(integrals, metric, out);
    const int status = feecdb_orient(element, FEECDB_T, 1, vertex_ids, 1, element->dim, out);
    if (status != FEECDB_OK)
        return status;
    transpose_square(element->dim, out);
    return feecdb_orient(element, FEECDB_T, 1, vertex_ids, 1, element->dim, out);
}
