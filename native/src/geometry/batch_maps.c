#include "batch_maps.h"

#include "../base/dense.h"
#include "../base/errors.h"
#include "../element.h"
#include "maps.h"
#include "small_maps.h"

#include <string.h>

static ALWAYS_INLINE void read_reals(const void *reals, bool is_float, size_t first, int count,
                                     double *out) {
    for (int i = 0; i < count; i++)
        out[i] = read_real(reals, is_float, first + i);
}

static ALWAYS_INLINE bool pushes_forward(int map) {
    return map == FEECDB_PUSH || map == FEECDB_PUSH_TRANSPOSE;
}

/* A map as it reads a matrix, which is (reference, physical) for the push-forward and
 * (physical, reference) for the pull-back. */
struct map_shape {
    int from, to;
    int from_stride, to_stride;
};

static ALWAYS_INLINE struct map_shape shape_of_map(int map, int reference, int physical) {
    const bool to_space = map == FEECDB_PUSH || map == FEECDB_PULL_TRANSPOSE;
    const bool is_transposed = map != FEECDB_PUSH && map != FEECDB_PULL;
    const int from = to_space ? reference : physical;
    const int to = to_space ? physical : reference;
    const struct map_shape shape = {from, to, is_transposed ? 1 : to, is_transposed ? from : 1};
    return shape;
}

static int blame_jacobian(const struct map_request *request, size_t i) {
    if (request->count == 1)
        return FEECDB_INVALID_ARGUMENT;
    return fail(FEECDB_INVALID_ARGUMENT, "at index %zu, %s", i,
                feecdb_message(FEECDB_INVALID_ARGUMENT));
}

static ALWAYS_INLINE void map_rows(struct map_request request, bool is_float, const double *matrix,
                                   size_t i) {
    const struct map_shape shape =
        shape_of_map(request.map, binomial(request.n, request.j), binomial(request.m, request.j));
    for (size_t row = i * request.rows; row < (i + 1) * request.rows; row++) {
        double form[MAX_ALTERNATORS];
        read_reals(request.values, is_float, row * shape.from, shape.from, form);
        for (int b = 0; b < shape.to; b++) {
            double sum = 0;
            for (int a = 0; a < shape.from; a++)
                sum += form[a] * matrix[a * shape.from_stride + b * shape.to_stride];
            write_real(request.out, is_float, row * shape.to + b, sum);
        }
    }
}

/* For any sizes, and for the slivers and faults that the closed forms leave. */
static NEVER_INLINE int map_in_general(const struct map_request *request, size_t i) {
    const int m = request->m;
    const int n = request->n;
    const bool is_float = request->precision == FEECDB_FLOAT;
    double jacobian[MAX_M * MAX_N];
    double matrix[MAX_COMPONENTS * MAX_ALTERNATORS];
    double volume = 0;
    read_reals(request->jacobians, is_float, i * m * n, m * n, jacobian);
    if (check_finite_jacobian(m, n, jacobian))
        return blame_jacobian(request, i);
    if (request->map == VOLUME) {
        write_real(request->out, is_float, i, jacobian_volume(jacobian, m, n));
        return FEECDB_OK;
    }
    if (!pushes_forward(request->map))
        compound(jacobian, m, n, request->j, matrix);
    else if (forward_matrix(jacobian, m, n, request->j, matrix, &volume))
        return blame_jacobian(request, i);
    if (is_float)
        map_rows(*request, true, matrix, i);
    else
        map_rows(*request, false, matrix, i);
    return FEECDB_OK;
}

static ALWAYS_INLINE bool are_finite(pack numbers) {
    double lanes[PACK];
    store_doubles(lanes, numbers);
    bool are = true;
    UNROLLED_FOR (int lane = 0; lane < PACK; lane++)
        are &= is_finite(&lanes[lane]);
    return are;
}

static ALWAYS_INLINE bool small_backward_matrix(const pack *jacobian, int m, int n, int j,
                                                pack *matrix) {
    const int entries = small_binomial(m, j) * small_binomial(n, j);
    small_minors(jacobian, m, n, j, matrix);
    pack sum = matrix[0];
    UNROLLED_FOR (int e = 1; e < entries; e++)
        sum += matrix[e];
    return are_finite(sum);
}

/* The next Jacobian's row lies `step` rows further on. */
static ALWAYS_INLINE void map_small_row(const struct map_request *request, struct map_shape shape,
                                        bool is_float, const pack *matrix, size_t row,
                                        size_t step) {
    pack form[3];
    UNROLLED_FOR (int a = 0; a < shape.from; a++)
        form[a] = read_pack(request->values, is_float, row * shape.from + a, step * shape.from);
    UNROLLED_FOR (int b = 0; b < shape.to; b++) {
        pack sum = form[0] * matrix[b * shape.to_stride];
        UNROLLED_FOR (int a = 1; a < shape.from; a++)
            sum += form[a] * matrix[a * shape.from_stride + b * shape.to_stride];
        write_pack(request->out, is_float, row * shape.to + b, step * shape.to, sum);
    }
}

static ALWAYS_INLINE int map_small(const struct map_request *given, int m, int n, int j, int map,
                                   bool is_float) {
    /* The compiler knows that no output overwrites a copy. */
    const struct map_request request = *given;
    const struct map_shape shape = shape_of_map(map, small_binomial(n, j), small_binomial(m, j));
    const size_t size = (size_t)m * n;
    for (size_t i = 0; i < request.count;) {
        /* With a step of 0, all lanes do the same Jacobian. */
        const size_t step = request.count - i >= PACK;
        const size_t end = step ? i + PACK : i + 1;
        pack jacobian[SMALL_MATRIX];
        pack matrix[SMALL_MATRIX];
        pack volume;
        UNROLLED_FOR (size_t e = 0; e < size; e++)
            jacobian[e] = read_pack(request.jacobians, is_float, i * size + e, step * size);
        if (map == VOLUME) {
            small_minors(jacobian, m, n, n, matrix);
            volume = small_volume(matrix, m, n);
            write_pack(request.out, is_float, i, step, volume);
            i = are_finite(volume) ? end : i;
        } else if (pushes_forward(map) ? small_forward_matrix(jacobian, m, n, j, matrix, &volume)
                                       : small_backward_matrix(jacobian, m, n, j, matrix)) {
            for (size_t row = i * request.rows; row < (i + 1) * request.rows; row++)
                map_small_row(&request, shape, is_float, matrix, row, step * request.rows);
            i = end;
        }
        for (; i < end; i++)
            if (map_in_general(given, i))
                return FEECDB_INVALID_ARGUMENT;
    }
    return FEECDB_OK;
}

static ALWAYS_INLINE int map_small_by_precision(const struct map_request *request, int m, int n,
                                                int j, int map) {
    return request->precision == FEECDB_FLOAT ? map_small(request, m, n, j, map, true)
                                              : map_small(request, m, n, j, map, false);
}

static ALWAYS_INLINE int map_small_by_kind(const struct map_request *request, int m, int n, int j) {
    switch (request->map) {
    case VOLUME:
        return map_small_by_precision(request, m, n, j, VOLUME);
    case FEECDB_PUSH:
        return map_small_by_precision(request, m, n, j, FEECDB_PUSH);
    case FEECDB_PULL:
        return map_small_by_precision(request, m, n, j, FEECDB_PULL);
    case FEECDB_PUSH_TRANSPOSE:
        return map_small_by_precision(request, m, n, j, FEECDB_PUSH_TRANSPOSE);
    default:
        return map_small_by_precision(request, m, n, j, FEECDB_PULL_TRANSPOSE);
    }
}

/* One function for each size keeps the stack frames small where nothing is optimised. */
#define SMALL_FUNCTION(M, N, J)                                                                    \
    static NEVER_INLINE int map_##M##_##N##_##J(const struct map_request *request) {               \
        return map_small_by_kind(request, M, N, J);                                                \
    }
FOR_SMALL_MAPS(SMALL_FUNCTION)
#undef SMALL_FUNCTION

int map_forms(const struct map_request *request) {
    if (request->j == 0 && request->map != VOLUME) {
        const size_t size = request->precision == FEECDB_FLOAT ? sizeof(float) : sizeof(double);
        if (request->count && request->rows)
            memmove(request->out, request->values, request->count * request->rows * size);
        return FEECDB_OK;
    }
#define SMALL_CASE(M, N, J)                                                                        \
    if (request->m == (M) && request->n == (N) && request->j == (J))                               \
        return map_##M##_##N##_##J(request);
    FOR_SMALL_MAPS(SMALL_CASE)
#undef SMALL_CASE
    for (size_t i = 0; i < request->count; i++)
        if (map_in_general(request, i))
            return FEECDB_INVALID_ARGUMENT;
    return FEECDB_OK;
}

static int check_and_map(const char *function, const feecdb_element *element, int form,
                         struct map_request request) {
    if (!element || (request.count && !request.jacobians))
        return missing_argument(function);
    if (check_form(form) || check_space(element, request.m))
        return FEECDB_INVALID_ARGUMENT;
    if (request.map < FEECDB_PUSH || request.map > FEECDB_PULL_TRANSPOSE)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "the map must be FEECDB_PUSH, FEECDB_PULL or the transpose of "
                    "one, found %d",
                    request.map);
    request.n = element->cell.n;
    request.j = element->k + form;
    const bool has_numbers = request.count && request.rows && request.j <= request.m;
    if (has_numbers && (!request.values || !request.out))
        return missing_argument(function);
    return map_forms(&request);
}

int feecdb_map_forms(const feecdb_element *element, int form, int map, int m, size_t count,
                     const double *jacobians, size_t rows, const double *values, double *out) {
    const struct map_request request = {m,     0,    0,         map,    FEECDB_DOUBLE,
                                        count, rows, jacobians, values, out};
    return check_and_map(__func__, element, form, request);
}

int feecdb_map_forms_float(const feecdb_element *element, int form, int map, int m, size_t count,
                           const float *jacobians, size_t rows, const float *values, float *out) {
    const struct map_request request = {m,     0,    0,         map,    FEECDB_FLOAT,
                                        count, rows, jacobians, values, out};
    return check_and_map(__func__, element, form, request);
}

static int map_on_one_cell(const char *function, const feecdb_element *element, int form, int map,
                           int m, const double *jacobian, size_t rows, const double *values,
                           double *out) {
    const struct map_request request = {m, 0,    0,        map,    FEECDB_DOUBLE,
                                        1, rows, jacobian, values, out};
    const int status = check_and_map(function, element, form, request);
    if (status != FEECDB_OK || element->k + form > 0)
        return status;
    /* Scalars were only copied. Mapping none of them in general refuses a bad Jacobian. */
    const struct map_request none = {m, element->cell.n, 0,    map, FEECDB_DOUBLE, 1,
                                     0, jacobian,        NULL, NULL};
    return map_in_general(&none, 0);
}

int feecdb_push_forward(const feecdb_element *element, int form, int m, const double *jacobian,
                        size_t count, const double *reference, double *out) {
    return map_on_one_cell(__func__, element, form, FEECDB_PUSH, m, jacobian, count, reference,
                           out);
}

int feecdb_pull_back(const feecdb_element *element, int form, int m, const double *jacobian,
                     size_t count, const double *physical, double *out) {
    return map_on_one_cell(__func__, element, form, FEECDB_PULL, m, jacobian, count, physical, out);
}

static int check_and_find_volumes(const char *function, const feecdb_element *element, int m,
                                  int precision, size_t count, const void *jacobians, void *out) {
    if (!element || (count && (!jacobians || !out)))
        return missing_argument(function);
    if (check_space(element, m))
        return FEECDB_INVALID_ARGUMENT;
    const int n = element->cell.n;
    const struct map_request request = {m, n, n, VOLUME, precision, count, 1, jacobians, NULL, out};
    return map_forms(&request);
}

int feecdb_volume(const feecdb_element *element, int m, const double *jacobian, double *volume) {
    return check_and_find_volumes(__func__, element, m, FEECDB_DOUBLE, 1, jacobian, volume);
}

int feecdb_volumes(const feecdb_element *element, int m, size_t count, const double *jacobians,
                   double *out) {
    return check_and_find_volumes(__func__, element, m, FEECDB_DOUBLE, count, jacobians, out);
}

int feecdb_volumes_float(const feecdb_element *element, int m, size_t count, const float *jacobians,
                         float *out) {
    return check_and_find_volumes(__func__, element, m, FEECDB_FLOAT, count, jacobians, out);
}
