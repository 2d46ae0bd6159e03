/* One face's block of the orientation matrix: the three steps of "Orientation" in
 * docs/format.md. */
#ifndef REFLECT_H
#define REFLECT_H

#include "read.h"

/* Multiply the face's rows `data`, of shape (the face's DOFs, columns), by its block. `shape` is
 * the group shapes/<s>, and `ids`, the global numbers of the face's vertices, is overwritten. */
void orient_face(hid_t shape, int64_t *ids, double *data, int64_t columns);

#endif
