#include "operator.h"

#include "../base/errors.h"
#include "../element.h"

#include <float.h>
#include <stdlib.h>
#include <string.h>

int open_operator(const feecdb_element *element, const struct rule_choice *rule, int precision,
                  size_t size, feecdb_operator **op) {
    if (size > INT32_MAX)
        return fail(FEECDB_INVALID_ARGUMENT, "an operator has fewer than 2^31 rows, found %zu",
                    size);
    feecdb_operator *made = (feecdb_operator *)calloc(1, sizeof *made);
    if (!made)
        return no_memory_for("the operator");
    made->rule = *rule;
    made->points = count_points(&element->cell, rule);
    made->size = size;
    made->shapes = prepare_generators(element, &made->memory);
    const int status = made->shapes ? make_layout(element, precision, &made->memory, &made->layout)
                                    : no_memory_for("the operator");
    if (status == FEECDB_OK)
        *op = made;
    else
        feecdb_close_operator(made);
    return status;
}

int feecdb_open_operator(const feecdb_element *element, int rule, int degree, int precision,
                         size_t size, feecdb_operator **op) {
    if (op)
        *op = NULL;
    if (!element || !op)
        return missing_argument(__func__);
    struct rule_choice choice;
    if (choose_on_face(element, find_face(element, element->cell.n, 0), rule, degree, &choice))
        return FEECDB_INVALID_ARGUMENT;
    return open_operator(element, &choice, precision, size, op);
}

void feecdb_close_operator(feecdb_operator *op) {
    if (!op)
        return;
    while (op->first) {
        struct cell_group *next = op->first->next;
        free_group(op->first);
        op->first = next;
    }
    free_all(op->memory);
    free(op);
}

static int check_dofs(const feecdb_operator *op, const feecdb_cells *cells) {
    const size_t dim = op->layout.element->dim;
    for (size_t i = 0; i < cells->count * dim; i++)
        if (cells->dofs[i] >= (int64_t)op->size)
            return fail(FEECDB_INVALID_ARGUMENT,
                        "cell %zu has the DOF %lld, but the operator has %zu rows", i / dim,
                        (long long)cells->dofs[i], op->size);
    return FEECDB_OK;
}

/* Spare lanes get the index -1, as the DOFs that are left out do. */
static int interleave_dofs(const struct layout *layout, const feecdb_cells *cells,
                           struct cell_group *group) {
    const size_t dim = layout->element->dim;
    const size_t lanes = layout->lanes;
    group->indices = ALLOCATE(&group->memory, group->batches * dim * lanes, int32_t);
    if (!group->indices)
        return no_memory_for("the DOF map");
    for (size_t cell = 0; cell < group->batches * lanes; cell++) {
        int32_t *indices = group->indices + cell / lanes * dim * lanes + cell % lanes;
        for (size_t i = 0; i < dim; i++) {
            const int64_t dof = cell < cells->count ? cells->dofs[cell * dim + i] : -1;
            indices[layout->places[i] * lanes] = dof < 0 ? -1 : (int32_t)dof;
        }
    }
    return FEECDB_OK;
}

/* Lists a batch's indices but for most of those that share a cache line with an earlier one, and
 * returns their number. With no `lines` it only counts. */
static size_t list_lines(const struct layout *layout, const int32_t *indices, int32_t *lines) {
    enum { REMEMBERED = 1024 };
    int32_t latest[REMEMBERED];
    memset(latest, -1, sizeof latest);
    const int shift = layout->kernel->real_bytes == sizeof(double) ? 3 : 4;
    size_t count = 0;
    for (size_t i = 0; i < (size_t)layout->element->dim * layout->lanes; i++) {
        if (indices[i] < 0)
            continue;
        const int32_t line = indices[i] >> shift;
        if (lines)
            lines[count] = indices[i];
        count += latest[line % REMEMBERED] != line;
        latest[line % REMEMBERED] = line;
    }
    return count;
}

static int store_lines(const struct layout *layout, struct cell_group *group) {
    const size_t size = (size_t)layout->element->dim * layout->lanes;
    size_t *starts = ALLOCATE(&group->memory, group->batches + 1, size_t);
    for (size_t batch = 0; starts && batch < group->batches; batch++)
        starts[batch + 1] = starts[batch] + list_lines(layout, group->indices + batch * size, NULL);
    group->line_starts = starts;
    group->lines = starts ? ALLOCATE(&group->memory, starts[group->batches] + 1, int32_t) : NULL;
    if (!group->lines)
        return no_memory_for("the DOF map");
    for (size_t batch = 0; batch < group->batches; batch++)
        list_lines(layout, group->indices + batch * size, group->lines + starts[batch]);
    return FEECDB_OK;
}

static int add_group(const char *function, feecdb_operator *op, const feecdb_cells *cells,
                     const double *vertices) {
    if (!op || !cells || (cells->count && !cells->dofs))
        return missing_argument(function);
    struct cell_group *group = NULL;
    int status = check_dofs(op, cells);
    if (status == FEECDB_OK)
        status = prepare_group(op, cells, vertices, function, &group);
    if (!group)
        return status;
    if (interleave_dofs(&op->layout, cells, group) || store_lines(&op->layout, group)) {
        free_group(group);
        return FEECDB_NO_MEMORY;
    }
    *(op->last ? &op->last->next : &op->first) = group;
    op->last = group;
    return FEECDB_OK;
}

int feecdb_add_cells(feecdb_operator *op, const feecdb_cells *cells) {
    return add_group(__func__, op, cells, NULL);
}

int feecdb_add_straight_cells(feecdb_operator *op, const feecdb_cells *cells,
                              const double *vertices) {
    if (!op || !cells)
        return missing_argument(__func__);
    feecdb_cells straight = *cells;
    straight.jacobians = NULL;
    straight.is_curved = op->layout.element->cell.factor_count > 1;
    return add_group(__func__, op, &straight, vertices);
}

void weigh_batch(const struct cell_group *group, size_t batch, bool transpose,
                 const struct batch_rows *work) {
    const struct layout *layout = work->layout;
    size_t row = batch * group->metric_rows;
    if (group->metrics[FEECDB_U].is_trilinear || group->metrics[FEECDB_DU].is_trilinear) {
        layout->kernel->weigh_trilinear(group->metrics, row_of(layout, group->entries, row),
                                        transpose, layout->vectors, work->values);
        return;
    }
    for (int form = FEECDB_U; form <= FEECDB_DU; form++) {
        const struct metric *metric = &group->metrics[form];
        if (metric->width == 0)
            continue;
        void *values = row_of(layout, work->values, group->b->plan.b.sections[form].first_row);
        layout->kernel->weigh(metric, row_of(layout, group->entries, row), transpose,
                              layout->vectors, values);
        row += metric_rows(metric);
    }
}

void scatter_batch(const struct cell_group *group, size_t batch, const struct batch_rows *work,
                   void *y) {
    const struct layout *layout = work->layout;
    const size_t count = (size_t)layout->element->dim * layout->lanes;
    layout->kernel->scatter_add(count, group->indices + batch * count, work->dofs, y);
}

/* While one batch is computed, the next one's D comes from memory. */
static struct lookahead next_metrics(const struct layout *layout, const struct cell_group *group,
                                     size_t batch) {
    const size_t bytes = group->metric_rows * layout->row_bytes;
    const char *next = (const char *)group->entries + (batch + 1) * bytes;
    const size_t wanted = batch + 1 < group->batches ? bytes - bytes % CACHE_LINE : 0;
    const struct lookahead ahead = {next, next + wanted,
                                    2 * wanted / CACHE_LINE / group->b->plan.tiles + 1};
    return ahead;
}

/* A gather alone would wait for one cache line after another, and these all come at once. */
static void prefetch_entries(const struct layout *layout, const struct cell_group *group,
                             size_t batch, const void *vector) {
    const size_t bytes = layout->kernel->real_bytes;
    for (size_t i = group->line_starts[batch]; i < group->line_starts[batch + 1]; i++)
        PREFETCH_TO_READ((const char *)vector + group->lines[i] * bytes);
}

static void apply_group(const feecdb_operator *op, const struct cell_group *group, bool transpose,
                        const void *x, struct batch_rows *work, void *y) {
    const struct layout *layout = &op->layout;
    const size_t count = (size_t)layout->element->dim * layout->lanes;
    for (size_t batch = 0; batch < group->batches; batch++) {
        const struct reflections reflections = reflections_of(group, batch);
        layout->kernel->gather(count, group->indices + batch * count, x, work->dofs);
        orient_rows(op->shapes, reflections, TRANSPOSES, layout->places, work->dofs, work);
        prefetch_entries(layout, group, batch, y);
        evaluate_batch(&group->b->plan, work);
        weigh_batch(group, batch, transpose, work);
        work->ahead = next_metrics(layout, group, batch);
        if (batch + 1 < group->batches)
            prefetch_entries(layout, group, batch + 1, x);
        integrate_batch(&group->b->plan, work);
        orient_rows(op->shapes, reflections, GENERATORS, layout->places, work->dofs, work);
        scatter_batch(group, batch, work, y);
    }
}

int check_call(const feecdb_operator *op, int precision, const char *function) {
    double largest = 0;
    for (const struct cell_group *group = op->first; group; group = group->next)
        largest = group->largest > largest ? group->largest : largest;
    /* Entries that matter beside the largest must not underflow either. */
    if (largest > FLT_MAX * FLT_EPSILON || (largest > 0 && largest < FLT_MIN / FLT_EPSILON))
        return fail(
            FEECDB_INVALID_ARGUMENT,
            "the coefficients times the cells' sizes are about %.0e, which single precision "
            "cannot hold: scale the problem, or use double precision",
            largest);
    return check_precision(&op->layout, precision, function);
}

static int apply_operator(const char *function, const feecdb_operator *op, int precision,
                          bool transpose, const void *x, void *y) {
    if (!op || (op->size && (!x || !y)))
        return missing_argument(function);
    if (check_call(op, precision, function))
        return FEECDB_INVALID_ARGUMENT;
    if (op->size && x == y)
        return fail(FEECDB_INVALID_ARGUMENT, "x and y must be different arrays");
    struct allocation *memory = NULL;
    struct batch_rows work;
    const int status = make_batch_rows(&op->layout, op->work_rows, &memory, &work);
    for (const struct cell_group *group = op->first; group && !status; group = group->next)
        apply_group(op, group, transpose, x, &work, y);
    free_all(memory);
    return status;
}

int feecdb_apply_operator(const feecdb_operator *op, int transpose, const double *x, double *y) {
    return apply_operator(__func__, op, FEECDB_DOUBLE, transpose != 0, x, y);
}

int feecdb_apply_operator_float(const feecdb_operator *op, int transpose, const float *x,
                                float *y) {
    return apply_operator(__func__, op, FEECDB_FLOAT, transpose != 0, x, y);
}
