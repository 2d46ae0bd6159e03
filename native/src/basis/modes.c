#include "modes.h"

#include "../base/indices.h"
#include "kernels.h"

#include <string.h>

/* Finds the earlier mode whose exponent on one axis is lower by `by`. */
static int lower_mode(struct reader *reader, const struct modes *modes, int i, int axis, int by) {
    const size_t n = modes->cell.n;
    int wanted[MAX_N];
    memcpy(wanted, modes->exponents + i * n, n * sizeof *wanted);
    wanted[axis] -= by;
    int j = i - 1;
    while (j >= 0 && memcmp(wanted, modes->exponents + j * n, n * sizeof *wanted) != 0)
        j--;
    expect(reader, j >= 0, "lacks a mode that the recurrence needs");
    return j;
}

/* The recurrence in the last axis whose exponent a is not zero, with t = 2x - s and c = 2a + b:
 * 2a (a + b)(c - 2) J(a) = (c - 1)(c (c - 2) t + b^2 s) J(a-1) - 2 (a + b - 1)(a - 1) c s^2 J(a-2)
 */
static struct step make_step(struct reader *reader, const struct modes *modes, int i) {
    const int *alpha = modes->exponents + (size_t)i * modes->cell.n;
    int axis = modes->cell.n - 1;
    while (axis >= 0 && alpha[axis] == 0)
        axis--;
    expect(reader, axis >= 0, "has the constant twice");
    const int start = factor_start(&modes->cell, axis);
    const double a = alpha[axis];
    const double b = axis - start + 2 * sum_of(alpha + start, axis - start);
    const double c = 2 * a + b;

    struct step step = {axis, lower_mode(reader, modes, i, axis, 1), 0, c, -1, 0};
    if (alpha[axis] > 1) {
        const double divisor = 2 * a * (a + b) * (c - 2);
        step.grandparent = lower_mode(reader, modes, i, axis, 2);
        step.of_x = 2 * (c - 1) * c * (c - 2) / divisor;
        step.of_s = (c - 1) * (b * b - c * (c - 2)) / divisor;
        step.of_grandparent = -2 * (a + b - 1) * (a - 1) * c / divisor;
    }
    return step;
}

struct modes read_modes(struct reader *reader, const char *name, struct cell cell) {
    struct modes modes = {cell, 0, 0, NULL, NULL};
    int shape[] = {ANY, cell.n};
    modes.exponents = read_integers(reader, KEPT, name, 2, shape, MAX_DEGREE / 2);
    modes.count = shape[0];
    expect_within(reader, "the number of modes", modes.count, MAX_MODES);
    expect(reader, modes.count > 0 && !sum_of(modes.exponents, cell.n), "lacks the constant");

    struct step *steps = RESERVE(reader, KEPT, modes.count, struct step);
    for (int i = 1; i < modes.count; i++) {
        steps[i] = make_step(reader, &modes, i);
        const int *alpha = modes.exponents + (size_t)i * cell.n;
        for (int f = 0; f < cell.factor_count; alpha += cell.factors[f++])
            modes.factor_degree = larger(modes.factor_degree, sum_of(alpha, cell.factors[f]));
    }
    modes.steps = steps;
    expect_within(reader, "the degree of the modes", modes.factor_degree,
                  cell.chart->highest_degree);
    return modes;
}

void modes_at_point(const struct modes *modes, const double *x, double *psi) {
    double s[MAX_N];
    int axis = modes->cell.n;
    for (int f = modes->cell.factor_count - 1; f >= 0; f--) {
        double rest = 1;
        for (int i = 0; i < modes->cell.factors[f]; i++) {
            s[--axis] = rest;
            rest -= x[axis];
        }
    }
    psi[0] = 1;
    for (int i = 1; i < modes->count; i++) {
        const struct step *step = &modes->steps[i];
        const double scale = s[step->axis];
        const double linear = step->of_x * x[step->axis] + step->of_s * scale;
        const double correction = step->of_grandparent * scale * scale * psi[step->grandparent];
        psi[i] = linear * psi[step->parent] + correction;
    }
}

/* Spare lanes repeat the last point. */
static void find_coordinates(const struct cell *cell, const struct block *block,
                             struct coordinates *at) {
    int axis = cell->n;
    for (int f = cell->factor_count - 1; f >= 0; f--)
        for (int i = 0; i < cell->factors[f]; i++) {
            axis--;
            for (int p = 0; p < block->lanes; p++) {
                const size_t point = smaller(p, block->count - 1);
                at->x[axis][p] = block->points[point * block->stride + axis];
                at->s[axis][p] = i == 0 ? 1 : at->s[axis + 1][p] - at->x[axis + 1][p];
            }
        }
}

void dubiner_values(const struct kernel *kernel, const struct modes *modes,
                    const struct block *block, double *psi) {
    if (block->lanes == 1) {
        modes_at_point(modes, block->points, psi);
        return;
    }
    struct coordinates at;
    find_coordinates(&modes->cell, block, &at);
    kernel->recur(modes, &at, block->lanes, psi);
}
