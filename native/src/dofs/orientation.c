/* Multiplies users' data by T. A small face looks up its block; a large one follows its word. */
#include "orientation.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/instructions.h"
#include "../element.h"

/* Cells are oriented in batches, which stay in the cache while one face after another is done. */
enum { BATCH_CELLS = 32, BATCH_DOUBLES = 2048 };

struct cell_batch {
    const feecdb_element *element;
    int matrix;
    size_t cells, before, after;
    const int64_t *ids; /* (cells, vertices) */
    double *data;       /* (cells, before, dim, after) */
};

static ALWAYS_INLINE void apply_padded(const struct padded *block, int size, int width,
                                       double *values, size_t stride) {
    const int *indices = block->indices;
    const double *entries = block->values;
    double old[FEW_DOFS];
    for (int i = 0; i < size; i++)
        old[i] = values[i * stride];
    for (int i = 0; i < size; i++, indices += width, entries += width) {
        double sum = entries[0] * old[indices[0]];
        for (int e = 1; e < width; e++)
            sum += entries[e] * old[indices[e]];
        values[i * stride] = sum;
    }
}

/* The same as a sum of columns, which for a constant size stays in the registers. */
static ALWAYS_INLINE void apply_tiny(const struct padded *block, int size, double *values,
                                     size_t stride) {
    double results[TINY] = {0};
    UNROLLED_FOR (int i = 0; i < size; i += PORTABLE_DOUBLES) {
        portable_doubles sum = load_doubles(block->columns + i) * values[0];
        UNROLLED_FOR (int j = 1; j < size; j++)
            sum += load_doubles(block->columns + j * TINY + i) * values[j * stride];
        store_doubles(results + i, sum);
    }
    UNROLLED_FOR (int i = 0; i < size; i++)
        values[i * stride] = results[i];
}

/* Multiplies one vector of each cell by that cell's block. The vectors lie `step` apart, and their
 * entries `stride` apart. Here and below, a case that only makes an argument constant lets the
 * compiler remove a loop. */
static ALWAYS_INLINE void apply_blocks(const struct padded *const *blocks, size_t cells, int size,
                                       double *values, size_t step, size_t stride) {
    UNROLLED_FOR (int constant = 1; constant <= TINY; constant++)
        if (size == constant)
            for (size_t cell = 0; cell < cells; cell++)
                apply_tiny(blocks[cell], constant, values + cell * step, stride);
    if (size <= TINY)
        return;
    const int width = blocks[0]->width;
    for (size_t cell = 0; cell < cells; cell++)
        if (width == 1)
            apply_padded(blocks[cell], size, 1, values + cell * step, stride);
        else
            apply_padded(blocks[cell], size, width, values + cell * step, stride);
}

static void orient_small_face(const struct face *face, const struct cell_batch *batch) {
    const feecdb_element *element = batch->element;
    const struct padded *by_order = face->shape->blocks[batch->matrix];
    const struct padded *blocks[BATCH_CELLS] = {by_order};
    const int count = face->facts.vertex_count;
    const int *vertices = face->facts.vertices;
    for (size_t cell = 0; cell < batch->cells; cell++) {
        const int64_t *ids = batch->ids + cell * element->first_face[1];
        const int order = count == 2 ? order_of(vertices, 2, ids) : order_of(vertices, count, ids);
        blocks[cell] = &by_order[order];
    }
    const int size = face->facts.dof_count;
    const size_t after = batch->after;
    const size_t step = batch->before * element->dim * after;
    for (size_t i = 0; i < batch->before; i++) {
        double *rows = batch->data + (i * element->dim + face->facts.first_dof) * after;
        if (after == 1) {
            apply_blocks(blocks, batch->cells, size, rows, step, 1);
            continue;
        }
        /* Vector instructions take most columns of long rows, and the rest go one by one. */
        size_t done = 0;
        if (after >= LANES)
            for (size_t cell = 0; cell < batch->cells; cell++)
                done = element->kernel->mix_rows(blocks[cell], size, rows + cell * step, after);
        for (size_t j = done; j < after; j++)
            apply_blocks(blocks, batch->cells, size, rows + j, step, after);
    }
}

static void orient_large_face(const struct face *face, const struct cell_batch *batch,
                              double *scratch) {
    const feecdb_element *element = batch->element;
    const size_t after = batch->after;
    for (size_t cell = 0; cell < batch->cells; cell++) {
        struct word word;
        find_word(face->shape, face->facts.vertices, batch->ids + cell * element->first_face[1],
                  &word);
        for (size_t i = 0; i < batch->before && word.length > 0; i++) {
            const size_t first_row = (cell * batch->before + i) * element->dim;
            double *rows = batch->data + (first_row + face->facts.first_dof) * after;
            for (size_t j = 0; j < after; j++)
                apply_word(face->shape, &word, batch->matrix, rows + j, after, scratch);
        }
    }
}

static void orient_batch(const struct cell_batch *batch, double *scratch) {
    const feecdb_element *element = batch->element;
    for (int f = element->first_face[1]; f < element->first_face[element->cell.n]; f++) {
        const struct face *face = &element->faces[f];
        if (face->shape->blocks[batch->matrix])
            orient_small_face(face, batch);
        else if (face->facts.dof_count > 0)
            orient_large_face(face, batch, scratch);
    }
}

int check_vertex_ids(const feecdb_element *element, size_t cells, const int64_t *vertex_ids) {
    const int count = element->first_face[1];
    for (size_t cell = 0; cell < cells; cell++, vertex_ids += count) {
        bool has_repeat = false;
        for (int v = 1; v < count; v++)
            for (int earlier = 0; earlier < v; earlier++)
                has_repeat |= vertex_ids[earlier] == vertex_ids[v];
        if (has_repeat)
            return fail(FEECDB_INVALID_ARGUMENT, "cell %zu has a vertex number twice", cell);
    }
    return FEECDB_OK;
}

int feecdb_orient(const feecdb_element *element, int matrix, size_t cells,
                  const int64_t *vertex_ids, size_t before, size_t after, double *data) {
    if (!element || (cells && (!vertex_ids || (!data && before && after))))
        return missing_argument(__func__);
    if (matrix < FEECDB_T || matrix > FEECDB_T_INVERSE_TRANSPOSE)
        return fail(FEECDB_INVALID_ARGUMENT, "the matrix must be one of FEECDB_T..., found %d",
                    matrix);
    if (check_vertex_ids(element, cells, vertex_ids))
        return FEECDB_INVALID_ARGUMENT;

    const size_t size = before * element->dim * after;
    if (size == 0)
        return FEECDB_OK;
    struct workspace scratch;
    if (open_workspace(&scratch, (size_t)2 * element->most_shared_dofs))
        return FEECDB_NO_MEMORY;
    struct cell_batch batch = {element, matrix, 0, before, after, NULL, NULL};
    const size_t most = smaller((int)(BATCH_DOUBLES / size) + 1, BATCH_CELLS);
    for (size_t first = 0; first < cells; first += most) {
        batch.cells = cells - first < most ? cells - first : most;
        batch.ids = vertex_ids + first * element->first_face[1];
        batch.data = data + first * size;
        /* The faces jump about in the batch, which the processor would not foresee. */
        for (size_t i = 0; i < batch.cells * size && cells > 1; i += CACHE_LINE / sizeof *data)
            PREFETCH_TO_WRITE(batch.data + i);
        orient_batch(&batch, scratch.doubles);
    }
    close_workspace(&scratch);
    return FEECDB_OK;
}
