/* A matrix cut into panels of columns, each of which keeps only the rows that it uses. */
#ifndef FEECDB_BASIS_PANELS_H
#define FEECDB_BASIS_PANELS_H

#include "../opening/reader.h"

/* PANEL columns of a matrix, without the rows in which all of them are zero. */
struct panel {
    int height;
    const int *rows;
    const double *values; /* (height, PANEL) */
};

struct panels {
    int columns;
    const struct panel *list;
};

/* Adds one column of a matrix to `column`, which starts as zeros. */
typedef void column_maker(const void *context, int number, double *column);

INTERNAL struct panels make_panels(struct reader *reader, int height, int width, column_maker *make,
                                   const void *context);

#endif
