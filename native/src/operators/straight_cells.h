/* Cells that are given by their vertices.
 *
 * On a product of simplices, such a cell's map is x = sum over S of a_S xi^S, where xi^S is the
 * product of the coordinates in the set of axes S, which has at most one axis of each factor. A
 * cone is a cube of that kind whose top vertices coincide. */
#ifndef FEECDB_OPERATORS_STRAIGHT_CELLS_H
#define FEECDB_OPERATORS_STRAIGHT_CELLS_H

#include "../cells/cell.h"

/* Fills out (count, m, n) for one cell's vertices (vertex, m), at reference points (count, n). */
INTERNAL void straight_jacobians(const struct cell *cell, int m, const double *vertices,
                                 size_t count, const double *points, double *out);

/* A hexahedron or a prism in space, scaled to a size near 1 so that its minors are in range. */
struct trilinear_map {
    double terms[8][3]; /* a_S / size */
    double size;
};

INTERNAL struct trilinear_map trilinear_map_of(const struct cell *cell, const double *vertices);

/* Whether the cells are hexahedra or prisms in space, and so far from flat or tangled at all their
 * vertices that closed formulas are accurate. `vertices` is (count, vertex, m). */
INTERNAL bool are_trilinear(const struct cell *cell, int m, size_t count, const double *vertices);

#endif
