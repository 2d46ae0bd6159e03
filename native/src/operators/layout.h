/* How the DOFs of a batch of cells lie in memory. */
#ifndef FEECDB_OPERATORS_LAYOUT_H
#define FEECDB_OPERATORS_LAYOUT_H

#include "../base/memory.h"
#include "../basis/parts.h"
#include "batch_kernels.h"

/* The DOFs whose functions are all products of one function from each of these parts. They take
 * consecutive rows, in the order of a Kronecker product. */
struct dof_block {
    int first_row;
    const struct part *parts[MAX_N];
};

/* A function's place along its factor. On an interval the second vertex's goes to the end, so that
 * nodes are in the order of a rule's points. */
static inline int place_in_part(const struct part *part, int function) {
    if (part->modes.cell.n > 1 || part->k > 0 || function == 0)
        return function;
    return function == 1 ? part->dim - 1 : function - 1;
}

struct layout {
    const feecdb_element *element;
    const struct batch_kernel *kernel;
    int vectors; /* registers in a row */
    int lanes;   /* cells in a batch */
    size_t row_bytes;
    const int *places; /* (dim): the row of each DOF */
    int block_count;
    const struct dof_block *blocks;
};

/* `precision` is the user's, and is checked here. */
INTERNAL int make_layout(const feecdb_element *element, int precision, struct allocation **memory,
                         struct layout *layout);

/* Fails unless a call for this precision suits the layout. */
INTERNAL int check_precision(const struct layout *layout, int precision, const char *function);

static inline void *row_of(const struct layout *layout, void *rows, size_t row) {
    return (char *)rows + row * layout->row_bytes;
}

/* The cells of the batch that starts at `first`, among `count`. */
static inline int cells_in_batch(const struct layout *layout, size_t first, size_t count) {
    return count - first < (size_t)layout->lanes ? (int)(count - first) : layout->lanes;
}

INTERNAL int no_memory_for(const char *what);

#endif
