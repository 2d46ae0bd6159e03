/* Adding cell matrices to a global matrix whose pattern is known. */
#include "sparse_sum.h"

#include "../src/base/errors.h"
#include "../src/base/memory.h"

enum { PREFETCHED_ENTRIES = 256 }; /* of a row; the processor foresees the rest */

struct global_matrix {
    int64_t rows, entries;
    int64_t parts; /* of an entry: 1 if it is real, and 2 if it is complex */
    const int64_t *indptr;
    const int32_t *indices;
    double *values;
};

/* How the DOFs of each cell fall into runs. */
struct cell_runs {
    size_t count;
    const int64_t *sizes; /* (count) */
    int64_t dim;          /* their sum */
    /* For each number of a row of the cell's matrix, which has (dim, parts) of them. */
    int64_t *run_of, *place_in_run;
    /* Where each run starts, and each of those numbers lies, in the global row in hand. */
    int64_t *run_places, *places;
};

/* Finds each run's first DOF among some sorted columns. The binary searches go in step, so none
 * waits for another, and they have no branch to mispredict. */
static void find_runs(const int32_t *columns, int64_t length, const struct cell_runs *runs,
                      const int64_t *firsts) {
    int64_t *places = runs->run_places;
    const size_t count = runs->count;
    for (size_t run = 0; run < count; run++)
        places[run] = 0;
    for (int64_t left = length; left > 1; left -= left / 2)
        for (size_t run = 0; run < count; run++)
            places[run] += left / 2 & -(int64_t)(columns[places[run] + left / 2] <= firsts[run]);
}

/* Adds `height` rows of a cell matrix to the global rows from `row` on, which are one run. */
static bool add_rows(const struct global_matrix *sum, int64_t row, int64_t height,
                     const struct cell_runs *runs, const int64_t *firsts, const double *rows) {
    if (row < 0 || row >= sum->rows)
        return false;
    const int64_t start = sum->indptr[row];
    const int64_t length = sum->indptr[row + 1] - start;
    if (start < 0 || length <= 0 || start + height * length > sum->entries)
        return false;
    find_runs(sum->indices + start, length, runs, firsts);
    for (size_t run = 0; run < runs->count; run++)
        if (runs->run_places[run] + runs->sizes[run] > length)
            return false;

    const int64_t parts = sum->parts;
    const int64_t width = runs->dim * parts;
    int64_t *places = runs->places;
    for (int64_t j = 0; j < width; j++)
        places[j] = runs->run_places[runs->run_of[j]] * parts + runs->place_in_run[j];
    double *to = sum->values + start * parts;
    for (int64_t i = 0; i < height; i++, to += length * parts, rows += width)
        for (int64_t j = 0; j < width; j++)
            to[places[j]] += rows[j];
    return true;
}

static bool add_cell(const struct global_matrix *sum, const struct cell_runs *runs,
                     const int64_t *firsts, const double *matrix) {
    for (size_t run = 0; run < runs->count; run++) {
        if (!add_rows(sum, firsts[run], runs->sizes[run], runs, firsts, matrix))
            return false;
        matrix += runs->sizes[run] * runs->dim * sum->parts;
    }
    return true;
}

/* Asks for a cell's rows, which lie far apart, while an earlier cell is being added. */
static void prefetch_rows(const struct global_matrix *sum, size_t runs, const int64_t *firsts) {
    for (size_t run = 0; run < runs && 0 <= firsts[run] && firsts[run] < sum->rows; run++) {
        const int64_t start = sum->indptr[firsts[run]];
        const int64_t end = sum->indptr[firsts[run] + 1];
        if (start < 0 || end > sum->entries)
            return;
        const int64_t step = CACHE_LINE / sizeof *sum->values;
        for (int64_t e = start; e < end && e < start + PREFETCHED_ENTRIES; e += step) {
            PREFETCH_TO_WRITE(sum->indices + e);
            PREFETCH_TO_WRITE(sum->values + e * sum->parts);
        }
    }
}

/* `firsts` is (cells, runs), and `matrices` (cells, dim, dim, parts). */
static bool add_all(const struct global_matrix *sum, const struct cell_runs *runs, size_t cells,
                    const int64_t *firsts, const double *matrices) {
    const int64_t size = runs->dim * runs->dim * sum->parts;
    for (size_t cell = 0; cell < cells; cell++) {
        if (cell + 1 < cells)
            prefetch_rows(sum, runs->count, firsts + (cell + 1) * runs->count);
        if (!add_cell(sum, runs, firsts + cell * runs->count, matrices + cell * size))
            return false;
    }
    return true;
}

/* Gives the sum of the runs' sizes, or 0 unless each is from 1 to `most`. */
static int64_t total_size(const int64_t *sizes, size_t count, int64_t most) {
    int64_t total = 0;
    for (size_t run = 0; run < count; run++) {
        if (sizes[run] < 1 || sizes[run] > most)
            return 0;
        total += sizes[run];
    }
    return total;
}

static bool prepare_runs(struct cell_runs *runs, int64_t parts, struct allocation **memory) {
    const size_t width = runs->dim * parts;
    runs->run_of = ALLOCATE(memory, width, int64_t);
    runs->place_in_run = ALLOCATE(memory, width, int64_t);
    runs->run_places = ALLOCATE(memory, runs->count, int64_t);
    runs->places = ALLOCATE(memory, width, int64_t);
    if (!runs->run_of || !runs->place_in_run || !runs->run_places || !runs->places)
        return false;
    for (size_t run = 0, j = 0; run < runs->count && j < width; run++)
        for (int64_t place = 0; place < runs->sizes[run] * parts; place++, j++) {
            runs->run_of[j] = (int64_t)run;
            runs->place_in_run[j] = place;
        }
    return true;
}

PyObject *add_cells(PyObject *module, PyObject *arguments, PyObject *keywords) {
    (void)module;
    struct call call = start_call(arguments, keywords);
    const struct array indptr = input_array(&call, "indptr", INT64S);
    const struct array indices = input_array(&call, "indices", INT32S);
    const struct array values = output_array(&call, "values", DOUBLES);
    const struct array firsts = input_array(&call, "firsts", INT64S);
    const struct array sizes = input_array(&call, "sizes", INT64S);
    const struct array matrices = input_array(&call, "matrices", DOUBLES);

    const struct global_matrix sum = {
        .rows = (int64_t)indptr.size - 1,
        .entries = (int64_t)indices.size,
        .parts = values.size > indices.size ? 2 : 1,
        .indptr = indptr.data,
        .indices = indices.data,
        .values = values.data,
    };
    struct cell_runs runs = {.count = sizes.size, .sizes = sizes.data};
    runs.dim = total_size(runs.sizes, runs.count, sum.rows);
    const size_t cells = firsts.shape[0];
    const double dim = (double)runs.dim;
    require_size(&values, (double)sum.entries * (double)sum.parts);
    require_size(&firsts, (double)cells * (double)runs.count);
    require_size(&matrices, (double)cells * dim * dim * (double)sum.parts);
    int status = FEECDB_OK;
    if (start_work(&call, matrices.size)) {
        struct allocation *memory = NULL;
        if (!prepare_runs(&runs, sum.parts, &memory))
            status = FEECDB_NO_MEMORY;
        else if (runs.dim == 0 || !add_all(&sum, &runs, cells, firsts.data, matrices.data))
            status = fail(FEECDB_INVALID_ARGUMENT, "the cells do not fit the matrix");
        free_all(memory);
    }
    return finish_call(&call, status);
}
