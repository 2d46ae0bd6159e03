/* The sparsity pattern of a global matrix. sparse_sum.h says what a run is. */
#include "sparse_sum.h"

#include "../src/base/errors.h"
#include "../src/base/indices.h"
#include "../src/base/memory.h"

#include <string.h>

struct runs {
    size_t cells, per_cell;
    int64_t dim;
    const int32_t *firsts;  /* (cells, per_cell), with -1 where a cell has fewer */
    const int32_t *size_at; /* (dim): the size of the run that starts here */
    int64_t *ends;          /* (dim + 1): where each run's cells end in `cells_around` */
    int32_t *cells_around;
    int32_t *seen_by;    /* (dim): 1 + the latest run that had this one as a neighbour */
    int32_t *neighbours; /* of the run in hand */
    int32_t *sorted;     /* the same in order */
};

/* A counting sort of the cells by their runs. */
static bool list_cells_around(const struct runs *runs) {
    const size_t count = runs->cells * runs->per_cell;
    for (size_t i = 0; i < count; i++) {
        if (runs->firsts[i] >= runs->dim)
            return false;
        if (runs->firsts[i] >= 0)
            runs->ends[runs->firsts[i] + 1]++;
    }
    for (int64_t run = 0; run < runs->dim; run++)
        runs->ends[run + 1] += runs->ends[run];
    /* Each run's start now moves on to its end. */
    for (size_t i = 0; i < count; i++)
        if (runs->firsts[i] >= 0)
            runs->cells_around[runs->ends[runs->firsts[i]]++] = (int32_t)(i / runs->per_cell);
    return true;
}

/* Lists the runs that share a cell with one, and returns their number. */
static int find_neighbours(const struct runs *runs, int32_t run) {
    int count = 0;
    for (int64_t i = run ? runs->ends[run - 1] : 0; i < runs->ends[run]; i++) {
        const int32_t *others = runs->firsts + runs->cells_around[i] * runs->per_cell;
        for (size_t j = 0; j < runs->per_cell && others[j] >= 0; j++) {
            /* Writing first and counting only what is new leaves no branch to mispredict. */
            runs->neighbours[count] = others[j];
            count += runs->seen_by[others[j]] != run + 1;
            runs->seen_by[others[j]] = run + 1;
        }
    }
    return count;
}

/* Sorts distinct numbers by counting the smaller ones. For the few dozen neighbours of a face that
 * is quickest, since it takes vector instructions and no branch. */
static void rank_sort(const int32_t *numbers, int count, int32_t *sorted) {
    for (int i = 0; i < count; i++) {
        int rank = 0;
        for (int j = 0; j < count; j++)
            rank += numbers[j] < numbers[i];
        sorted[rank] = numbers[i];
    }
}

/* Writes the columns of the first `count` neighbours in order, once for each of some rows. */
static void write_columns(const struct runs *runs, int count, int32_t rows, int32_t *indices) {
    rank_sort(runs->neighbours, count, runs->sorted);
    size_t length = 0;
    for (int i = 0; i < count; i++)
        for (int32_t j = 0; j < runs->size_at[runs->sorted[i]]; j++)
            indices[length++] = runs->sorted[i] + j;
    for (int32_t row = 1; row < rows; row++)
        memcpy(indices + row * length, indices, length * sizeof *indices);
}

/* Fills `indptr`, and the indices if there is an array for them. */
static bool fill_pattern(const struct runs *runs, int64_t *indptr, const struct array *indices) {
    indptr[0] = 0;
    for (int32_t run = 0; run < runs->dim; run += runs->size_at[run]) {
        const int32_t rows = runs->size_at[run];
        if (rows <= 0 || rows > runs->dim - run)
            return false;
        const int count = find_neighbours(runs, run);
        int64_t length = 0;
        for (int i = 0; i < count; i++)
            length += larger(runs->size_at[runs->neighbours[i]], 0);
        for (int32_t row = run; row < run + rows; row++)
            indptr[row + 1] = indptr[row] + length;
        if (!indices->data)
            continue;
        if ((size_t)indptr[run + rows] > indices->size)
            return false;
        write_columns(runs, count, rows, (int32_t *)indices->data + indptr[run]);
    }
    return true;
}

PyObject *find_pattern(PyObject *module, PyObject *arguments, PyObject *keywords) {
    (void)module;
    struct call call = start_call(arguments, keywords);
    const struct array firsts = input_array(&call, "firsts", INT32S);
    const struct array size_at = input_array(&call, "size_at", INT32S);
    const struct array indptr = output_array(&call, "indptr", INT64S);
    const struct array indices = optional_output_array(&call, "indices", INT32S);
    require_shape(&firsts, 2, ANY, ANY);
    require_size(&indptr, (double)size_at.size + 1);
    if (!start_work(&call, firsts.size))
        return finish_call(&call, FEECDB_OK);

    struct allocation *memory = NULL;
    const struct runs runs = {
        .cells = firsts.shape[0],
        .per_cell = firsts.shape[1],
        .dim = (int64_t)size_at.size,
        .firsts = firsts.data,
        .size_at = size_at.data,
        .ends = ALLOCATE(&memory, size_at.size + 1, int64_t),
        .cells_around = ALLOCATE(&memory, firsts.size, int32_t),
        .seen_by = ALLOCATE(&memory, size_at.size, int32_t),
        .neighbours = ALLOCATE(&memory, size_at.size + 1, int32_t),
        .sorted = ALLOCATE(&memory, size_at.size, int32_t),
    };
    int status = FEECDB_OK;
    if (!runs.ends || !runs.cells_around || !runs.seen_by || !runs.neighbours || !runs.sorted)
        status = FEECDB_NO_MEMORY;
    else if (!list_cells_around(&runs) || !fill_pattern(&runs, indptr.data, &indices))
        status = fail(FEECDB_INVALID_ARGUMENT, "the runs do not fit together");
    free_all(memory);
    return finish_call(&call, status);
}
