/* B and its transpose on the user's arrays, from which any operator can be built. */
#include "../base/errors.h"
#include "../dofs/orientation.h"
#include "../element.h"
#include "operator.h"

#include <stdlib.h>

struct feecdb_basis {
    struct allocation *memory;
    struct layout layout;
    const struct shape_generators *shapes;
    struct plan plan;
    const int *value_places; /* the row of B of each entry (point, component) */
};

static int prepare_basis(feecdb_basis *basis, const feecdb_element *element, int quantity,
                         const struct sampling *sampling, int precision) {
    struct kronecker_sum b;
    int status = make_layout(element, precision, &basis->memory, &basis->layout);
    if (status == FEECDB_OK)
        status = list_terms(&basis->layout, sampling, 1 << quantity, &basis->memory, &b);
    if (status == FEECDB_OK)
        status = make_plan(&basis->layout, &b, &basis->memory, &basis->plan);
    if (status != FEECDB_OK)
        return status;
    int *places = ALLOCATE(&basis->memory, b.rows, int);
    basis->value_places = places;
    basis->shapes = prepare_generators(element, &basis->memory);
    if (!places || !basis->shapes)
        return no_memory_for("the basis operator");
    const struct section *section = &b.sections[quantity];
    for (int point = 0; point < section->points; point++)
        for (int component = 0; component < section->width; component++)
            *places++ = component * section->points + point;
    return FEECDB_OK;
}

int open_basis(const feecdb_element *element, int quantity, const struct rule_choice *rule,
               int precision, feecdb_basis **basis) {
    if (quantity < 0 || quantity >= QUANTITIES)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "the quantity must be FEECDB_U, FEECDB_DU or FEECDB_DERIVATIVES, found %d",
                    quantity);
    feecdb_basis *made = (feecdb_basis *)calloc(1, sizeof *made);
    if (!made)
        return no_memory_for("the basis operator");
    const struct sampling sampling = {AT_POINTS, *rule};
    const int status = prepare_basis(made, element, quantity, &sampling, precision);
    if (status == FEECDB_OK)
        *basis = made;
    else
        feecdb_close_basis(made);
    return status;
}

int feecdb_open_basis(const feecdb_element *element, int quantity, int rule, int degree,
                      int precision, feecdb_basis **basis) {
    if (basis)
        *basis = NULL;
    if (!element || !basis)
        return missing_argument(__func__);
    struct rule_choice choice;
    if (choose_on_face(element, find_face(element, element->cell.n, 0), rule, degree, &choice))
        return FEECDB_INVALID_ARGUMENT;
    return open_basis(element, quantity, &choice, precision, basis);
}

void feecdb_close_basis(feecdb_basis *basis) {
    if (basis)
        free_all(basis->memory);
    free(basis);
}

struct basis_call {
    const char *function;
    int precision;
    bool transpose;
    size_t cells;
    const int64_t *vertex_ids;
    const void *in;
    void *out;
};

/* Does the batch that starts at the cell `first`. */
static void apply_basis_to_batch(const feecdb_basis *basis, const struct basis_call *call,
                                 size_t first, struct reflections list, struct batch_rows *work) {
    const struct layout *layout = &basis->layout;
    const struct batch_kernel *kernel = layout->kernel;
    const int cells = cells_in_batch(layout, first, call->cells);
    const size_t dim = layout->element->dim;
    const size_t rows = basis->plan.b.rows;
    const size_t in_size = call->transpose ? rows : dim;
    const size_t out_size = call->transpose ? dim : rows;
    const char *in = (const char *)call->in + first * in_size * kernel->real_bytes;
    char *out = (char *)call->out + first * out_size * kernel->real_bytes;
    if (call->transpose) {
        kernel->interleave(rows, basis->value_places, cells, in, layout->vectors, work->values);
        integrate_batch(&basis->plan, work);
        orient_rows(basis->shapes, list, GENERATORS, layout->places, work->dofs, work);
        kernel->separate(dim, layout->places, cells, dim, work->dofs, layout->vectors, out);
    } else {
        kernel->interleave(dim, layout->places, cells, in, layout->vectors, work->dofs);
        orient_rows(basis->shapes, list, TRANSPOSES, layout->places, work->dofs, work);
        evaluate_batch(&basis->plan, work);
        kernel->separate(rows, basis->value_places, cells, rows, work->values, layout->vectors,
                         out);
    }
}

static int apply_basis(const feecdb_basis *basis, struct basis_call call) {
    if (!basis)
        return missing_argument(call.function);
    /* The d of an n-form has no components, and needs no array. */
    double no_values = 0;
    if (basis->plan.b.rows == 0 && call.transpose)
        call.in = &no_values;
    else if (basis->plan.b.rows == 0)
        call.out = &no_values;
    if (call.cells && (!call.in || !call.out))
        return missing_argument(call.function);
    const struct layout *layout = &basis->layout;
    if (check_precision(layout, call.precision, call.function) ||
        (call.vertex_ids && check_vertex_ids(layout->element, call.cells, call.vertex_ids)))
        return FEECDB_INVALID_ARGUMENT;

    struct allocation *memory = NULL;
    struct reflection_store store = ZEROED;
    struct batch_rows work;
    int status = make_batch_rows(layout, basis->plan.work_rows, &memory, &work);
    for (size_t first = 0; first < call.cells && status == FEECDB_OK; first += layout->lanes) {
        store.count = 0;
        if (call.vertex_ids)
            status =
                add_reflections(layout->element, cells_in_batch(layout, first, call.cells),
                                call.vertex_ids + first * layout->element->first_face[1], &store);
        if (status == FEECDB_OK)
            apply_basis_to_batch(basis, &call, first, stored_reflections(&store, 0, store.count),
                                 &work);
    }
    free(store.items);
    free_all(memory);
    return status;
}

int feecdb_apply_basis(const feecdb_basis *basis, size_t cells, const int64_t *vertex_ids,
                       const double *dofs, double *values) {
    const struct basis_call call = {__func__,   FEECDB_DOUBLE, false, cells,
                                    vertex_ids, dofs,          values};
    return apply_basis(basis, call);
}

int feecdb_apply_basis_float(const feecdb_basis *basis, size_t cells, const int64_t *vertex_ids,
                             const float *dofs, float *values) {
    const struct basis_call call = {__func__, FEECDB_FLOAT, false, cells, vertex_ids, dofs, values};
    return apply_basis(basis, call);
}

int feecdb_apply_basis_transpose(const feecdb_basis *basis, size_t cells, const int64_t *vertex_ids,
                                 const double *values, double *dofs) {
    const struct basis_call call = {__func__, FEECDB_DOUBLE, true, cells, vertex_ids, values, dofs};
    return apply_basis(basis, call);
}

int feecdb_apply_basis_transpose_float(const feecdb_basis *basis, size_t cells,
                                       const int64_t *vertex_ids, const float *values,
                                       float *dofs) {
    const struct basis_call call = {__func__, FEECDB_FLOAT, true, cells, vertex_ids, values, dofs};
    return apply_basis(basis, call);
}
