#include "reflections.h"

#include "../dofs/orientation.h"
#include "../element.h"

#include <stdlib.h>

/* Transposes each of the square matrices that stand one above the other. */
static bool transpose_each(const feecdb_sparse *stack, struct allocation **memory,
                           feecdb_sparse *transposes) {
    const int size = stack->columns;
    const int entries = stack->starts[stack->rows];
    int *starts = ALLOCATE(memory, (size_t)stack->rows + 1, int);
    int *indices = ALLOCATE(memory, entries, int);
    double *values = ALLOCATE(memory, entries, double);
    if (!starts || !indices || !values)
        return false;
    for (int row = 0; row < stack->rows; row++)
        for (int e = stack->starts[row]; e < stack->starts[row + 1]; e++)
            starts[row - row % size + stack->indices[e]]++;
    for (int row = 0; row < stack->rows; row++)
        starts[row + 1] += starts[row];
    /* Each row is filled from its end, which leaves `starts` at its beginning. */
    for (int row = stack->rows - 1; row >= 0; row--)
        for (int e = stack->starts[row]; e < stack->starts[row + 1]; e++) {
            const int place = --starts[row - row % size + stack->indices[e]];
            indices[place] = row % size;
            values[place] = stack->values[e];
        }
    const feecdb_sparse result = {stack->rows, size, starts, indices, values};
    *transposes = result;
    return true;
}

static bool prepare_shape(const feecdb_sparse *generators, struct allocation **memory,
                          struct shape_generators *shape) {
    const int entries = generators->starts[generators->rows];
    double *squares = ALLOCATE(memory, entries, double);
    for (int e = 0; squares && e < entries; e++)
        squares[e] = generators->values[e] * generators->values[e];
    shape->forms[GENERATORS] = shape->forms[SQUARES] = *generators;
    shape->forms[SQUARES].values = squares;
    shape->mixes = entries > generators->rows;
    return squares && transpose_each(generators, memory, &shape->forms[TRANSPOSES]);
}

const struct shape_generators *prepare_generators(const feecdb_element *element,
                                                  struct allocation **memory) {
    struct shape_generators *shapes =
        (struct shape_generators *)allocate(memory, element->shape_count, sizeof *shapes);
    for (int s = 0; shapes && s < element->shape_count; s++) {
        const struct shape *shape = &element->shapes[s];
        if (shape->reflection_count && !prepare_shape(&shape->generators, memory, &shapes[s]))
            return NULL;
    }
    return shapes;
}

static bool append_reflection(struct reflection_store *store, struct reflection reflection) {
    if (store->count == store->capacity) {
        const size_t capacity = 2 * store->capacity + 64;
        void *items = realloc(store->items, capacity * sizeof *store->items);
        if (!items)
            return false;
        store->items = (struct reflection *)items;
        store->capacity = capacity;
    }
    store->items[store->count++] = reflection;
    return true;
}

/* Appends one sequence that holds each cell's word. Its next letter is always that of the cell
 * with the most letters left, and serves all cells that wait for the same. */
static bool merge_words(int face, int cells, const struct word *words,
                        struct reflection_store *store) {
    int done[MAX_LANES] = {0};
    for (;;) {
        int slowest = 0;
        for (int cell = 1; cell < cells; cell++)
            if (words[cell].length - done[cell] > words[slowest].length - done[slowest])
                slowest = cell;
        if (done[slowest] == words[slowest].length)
            return true;
        struct reflection next = {face, words[slowest].reflections[done[slowest]], 0};
        for (int cell = 0; cell < cells; cell++)
            if (done[cell] < words[cell].length &&
                words[cell].reflections[done[cell]] == next.generator) {
                next.lanes |= (lane_set)1 << cell;
                done[cell]++;
            }
        if (!append_reflection(store, next))
            return false;
    }
}

int add_reflections(const feecdb_element *element, int cells, const int64_t *vertex_ids,
                    struct reflection_store *store) {
    const size_t vertex_count = element->first_face[1];
    for (int f = element->first_face[1]; f < element->first_face[element->cell.n]; f++) {
        const struct face *face = &element->faces[f];
        if (face->facts.dof_count == 0)
            continue;
        struct word words[MAX_LANES];
        for (int cell = 0; cell < cells; cell++)
            find_word(face->shape, face->facts.vertices, vertex_ids + cell * vertex_count,
                      &words[cell]);
        if (cells > 0 && !merge_words(f, cells, words, store))
            return no_memory_for("the orientation of the cells");
    }
    return FEECDB_OK;
}

struct reflections on_face(struct reflections all, int face) {
    while (all.first != all.end && all.first->face != face)
        all.first++;
    struct reflections own = {all.first, all.first};
    while (own.end != all.end && own.end->face == face)
        own.end++;
    return own;
}

/* T = G_last ... G_first, so its transpose takes the list backwards. */
void orient_rows(const struct shape_generators *shapes, struct reflections list,
                 enum generator_form form, const int *places, void *rows,
                 const struct batch_rows *work) {
    const struct layout *layout = work->layout;
    const ptrdiff_t count = list.end - list.first;
    for (ptrdiff_t i = 0; i < count; i++) {
        const struct reflection reflection = list.first[form == TRANSPOSES ? count - 1 - i : i];
        const struct face *face = &layout->element->faces[reflection.face];
        const struct masked_generator generator = {
            &shapes[face->shape - layout->element->shapes].forms[form],
            reflection.generator * face->facts.dof_count, reflection.lanes};
        layout->kernel->reflect(&generator, places + face->facts.first_dof, layout->vectors, rows,
                                work->scratch);
    }
}
