/* An element exported by feecdb, and what can be computed from it. See docs/format.md.
 * Matrices are dense and in C order, and the caller frees those that are returned. */
#ifndef ELEMENT_H
#define ELEMENT_H

#include "read.h"

typedef struct {
    hid_t file;
    char family[8];
    int n, k, r;
    int table_degree;
    int64_t dim, components, vertices; /* how many DOFs, alternators and vertices there are */
} Element;

/* The caller closes `file` with H5Fclose. */
Element open_element(const char *path);

/* The L2 inner products of the basis, of shape (dim, dim). */
double *mass_matrix(const Element *element);

/* The basis at the point x, of shape (dim, components). */
double *evaluate_basis(const Element *element, const double *x);

/* Replace `data`, of shape (dim, columns), by T data, where T is the orientation matrix of a cell
 * whose vertices have the distinct global numbers `vertex_ids`. */
void apply_orientation(const Element *element, const int64_t *vertex_ids, double *data,
                       int64_t columns);

/* T itself, of shape (dim, dim). */
double *orientation_matrix(const Element *element, const int64_t *vertex_ids);

#endif
