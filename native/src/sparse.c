/* Matrices in compressed sparse rows. */

/* Reads the matrix in the group `name`. `rows` and `columns` may be ANY. */
static feecdb_sparse read_sparse(struct reader *reader, enum lifetime lifetime, const char *name,
                                 int rows, int columns) {
    char group[64];
    (void)snprintf(group, sizeof group, "%.63s", name);
    int two = 2;
    named(reader, "%s/shape", group);
    const int *shape = read_integers(reader, TEMPORARY, reader->name, 1, &two, MAX_ENTRIES - 1);
    expect(reader, rows == ANY || rows == shape[0], "has the wrong number of rows");
    expect(reader, columns == ANY || columns == shape[1], "has the wrong number of columns");

    feecdb_sparse matrix = {shape[0], shape[1], NULL, NULL, NULL};
    matrix.starts = read_offsets(reader, lifetime, named(reader, "%s/indptr", group), matrix.rows);
    int entries = matrix.starts[matrix.rows];
    matrix.indices = read_integers(reader, lifetime, named(reader, "%s/indices", group), 1,
                                   &entries, matrix.columns - 1);
    for (int i = 0; i < matrix.rows; i++)
        for (int e = matrix.starts[i] + 1; e < matrix.starts[i + 1]; e++)
            expect(reader, matrix.indices[e - 1] < matrix.indices[e], "is not in order");
    matrix.values = read_doubles(reader, lifetime, named(reader, "%s/values", group), 1, &entries);
    named(reader, "%s", group);
    return matrix;
}

static feecdb_sparse transposed(struct reader *reader, enum lifetime lifetime,
                                const feecdb_sparse *matrix) {
    const int entries = matrix->starts[matrix->rows];
    int *starts = reserve(reader, lifetime, (size_t)matrix->columns + 1, sizeof *starts);
    int *indices = reserve(reader, lifetime, entries, sizeof *indices);
    double *values = reserve(reader, lifetime, entries, sizeof *values);
    for (int e = 0; e < entries; e++)
        starts[matrix->indices[e]]++;
    for (int j = 0; j < matrix->columns; j++)
        starts[j + 1] += starts[j];
    /* Each column is filled from its end, which leaves `starts` at its beginning. */
    for (int i = matrix->rows - 1; i >= 0; i--)
        for (int e = matrix->starts[i]; e < matrix->starts[i + 1]; e++) {
            const int place = --starts[matrix->indices[e]];
            indices[place] = i;
            values[place] = matrix->values[e];
        }
    return (feecdb_sparse){matrix->columns, matrix->rows, starts, indices, values};
}

static double row_times(const feecdb_sparse *matrix, int row, const double *vector) {
    double sum = 0;
    for (int e = matrix->starts[row]; e < matrix->starts[row + 1]; e++)
        sum += matrix->values[e] * vector[matrix->indices[e]];
    return sum;
}

/* vector += factor * (a row of the matrix) */
static void add_row(const feecdb_sparse *matrix, int row, double factor, double *vector) {
    for (int e = matrix->starts[row]; e < matrix->starts[row + 1]; e++)
        vector[matrix->indices[e]] += factor * matrix->values[e];
}
