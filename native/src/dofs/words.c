/* A face's block of T has one generator for each reflection that it takes to bring the face's
 * vertex numbers into order. Only the reflections that its shape lists are used. */
#include "../base/sparse.h"
#include "../cells/faces.h"
#include "orientation.h"

#include <string.h>

static int place_of_least(const int64_t *ids, int count) {
    int least = 0;
    for (int v = 1; v < count; v++)
        least = ids[v] < ids[least] ? v : least;
    return least;
}

/* Whether the least number stands earlier, or else the numbers are lexicographically smaller. */
static bool is_better(const int64_t *ids, const int64_t *than, int count) {
    const int gain = place_of_least(than, count) - place_of_least(ids, count);
    int v = 0;
    while (v + 1 < count && ids[v] == than[v])
        v++;
    return gain > 0 || (gain == 0 && ids[v] < than[v]);
}

/* Takes the first reflection that improves the numbers, again and again until none does. */
void find_word(const struct shape *shape, const int *vertices, const int64_t *ids,
               struct word *word) {
    const int count = shape->vertex_count;
    int64_t current[MAX_VERTICES];
    int64_t reflected[MAX_VERTICES];
    current[0] = reflected[0] = 0; /* Compilers cannot tell that a face has a vertex. */
    for (int v = 0; v < count; v++)
        current[v] = ids[vertices[v]];
    word->length = 0;
    int g = 0;
    while (g < shape->reflection_count && word->length < MAX_WORD - 1) {
        for (int v = 0; v < count; v++)
            reflected[v] = current[shape->reflections[g * count + v]];
        if (is_better(reflected, current, count)) {
            memcpy(current, reflected, count * sizeof *current);
            word->reflections[word->length++] = (unsigned char)g;
            g = 0;
        } else {
            g++;
        }
    }
    if (shape->has_signs)
        word->reflections[word->length++] = (unsigned char)shape->reflection_count;
}

/* Each generator is its own inverse, so inverting reverses the word, and so does transposing. */
void apply_word(const struct shape *shape, const struct word *word, int matrix, double *values,
                size_t stride, double *scratch) {
    const int size = shape->dof_count;
    const bool is_transposed = matrix == FEECDB_T_TRANSPOSE || matrix == FEECDB_T_INVERSE_TRANSPOSE;
    const bool is_reversed = matrix == FEECDB_T_TRANSPOSE || matrix == FEECDB_T_INVERSE;
    double *from = scratch;
    double *to = scratch + size;
    for (int i = 0; i < size; i++)
        from[i] = values[i * stride];
    for (int w = 0; w < word->length; w++) {
        const int first_row = size * word->reflections[is_reversed ? word->length - 1 - w : w];
        memset(to, 0, size * sizeof *to);
        for (int i = 0; i < size; i++)
            if (is_transposed)
                add_row(&shape->generators, first_row + i, from[i], to);
            else
                to[i] = row_times(&shape->generators, first_row + i, from);
        double *result = to;
        to = from;
        from = result;
    }
    for (int i = 0; i < size; i++)
        values[i * stride] = from[i];
}
