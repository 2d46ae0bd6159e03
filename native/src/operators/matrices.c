/* The matrices T B^t D B T^t of a batch of cells, row by row: row i is B^t D^t (column i of B). */
#include "../base/errors.h"
#include "../element.h"
#include "operator.h"

#include <string.h>

/* One call. The rows of one face's DOFs are formed together, since T mixes them. */
struct matrices_call {
    const feecdb_operator *op;
    const struct cell_group *group;
    struct batch_rows work;
    void *face_rows; /* (the face's DOFs, dim) */
    int *down;       /* (dim): where each DOF's row starts in that */
    double *out;     /* at the batch's first cell */
    int cells;
};

static int prepare_columns(feecdb_operator *op, struct shared_plan *b, struct batch_rows *work) {
    const int dim = op->layout.element->dim;
    if (b->columns)
        return FEECDB_OK;
    b->columns = (double *)allocate(&op->memory, dim, b->plan.b.rows * sizeof(double));
    if (!b->columns)
        return no_memory_for("the table of the basis");
    tabulate_columns(&b->plan, work, 0, dim, b->columns);
    return FEECDB_OK;
}

static int prepare_face_rows(struct matrices_call *call, struct allocation **memory) {
    const struct layout *layout = &call->op->layout;
    const feecdb_element *element = layout->element;
    call->down = ALLOCATE(memory, element->dim, int);
    for (int f = 0; call->down && f < element->first_face[element->cell.n]; f++) {
        const feecdb_face *face = &element->faces[f].facts;
        for (int i = 0; i < face->dof_count; i++)
            call->down[face->first_dof + i] = i * element->dim;
    }
    const size_t rows = (size_t)element->most_shared_dofs * element->dim;
    call->face_rows = allocate(memory, rows, layout->row_bytes);
    return call->down && call->face_rows ? FEECDB_OK : no_memory_for("the cells' matrices");
}

/* Leaves row i of B^t D B T^t in the rows of the DOFs. */
static void form_row(struct matrices_call *call, size_t batch, size_t i) {
    const struct layout *layout = &call->op->layout;
    const struct shared_plan *b = call->group->b;
    struct batch_rows *work = &call->work;
    layout->kernel->broadcast(b->plan.b.rows, b->columns + i * b->plan.b.rows, layout->vectors,
                              work->values);
    weigh_batch(call->group, batch, true, work);
    integrate_batch(&b->plan, work);
    orient_rows(call->op->shapes, reflections_of(call->group, batch), GENERATORS, layout->places,
                work->dofs, work);
}

static void write_row(const struct matrices_call *call, size_t i, const void *row) {
    const struct layout *layout = &call->op->layout;
    const size_t dim = layout->element->dim;
    layout->kernel->separate(dim, layout->places, call->cells, dim * dim, row, layout->vectors,
                             call->out + i * dim);
}

static void fill_face(struct matrices_call *call, size_t batch, int number) {
    const struct layout *layout = &call->op->layout;
    const feecdb_face *face = &layout->element->faces[number].facts;
    const struct reflections own = on_face(reflections_of(call->group, batch), number);
    const size_t dim = layout->element->dim;
    const size_t size = face->dof_count;
    const bool is_reflected = own.first != own.end;
    for (size_t i = 0; i < size; i++) {
        form_row(call, batch, face->first_dof + i);
        if (is_reflected)
            memcpy(row_of(layout, call->face_rows, i * dim), call->work.dofs,
                   dim * layout->row_bytes);
        else
            write_row(call, face->first_dof + i, call->work.dofs);
    }
    for (size_t j = 0; j < dim && is_reflected; j++)
        orient_rows(call->op->shapes, own, GENERATORS, call->down,
                    row_of(layout, call->face_rows, j), &call->work);
    for (size_t i = 0; i < size && is_reflected; i++)
        write_row(call, face->first_dof + i, row_of(layout, call->face_rows, i * dim));
}

static int fill_matrices(feecdb_operator *op, struct cell_group *group, size_t count, double *out) {
    const struct layout *layout = &op->layout;
    const feecdb_element *element = layout->element;
    struct allocation *memory = NULL;
    struct matrices_call call = ZEROED;
    call.op = op;
    call.group = group;
    int status = make_batch_rows(layout, op->work_rows, &memory, &call.work);
    if (status == FEECDB_OK)
        status = prepare_columns(op, group->b, &call.work);
    if (status == FEECDB_OK)
        status = prepare_face_rows(&call, &memory);
    for (size_t batch = 0; batch < group->batches && status == FEECDB_OK; batch++) {
        const size_t first = batch * layout->lanes;
        call.cells = cells_in_batch(layout, first, count);
        call.out = out + first * element->dim * element->dim;
        for (int f = 0; f < element->first_face[element->cell.n + 1]; f++)
            fill_face(&call, batch, f);
    }
    free_all(memory);
    return status;
}

int feecdb_operator_matrices(feecdb_operator *op, const feecdb_cells *cells, double *out) {
    if (!op || !cells || (cells->count && !out))
        return missing_argument(__func__);
    struct cell_group *group = NULL;
    int status = check_precision(&op->layout, FEECDB_DOUBLE, __func__);
    if (status == FEECDB_OK)
        status = prepare_group(op, cells, NULL, __func__, &group);
    if (group) {
        status = fill_matrices(op, group, cells->count, out);
        free_group(group);
    } else if (status == FEECDB_OK && cells->count) {
        const size_t dim = op->layout.element->dim;
        memset(out, 0, cells->count * dim * dim * sizeof *out);
    }
    return status;
}
