#include "metrics.h"

#include "../base/dense.h"
#include "maps.h"
#include "small_maps.h"

static NEVER_INLINE int general_metric(const struct metric_request *request, size_t p,
                                       double *out) {
    const double *jacobian = request->jacobians + p * request->jacobian_step;
    const double *coefficient = request->coefficients + p * request->coefficient_step;
    const int width = binomial(request->n, request->j);
    const int physical = binomial(request->m, request->j);
    double forward[MAX_COMPONENTS * MAX_ALTERNATORS];
    double volume = 0;
    if (check_finite_jacobian(request->m, request->n, jacobian) ||
        forward_matrix(jacobian, request->m, request->n, request->j, forward, &volume))
        return FEECDB_INVALID_ARGUMENT;
    const double scale = request->is_matrix ? volume : volume * coefficient[0];
    double *metric = out + p * width * width;
    for (int a = 0; a < width; a++) {
        const double *row = forward + a * physical;
        double weighted[MAX_ALTERNATORS];
        if (request->is_matrix)
            transform(coefficient, physical, physical, row, weighted);
        for (int b = 0; b < width; b++)
            *metric++ =
                scale * dot(request->is_matrix ? weighted : row, forward + b * physical, physical);
    }
    return FEECDB_OK;
}

/* out (width, physical) = volume F K */
static ALWAYS_INLINE void weigh_forward(const struct metric_request *request, size_t p, size_t step,
                                        int width, int physical, const pack *forward, pack volume,
                                        pack *out) {
    const size_t first = p * request->coefficient_step;
    const size_t stride = step * request->coefficient_step;
    if (!request->is_matrix) {
        const pack scale = volume * read_pack(request->coefficients, false, first, stride);
        UNROLLED_FOR (int e = 0; e < width * physical; e++)
            out[e] = scale * forward[e];
        return;
    }
    UNROLLED_FOR (int e = 0; e < width * physical; e++) {
        const pack *row = forward + e / physical * physical;
        pack sum = splat_doubles(0);
        UNROLLED_FOR (int s = 0; s < physical; s++)
            sum += row[s] * read_pack(request->coefficients, false,
                                      first + s * physical + e % physical, stride);
        out[e] = volume * sum;
    }
}

/* Does the point p, and unless `step` is 0 the next ones of a pack. */
static ALWAYS_INLINE bool small_metric(const struct metric_request *request, int m, int n, int j,
                                       size_t p, size_t step, double *out) {
    const int width = small_binomial(n, j);
    const int physical = small_binomial(m, j);
    pack jacobian[SMALL_MATRIX];
    pack forward[SMALL_MATRIX];
    pack weighted[SMALL_MATRIX];
    pack volume;
    UNROLLED_FOR (int e = 0; e < m * n; e++)
        jacobian[e] = read_pack(request->jacobians, false, p * request->jacobian_step + e,
                                step * request->jacobian_step);
    if (!small_forward_matrix(jacobian, m, n, j, forward, &volume))
        return false;
    weigh_forward(request, p, step, width, physical, forward, volume, weighted);
    UNROLLED_FOR (int e = 0; e < width * width; e++) {
        pack sum = splat_doubles(0);
        UNROLLED_FOR (int t = 0; t < physical; t++)
            sum += weighted[e / width * physical + t] * forward[e % width * physical + t];
        write_pack(out, false, p * width * width + e, step * width * width, sum);
    }
    return true;
}

static ALWAYS_INLINE int small_metrics(const struct metric_request *request, int m, int n, int j,
                                       double *out) {
    for (size_t p = 0; p < request->count;) {
        const size_t step = request->count - p >= PACK;
        const size_t end = step ? p + PACK : p + 1;
        if (small_metric(request, m, n, j, p, step, out))
            p = end;
        for (; p < end; p++)
            if (general_metric(request, p, out))
                return FEECDB_INVALID_ARGUMENT;
    }
    return FEECDB_OK;
}

/* One function for each size keeps the stack frames small where nothing is optimised. */
#define SMALL_FUNCTION(M, N, J)                                                                    \
    static NEVER_INLINE int metrics_##M##_##N##_##J(const struct metric_request *request,          \
                                                    double *out) {                                 \
        return small_metrics(request, M, N, J, out);                                               \
    }
FOR_SMALL_SCALARS(SMALL_FUNCTION)
FOR_SMALL_MAPS(SMALL_FUNCTION)
#undef SMALL_FUNCTION

int find_metrics(const struct metric_request *request, double *out) {
#define SMALL_CASE(M, N, J)                                                                        \
    if (request->m == (M) && request->n == (N) && request->j == (J))                               \
        return metrics_##M##_##N##_##J(request, out);
    FOR_SMALL_SCALARS(SMALL_CASE)
    FOR_SMALL_MAPS(SMALL_CASE)
#undef SMALL_CASE
    for (size_t p = 0; p < request->count; p++)
        if (general_metric(request, p, out))
            return FEECDB_INVALID_ARGUMENT;
    return FEECDB_OK;
}
