/* The faces of the reference cell. */
#ifndef FEECDB_CELLS_FACES_H
#define FEECDB_CELLS_FACES_H

#include "../basis/modes.h"
#include "../dofs/orientation.h"
#include "../opening/reader.h"
#include "cell.h"

/* What the faces of one shape share. */
struct shape {
    struct cell cell;
    int vertex_count;
    int dof_count;

    int reflection_count;
    const int *reflections;
    feecdb_sparse generators;
    bool has_signs;                 /* One more generator, of signs, ends every word. */
    const struct padded *blocks[4]; /* of FEECDB_T and so on, by `order_of`, if the face is small */

    /* The plain functionals are moments or boxes. */
    int plain_count;
    const struct chart *chart; /* The moments are those of the pull-back by it. */
    struct modes modes;
    feecdb_sparse weights;
    const double *corners, *lengths; /* (box, d) */
    const int *components;
};

struct face {
    feecdb_face facts;
    struct shape *shape;
    int first_plain;
};

INTERNAL void read_faces(struct reader *reader);

/* x = origin + axes t */
INTERNAL void place_on_face(const struct face *face, int n, const double *t, double *x);

/* Gives NULL, with the cause stated, if there is no such face. */
INTERNAL const struct face *find_face(const feecdb_element *element, int d, int i);

#endif
