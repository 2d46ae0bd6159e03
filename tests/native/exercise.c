/* Makes every call of feecdb.h, with buffers of exactly the stated sizes, for the sanitizers.
 * Usage: exercise threads|damage|sums|results FILE... */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "driver.h"

enum { THREADS = 4, DAMAGES = 250 };

/* The buffers of one round of calls. */
struct room {
    int count;
    double *buffers[200];
    size_t sizes[200];
};

static double *doubles(struct room *room, size_t count) {
    room->sizes[room->count] = count;
    double *buffer = room->buffers[room->count++] = malloc(count * sizeof *buffer);
    for (size_t i = 0; i < count; i++)
        buffer[i] = 0.01 * (double)(i % 17 + 1);
    return buffer;
}

static int call_values(const feecdb_element *e, struct room *room, size_t count) {
    const int n = feecdb_n(e);
    const size_t dim = feecdb_dim(e);
    const size_t entries = feecdb_derivative_count(e, 2) * count * feecdb_components(e, FEECDB_U);
    const double *x = doubles(room, count * n);
    int failed = feecdb_tabulate(e, 2, count, x, doubles(room, entries * dim));
    failed |= feecdb_evaluate(e, doubles(room, dim), 2, count, x, doubles(room, entries));
    failed |= feecdb_tabulate_d(e, count, x,
                                doubles(room, count * dim * feecdb_components(e, FEECDB_DU)));
    return failed;
}

static int call_tables(const feecdb_element *e, struct room *room) {
    const int n = feecdb_n(e);
    const int k = feecdb_k(e);
    const size_t dim = feecdb_dim(e);
    size_t count = 0;
    int failed = feecdb_table_size(e, FEECDB_COMPACT, 3, &count);
    failed |= feecdb_table(e, FEECDB_COMPACT, 3, doubles(room, count * n), doubles(room, count),
                           doubles(room, count * dim * binomial(n, k)),
                           doubles(room, count * dim * binomial(n, k + 1)));
    for (int facet = 0; facet < feecdb_face_count(e, n - 1); facet++) {
        failed |= feecdb_trace_table_size(e, facet, FEECDB_GAUSS, 2, &count);
        failed |= feecdb_trace_table(e, facet, FEECDB_GAUSS, 2, doubles(room, count * (n - 1)),
                                     doubles(room, count),
                                     doubles(room, count * dim * binomial(n - 1, k)),
                                     doubles(room, count * dim * binomial(n - 1, k + 1)));
    }
    return failed;
}

static int call_the_rest(const feecdb_element *e, struct room *room) {
    const int n = feecdb_n(e);
    const size_t dim = feecdb_dim(e);
    const size_t width = feecdb_components(e, FEECDB_U);
    int64_t ids[2 * 64];
    for (int v = 0; v < 2 * feecdb_face_count(e, 0); v++)
        ids[v] = v * 37 % 131;
    int failed = 0;
    for (int matrix = FEECDB_T; matrix <= FEECDB_T_INVERSE_TRANSPOSE; matrix++)
        failed |=
            feecdb_orient(e, matrix, 2, ids, 2, 1 + matrix, doubles(room, 4 * dim * (1 + matrix)));
    double *jacobian = doubles(room, (size_t)(n + 1) * n);
    for (int i = 0; i < n; i++)
        jacobian[i * n + i] = 2;
    double *reference = doubles(room, width);
    double *physical = doubles(room, binomial(n + 1, feecdb_k(e)));
    failed |= feecdb_push_forward(e, FEECDB_U, n + 1, jacobian, 1, reference, physical);
    failed |= feecdb_pull_back(e, FEECDB_U, n + 1, jacobian, 1, physical, reference);
    failed |= feecdb_to_proxy(e, FEECDB_U, FEECDB_DEFAULT, n, 1, reference, reference);
    failed |= feecdb_interpolate(e, doubles(room, feecdb_interpolation_size(e) * width),
                                 doubles(room, dim));
    return failed;
}

static int call_matrices(const feecdb_element *e, struct room *room) {
    const int n = feecdb_n(e);
    const size_t dim = feecdb_dim(e);
    double *out = doubles(room, dim * dim);
    double *jacobian = doubles(room, (size_t)n * n);
    for (int i = 0; i < n; i++)
        jacobian[i * n + i] = 2;
    int64_t ids[64];
    for (int v = 0; v < 64; v++)
        ids[v] = v * 37 % 131;
    feecdb_integrals *integrals = NULL;
    int failed = dim < 30 && feecdb_transfer_matrix(e, e, NULL, out);
    const feecdb_element *functions = feecdb_k(e) == 0 ? e : NULL;
    failed |= dim < 15 && feecdb_wedge_matrix(e, e, functions, doubles(room, dim), out);
    failed |= feecdb_open_integrals(e, FEECDB_DU, &integrals);
    failed |= feecdb_cell_matrix(integrals, n, jacobian, NULL, ids, out);
    feecdb_close_integrals(integrals);
    return failed;
}

/* Three cells in one dimension more, which fill no vector. Their DOFs overlap, and some are left
 * out.
 */
enum { CELLS = 3 };

static int call_operator(const feecdb_element *e, struct room *room, const feecdb_cells *cells) {
    const size_t dim = feecdb_dim(e);
    float *single = calloc(2 * dim, sizeof *single);
    feecdb_operator *op = NULL;
    int failed = feecdb_open_operator(e, FEECDB_COMPACT, FEECDB_DEFAULT, FEECDB_DOUBLE, dim, &op);
    failed |= feecdb_add_cells(op, cells);
    feecdb_cells reference = *cells;
    reference.count = 1;
    reference.m = feecdb_n(e);
    failed |= feecdb_add_straight_cells(op, &reference, feecdb_vertices(e));
    failed |= feecdb_apply_operator(op, 0, doubles(room, dim), doubles(room, dim));
    failed |= feecdb_operator_diagonal(op, doubles(room, dim));
    failed |= feecdb_operator_matrices(op, cells, doubles(room, CELLS * dim * dim));
    feecdb_close_operator(op);
    failed |= feecdb_open_operator(e, FEECDB_GAUSS, 1, FEECDB_FLOAT, dim, &op);
    failed |= feecdb_add_cells(op, cells);
    failed |= feecdb_operator_diagonal_float(op, single);
    failed |= feecdb_apply_operator_float(op, 1, single, single + dim);
    for (size_t i = 0; i < dim; i++)
        failed |= !(fabsf(single[dim + i]) < 1e30F);
    feecdb_close_operator(op);
    free(single);
    return failed;
}

static int call_basis(const feecdb_element *e, struct room *room, const int64_t *ids) {
    const size_t dofs = (size_t)CELLS * feecdb_dim(e);
    size_t points = 0;
    feecdb_basis *basis = NULL;
    int failed = feecdb_table_size(e, FEECDB_GAUSS, 2, &points);
    failed |= feecdb_open_basis(e, FEECDB_DERIVATIVES, FEECDB_GAUSS, 2, FEECDB_DOUBLE, &basis);
    double *values = doubles(room, CELLS * points * feecdb_n(e) * feecdb_components(e, FEECDB_U));
    failed |= feecdb_apply_basis(basis, CELLS, ids, doubles(room, dofs), values);
    failed |= feecdb_apply_basis_transpose(basis, CELLS, ids, values, doubles(room, dofs));
    failed |= feecdb_apply_basis(basis, 0, NULL, NULL, NULL);
    feecdb_close_basis(basis);
    return failed;
}

static int call_batches(const feecdb_element *e, struct room *room) {
    const int n = feecdb_n(e);
    const int m = n + 1;
    const size_t dim = feecdb_dim(e);
    const size_t width = binomial(m, feecdb_k(e));
    int64_t ids[CELLS * 64];
    for (int v = 0; v < CELLS * 64; v++)
        ids[v] = v * 37 % 197;
    int64_t *dofs = malloc(CELLS * dim * sizeof *dofs);
    for (size_t i = 0; i < CELLS * dim; i++)
        dofs[i] = (int64_t)(i % (dim + 1)) - 1;
    double *jacobians = doubles(room, (size_t)CELLS * m * n);
    for (int i = 0; i < CELLS * n; i++)
        jacobians[i / n * m * n + i % n * (n + 1)] = 2;
    const feecdb_coefficient mass = {doubles(room, CELLS * width * width), FEECDB_PER_CELL, 1};
    const feecdb_coefficient stiffness = {doubles(room, 1), FEECDB_CONSTANT, 0};
    const feecdb_cells cells = {CELLS, m, 0, jacobians, ids, dofs, mass, stiffness};
    int failed = call_operator(e, room, &cells);
    failed |= call_basis(e, room, ids);
    failed |= feecdb_volumes(e, m, CELLS, jacobians, doubles(room, CELLS));
    const double *reference = doubles(room, (size_t)CELLS * feecdb_components(e, FEECDB_U));
    failed |= feecdb_map_forms(e, FEECDB_U, FEECDB_PUSH, m, CELLS, jacobians, 1, reference,
                               doubles(room, CELLS * width));
    free(dofs);
    return failed;
}

static int call_each(const feecdb_element *e, struct room *room) {
    int failed = call_values(e, room, 1);
    failed |= call_values(e, room, 35);
    failed |= call_tables(e, room);
    failed |= call_the_rest(e, room);
    failed |= call_batches(e, room);
    return failed | call_matrices(e, room);
}

/* Gives the element back if every call succeeded. */
static void *call_all(void *e) {
    struct room room = {0};
    int failed = call_each(e, &room);
    const int code = feecdb_tabulate(e, -1, 0, NULL, NULL);
    failed |= !strstr(feecdb_message(code), "found -1");
    while (room.count > 0)
        free(room.buffers[--room.count]);
    return failed ? NULL : e;
}

static void share_among_threads(feecdb_element *e) {
    pthread_t threads[THREADS];
    for (int t = 0; t < THREADS; t++)
        pthread_create(&threads[t], NULL, call_all, e);
    for (int t = 0; t < THREADS; t++) {
        void *result = NULL;
        pthread_join(threads[t], &result);
        require(result == e, "a call failed");
    }
}

static size_t below(size_t limit) {
    static uint64_t state = 2013;
    state = state * 6364136223846793005U + 1442695040888963407U;
    return limit ? (size_t)(state >> 33) % limit : 0;
}

/* Changes one array, in a copy of exactly its new length. Its checksum is not there to help. */
static void *spoil(feecdb_array *array) {
    const size_t kind = below(10);
    const size_t row = array->rank && array->shape[0] ? array->bytes / array->shape[0] : 0;
    if (kind < 2 && row) {
        array->shape[0] = below(array->shape[0]);
        array->bytes = array->shape[0] * row;
    } else if (kind == 2) {
        array->bytes = below(array->bytes);
    } else if (kind == 3) {
        const size_t field = below(4);
        array->name = field == 0 ? "another" : array->name;
        array->type = field == 1 ? (int)below(8) - 1 : array->type;
        array->rank = field == 2 ? (int)below(5) : array->rank;
        array->shape[below(3)] += field == 3;
    }
    unsigned char *copy = malloc(array->bytes + !array->bytes);
    memcpy(copy, array->data, array->bytes);
    if (kind > 3 && array->bytes)
        copy[below(array->bytes)] += (unsigned char)(kind < 8 ? 2 * below(2) - 1 : below(256));
    array->data = copy;
    return copy;
}

static void damage(struct dump *dump, int counts[2]) {
    for (int round = 0; round < DAMAGES; round++) {
        feecdb_array *array = &dump->arrays[below(dump->count)];
        const feecdb_array sound = *array;
        void *copy = spoil(array);
        feecdb_element *e = NULL;
        const int status = feecdb_open_arrays(dump->count, dump->arrays, &e);
        require(!status != !e, "the status and the handle disagree");
        counts[status != FEECDB_OK]++;
        if (e)
            call_all(e);
        feecdb_close(e);
        free(copy);
        *array = sound;
    }
}

static void print_sum(const feecdb_element *e) {
    static double table[1 << 14];
    const double x[] = {0.2, 0.2, 0.2, 0.2};
    memset(table, 0, sizeof table);
    require(feecdb_tabulate(e, 1, 1, x, table) == FEECDB_OK, "a call failed");
    double sum = 0;
    for (size_t i = 0; i < sizeof table / sizeof *table; i++)
        sum += fabs(table[i]);
    printf("%.17g\n", sum);
}

/* Prints a weighted sum of each buffer, and then the same of its absolute values. */
static void print_results(const feecdb_element *e) {
    struct room room = {0};
    require(!call_each(e, &room), "a call failed");
    for (int b = 0; b < room.count; b++) {
        double sum = 0;
        double size = 0;
        for (size_t i = 0; i < room.sizes[b]; i++) {
            sum += (double)(i % 7 + 1) * room.buffers[b][i];
            size += (double)(i % 7 + 1) * fabs(room.buffers[b][i]);
        }
        printf("%.17g %.17g\n", sum, size);
        free(room.buffers[b]);
    }
}

static void refuse_what_is_not_finite(const feecdb_element *e) {
    static double out[1 << 14];
    const uint64_t nan_and_infinity[] = {(uint64_t)0x7FF8 << 48, (uint64_t)0xFFF0 << 48};
    for (int i = 0; i < 2; i++) {
        double x[16] = {0};
        memcpy(x, &nan_and_infinity[i], sizeof *x);
        int status = feecdb_tabulate(e, 0, 1, x, out);
        require(strstr(feecdb_message(status), "not finite") != NULL, "a bad point passed");
        status = feecdb_volume(e, feecdb_n(e), x, out);
        require(strstr(feecdb_message(status), "not finite") != NULL, "a bad Jacobian passed");
    }
}

int main(int count, char **arguments) {
    static struct dump dump;
    int counts[2] = {0, 0};
    const char mode = arguments[1][0];
    if (mode == 's' || mode == 'r')
        puts(feecdb_instructions());
    for (int i = 2; i < count; i++) {
        read_dump(arguments[i], &dump);
        feecdb_element *e = NULL;
        const int status = feecdb_open_arrays(dump.count, dump.arrays, &e);
        require(status == FEECDB_OK, feecdb_message(status));
        /* The threads then all find the same cause, even where they share one. */
        (void)feecdb_tabulate(e, -1, 0, NULL, NULL);
        share_among_threads(e);
        if (mode == 's')
            print_sum(e);
        if (mode == 'r')
            print_results(e);
        if (mode == 'd')
            damage(&dump, counts);
        refuse_what_is_not_finite(e);
        feecdb_close(e);
        for (size_t a = 0; a < dump.count; a++)
            free((void *)dump.arrays[a].data);
    }
    if (mode == 'd')
        printf("%d %d\n", counts[0], counts[1]);
    return 0;
}
