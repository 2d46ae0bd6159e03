/* The inner loops on a batch of cells, with one cell in each lane of the vector registers.
 *
 * A batch's data are rows. A row holds one number for each cell, and is `vectors` registers long.
 * The numbers are doubles or floats, so the code around these loops passes untyped pointers. */
#ifndef FEECDB_OPERATORS_BATCH_KERNELS_H
#define FEECDB_OPERATORS_BATCH_KERNELS_H

#include "../base/compiler.h"

/* One bit for each cell of a batch. */
typedef uint32_t lane_set;
enum { MAX_LANES = 32 };

/* Some rows of a matrix, without the columns in which all of them are zero. */
struct strip {
    int height, length;
    const int *rows;    /* (height) */
    const int *columns; /* (length) */
    const void *values; /* (length, height) */
};

struct strips {
    int rows, columns;
    int count;
    const struct strip *list;
};

/* The rows or the columns of a folded matrix, in pairs. */
enum { MOST_FOLDED = 32 }; /* rows or columns */
struct pairs {
    int count, mirrored;
    size_t offsets[MOST_FOLDED][2]; /* of the members along a line, in numbers */
};

/* A matrix that folds into two halves, each with a row and a column for each pair. A pair of inputs
 * (x, y) gives the halves x and y, or if it is among the first `mirrored`, x + sign y and x - sign
 * y. A pair of outputs gets the halves' results, or if it is mirrored their sum and difference. */
struct folded_matrix {
    struct pairs rows, columns;
    int sign;
    const void *values; /* (row, column, half): whole registers */
};

/* Memory that the next batch will read. A contraction fetches some of it as it goes. */
struct lookahead {
    const char *next, *end;
    size_t pace; /* cache lines for each tile: a strip times two lines, or a folded line */
};

/* out (before, rows, after) = the matrix times in (before, columns, after), along the middle axis.
 * `after` counts registers. */
struct contraction {
    struct strips matrix;
    const struct folded_matrix *folded; /* if not NULL, it takes the place of the strips */
    size_t before, after;
    bool adds; /* to `out`, instead of overwriting it */
};

/* The matrix D of one form, which acts on the components at each point. */
struct metric {
    int width, points;
    bool is_symmetric;     /* Only the entries (a, b) with a <= b are stored. */
    bool varies;           /* Each point has its own matrix; else they share one. */
    bool is_scaled;        /* After what the points share comes one factor for each point. */
    const double *weights; /* (points): those of the rule, or NULL for modes */

    /* Trilinear cells have no matrices. They store the terms of their maps, then a number, and
     * with `has_matrix` the 3 x 3 coefficient that the number multiplies. */
    bool is_trilinear, has_matrix;
    int form_degree;
    int line_length;           /* So many points in a row differ only in their last coordinate. */
    const double *coordinates; /* (points, 3) */
};

enum { TRILINEAR_ROWS = 7 * 3 };

/* A generator of a face's orientations, and the cells in which it acts. */
struct masked_generator {
    const feecdb_sparse *generators;
    int first_row;
    lane_set lanes;
};

struct batch_kernel {
    int width;      /* of a register, in numbers */
    int real_bytes; /* of a number */
    int tallest;    /* rows of a strip, and columns of a folded matrix */

    void (*contract)(const struct contraction *, const void *in, void *out, struct lookahead *);
    /* Multiplies values (component, point) by D or its transpose, in place. */
    void (*weigh)(const struct metric *, const void *entries, bool transpose, int vectors,
                  void *values);
    /* The same for u and du together, whose two metrics, entries and values follow each other. */
    void (*weigh_trilinear)(const struct metric *, const void *entries, bool transpose, int vectors,
                            void *values);
    /* Multiplies the rows at `places` in place. `scratch` has room for as many rows. */
    void (*reflect)(const struct masked_generator *, const int *places, int vectors, void *rows,
                    void *scratch);
    /* A negative index reads zero, and writes nothing. */
    void (*gather)(size_t count, const int32_t *indices, const void *x, void *out);
    void (*scatter_add)(size_t count, const int32_t *indices, const void *in, void *y);
    /* Gives all cells the same column of doubles. */
    void (*broadcast)(size_t count, const double *column, int vectors, void *rows);
    /* Fills the rows at `places` from an array (cells, count). */
    void (*interleave)(size_t count, const int *places, int cells, const void *in, int vectors,
                       void *rows);
    /* Copies them back, to cells that lie `stride` numbers apart. */
    void (*separate)(size_t count, const int *places, int cells, size_t stride, const void *rows,
                     int vectors, void *out);
};

/* `precision` is FEECDB_DOUBLE or FEECDB_FLOAT. */
INTERNAL const struct batch_kernel *best_batch_kernel(int precision);

static inline bool holds_floats(const struct batch_kernel *kernel) {
    return kernel->real_bytes == sizeof(float);
}

static inline int register_bits(const struct batch_kernel *kernel) {
    return 8 * kernel->width * kernel->real_bytes;
}

/* The place of entry (a, b) among those that are stored for one point. */
static ALWAYS_INLINE int metric_entry(int width, bool is_symmetric, int a, int b) {
    if (!is_symmetric)
        return a * width + b;
    const int low = a < b ? a : b;
    return low * width - low * (low + 1) / 2 + (a + b - low);
}

static ALWAYS_INLINE int metric_entries(int width, bool is_symmetric) {
    return is_symmetric ? width * (width + 1) / 2 : width * width;
}

/* The rows that all points share, unless D varies. */
static ALWAYS_INLINE size_t shared_rows(const struct metric *metric) {
    if (metric->is_trilinear)
        return TRILINEAR_ROWS + 1 + 9 * metric->has_matrix;
    return metric_entries(metric->width, metric->is_symmetric);
}

/* The rows that D takes in a batch. */
static inline size_t metric_rows(const struct metric *metric) {
    const size_t shared = shared_rows(metric);
    return metric->varies ? shared * metric->points : shared + metric->is_scaled * metric->points;
}

#endif
