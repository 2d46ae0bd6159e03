/* A reference cell: a product of unit simplices, or the cone that a cube collapses onto.
 * Its chart is a map onto it from a product of simplices, on which its forms are polynomials: the
 * identity, or that collapse. The chart holds what differs between the two. */
#ifndef FEECDB_CELLS_CELL_H
#define FEECDB_CELLS_CELL_H

#include "../base/sizes.h"
#include "../opening/reader.h"

struct block;
struct chart;
struct kernel;
struct mode_table;
struct modes;
struct part;

struct cell {
    const struct chart *chart;
    int n;
    int factor_count;
    int factors[MAX_N]; /* the dimensions of the simplices; for a cone, those of its cube */
};

struct chart {
    bool is_polynomial;  /* The forms are polynomials on the cell too. */
    int highest_degree;  /* of the modes */
    int jacobian_degree; /* of the entries of the map's Jacobian */
    int (*count_vertices)(const struct cell *cell);
    /* A Gauss rule has the weight (1 - y)^power along an axis. */
    int (*jacobi_power)(const struct cell *cell, int axis);
    /* Fills psi (mode, lanes). */
    void (*mode_values)(const struct kernel *kernel, const struct modes *modes,
                        const struct block *block, double *psi);
    /* Replaces the values in the table by the derivative of this order along each axis. */
    void (*differentiate)(const struct mode_table *table, const int *order);
    /* Takes a point s of the chart's domain to the cell, in place. */
    void (*map)(int n, double *s);
    /* Pulls a k-form back from the cell to the point s, in place. */
    void (*pull_back)(int n, int k, const double *s, double *components);
    /* Gives the chart in which a face's moments are taken, and replaces the face by its domain. */
    const struct chart *(*of_face)(struct cell *face);
    /* The highest order of derivatives that are finite in the whole cell. */
    int (*finite_order)(const struct modes *modes, const feecdb_sparse *coefficients);
    /* Fails if one of the points (count, n) is a pole of a part's derivatives up to this order. */
    int (*check_poles)(const struct part *part, int derivatives, size_t count, const double *x);
};

/* Reads the cell of the element that is being opened, whose format is known. */
INTERNAL struct cell read_cell(struct reader *reader);

/* Reads a face or a factor of that cell. One of full dimension has the same chart. */
INTERNAL struct cell read_subcell(struct reader *reader, const char *name);

INTERNAL struct cell unit_cube(int n);

INTERNAL bool is_same_cell(const struct cell *a, const struct cell *b);

static inline int count_vertices(const struct cell *cell) {
    return cell->chart->count_vertices(cell);
}

/* The first axis of the factor that `axis` lies in. */
INTERNAL int factor_start(const struct cell *cell, int axis);

#endif
