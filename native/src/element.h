/* What an open element holds, and its facts. docs/format.md defines the terms. */
#ifndef FEECDB_ELEMENT_H
#define FEECDB_ELEMENT_H

#include "base/memory.h"
#include "base/sizes.h"
#include "basis/kernels.h"
#include "basis/parts.h"
#include "basis/products.h"
#include "cells/cell.h"
#include "cells/faces.h"

struct feecdb_element {
    struct allocation *memory;
    const struct kernel *kernel;

    const char *family, *variant, *fingerprint;
    int format, k, r, dim, max_degree, factor_degree;
    int proxy;
    struct cell cell;

    const double *vertices;
    int first_face[MAX_N + 2]; /* of each dimension, and then the number of all faces */
    struct face *faces;
    int shape_count;
    struct shape *shapes;
    int most_shared_dofs; /* on one face, other than the cell itself */

    int positions; /* 1, or the number of factors of a product */
    int part_count;
    struct part *parts;
    /* (dim, positions): each DOF's part in each factor, its form degree, and its function there */
    const int *factor_parts, *factor_degrees, *factor_functions;
    struct product products[2]; /* for u, and for du */

    bool has_boxes;
    feecdb_sparse by_plain;  /* (plain functional, DOF), or no rows if they are the same */
    const double *dof_norms; /* the sum of the sizes of each DOF's entries in it */
    const double *nodes;
    const int *levels;
    int interpolation_degree;
    size_t interpolation_size;
    const double *interpolation_points;
    feecdb_sparse d;
};

#endif
