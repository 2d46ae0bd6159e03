#include "layout.h"

#include "../base/errors.h"
#include "../element.h"

int no_memory_for(const char *what) {
    fail(FEECDB_NO_MEMORY, "no memory for %s", what);
    return FEECDB_NO_MEMORY;
}

static bool is_in_block(const feecdb_element *element, size_t dof, const struct dof_block *block) {
    const int *parts = element->factor_parts + dof * element->positions;
    bool is_same = true;
    for (int q = 0; q < element->positions; q++)
        is_same &= block->parts[q] == &element->parts[parts[q]];
    return is_same;
}

/* Starts the block of a DOF, and returns its size. That of a damaged element may be huge. */
static double start_block(const feecdb_element *element, size_t dof, int first_row,
                          struct dof_block *block) {
    double size = 1;
    block->first_row = first_row;
    for (int q = 0; q < element->positions; q++) {
        block->parts[q] = &element->parts[element->factor_parts[dof * element->positions + q]];
        size *= block->parts[q]->dim;
    }
    return size;
}

/* Returns the number of blocks, or 0 if they hold more functions than there are DOFs. */
static int place_dofs(const feecdb_element *element, struct dof_block *blocks, int *places) {
    int count = 0;
    double rows = 0;
    for (size_t dof = 0; dof < (size_t)element->dim; dof++) {
        int b = 0;
        while (b < count && !is_in_block(element, dof, &blocks[b]))
            b++;
        if (b == count)
            rows += start_block(element, dof, (int)rows, &blocks[count++]);
        if (rows > element->dim)
            return 0;
        const int *functions = element->factor_functions + dof * element->positions;
        int place = 0;
        for (int q = 0; q < element->positions; q++)
            place =
                place * blocks[b].parts[q]->dim + place_in_part(blocks[b].parts[q], functions[q]);
        places[dof] = blocks[b].first_row + place;
    }
    return count;
}

int make_layout(const feecdb_element *element, int precision, struct allocation **memory,
                struct layout *layout) {
    if (precision != FEECDB_DOUBLE && precision != FEECDB_FLOAT)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "the precision must be FEECDB_DOUBLE or FEECDB_FLOAT, found %d", precision);
    int *places = ALLOCATE(memory, element->dim, int);
    struct dof_block *blocks = ALLOCATE(memory, element->dim, struct dof_block);
    if (!places || !blocks)
        return no_memory_for("the places of the DOFs");
    layout->element = element;
    layout->kernel = best_batch_kernel(precision);
    /* A contraction takes two lines at a time, and without factors each register is one line. */
    layout->vectors = element->positions == 1 ? 2 : 1;
    layout->lanes = layout->vectors * layout->kernel->width;
    layout->row_bytes = (size_t)layout->lanes * layout->kernel->real_bytes;
    layout->places = places;
    layout->blocks = blocks;
    layout->block_count = place_dofs(element, blocks, places);
    if (layout->block_count == 0)
        return fail(FEECDB_DAMAGED, "product does not list all products of its parts");
    return FEECDB_OK;
}

int check_precision(const struct layout *layout, int precision, const char *function) {
    const bool is_double = layout->kernel->real_bytes == sizeof(double);
    if (is_double == (precision == FEECDB_DOUBLE))
        return FEECDB_OK;
    return fail(FEECDB_INVALID_ARGUMENT, "%s was given an operator that was opened with %s",
                function, is_double ? "FEECDB_DOUBLE" : "FEECDB_FLOAT");
}
