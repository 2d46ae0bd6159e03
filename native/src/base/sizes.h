/* The limits and block sizes that all modules share. */
#ifndef FEECDB_BASE_SIZES_H
#define FEECDB_BASE_SIZES_H

#include "compiler.h"

enum { ANY = -1 }; /* as the length of an axis */

enum {
    NEWEST_FORMAT = 3,
    CACHE_LINE = 64, /* bytes */
    MAX_N = 6,
    MAX_M = 8,            /* the dimension of the space around a cell */
    MAX_VERTICES = 64,    /* of the 6-cube */
    MAX_COMPONENTS = 20,  /* C(6, 3) */
    MAX_ALTERNATORS = 70, /* C(8, 4) */
    MAX_MODES = 16384,
    MAX_DEGREE = 400,   /* of a quadrature rule */
    FEW_DOFS = 64,      /* on a face whose orientations are multiplied out */
    PANEL = 8,          /* columns of a table that are summed together */
    LANES = 8,          /* points that go through a recurrence together */
    BLOCK = 3 * LANES,  /* points that share one pass over the coefficients */
    MAX_SCRATCH = 12288 /* doubles in one table of a workspace, which the caches should hold */
};

#endif
