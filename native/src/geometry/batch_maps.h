/* The Piola maps and the volume factors of one Jacobian or of many. */
#ifndef FEECDB_GEOMETRY_BATCH_MAPS_H
#define FEECDB_GEOMETRY_BATCH_MAPS_H

#include "../base/compiler.h"

/* As a map, with j = n, this gives each Jacobian's volume factor and reads no values. */
enum { VOLUME = -1 };

/* The arguments of `feecdb_map_forms`, for j-forms on cells of dimension n. Its arrays hold doubles
 * or floats, as `precision` says. */
struct map_request {
    int m, n, j;
    int map, precision;
    size_t count, rows;
    const void *jacobians, *values;
    void *out;
};

INTERNAL int map_forms(const struct map_request *request);

#endif
