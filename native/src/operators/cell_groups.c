/* From the user's cells to B, T and D, batch by batch. */
#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/indices.h"
#include "../dofs/orientation.h"
#include "../element.h"
#include "../geometry/maps.h"
#include "../geometry/metrics.h"
#include "operator.h"

#include <math.h>
#include <stdlib.h>

/* A coefficient's array as (cell, point, number), where a step of 0 repeats the first entry. */
struct coefficient_steps {
    size_t size, per_point, per_cell, total;
};

static const feecdb_coefficient *coefficient_of(const feecdb_cells *cells, int form) {
    return form == FEECDB_U ? &cells->mass : &cells->stiffness;
}

static bool has_term(const feecdb_element *element, const feecdb_cells *cells, int form) {
    return coefficient_of(cells, form)->values && element->k + form <= element->cell.n;
}

static struct coefficient_steps steps_of(const feecdb_operator *op, const feecdb_cells *cells,
                                         int form) {
    const feecdb_coefficient *coefficient = coefficient_of(cells, form);
    const size_t width = binomial(cells->m, op->layout.element->k + form);
    const size_t size = coefficient->is_matrix ? width * width : 1;
    struct coefficient_steps steps = {size, 0, 0, size};
    if (coefficient->varies == FEECDB_CONSTANT)
        return steps;
    steps.per_point = coefficient->varies == FEECDB_PER_POINT ? size : 0;
    steps.per_cell = coefficient->varies == FEECDB_PER_POINT ? op->points * size : size;
    steps.total = cells->count * steps.per_cell;
    return steps;
}

static int check_coefficient(const feecdb_operator *op, const feecdb_cells *cells, int form) {
    const feecdb_coefficient *coefficient = coefficient_of(cells, form);
    const char *name = form == FEECDB_U ? "mass" : "stiffness";
    if (coefficient->varies < FEECDB_CONSTANT || coefficient->varies > FEECDB_PER_POINT)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "%s.varies must be FEECDB_CONSTANT, FEECDB_PER_CELL or FEECDB_PER_POINT, "
                    "found %d",
                    name, coefficient->varies);
    const struct coefficient_steps steps = steps_of(op, cells, form);
    for (size_t i = 0; i < steps.total; i++)
        if (!is_finite(&coefficient->values[i]))
            return fail(FEECDB_INVALID_ARGUMENT, "the %s coefficient is not finite in cell %zu",
                        name, steps.per_cell ? i / steps.per_cell : 0);
    return FEECDB_OK;
}

static int check_cells(const feecdb_operator *op, const feecdb_cells *cells, const char *function) {
    const feecdb_element *element = op->layout.element;
    if (!cells->jacobians)
        return missing_argument(function);
    if (check_space(element, cells->m) ||
        (cells->vertex_ids && check_vertex_ids(element, cells->count, cells->vertex_ids)))
        return FEECDB_INVALID_ARGUMENT;
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        if (has_term(element, cells, form) && check_coefficient(op, cells, form))
            return FEECDB_INVALID_ARGUMENT;
    return FEECDB_OK;
}

static bool has_symmetric_values(const feecdb_operator *op, const feecdb_cells *cells, int form) {
    const feecdb_coefficient *coefficient = coefficient_of(cells, form);
    const struct coefficient_steps steps = steps_of(op, cells, form);
    const int width = binomial(cells->m, op->layout.element->k + form);
    for (size_t first = 0; first < steps.total && coefficient->is_matrix; first += steps.size) {
        const double *matrix = coefficient->values + first;
        for (int a = 0; a < width; a++)
            for (int b = 0; b < a; b++)
                if (matrix[a * width + b] != matrix[b * width + a])
                    return false;
    }
    return true;
}

/* Affine cells with constant coefficients need no quadrature, unless the user's rule is inexact. */
static bool takes_modes(const feecdb_operator *op, const feecdb_cells *cells) {
    const feecdb_element *element = op->layout.element;
    bool takes = !cells->is_curved && integrates_mass(element, &op->rule);
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        takes &= !has_term(element, cells, form) ||
                 coefficient_of(cells, form)->varies != FEECDB_PER_POINT;
    return takes && has_orthonormal_modes(element);
}

static int find_plan(feecdb_operator *op, bool by_modes, int wanted, struct shared_plan **found) {
    struct shared_plan *shared = &op->plans[by_modes][wanted];
    *found = shared;
    if (shared->is_made)
        return FEECDB_OK;
    const struct sampling sampling = {by_modes ? ORTHONORMAL_MODES : WEIGHTED_POINTS, op->rule};
    struct kronecker_sum b;
    int status = list_terms(&op->layout, &sampling, wanted, &op->memory, &b);
    if (status == FEECDB_OK)
        status = make_plan(&op->layout, &b, &op->memory, &shared->plan);
    shared->is_made = status == FEECDB_OK;
    if (shared->is_made && shared->plan.work_rows > op->work_rows)
        op->work_rows = shared->plan.work_rows;
    return status;
}

static struct metric describe_metric(const feecdb_operator *op, const feecdb_cells *cells, int form,
                                     const struct section *section) {
    const feecdb_coefficient *coefficient = coefficient_of(cells, form);
    const bool is_per_point = coefficient->varies == FEECDB_PER_POINT;
    struct metric metric;
    metric.width = section->width;
    metric.points = section->points;
    metric.is_symmetric = has_symmetric_values(op, cells, form);
    metric.varies = cells->is_curved || (is_per_point && coefficient->is_matrix);
    metric.is_scaled = is_per_point && !metric.varies;
    return metric;
}

static double largest_size(const double *numbers, size_t count) {
    double largest = 0;
    for (size_t i = 0; i < count; i++)
        largest = fabs(numbers[i]) > largest ? fabs(numbers[i]) : largest;
    return largest;
}

/* Writes one cell's D of one form into its lane of `rows`. `full` is scratch space for it. */
static int store_metric(const feecdb_operator *op, const feecdb_cells *cells, size_t cell, int form,
                        const struct metric *metric, double *full, void *rows, double *largest) {
    static const double one = 1;
    const struct layout *layout = &op->layout;
    const struct coefficient_steps steps = steps_of(op, cells, form);
    const double *values = coefficient_of(cells, form)->values + cell * steps.per_cell;
    const size_t jacobian_size = (size_t)cells->m * layout->element->cell.n;
    struct metric_request request;
    request.m = cells->m;
    request.n = layout->element->cell.n;
    request.j = layout->element->k + form;
    request.count = metric->varies ? op->points : 1;
    request.jacobians =
        cells->jacobians + cell * (cells->is_curved ? op->points : 1) * jacobian_size;
    request.jacobian_step = cells->is_curved ? jacobian_size : 0;
    request.coefficients = metric->is_scaled ? &one : values;
    request.coefficient_step = metric->is_scaled ? 0 : steps.per_point;
    request.is_matrix = coefficient_of(cells, form)->is_matrix;
    if (find_metrics(&request, full))
        return fail(FEECDB_INVALID_ARGUMENT, "in cell %zu, %s", cell,
                    feecdb_message(FEECDB_INVALID_ARGUMENT));

    const int width = metric->width;
    if (holds_floats(layout->kernel)) {
        const double scale = metric->is_scaled ? largest_size(values, op->points) : 1;
        *largest = fmax(*largest, scale * largest_size(full, request.count * width * width));
    }
    size_t place = cell % layout->lanes;
    for (size_t p = 0; p < request.count; p++, full += width * width)
        for (int a = 0; a < width; a++)
            for (int b = metric->is_symmetric ? a : 0; b < width; b++, place += layout->lanes)
                write_real(rows, holds_floats(layout->kernel), place, full[a * width + b]);
    for (size_t p = 0; p < op->points && metric->is_scaled; p++, place += layout->lanes)
        write_real(rows, holds_floats(layout->kernel), place, values[p]);
    return FEECDB_OK;
}

static int store_metrics(const feecdb_operator *op, const feecdb_cells *cells,
                         struct cell_group *group) {
    const struct layout *layout = &op->layout;
    size_t most = 0;
    for (int form = FEECDB_U; form <= FEECDB_DU; form++) {
        if (!has_term(layout->element, cells, form))
            continue;
        const struct metric metric =
            describe_metric(op, cells, form, &group->b->plan.b.sections[form]);
        const size_t full_size = (metric.varies ? op->points : 1) * metric.width * metric.width;
        most = full_size > most ? full_size : most;
        group->metrics[form] = metric;
        group->metric_rows += metric_rows(&metric);
    }
    struct allocation *temporary = NULL;
    double *full = ALLOCATE(&temporary, most, double);
    group->entries =
        allocate(&group->memory, group->batches, group->metric_rows * layout->row_bytes);
    int status = full && group->entries ? FEECDB_OK : no_memory_for("the cells' geometry");
    for (size_t cell = 0; cell < cells->count && status == FEECDB_OK; cell++) {
        size_t row = cell / layout->lanes * group->metric_rows;
        for (int form = FEECDB_U; form <= FEECDB_DU && status == FEECDB_OK; form++) {
            const struct metric *metric = &group->metrics[form];
            if (metric->width == 0)
                continue;
            status = store_metric(op, cells, cell, form, metric, full,
                                  row_of(layout, group->entries, row), &group->largest);
            row += metric_rows(metric);
        }
    }
    free_all(temporary);
    return status;
}

static int store_reflections(const struct layout *layout, const feecdb_cells *cells,
                             struct cell_group *group) {
    const size_t vertex_count = layout->element->first_face[1];
    group->reflection_starts = ALLOCATE(&group->memory, group->batches + 1, size_t);
    int status = group->reflection_starts ? FEECDB_OK : no_memory_for("the orientation");
    for (size_t batch = 0; batch < group->batches && cells->vertex_ids && !status; batch++) {
        const size_t first = batch * layout->lanes;
        status = add_reflections(layout->element, cells_in_batch(layout, first, cells->count),
                                 cells->vertex_ids + first * vertex_count, &group->reflections);
        group->reflection_starts[batch + 1] = group->reflections.count;
    }
    return status;
}

int prepare_group(feecdb_operator *op, const feecdb_cells *cells, const char *function,
                  struct cell_group **group) {
    const struct layout *layout = &op->layout;
    *group = NULL;
    if (cells->count == 0)
        return FEECDB_OK;
    if (check_cells(op, cells, function))
        return FEECDB_INVALID_ARGUMENT;
    int wanted = 0;
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        wanted |= has_term(layout->element, cells, form) << form;
    if (wanted == 0)
        return FEECDB_OK;

    struct cell_group *made = (struct cell_group *)calloc(1, sizeof *made);
    if (!made)
        return no_memory_for("the cells");
    made->batches = (cells->count + layout->lanes - 1) / layout->lanes;
    int status = find_plan(op, takes_modes(op, cells), wanted, &made->b);
    if (status == FEECDB_OK)
        status = store_metrics(op, cells, made);
    if (status == FEECDB_OK)
        status = store_reflections(layout, cells, made);
    if (status == FEECDB_OK)
        *group = made;
    else
        free_group(made);
    return status;
}

void free_group(struct cell_group *group) {
    free(group->reflections.items);
    free_all(group->memory);
    free(group);
}
