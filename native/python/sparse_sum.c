/* Global matrices in compressed sparse rows, for feecdb.assembly.
 *
 * The DOFs of a face of the mesh are a run of consecutive numbers, and the run is known by its
 * first. All rows of a run have the same columns, which are the runs of the cells around it. */

struct runs {
    Py_ssize_t cells, each, dim;
    const int32_t *firsts;  /* (cells, each), with -1 where a cell has fewer */
    const int32_t *size_at; /* (dim): the size of the run that starts here */
    int64_t *ends;          /* (dim + 1): where each run's cells end in `around` */
    int32_t *around;
    int32_t *seen_by; /* (dim) */
    int32_t *found;
};

static bool list_cells_around(struct runs *runs) {
    const Py_ssize_t count = runs->cells * runs->each;
    for (Py_ssize_t i = 0; i < count; i++) {
        if (runs->firsts[i] >= runs->dim)
            return false;
        if (runs->firsts[i] >= 0)
            runs->ends[runs->firsts[i] + 1]++;
    }
    for (Py_ssize_t run = 0; run < runs->dim; run++)
        runs->ends[run + 1] += runs->ends[run];
    for (Py_ssize_t i = 0; i < count; i++)
        if (runs->firsts[i] >= 0)
            runs->around[runs->ends[runs->firsts[i]]++] = (int32_t)(i / runs->each);
    return true;
}

/* Lists the runs that share a cell with one, and returns their number. */
static int find_neighbours(const struct runs *runs, int32_t run, bool in_order) {
    int count = 0;
    for (int64_t i = run ? runs->ends[run - 1] : 0; i < runs->ends[run]; i++) {
        const int32_t *others = runs->firsts + runs->around[i] * runs->each;
        for (Py_ssize_t j = 0; j < runs->each && others[j] >= 0; j++) {
            runs->found[count] = others[j];
            count += runs->seen_by[others[j]] != run + 1;
            runs->seen_by[others[j]] = run + 1;
        }
    }
    for (int i = 1; i < count && in_order; i++) {
        const int32_t other = runs->found[i];
        int place = i;
        for (; place > 0 && runs->found[place - 1] > other; place--)
            runs->found[place] = runs->found[place - 1];
        runs->found[place] = other;
    }
    return count;
}

/* Fills `indptr` if there are no `indices`, and else those, of which there is room for `room`. */
static bool fill_pattern(const struct runs *runs, int64_t *indptr, int32_t *indices, int64_t room) {
    int64_t entry = 0;
    for (int32_t run = 0; run < runs->dim; run += runs->size_at[run]) {
        const int32_t size = runs->size_at[run];
        if (size <= 0 || size > runs->dim - run)
            return false;
        const int count = find_neighbours(runs, run, indices != NULL);
        int64_t length = 0;
        for (int i = 0; i < count; i++)
            length += larger(runs->size_at[runs->found[i]], 0);
        if (indices && entry + size * length > room)
            return false;
        for (int64_t i = 0, e = entry; i < count && indices; i++)
            for (int32_t j = 0; j < runs->size_at[runs->found[i]]; j++)
                indices[e++] = runs->found[i] + j;
        for (int32_t row = 0; row < size; row++, entry += length) {
            indptr[run + row + 1] = entry + length;
            if (indices && row > 0)
                memcpy(indices + entry, indices + entry - length, length * sizeof *indices);
        }
    }
    return true;
}

static PyObject *find_pattern(PyObject *module, PyObject *arguments) {
    (void)module;
    PyObject *arrays[4] = {NULL};
    if (!PyArg_ParseTuple(arguments, "OOOO", &arrays[0], &arrays[1], &arrays[2], &arrays[3]))
        return NULL;
    struct buffers buffers = {0};
    const Py_buffer *firsts = borrow(&buffers, arrays[0], FEECDB_INT32, 0);
    const Py_buffer *sizes = borrow(&buffers, arrays[1], FEECDB_INT32, 0);
    const Py_buffer *indices =
        arrays[3] == Py_None ? NULL : borrow(&buffers, arrays[3], FEECDB_INT32, PyBUF_WRITABLE);
    const Py_buffer *indptr = borrow(&buffers, arrays[2], FEECDB_INT64, PyBUF_WRITABLE);
    int status = fail(FEECDB_INVALID_ARGUMENT, "the runs do not fit together");
    if (indptr && firsts && sizes && firsts->ndim == 2 && indptr->len == 2 * sizes->len + 8) {
        struct allocation *memory = NULL;
        struct runs runs = {.cells = firsts->shape[0],
                            .each = firsts->shape[1],
                            .dim = sizes->len / 4,
                            .firsts = firsts->buf,
                            .size_at = sizes->buf};
        runs.ends = allocate(&memory, runs.dim + 1, sizeof *runs.ends);
        runs.around = allocate(&memory, firsts->len, 1);
        runs.seen_by = allocate(&memory, runs.dim, sizeof *runs.seen_by);
        runs.found = allocate(&memory, runs.dim + 1, sizeof *runs.found);
        PyThreadState *state = PyEval_SaveThread();
        if (!runs.ends || !runs.around || !runs.seen_by || !runs.found)
            status = FEECDB_NO_MEMORY;
        else if (list_cells_around(&runs) &&
                 fill_pattern(&runs, indptr->buf, indices ? indices->buf : NULL,
                              indices ? indices->len / 4 : 0))
            status = FEECDB_OK;
        resume(state);
        free_all(memory);
    }
    release(&buffers);
    return none_or_failure(status);
}

struct matrix_sum {
    const int64_t *indptr;
    const int32_t *indices;
    double *values;
    int64_t dim, entries;
    int64_t width; /* 1 for real entries, and 2 for complex ones */
    const int64_t *sizes;
    Py_ssize_t runs;
    int64_t cell_dim;
};

/* Finds the last of some sorted columns that is at most `column`, without a branch to mispredict.
 */
static int64_t place_of(const int32_t *columns, int64_t count, int64_t column) {
    const int32_t *first = columns;
    for (; count > 1; count -= count / 2)
        first += first[count / 2] <= column ? count / 2 : 0;
    return first - columns;
}

static bool add_cell(const struct matrix_sum *sum, const int64_t *firsts, const double *matrix) {
    for (Py_ssize_t a = 0; a < sum->runs; matrix += sum->sizes[a++] * sum->cell_dim * sum->width) {
        if (firsts[a] < 0 || firsts[a] >= sum->dim)
            return false;
        const int64_t start = sum->indptr[firsts[a]];
        const int64_t length = sum->indptr[firsts[a] + 1] - start;
        if (start < 0 || length <= 0 || start + sum->sizes[a] * length > sum->entries)
            return false;
        const double *block = matrix;
        for (Py_ssize_t b = 0; b < sum->runs; block += sum->sizes[b++] * sum->width) {
            const int64_t place = place_of(sum->indices + start, length, firsts[b]);
            if (place + sum->sizes[b] > length)
                return false;
            double *to = sum->values + (start + place) * sum->width;
            for (int64_t i = 0; i < sum->sizes[a]; i++, to += length * sum->width)
                for (int64_t j = 0; j < sum->sizes[b] * sum->width; j++)
                    to[j] += block[i * sum->cell_dim * sum->width + j];
        }
    }
    return true;
}

/* Asks for a cell's rows, which lie far apart, while an earlier cell is being added. */
static void ask_for_rows(const struct matrix_sum *sum, const int64_t *firsts) {
    for (Py_ssize_t a = 0; a < sum->runs && 0 <= firsts[a] && firsts[a] < sum->dim; a++) {
        const int64_t start = sum->indptr[firsts[a]];
        const int64_t length = sum->indptr[firsts[a] + 1] - start;
        for (int64_t e = start; e < start + length && 0 <= e && e < sum->entries && e < start + 256;
             e += 8) {
            PREFETCH_TO_WRITE(sum->indices + e);
            PREFETCH_TO_WRITE(sum->values + e * sum->width);
        }
    }
}

static PyObject *add_cells(PyObject *module, PyObject *arguments) {
    (void)module;
    static const int types[] = {FEECDB_INT64, FEECDB_INT32, FEECDB_DOUBLE,
                                FEECDB_INT64, FEECDB_INT64, FEECDB_DOUBLE};
    struct buffers buffers = {0};
    for (int i = 0; i < 6; i++)
        borrow(&buffers, PyTuple_GetItem(arguments, i), types[i], i == 2 ? PyBUF_WRITABLE : 0);
    const Py_buffer *view = buffers.views;
    bool is_added = !PyErr_Occurred() && view[1].len > 0 && view[4].len > 0;
    if (is_added) {
        struct matrix_sum sum = {
            view[0].buf,         view[1].buf,     view[2].buf,
            view[0].len / 8 - 1, view[1].len / 4, view[2].len / (2 * view[1].len),
            view[4].buf,         view[4].len / 8, 0};
        for (Py_ssize_t a = 0; a < sum.runs; a++) {
            is_added &= sum.sizes[a] > 0 && sum.sizes[a] <= sum.dim;
            sum.cell_dim += sum.sizes[a];
        }
        const Py_ssize_t cells = view[3].len / view[4].len;
        const int64_t each = sum.cell_dim * sum.cell_dim * sum.width;
        is_added = is_added && holds(&view[5], (double)cells * (double)each);
        const int64_t *firsts = view[3].buf;
        PyThreadState *state = PyEval_SaveThread();
        for (Py_ssize_t cell = 0; cell < cells && is_added; cell++, firsts += sum.runs) {
            if (cell + 1 < cells)
                ask_for_rows(&sum, firsts + sum.runs);
            is_added = add_cell(&sum, firsts, (double *)view[5].buf + cell * each);
        }
        resume(state);
    }
    release(&buffers);
    return none_or_failure(
        is_added ? FEECDB_OK : fail(FEECDB_INVALID_ARGUMENT, "the cells do not fit the matrix"));
}
