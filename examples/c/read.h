/* Arrays from an HDF5 file, laid out as in "General rules" of docs/format.md. */
#ifndef READ_H
#define READ_H

#include <hdf5.h>
#include <stdint.h>

/* Dense arrays in C order. The caller frees `at`. */
typedef struct {
    int64_t shape[3];
    int64_t *at;
} Integers;

typedef struct {
    int64_t shape[3];
    double *at;
} Reals;

/* Compressed sparse rows: row i has the entries indptr[i] <= e < indptr[i + 1]. */
typedef struct {
    int64_t rows, columns;
    int64_t *indptr, *indices;
    double *values;
} Sparse;

/* Open a group such as parts/2. The caller closes it with H5Gclose. */
hid_t open_group(hid_t file, const char *parent, int64_t number);

Integers read_integers(hid_t group, const char *name);
Reals read_reals(hid_t group, const char *name);
Sparse read_sparse(hid_t group, const char *name);
void free_sparse(Sparse matrix);

#endif
