/* The Piola maps for m <= 3 in closed form. With constant sizes they compile to straight code. */
#ifndef FEECDB_GEOMETRY_SMALL_MAPS_H
#define FEECDB_GEOMETRY_SMALL_MAPS_H

#include "../base/dense.h"
#include "../base/instructions.h"

#include <math.h>

/* One number of each of a few Jacobians, which go through the formulas together. */
typedef portable_doubles pack;
enum { PACK = PORTABLE_DOUBLES };

enum { SMALL_MATRIX = 9 }; /* entries */

/* These call CASE(m, n, j) for each cell in up to three dimensions: with j = 0, and with j > 0. */
/* clang-format off */
#define FOR_SMALL_SCALARS(CASE)               \
    CASE(1, 1, 0) CASE(2, 1, 0) CASE(3, 1, 0) \
    CASE(2, 2, 0) CASE(3, 2, 0) CASE(3, 3, 0)
#define FOR_SMALL_MAPS(CASE)                  \
    CASE(1, 1, 1) CASE(2, 1, 1) CASE(3, 1, 1) \
    CASE(2, 2, 1) CASE(2, 2, 2)               \
    CASE(3, 2, 1) CASE(3, 2, 2)               \
    CASE(3, 3, 1) CASE(3, 3, 2) CASE(3, 3, 3)
/* clang-format on */

static ALWAYS_INLINE int small_binomial(int n, int j) {
    return j == 0 || j == n ? 1 : smaller(n, 3);
}

/* Reads numbers that lie `stride` apart. */
static ALWAYS_INLINE pack read_pack(const void *reals, bool is_float, size_t first, size_t stride) {
    double lanes[PACK];
    UNROLLED_FOR (size_t lane = 0; lane < PACK; lane++)
        lanes[lane] = read_real(reals, is_float, first + lane * stride);
    return load_doubles(lanes);
}

static ALWAYS_INLINE void write_pack(void *reals, bool is_float, size_t first, size_t stride,
                                     pack numbers) {
    double lanes[PACK];
    store_doubles(lanes, numbers);
    UNROLLED_FOR (size_t lane = 0; lane < PACK; lane++)
        write_real(reals, is_float, first + lane * stride, lanes[lane]);
}

/* Rows a and b, and columns c and d. */
static ALWAYS_INLINE pack minor_2(const pack *jacobian, int n, int a, int b, int c, int d) {
    return jacobian[a * n + c] * jacobian[b * n + d] - jacobian[a * n + d] * jacobian[b * n + c];
}

/* The j x j minors (C(m, j), C(n, j)), which pull j-forms back. */
static ALWAYS_INLINE void small_minors(const pack *jacobian, int m, int n, int j, pack *out) {
    /* The pairs of axes 01, 02 and 12. */
    const int first[] = {0, 0, 1};
    const int second[] = {1, 2, 2};
    const int width = small_binomial(n, j);
    const int height = small_binomial(m, j);
    UNROLLED_FOR (int row = 0; row < height; row++)
        UNROLLED_FOR (int column = 0; column < width; column++) {
            pack minor = splat_doubles(1);
            if (j == 1)
                minor = jacobian[row * n + column];
            if (j == 2)
                minor =
                    minor_2(jacobian, n, first[row], second[row], first[column], second[column]);
            if (j == 3)
                minor = jacobian[0] * minor_2(jacobian, 3, 1, 2, 1, 2) -
                        jacobian[1] * minor_2(jacobian, 3, 1, 2, 0, 2) +
                        jacobian[2] * minor_2(jacobian, 3, 1, 2, 0, 1);
            out[row * width + column] = minor;
        }
}

/* Gives det(J^t J) from the n x n minors, by the formula of Cauchy and Binet. */
static ALWAYS_INLINE pack gram_determinant(const pack *top_minors, int m, int n) {
    pack sum = top_minors[0] * top_minors[0];
    const int count = small_binomial(m, n);
    UNROLLED_FOR (int i = 1; i < count; i++)
        sum += top_minors[i] * top_minors[i];
    return sum;
}

static ALWAYS_INLINE pack small_volume(const pack *top_minors, int m, int n) {
    double volumes[PACK];
    store_doubles(volumes, top_minors[0]);
    if (m > n)
        store_doubles(volumes, gram_determinant(top_minors, m, n));
    UNROLLED_FOR (int lane = 0; lane < PACK; lane++)
        volumes[lane] = m == n ? fabs(volumes[lane]) : sqrt(volumes[lane]);
    return load_doubles(volumes);
}

/* Whether the closed forms lose at most six digits. It is false if an entry is not finite. */
static ALWAYS_INLINE bool is_well_shaped(const pack *jacobian, int m, int n, pack gram) {
    pack bound = splat_doubles(1e-12);
    UNROLLED_FOR (int column = 0; column < n; column++) {
        pack square = jacobian[column] * jacobian[column];
        UNROLLED_FOR (int row = 1; row < m; row++)
            square += jacobian[row * n + column] * jacobian[row * n + column];
        bound *= square;
    }
    double margins[PACK];
    store_doubles(margins, gram - bound);
    bool is_so = true;
    UNROLLED_FOR (int lane = 0; lane < PACK; lane++)
        is_so &= margins[lane] > 0;
    return is_so;
}

/* Jacobi's theorem: a minor of the inverse is the complementary minor over the determinant. */
static ALWAYS_INLINE void minors_of_inverse(const pack *jacobian, int n, int j, pack determinant,
                                            pack *out) {
    const int width = small_binomial(n, j);
    const pack reciprocal = splat_doubles(1) / determinant;
    pack complements[SMALL_MATRIX];
    small_minors(jacobian, n, n, n - j, complements);
    UNROLLED_FOR (int row = 0; row < width; row++)
        UNROLLED_FOR (int column = 0; column < width; column++) {
            const pack complement = complements[(width - 1 - column) * width + width - 1 - row];
            out[row * width + column] =
                ((row + column) % 2 ? -complement : complement) * reciprocal;
        }
}

/* For the tangents a and b of a surface and v = a x b, the rows are b x v and v x a over |v|^2. */
static ALWAYS_INLINE void invert_on_surface(const pack *jacobian, const pack *top_minors, pack gram,
                                            pack *out) {
    const pack reciprocal = splat_doubles(1) / gram;
    const pack v[] = {top_minors[2] * reciprocal, -top_minors[1] * reciprocal,
                      top_minors[0] * reciprocal};
    UNROLLED_FOR (int i = 0; i < 3; i++) {
        const int next = (i + 1) % 3;
        const int last = (i + 2) % 3;
        out[i] = jacobian[2 * next + 1] * v[last] - jacobian[2 * last + 1] * v[next];
        out[3 + i] = v[next] * jacobian[2 * last] - v[last] * jacobian[2 * next];
    }
}

/* As `forward_matrix`. Returns false, and fills in nothing, unless all are well shaped. */
static ALWAYS_INLINE bool small_forward_matrix(const pack *jacobian, int m, int n, int j,
                                               pack *matrix, pack *volume) {
    pack top_minors[3];
    small_minors(jacobian, m, n, n, top_minors);
    const pack gram = gram_determinant(top_minors, m, n);
    if (!is_well_shaped(jacobian, m, n, gram))
        return false;
    *volume = small_volume(top_minors, m, n);
    if (j == 0)
        matrix[0] = splat_doubles(1);
    else if (m == n)
        minors_of_inverse(jacobian, n, j, top_minors[0], matrix);
    else if (j < n)
        invert_on_surface(jacobian, top_minors, gram, matrix);
    else
        UNROLLED_FOR (int i = 0; i < m; i++)
            matrix[i] = top_minors[i] * (splat_doubles(1) / gram);
    return true;
}

#endif
