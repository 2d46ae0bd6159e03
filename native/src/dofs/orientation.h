/* T, its inverse and their transposes, which have one block for each face that cells can share.
 *
 * words.c defines a face's block, as a product of its shape's generators. orientation_tables.c
 * multiplies those products out for small faces, and orientation.c applies them to users' data. */
#ifndef FEECDB_DOFS_ORIENTATION_H
#define FEECDB_DOFS_ORIENTATION_H

#include "../opening/reader.h"

struct face;
struct shape;

enum {
    MAX_WORD = 255,   /* reflections in a row; the 5-cube needs 25 */
    FEW_VERTICES = 4, /* of a small face, which also has at most FEW_DOFS */
    TINY = 6          /* DOFs on a face whose block is fastest as a dense matrix */
};

/* The numbers of the generators G_1, ..., G_length. The face's block of T is G_length ... G_1. */
struct word {
    int length;
    unsigned char reflections[MAX_WORD];
};

/* A matrix with the same number of entries in each row, which is applied without a branch. */
struct padded {
    int width;
    const int *indices;
    const double *values;
    const double *columns; /* the dense transpose (TINY, TINY), if it fits */
};

/* Finds a face's word from global vertex numbers, of which the face has `ids[vertices[v]]`. */
INTERNAL void find_word(const struct shape *shape, const int *vertices, const int64_t *ids,
                        struct word *word);

/* Multiplies a face's DOFs, which lie `stride` apart, by its block of FEECDB_T and so on.
 * `scratch` has room for twice as many. */
INTERNAL void apply_word(const struct shape *shape, const struct word *word, int matrix,
                         double *values, size_t stride, double *scratch);

/* Numbers the count! orders that a small face's vertex numbers can be in, by Lehmer's code: the
 * digit of v! says how many vertices before vertex v have a higher number. */
static ALWAYS_INLINE int order_of(const int *vertices, int count, const int64_t *ids) {
    int order = 0;
    UNROLLED_FOR (int v = FEW_VERTICES - 1; v > 0; v--) {
        order *= v + 1;
        UNROLLED_FOR (int w = 0; w < FEW_VERTICES - 1; w++)
            if (w < v && v < count)
                order += ids[vertices[w]] > ids[vertices[v]];
    }
    return order;
}

INTERNAL void read_orientation(struct reader *reader);

/* Fails if one of the cells has a vertex number twice. */
INTERNAL int check_vertex_ids(const feecdb_element *element, size_t cells,
                              const int64_t *vertex_ids);

#endif
