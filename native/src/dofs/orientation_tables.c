/* Reads each shape's generators. A small shape gets its blocks for every order of the vertices. */
#include "../base/indices.h"
#include "../element.h"
#include "orientation.h"

enum { MAX_ORDERS = 24 }; /* FEW_VERTICES! */

/* Inverts `order_of`: gives the vertices the numbers from 0 up to `count`, in that order. */
static void number_vertices(int order, int count, int64_t *ids) {
    for (int v = 0; v < count; v++) {
        const int higher = order % (v + 1);
        order /= v + 1;
        ids[v] = v - higher;
        for (int earlier = 0; earlier < v; earlier++)
            ids[earlier] += ids[earlier] >= ids[v];
    }
}

static const double *dense_block(struct reader *reader, const struct shape *shape, int matrix,
                                 int order) {
    static const int vertices[FEW_VERTICES] = {0, 1, 2, 3};
    const int size = shape->dof_count;
    int64_t ids[FEW_VERTICES] = {0};
    struct word word;
    number_vertices(order, shape->vertex_count, ids);
    find_word(shape, vertices, ids, &word);
    double *dense = RESERVE(reader, TEMPORARY, (size_t)size * size, double);
    for (int j = 0; j < size; j++) {
        double scratch[2 * FEW_DOFS];
        dense[j * size + j] = 1;
        apply_word(shape, &word, matrix, dense + j, size, scratch);
    }
    return dense;
}

static int longest_row(const double *dense, int size) {
    int longest = 0;
    for (int i = 0; i < size; i++) {
        int length = 0;
        for (int j = 0; j < size; j++)
            length += dense[i * size + j] != 0;
        longest = larger(longest, length);
    }
    return longest;
}

/* Packs a dense matrix into rows of `width` entries, with zeros where a row has fewer. */
static struct padded pad_rows(struct reader *reader, const double *dense, int size, int width) {
    int *indices = RESERVE(reader, KEPT, (size_t)size * width, int);
    double *values = RESERVE(reader, KEPT, (size_t)size * width, double);
    double *columns = size <= TINY ? RESERVE(reader, KEPT, (size_t)TINY * TINY, double) : NULL;
    for (int i = 0; i < size; i++) {
        int e = i * width;
        for (int j = 0; j < size; j++) {
            if (columns)
                columns[j * TINY + i] = dense[i * size + j];
            if (dense[i * size + j] != 0) {
                indices[e] = j;
                values[e++] = dense[i * size + j];
            }
        }
    }
    const struct padded padded = {width, indices, values, columns};
    return padded;
}

/* All blocks get one width, so that the processor can predict the loops whatever the order. */
static const struct padded *tabulate_blocks(struct reader *reader, const struct shape *shape,
                                            int matrix) {
    int orders = 1;
    for (int v = 2; v <= shape->vertex_count; v++)
        orders *= v;
    const double *dense[MAX_ORDERS];
    int width = 1;
    for (int order = 0; order < orders; order++) {
        dense[order] = dense_block(reader, shape, matrix, order);
        width = larger(width, longest_row(dense[order], shape->dof_count));
    }
    struct padded *blocks = RESERVE(reader, KEPT, orders, struct padded);
    for (int order = 0; order < orders; order++)
        blocks[order] = pad_rows(reader, dense[order], shape->dof_count, width);
    return blocks;
}

void read_orientation(struct reader *reader) {
    const feecdb_element *element = reader->element;
    for (int s = 0; s < element->shape_count; s++) {
        struct shape *shape = &element->shapes[s];
        const int size = shape->dof_count;
        if (shape->cell.n == 0 || shape->cell.n == element->cell.n || size == 0)
            continue;
        expect_within(reader, "the number of DOFs on a face", size, MAX_SCRATCH / 2);
        int lengths[] = {ANY, shape->vertex_count};
        named(reader, "shapes/%d/reflections", s);
        shape->reflections = read_integers(reader, KEPT, reader->name, 2, lengths, lengths[1] - 1);
        shape->reflection_count = lengths[0];
        expect(reader, 0 < lengths[0] && lengths[0] <= 2 * MAX_N, "has the wrong shape");
        named(reader, "shapes/%d/generators", s);
        shape->generators = read_sparse(reader, KEPT, reader->name, ANY, size);
        shape->has_signs = element->format > 2 && shape->generators.rows > lengths[0] * size;
        expect(reader, shape->generators.rows == (lengths[0] + shape->has_signs) * size,
               "has the wrong number of rows");
        if (shape->vertex_count <= FEW_VERTICES && size <= FEW_DOFS)
            for (int matrix = FEECDB_T; matrix <= FEECDB_T_INVERSE_TRANSPOSE; matrix++)
                shape->blocks[matrix] = tabulate_blocks(reader, shape, matrix);
    }
}
