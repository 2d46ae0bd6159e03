#include "straight_cells.h"

#include "../base/dense.h"
#include "../base/errors.h"

#include <math.h>

/* The number of the vertex at which just these coordinates are 1, or -1 if there is none. */
static int vertex_at(const struct cell *cell, axis_set axes) {
    int vertex = 0;
    int stride = 1;
    for (int f = 0; f < cell->factor_count; f++) {
        const axis_set own = axes & ((1U << cell->factors[f]) - 1);
        if (own & (own - 1))
            return -1;
        vertex += own ? stride * (1 + count_axes(own - 1)) : 0;
        stride *= cell->factors[f] + 1;
        axes >>= cell->factors[f];
    }
    return cell->chart->is_polynomial ? vertex : smaller(vertex, stride / 2);
}

/* Fills terms (2^n, m) with a_S, which is the vertices' difference along each axis of S in turn. */
static ALWAYS_INLINE void find_terms(const struct cell *cell, int n, int m, const double *vertices,
                                     double *terms) {
    bool is_vertex[MAX_VERTICES];
    for (int set = 0; set < 1 << n; set++) {
        const int vertex = vertex_at(cell, set);
        is_vertex[set] = vertex >= 0;
        for (int i = 0; i < m; i++)
            terms[set * m + i] = is_vertex[set] ? vertices[vertex * m + i] : 0;
    }
    for (int bit = 1; bit < 1 << n; bit *= 2)
        for (int set = 0; set < 1 << n; set++)
            for (int i = 0; i < m && set & bit && is_vertex[set]; i++)
                terms[set * m + i] -= terms[(set ^ bit) * m + i];
}

/* Fills out (m) with the derivative of the sum along one axis, at xi. */
static ALWAYS_INLINE void find_tangent(int n, int m, const double *terms, const double *xi,
                                       int axis, double *out) {
    for (int i = 0; i < m; i++)
        out[i] = 0;
    UNROLLED_FOR (int set = 0; set < 1 << n; set++) {
        if (!(set >> axis & 1))
            continue;
        double monomial = 1;
        for (int other = 0; other < n; other++)
            monomial *= other != axis && set >> other & 1 ? xi[other] : 1;
        for (int i = 0; i < m; i++)
            out[i] += monomial * terms[set * m + i];
    }
}

/* On a cone xi_a = x_a / (1 - z) but for the last axis z, which the chain rule accounts for. */
static ALWAYS_INLINE void find_jacobians(const struct cell *cell, int n, int m,
                                         const double *vertices, size_t count, const double *points,
                                         double *out) {
    const int collapsed = cell->chart->is_polynomial ? 0 : n - 1;
    double terms[MAX_VERTICES * MAX_M];
    find_terms(cell, n, m, vertices, terms);
    for (size_t p = 0; p < count; p++, points += n, out += m * n) {
        const double gap = 1 - points[n - 1];
        double xi[MAX_N] = {0};
        for (int axis = 0; axis < n; axis++)
            xi[axis] = axis < collapsed ? points[axis] / gap : points[axis];
        UNROLLED_FOR (int axis = 0; axis < n; axis++) {
            double tangent[MAX_M];
            find_tangent(n, m, terms, xi, axis, tangent);
            for (int i = 0; i < m; i++)
                out[i * n + axis] = tangent[i];
        }
        for (int axis = 0; axis < collapsed; axis++)
            for (int i = 0; i < m; i++) {
                out[i * n + axis] /= gap;
                out[i * n + n - 1] += xi[axis] * out[i * n + axis];
            }
    }
}

/* With constant sizes, the loops over the sets and the axes unroll. */
void straight_jacobians(const struct cell *cell, int m, const double *vertices, size_t count,
                        const double *points, double *out) {
    if (cell->n == 3 && m == 3)
        find_jacobians(cell, 3, 3, vertices, count, points, out);
    else if (cell->n == 2 && m == 2)
        find_jacobians(cell, 2, 2, vertices, count, points, out);
    else
        find_jacobians(cell, cell->n, m, vertices, count, points, out);
}

struct trilinear_map trilinear_map_of(const struct cell *cell, const double *vertices) {
    double terms[8 * 3];
    find_terms(cell, 3, 3, vertices, terms);
    struct trilinear_map map = ZEROED;
    map.size = largest_size(terms + 3, 7 * 3);
    for (int e = 3; e < 8 * 3 && map.size > 0; e++)
        map.terms[e / 3][e % 3] = terms[e] / map.size;
    return map;
}

/* The sign of det J at a corner of the unit cube, or 0 if J is nearly singular or not finite. */
static ALWAYS_INLINE int sign_at_corner(const struct trilinear_map *map, axis_set corner) {
    const double xi[] = {(double)(corner & 1), (double)(corner >> 1 & 1), (double)(corner >> 2)};
    double t[3][3];
    UNROLLED_FOR (int axis = 0; axis < 3; axis++)
        find_tangent(3, 3, (const double *)map->terms, xi, axis, t[axis]);
    const double normal[] = {t[1][1] * t[2][2] - t[1][2] * t[2][1],
                             t[1][2] * t[2][0] - t[1][0] * t[2][2],
                             t[1][0] * t[2][1] - t[1][1] * t[2][0]};
    const double determinant = dot(t[0], normal, 3);
    const double if_orthogonal = dot(t[0], t[0], 3) * dot(t[1], t[1], 3) * dot(t[2], t[2], 3);
    if (!is_finite(&determinant) || determinant * determinant < 1e-6 * if_orthogonal + 1e-18)
        return 0;
    return determinant > 0 ? 1 : -1;
}

bool are_trilinear(const struct cell *cell, int m, size_t count, const double *vertices) {
    bool are = m == 3 && cell->n == 3 && cell->factors[cell->factor_count - 1] == 1 &&
               cell->chart->is_polynomial;
    const int vertex_count = count_vertices(cell);
    for (size_t c = 0; c < count && are; c++) {
        const struct trilinear_map map = trilinear_map_of(cell, vertices + c * vertex_count * 3);
        int signs = 0;
        for (axis_set corner = 0; corner < 8; corner++)
            signs += vertex_at(cell, corner) < 0 ? 0 : sign_at_corner(&map, corner);
        are = signs == vertex_count || signs == -vertex_count;
    }
    return are;
}
