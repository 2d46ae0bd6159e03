#include "factor_tables.h"

#include "../base/indices.h"
#include "../basis/factors.h"
#include "../element.h"
#include "layout.h"

#include <float.h>
#include <limits.h>
#include <math.h>
#include <string.h>

static struct factor_matrix *new_matrices(int count, size_t rows, int columns,
                                          struct allocation **memory) {
    struct factor_matrix *matrices =
        (struct factor_matrix *)allocate(memory, count, sizeof *matrices);
    for (int c = 0; matrices && c < count; c++) {
        matrices[c].rows = (int)rows;
        matrices[c].columns = columns;
        matrices[c].values = (double *)allocate(memory, rows, columns * sizeof(double));
        if (!matrices[c].values)
            return NULL;
    }
    return matrices;
}

static bool is_near_identity(const struct factor_matrix *matrix, double tolerance) {
    bool is_near = matrix->rows == matrix->columns;
    for (int e = 0; is_near && e < matrix->rows * matrix->columns; e++)
        is_near = fabs(matrix->values[e] - (e % (matrix->columns + 1) == 0)) <= tolerance;
    return is_near;
}

bool is_identity(const struct factor_matrix *matrix) { return is_near_identity(matrix, 0); }

/* The derivatives of Lagrange's polynomials at their own nodes x, by the barycentric formula. */
static const struct factor_matrix *differentiation_matrix(int count, const double *x,
                                                          struct allocation **memory) {
    const struct factor_matrix *matrix = new_matrices(1, count, count, memory);
    double *products = ALLOCATE(memory, count, double);
    if (!matrix || !products)
        return NULL;
    for (int i = 0; i < count; i++) {
        products[i] = 1;
        for (int j = 0; j < count; j++)
            products[i] *= j == i ? 1 : x[i] - x[j];
    }
    for (int i = 0; i < count; i++)
        for (int j = 0; j < count; j++) {
            const double slope = j == i ? 0 : products[i] / products[j] / (x[i] - x[j]);
            matrix->values[i * count + j] += slope;
            matrix->values[i * count + i] -= slope;
        }
    return matrix;
}

static struct factor_matrix *sample_at_points(const feecdb_element *element, int factor,
                                              const struct part *part, int kind,
                                              const struct sampling *sampling,
                                              struct allocation **memory) {
    const int form = kind == FEECDB_DU ? FEECDB_DU : FEECDB_U;
    const int width = binomial(part->modes.cell.n, part->k + form);
    int order[MAX_N] = {0};
    if (kind >= PARTIAL_TABLE)
        order[kind - PARTIAL_TABLE] = 1;
    struct rule *rule = ALLOCATE(memory, 1, struct rule);
    double *psi = ALLOCATE(memory, part->modes.count, double);
    double *values = ALLOCATE(memory, (size_t)part->dim * width, double);
    if (!rule || !psi || !values)
        return NULL;
    struct rule_choice choice = sampling->rule;
    memcpy(choice.degrees, sampling->rule.degrees + first_axis_of(element, factor),
           part->modes.cell.n * sizeof(int));
    make_rule(&part->modes.cell, choice, rule);
    struct factor_matrix *matrices =
        rule->count < INT_MAX ? new_matrices(width, rule->count, part->dim, memory) : NULL;
    for (size_t p = 0; matrices && p < rule->count; p++) {
        double x[MAX_N];
        rule_point(rule, p, x);
        tabulate_part_at(element, part, form, order, x, psi, values);
        for (int i = 0; i < part->dim; i++)
            for (int c = 0; c < width; c++)
                matrices[c].values[p * part->dim + place_in_part(part, i)] = values[i * width + c];
    }
    if (!matrices || part->modes.cell.n > 1)
        return matrices;
    /* Where the points are the nodes, all else is round-off. */
    if (is_near_identity(matrices, 1e-13))
        for (int e = 0; e < part->dim * part->dim; e++)
            matrices->values[e] = e % (part->dim + 1) == 0;
    if (kind != FEECDB_U && matrices->rows >= part->modes.count)
        matrices->differentiation = differentiation_matrix(matrices->rows, rule->nodes[0], memory);
    return matrices;
}

/* The longest list of modes among a factor's parts. */
static const struct modes *factor_modes(const feecdb_element *element, int factor) {
    const struct modes *longest = &element->parts[element->factor_parts[factor]].modes;
    for (int k = 0; k <= element->k; k++) {
        const struct part *part = factor_part(element, factor, k);
        if (part && part->modes.count > longest->count)
            longest = &part->modes;
    }
    return longest;
}

bool has_orthonormal_modes(const feecdb_element *element) {
    bool has = element->cell.chart->is_polynomial;
    /* The parts of a factor must number their modes alike. */
    for (int factor = 0; factor < element->positions; factor++)
        for (int k = 0; k <= element->k; k++) {
            const struct part *part = factor_part(element, factor, k);
            const size_t exponents = part ? (size_t)part->modes.count * part->modes.cell.n : 0;
            if (exponents)
                has &= memcmp(part->modes.exponents, factor_modes(element, factor)->exponents,
                              exponents * sizeof(int)) == 0;
        }
    return has;
}

/* On a simplex, the integral of psi^2 is the product of 1 / (2 (alpha_0 + ... + alpha_i) + i + 1).
 */
static double mode_norm(const struct modes *modes, size_t mode) {
    const int *alpha = modes->exponents + mode * modes->cell.n;
    double square = 1;
    for (int axis = 0; axis < modes->cell.n; axis++) {
        const int start = factor_start(&modes->cell, axis);
        const int i = axis - start;
        square /= 2 * sum_of(alpha + start, i + 1) + i + 1;
    }
    return sqrt(square);
}

static int modes_in_use(const struct panels *table) {
    int count = 1;
    for (int first = 0; first < table->columns; first += PANEL) {
        const struct panel *panel = &table->list[first / PANEL];
        if (panel->height)
            count = larger(count, panel->rows[panel->height - 1] + 1);
    }
    return count;
}

/* The coefficients of du are sums, and where those cancel they leave round-off. Beside the L2 norm
 * of the function it is nothing, but as zeros it costs no work. */
static void drop_cancelled_coefficients(struct factor_matrix *matrices, int width,
                                        size_t function) {
    const size_t end = (size_t)matrices->rows * matrices->columns;
    double square = 0;
    for (int c = 0; c < width; c++)
        for (size_t e = function; e < end; e += matrices->columns)
            square += matrices[c].values[e] * matrices[c].values[e];
    const double noise = 8 * DBL_EPSILON * sqrt(square);
    for (int c = 0; c < width; c++)
        for (size_t e = function; e < end; e += matrices->columns)
            if (fabs(matrices[c].values[e]) < noise)
                matrices[c].values[e] = 0;
}

static struct factor_matrix *expand_in_modes(const feecdb_element *element, int factor,
                                             const struct part *part, int form,
                                             struct allocation **memory) {
    const struct panels *table = &part->forms[form];
    const int width = table->columns / part->dim;
    /* du lacks the highest modes. In a product, its terms share one grid with other tables. */
    const int rows =
        element->positions == 1 ? modes_in_use(table) : factor_modes(element, factor)->count;
    struct factor_matrix *matrices = new_matrices(width, rows, part->dim, memory);
    for (int column = 0; matrices && column < table->columns; column++) {
        const struct panel *panel = &table->list[column / PANEL];
        double *values = matrices[column % width].values + place_in_part(part, column / width);
        for (size_t e = 0; e < (size_t)panel->height; e++) {
            const size_t mode = panel->rows[e];
            const double coefficient = panel->values[e * PANEL + column % PANEL];
            values[mode * part->dim] = coefficient * mode_norm(&part->modes, mode);
        }
    }
    for (int i = 0; matrices && form == FEECDB_DU && i < part->dim; i++)
        drop_cancelled_coefficients(matrices, width, i);
    return matrices;
}

struct factor_matrix *make_factor_table(const feecdb_element *element, int factor,
                                        const struct part *part, int kind,
                                        const struct sampling *sampling,
                                        struct allocation **memory) {
    if (sampling->kind == ORTHONORMAL_MODES)
        return expand_in_modes(element, factor, part, kind, memory);
    return sample_at_points(element, factor, part, kind, sampling, memory);
}
