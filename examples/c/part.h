/* One part of a basis at one point: "Parts" in docs/format.md. */
#ifndef PART_H
#define PART_H

#include "read.h"

typedef struct {
    int64_t variables;
    Integers alternators; /* (components, form degree), in the part's own coordinates */
    double *values;       /* (functions, components) */
} Part;

/* Evaluate every function of parts/<number>. x starts at the part's first coordinate. */
Part evaluate_part(hid_t file, int64_t number, const double *x);
void free_part(Part part);

#endif
