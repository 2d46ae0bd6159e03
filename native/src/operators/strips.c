#include "strips.h"

#include "../base/dense.h"
#include "../base/indices.h"

#include <string.h>

enum {
    /* Low strips skip more zeros. With fewer rows than this, loads would hold the sums up. */
    SPARSE_HEIGHT = 6,
    /* The rows among which a strip's next one is sought, which keeps the search near linear. */
    CANDIDATES = 1024
};

/* A matrix while its rows are shared out. */
struct cutting {
    struct matrix_view matrix;
    size_t words;
    uint64_t *patterns; /* (row, words): a bit for each entry that is not zero */
    uint64_t *used;     /* (words): the columns of the strip in hand */
    int *order;         /* (row): those of earlier strips come first */
};

/* Adds neighbouring bits, then pairs, then groups of four, and then all bytes at once. */
static int count_bits(uint64_t word) {
    word -= word >> 1 & 0x5555555555555555U;
    word = (word & 0x3333333333333333U) + (word >> 2 & 0x3333333333333333U);
    word = (word + (word >> 4)) & 0x0F0F0F0F0F0F0F0FU;
    return (int)(word * 0x0101010101010101U >> 56);
}

/* Returns the number of entries that are not zero. */
static size_t find_patterns(const struct cutting *cutting) {
    size_t count = 0;
    for (int row = 0; row < cutting->matrix.rows; row++) {
        uint64_t *pattern = cutting->patterns + row * cutting->words;
        for (int column = 0; column < cutting->matrix.columns; column++) {
            const uint64_t is_entry = view_entry(&cutting->matrix, row, column) != 0;
            pattern[column / 64] |= is_entry << column % 64;
            count += is_entry;
        }
        cutting->order[row] = row;
    }
    return count;
}

/* Moves the row that adds the fewest columns to the strip to `place`, and counts all its columns.
 */
static int take_best_row(const struct cutting *cutting, int place) {
    int fewest = cutting->matrix.columns + 1;
    int best = place;
    for (int i = place; i < smaller(place + CANDIDATES, cutting->matrix.rows); i++) {
        const uint64_t *pattern = cutting->patterns + cutting->order[i] * cutting->words;
        int count = 0;
        for (size_t w = 0; w < cutting->words; w++)
            count += count_bits(cutting->used[w] | pattern[w]);
        best = count < fewest ? i : best;
        fewest = smaller(count, fewest);
    }
    const int row = cutting->order[best];
    memmove(cutting->order + place + 1, cutting->order + place, (best - place) * sizeof row);
    cutting->order[place] = row;
    for (size_t w = 0; w < cutting->words; w++)
        cutting->used[w] |= cutting->patterns[row * cutting->words + w];
    return fewest;
}

/* Makes a strip of the rows that go to the places from `first` up to `end`. */
static bool cut_strip(const struct batch_kernel *kernel, const struct cutting *cutting, int first,
                      int end, struct allocation **memory, struct strip *strip) {
    memset(cutting->used, 0, cutting->words * sizeof *cutting->used);
    for (int place = first; place < end; place++)
        strip->length = take_best_row(cutting, place);
    strip->height = end - first;
    strip->rows = cutting->order + first;
    int *columns = ALLOCATE(memory, strip->length, int);
    void *values = allocate(memory, (size_t)strip->length * strip->height, kernel->real_bytes);
    if (!columns || !values)
        return false;
    strip->columns = columns;
    strip->values = values;
    size_t stored = 0;
    for (int column = 0; column < cutting->matrix.columns; column++) {
        if (!(cutting->used[column / 64] >> column % 64 & 1))
            continue;
        *columns++ = column;
        for (int i = 0; i < strip->height; i++)
            write_real(values, holds_floats(kernel), stored++,
                       view_entry(&cutting->matrix, strip->rows[i], column));
    }
    return true;
}

static bool cut_strips(const struct batch_kernel *kernel, const struct cutting *cutting,
                       struct allocation **memory, struct strips *strips) {
    const int64_t rows = cutting->matrix.rows;
    const double entries = (double)find_patterns(cutting);
    const bool is_sparse =
        rows > kernel->tallest && entries < 0.7 * (double)rows * cutting->matrix.columns;
    const int height = is_sparse ? smaller(SPARSE_HEIGHT, kernel->tallest) : kernel->tallest;
    const int count = (int)((rows + height - 1) / height);
    struct strip *list = ALLOCATE(memory, count, struct strip);
    const struct strips packed = {(int)rows, cutting->matrix.columns, count, list};
    *strips = packed;
    /* The strips are equally tall, since a very low one would wait for its own sums. */
    for (int s = 0; list && s < count; s++)
        if (!cut_strip(kernel, cutting, (int)(s * rows / count), (int)((s + 1) * rows / count),
                       memory, &list[s]))
            return false;
    return list != NULL;
}

bool pack_strips(const struct batch_kernel *kernel, struct matrix_view matrix,
                 struct allocation **memory, struct strips *strips) {
    struct allocation *temporary = NULL;
    struct cutting cutting;
    cutting.matrix = matrix;
    cutting.words = (size_t)matrix.columns / 64 + 1;
    cutting.patterns = ALLOCATE(&temporary, matrix.rows * cutting.words, uint64_t);
    cutting.used = ALLOCATE(&temporary, cutting.words, uint64_t);
    cutting.order = ALLOCATE(memory, matrix.rows, int);
    const bool is_packed = cutting.patterns && cutting.used && cutting.order &&
                           cut_strips(kernel, &cutting, memory, strips);
    free_all(temporary);
    return is_packed;
}
