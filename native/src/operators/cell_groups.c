/* From the user's cells to B, T and D, batch by batch. */
#include "../base/errors.h"
#include "../dofs/orientation.h"
#include "../element.h"
#include "../geometry/maps.h"
#include "operator.h"

#include <stdlib.h>

static int check_cells(const feecdb_operator *op, const feecdb_cells *cells) {
    const feecdb_element *element = op->layout.element;
    if (check_space(element, cells->m) ||
        (cells->vertex_ids && check_vertex_ids(element, cells->count, cells->vertex_ids)))
        return FEECDB_INVALID_ARGUMENT;
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        if (term_of(op, cells, form) && check_coefficient(op, cells, form))
            return FEECDB_INVALID_ARGUMENT;
    return FEECDB_OK;
}

/* Affine cells with constant coefficients need no quadrature, unless the user's rule is inexact. */
static bool takes_modes(const feecdb_operator *op, const feecdb_cells *cells) {
    const feecdb_element *element = op->layout.element;
    bool takes = !cells->is_curved && integrates_mass(element, &op->rule);
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        takes &= !term_of(op, cells, form) || term_of(op, cells, form)->varies != FEECDB_PER_POINT;
    return takes && has_orthonormal_modes(element);
}

static NEVER_INLINE int store_rule(feecdb_operator *op) {
    const struct cell *cell = &op->layout.element->cell;
    double *coordinates = ALLOCATE(&op->memory, op->points * cell->n, double);
    double *weights = ALLOCATE(&op->memory, op->points, double);
    if (!coordinates || !weights)
        return no_memory_for("the rule");
    struct rule rule;
    make_rule(cell, op->rule, &rule);
    for (size_t p = 0; p < op->points; p++)
        weights[p] = rule_point(&rule, p, coordinates + p * cell->n);
    op->coordinates = coordinates;
    op->weights = weights;
    op->line_length = rule.orders[cell->n - 1];
    return FEECDB_OK;
}

static int find_plan(feecdb_operator *op, bool by_modes, int wanted, struct shared_plan **found) {
    struct shared_plan *shared = &op->plans[by_modes][wanted];
    *found = shared;
    if (shared->is_made)
        return FEECDB_OK;
    const struct sampling sampling = {by_modes ? ORTHONORMAL_MODES : AT_POINTS, op->rule};
    struct kronecker_sum b;
    int status = list_terms(&op->layout, &sampling, wanted, &op->memory, &b);
    if (status == FEECDB_OK && !by_modes && !op->weights)
        status = store_rule(op);
    if (status == FEECDB_OK)
        status = make_plan(&op->layout, &b, &op->memory, &shared->plan);
    shared->is_by_modes = by_modes;
    shared->is_made = status == FEECDB_OK;
    if (shared->is_made && shared->plan.work_rows > op->work_rows)
        op->work_rows = shared->plan.work_rows;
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

int prepare_group(feecdb_operator *op, const feecdb_cells *cells, const double *vertices,
                  const char *function, struct cell_group **group) {
    const struct layout *layout = &op->layout;
    *group = NULL;
    if (cells->count == 0)
        return FEECDB_OK;
    if (!cells->jacobians && !vertices)
        return missing_argument(function);
    if (check_cells(op, cells))
        return FEECDB_INVALID_ARGUMENT;
    int wanted = 0;
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        wanted |= term_of(op, cells, form) ? 1 << form : 0;
    if (wanted == 0)
        return FEECDB_OK;

    struct cell_group *made = (struct cell_group *)calloc(1, sizeof *made);
    if (!made)
        return no_memory_for("the cells");
    made->batches = (cells->count + layout->lanes - 1) / layout->lanes;
    int status = find_plan(op, takes_modes(op, cells), wanted, &made->b);
    if (status == FEECDB_OK)
        status = store_metrics(op, cells, vertices, made);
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
