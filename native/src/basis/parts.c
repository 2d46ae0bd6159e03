#include "parts.h"

#include "../base/indices.h"
#include "../base/sparse.h"
#include "../cells/cell.h"
#include "../element.h"
#include "kernels.h"

#include <string.h>

/* A part with its coefficients (DOF, component and mode), while panels are made of them. */
struct derivation {
    const struct part *part;
    const feecdb_sparse *coefficients;
    int axis;
    int numbers[1 << MAX_N];
    axis_set of_du[MAX_COMPONENTS];
};

/* column += sign * (the coefficients of one component of a function, or of its derivative) */
static void add_component(const struct derivation *from, int dof, int component, int axis,
                          double sign, double *column) {
    const feecdb_sparse *coefficients = from->coefficients;
    const int count = from->part->modes.count;
    for (int e = coefficients->starts[dof]; e < coefficients->starts[dof + 1]; e++) {
        const int mode = coefficients->indices[e] - component * count;
        const double value = sign * coefficients->values[e];
        if (mode < 0 || mode >= count)
            continue;
        if (axis == NO_AXIS)
            column[mode] += value;
        else
            add_row(&from->part->partials, axis * count + mode, value, column);
    }
}

static void make_column_of_u(const void *context, int number, double *column) {
    const struct derivation *from = (const struct derivation *)context;
    const int width = binomial(from->part->modes.cell.n, from->part->k);
    add_component(from, number / width, number % width, from->axis, 1, column);
}

/* (du)_rho = sum over the p-th axis i of rho of (-1)^p d_i u_(rho without i) */
static void make_column_of_du(const void *context, int number, double *column) {
    const struct derivation *from = (const struct derivation *)context;
    const int n = from->part->modes.cell.n;
    const int width = binomial(n, from->part->k + 1);
    const axis_set rho = from->of_du[number % width];
    double sign = 1;
    for (int axis = 0; axis < n; axis++)
        if (rho >> axis & 1) {
            add_component(from, number / width, from->numbers[rho ^ 1U << axis], axis, sign,
                          column);
            sign = -sign;
        }
}

static void make_column_of_rows(const void *matrix, int number, double *column) {
    add_row((const feecdb_sparse *)matrix, number, 1, column);
}

static void read_partials(struct reader *reader, int number, struct part *part) {
    const int count = part->modes.count;
    named(reader, "parts/%d/mode_derivatives", number);
    part->partials = read_sparse(reader, KEPT, reader->name, part->modes.cell.n * count, count);
    const feecdb_sparse *partials = &part->partials;
    for (int row = 0; row < partials->rows; row++)
        for (int e = partials->starts[row]; e < partials->starts[row + 1]; e++)
            expect(reader,
                   partials->indices[e] < row % count + !part->modes.cell.chart->is_polynomial,
                   "does not lower the degree");
}

static void prepare_values(struct reader *reader, struct derivation *from, struct part *part) {
    const int count = part->modes.count;
    const int columns = part->dim * binomial(part->modes.cell.n, part->k);
    const bool has_own = count <= FEW_MODES && part->modes.cell.chart->is_polynomial;
    from->axis = NO_AXIS;
    part->forms[FEECDB_U] = make_panels(reader, count, columns, make_column_of_u, from);
    for (from->axis = 0; from->axis < part->modes.cell.n && has_own; from->axis++)
        part->first[from->axis] = make_panels(reader, count, columns, make_column_of_u, from);
}

static void prepare_d(struct reader *reader, struct derivation *from, struct part *part) {
    number_alternators(part->modes.cell.n, from->numbers);
    const int width = list_alternators(part->modes.cell.n, part->k + 1, from->of_du);
    part->forms[FEECDB_DU] =
        make_panels(reader, part->modes.count, part->dim * width, make_column_of_du, from);
}

/* Some elements store du, whose terms would not cancel once they were rounded: it is bounded where
 * they have a pole, or it is exactly zero for a gradient. */
static bool has_stored_d(const feecdb_element *element, const struct part *part) {
    return !part->modes.cell.chart->is_polynomial || strcmp(element->variant, "split") == 0;
}

static void read_stored_d(struct reader *reader, int number, struct part *part) {
    const int width = binomial(part->modes.cell.n, part->k + 1);
    struct part of_du = *part;
    of_du.k++;
    named(reader, "parts/%d/d_coefficients", number);
    const feecdb_sparse coefficients =
        read_sparse(reader, TEMPORARY, reader->name, part->dim, width * part->modes.count);
    const struct derivation from = {&of_du, &coefficients, NO_AXIS, {0}, {0}};
    part->forms[FEECDB_DU] =
        make_panels(reader, part->modes.count, part->dim * width, make_column_of_u, &from);
}

static void prepare_functions(struct reader *reader, const feecdb_sparse *coefficients,
                              struct part *part) {
    expect_within(reader, "modes times components", coefficients->columns, MAX_SCRATCH);
    const feecdb_sparse by_mode = transposed(reader, TEMPORARY, coefficients);
    part->expansion = make_panels(reader, part->dim, by_mode.rows, make_column_of_rows, &by_mode);
}

void read_part(struct reader *reader, int number, int purposes, struct part *part) {
    const struct cell cell = read_subcell(reader, named(reader, "parts/%d/factors", number));
    expect(reader, cell.n > 0, "is empty");
    int components[] = {ANY, ANY};
    read_array(reader, named(reader, "parts/%d/components", number), 2, components);
    part->k = components[1];
    expect(reader, part->k <= cell.n && components[0] == binomial(cell.n, part->k),
           "does not list the alternators");
    part->modes = read_modes(reader, named(reader, "parts/%d/modes", number), cell);
    read_partials(reader, number, part);

    named(reader, "parts/%d/coefficients", number);
    const feecdb_sparse coefficients =
        read_sparse(reader, purposes & FOR_OPERATORS ? KEPT : TEMPORARY, reader->name, ANY,
                    components[0] * part->modes.count);
    if (purposes & FOR_OPERATORS)
        part->coefficients = coefficients;
    part->finite_order = cell.chart->finite_order(&part->modes, &coefficients);
    part->dim = coefficients.rows;
    expect(reader, 0 < part->dim && part->dim <= coefficients.columns, "cannot be a basis");

    struct derivation from = {part, &coefficients, NO_AXIS, {0}, {0}};
    if (purposes & FOR_VALUES)
        prepare_values(reader, &from, part);
    if (purposes & FOR_D && has_stored_d(reader->element, part))
        read_stored_d(reader, number, part);
    else if (purposes & FOR_D)
        prepare_d(reader, &from, part);
    if (purposes & FOR_FUNCTIONS)
        prepare_functions(reader, &coefficients, part);
}

static void differentiate_at_point(const struct part *part, int axis, double *psi) {
    const int count = part->modes.count;
    for (int i = count - 1; i >= 0; i--)
        psi[i] = row_times(&part->partials, axis * count + i, psi);
}

void differentiate_polynomials(const struct mode_table *table, const int *order) {
    const struct part *part = table->part;
    for (int axis = 0; axis < part->modes.cell.n; axis++)
        for (int i = 0; i < order[axis]; i++) {
            if (table->block.lanes == 1)
                differentiate_at_point(part, axis, table->psi);
            else
                table->kernel->differentiate(part, axis, table->block.lanes, table->psi);
        }
}

void hold_derivative(struct mode_table *table, const int *order) {
    const struct modes *modes = &table->part->modes;
    if (!table->holds_values)
        mode_values(table->kernel, modes, &table->block, table->psi);
    table->holds_values = !order || sum_of(order, modes->cell.n) == 0;
    if (!table->holds_values)
        modes->cell.chart->differentiate(table, order);
}

const struct panels *ready_modes(struct mode_table *table, int form, const int *order) {
    const struct part *part = table->part;
    const struct panels *matrix = &part->forms[form];
    if (form == FEECDB_U && part->first[0].list && sum_of(order, part->modes.cell.n) == 1) {
        int axis = 0;
        while (order[axis] == 0)
            axis++;
        matrix = &part->first[axis];
        order = NULL;
    }
    hold_derivative(table, order);
    return matrix;
}

void tabulate_part(struct mode_table *table, int form, const int *order, double *out) {
    const struct panels *matrix = ready_modes(table, form, order);
    if (table->block.lanes == 1)
        table->kernel->multiply_one(matrix, table->psi, out);
    else
        table->kernel->multiply(matrix, table->psi, &table->block, out);
}
