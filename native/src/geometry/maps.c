#include "maps.h"

#include "../base/dense.h"
#include "../base/errors.h"
#include "../element.h"

#include <math.h>

int check_space(const feecdb_element *element, int m) {
    if (element->cell.n <= m && m <= MAX_M)
        return FEECDB_OK;
    fail(FEECDB_INVALID_ARGUMENT, "m must be from n = %d to %d, found %d", element->cell.n, MAX_M,
         m);
    return FEECDB_INVALID_ARGUMENT;
}

int check_finite_jacobian(int m, int n, const double *jacobian) {
    for (int i = 0; i < m * n; i++)
        if (!is_finite(jacobian + i))
            return fail(FEECDB_INVALID_ARGUMENT, "the Jacobian is not finite");
    return FEECDB_OK;
}

/* J = Q R, where Q has orthogonal columns and R is triangular with a unit diagonal. */
struct frame {
    double q[MAX_N][MAX_M];
    double squares[MAX_N]; /* of the lengths of Q's columns */
    double r[MAX_N][MAX_N];
    double volume;
    bool is_flat;
};

/* Gram and Schmidt's method, done twice so that slivers stay accurate. */
static void orthogonalise(const double *jacobian, int m, int n, struct frame *frame) {
    double edges = 1;
    frame->volume = 1;
    for (int j = 0; j < n; j++) {
        double *column = frame->q[j];
        for (int a = 0; a < m; a++)
            column[a] = jacobian[a * n + j];
        edges *= sqrt(dot(column, column, m));
        for (int i = 0; i < j; i++)
            frame->r[i][j] = 0;
        for (int pass = 0; pass < 2; pass++)
            for (int i = 0; i < j && frame->volume > 0; i++) {
                const double share = dot(frame->q[i], column, m) / frame->squares[i];
                frame->r[i][j] += share;
                for (int a = 0; a < m; a++)
                    column[a] -= share * frame->q[i][a];
            }
        frame->squares[j] = dot(column, column, m);
        frame->volume *= sqrt(frame->squares[j]);
    }
    frame->is_flat = frame->volume <= 1e-15 * edges;
}

double jacobian_volume(const double *jacobian, int m, int n) {
    struct frame frame;
    orthogonalise(jacobian, m, n, &frame);
    return frame.volume;
}

bool is_flat(const double *jacobian, int m, int n) {
    struct frame frame;
    orthogonalise(jacobian, m, n, &frame);
    return frame.is_flat;
}

int forward_matrix(const double *jacobian, int m, int n, int j, double *matrix, double *volume) {
    struct frame frame;
    orthogonalise(jacobian, m, n, &frame);
    if (frame.is_flat) {
        fail(FEECDB_INVALID_ARGUMENT, "the Jacobian is singular: its cell has no volume");
        return FEECDB_INVALID_ARGUMENT;
    }
    double inverse[MAX_N * MAX_M];
    for (int i = n; i-- > 0;)
        for (int a = 0; a < m; a++) {
            double entry = frame.q[i][a] / frame.squares[i];
            for (int later = i + 1; later < n; later++)
                entry -= frame.r[i][later] * inverse[later * m + a];
            inverse[i * m + a] = entry;
        }
    compound(inverse, n, m, j, matrix);
    *volume = frame.volume;
    return FEECDB_OK;
}
