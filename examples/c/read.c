#include "read.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "fail.h"

static _Noreturn void fail_to_read(const char *name) {
    fail("The file is damaged: cannot read %s. Export it again with `feecdb get`.", name);
}

hid_t open_group(hid_t file, const char *parent, int64_t number) {
    char path[64];
    snprintf(path, sizeof path, "%s/%" PRId64, parent, number);
    hid_t group = H5Gopen2(file, path, H5P_DEFAULT);
    if (group < 0) fail_to_read(path);
    return group;
}

/* HDF5 converts to `type`, so the width in which integers are stored does not matter. */
static void *read_dataset(hid_t group, const char *name, hid_t type, int64_t shape[3]) {
    hid_t dataset = H5Dopen2(group, name, H5P_DEFAULT);
    hid_t space = H5Dget_space(dataset);
    int rank = H5Sget_simple_extent_ndims(space);
    if (rank < 1 || rank > 3) fail_to_read(name);

    hsize_t lengths[3] = {1, 1, 1};
    H5Sget_simple_extent_dims(space, lengths, NULL);
    for (int axis = 0; axis < 3; axis++) shape[axis] = lengths[axis];

    void *data = zeros(shape[0] * shape[1] * shape[2], H5Tget_size(type));
    if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, data) < 0) fail_to_read(name);
    H5Sclose(space);
    H5Dclose(dataset);
    return data;
}

Integers read_integers(hid_t group, const char *name) {
    Integers array;
    array.at = read_dataset(group, name, H5T_NATIVE_INT64, array.shape);
    return array;
}

Reals read_reals(hid_t group, const char *name) {
    Reals array;
    array.at = read_dataset(group, name, H5T_NATIVE_DOUBLE, array.shape);
    return array;
}

Sparse read_sparse(hid_t group, const char *name) {
    hid_t arrays = H5Gopen2(group, name, H5P_DEFAULT);
    if (arrays < 0) fail_to_read(name);
    int64_t *shape = read_integers(arrays, "shape").at;
    Sparse matrix = {
        .rows = shape[0],
        .columns = shape[1],
        .indptr = read_integers(arrays, "indptr").at,
        .indices = read_integers(arrays, "indices").at,
        .values = read_reals(arrays, "values").at,
    };
    free(shape);
    H5Gclose(arrays);
    return matrix;
}

void free_sparse(Sparse matrix) {
    free(matrix.indptr);
    free(matrix.indices);
    free(matrix.values);
}
