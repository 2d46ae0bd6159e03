/* Prints the bytes of stack that each call of feecdb.h takes. Usage: stack DUMP...
 * Each element must also be in the default store, as must its family's member with r = 1.
 *
 * The calls run on a stack of our own. It is filled with a pattern before each, and the lowest word
 * that has changed afterwards gives the depth. */
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>
#include <string.h>

#include "driver.h"

enum { STACK_WORDS = 1 << 16, POINTS = 35, MOST_VERTICES = 64, MOST_M = 8 };
/* Calls whose time grows with a high power of the size are left out above this many entries of one
 * point's table. Their frames do not depend on the element. */
enum { AFFORDABLE = 700 };

static const uint64_t pattern = 0x5AFEC0DE5AFEC0DE;
static volatile uint64_t *stack;

static void paint(const char *top) {
    const char *below_this_frame = top - 256;
    for (size_t i = 0; (const char *)(stack + i) < below_this_frame; i++)
        stack[i] = pattern;
}

static void report(const char *call, const char *top) {
    size_t lowest = 0;
    while (stack[lowest] == pattern)
        lowest++;
    printf("%.*s %td\n", (int)strcspn(call, "("), call, top - (const char *)(stack + lowest));
}

/* This file is compiled without optimisation, so the callee's frame starts at the caller's end. */
static const char *end_of_frame(void) { return __builtin_frame_address(0); }

#define MEASURE_ANY(call)                                                                          \
    do {                                                                                           \
        paint(end_of_frame());                                                                     \
        (void)call;                                                                                \
        report(#call, end_of_frame());                                                             \
    } while (0)

/* For a call that gives a status, which must be FEECDB_OK. */
#define MEASURE(call)                                                                              \
    do {                                                                                           \
        paint(end_of_frame());                                                                     \
        const int status_ = call;                                                                  \
        report(#call, end_of_frame());                                                             \
        require(status_ == FEECDB_OK, feecdb_message(status_));                                    \
    } while (0)

static void take_100_kib(void) {
    volatile char bytes[100 * 1024];
    bytes[0] = 1;
    (void)bytes[0];
}

/* Room for any call's input and for its output, and a Jacobian (MOST_M, n). */
enum { ROOM = 1 << 25 };
static double *in, *out, jacobian[MOST_M * MOST_M];
static const void *zeros;
static int64_t ids[MOST_VERTICES];

static void measure_facts(const feecdb_element *e) {
    feecdb_face face;
    const int64_t shapes[] = {2, 3};
    MEASURE_ANY(feecdb_check_shape("shape", 1, shapes, shapes + 1));
    MEASURE_ANY(feecdb_message(FEECDB_INVALID_ARGUMENT));
    MEASURE_ANY(feecdb_family(e));
    MEASURE_ANY(feecdb_variant(e));
    MEASURE_ANY(feecdb_fingerprint(e));
    MEASURE_ANY(feecdb_n(e));
    MEASURE_ANY(feecdb_k(e));
    MEASURE_ANY(feecdb_r(e));
    MEASURE_ANY(feecdb_dim(e));
    MEASURE_ANY(feecdb_max_degree(e));
    MEASURE_ANY(feecdb_components(e, FEECDB_U));
    MEASURE_ANY(feecdb_derivative_count(e, 2));
    MEASURE_ANY(feecdb_instructions());
    MEASURE_ANY(feecdb_vertices(e));
    MEASURE_ANY(feecdb_face_count(e, 0));
    MEASURE(feecdb_get_face(e, 0, 0, &face));
    MEASURE_ANY(feecdb_proxy(e, FEECDB_U));
    MEASURE_ANY(feecdb_interpolation_size(e));
    MEASURE_ANY(feecdb_interpolation_points(e));
    MEASURE_ANY(feecdb_nodes(e));
    MEASURE_ANY(feecdb_levels(e));
    MEASURE_ANY(feecdb_derivative_matrix(e));
}

static void measure_tables(const feecdb_element *e) {
    for (size_t count = 1; count <= POINTS; count += POINTS - 1) {
        MEASURE(feecdb_tabulate(e, 1, count, in, out));
        MEASURE(feecdb_tabulate_d(e, count, in, out));
        MEASURE(feecdb_evaluate(e, in, 2, count, in, out));
    }
    MEASURE(feecdb_tabulate_trace(e, FEECDB_U, 1, 2, in, out));
    size_t count = 0;
    MEASURE(feecdb_table_size(e, FEECDB_COMPACT, 3, &count));
    MEASURE(feecdb_table(e, FEECDB_COMPACT, 3, out, out, out, out));
    MEASURE(feecdb_trace_table_size(e, 1, FEECDB_GAUSS, 2, &count));
    MEASURE(feecdb_trace_table(e, 1, FEECDB_GAUSS, 2, out, out, out, out));
}

static void measure_maps(const feecdb_element *e) {
    MEASURE(feecdb_orient(e, FEECDB_T, 1, ids, 1, 1, out));
    MEASURE(feecdb_orient(e, FEECDB_T_INVERSE_TRANSPOSE, 1, ids, 1, 9, out));
    MEASURE(feecdb_push_forward(e, FEECDB_U, MOST_M, jacobian, 2, in, out));
    MEASURE(feecdb_pull_back(e, FEECDB_U, MOST_M, jacobian, 2, in, out));
    MEASURE(feecdb_volume(e, MOST_M, jacobian, out));
    MEASURE(feecdb_to_proxy(e, FEECDB_U, FEECDB_DEFAULT, feecdb_n(e), 2, in, out));
    MEASURE(feecdb_from_proxy(e, FEECDB_U, FEECDB_DEFAULT, feecdb_n(e), 2, in, out));
}

static void measure_matrices(const feecdb_element *e, const feecdb_element *lowest) {
    if (feecdb_interpolation_size(e) <= 100 * AFFORDABLE)
        MEASURE(feecdb_interpolate(e, in, out));
    if (feecdb_dim(e) * feecdb_components(e, FEECDB_U) > AFFORDABLE)
        return;
    MEASURE(feecdb_transfer_matrix(e, lowest, NULL, out));
    MEASURE(feecdb_transfer_matrix(lowest, e, NULL, out));
    const feecdb_element *functions = feecdb_k(e) == 0 ? lowest : NULL;
    MEASURE(feecdb_wedge_matrix(lowest, e, functions, in, out));
    feecdb_integrals *integrals = NULL;
    MEASURE(feecdb_open_integrals(e, FEECDB_U, &integrals));
    MEASURE(feecdb_cell_matrix(integrals, MOST_M, jacobian, in, ids, out));
    MEASURE_ANY(feecdb_close_integrals(integrals));
}

static void measure_batches(const feecdb_element *e) {
    const float *single_in = zeros;
    float *single_out = (float *)out;
    const int k = feecdb_factor_degrees(e)[0];
    MEASURE_ANY(feecdb_factor_count(e));
    MEASURE_ANY(feecdb_factor_degrees(e));
    MEASURE_ANY(feecdb_factor_functions(e));
    MEASURE_ANY(feecdb_factor_n(e, 0));
    MEASURE_ANY(feecdb_factor_dim(e, 0, k));
    MEASURE(feecdb_tabulate_factor(e, 0, k, FEECDB_U, 2, in, out));
    MEASURE(feecdb_map_forms(e, FEECDB_U, FEECDB_PUSH, MOST_M, 1, jacobian, 2, in, out));
    MEASURE(feecdb_map_forms_float(e, FEECDB_U, FEECDB_PULL, MOST_M, 1, single_in, 2, single_in,
                                   single_out));
    MEASURE(feecdb_volumes(e, MOST_M, 1, jacobian, out));
    MEASURE(feecdb_volumes_float(e, MOST_M, 1, single_in, single_out));

    feecdb_basis *basis = NULL;
    MEASURE(feecdb_open_basis(e, FEECDB_DERIVATIVES, FEECDB_COMPACT, 1, FEECDB_DOUBLE, &basis));
    MEASURE(feecdb_apply_basis(basis, 1, ids, in, out));
    MEASURE(feecdb_apply_basis_transpose(basis, 1, ids, in, out));
    feecdb_close_basis(basis);
    MEASURE(feecdb_open_basis(e, FEECDB_DU, FEECDB_GAUSS, 1, FEECDB_FLOAT, &basis));
    MEASURE(feecdb_apply_basis_float(basis, 1, ids, single_in, single_out));
    MEASURE(feecdb_apply_basis_transpose_float(basis, 1, ids, single_in, single_out));
    MEASURE_ANY(feecdb_close_basis(basis));
}

static void measure_operators(const feecdb_element *e) {
    const int64_t *first_row = zeros;
    const feecdb_coefficient tensor = {in, FEECDB_PER_POINT, 1};
    const feecdb_cells cell = {1, MOST_M, 0, jacobian, ids, first_row, tensor, tensor};
    const int is_affordable = feecdb_dim(e) * feecdb_components(e, FEECDB_U) <= AFFORDABLE;
    feecdb_operator *op = NULL;
    MEASURE(feecdb_open_operator(e, FEECDB_GAUSS, 1, FEECDB_DOUBLE, 1, &op));
    MEASURE(feecdb_add_cells(op, &cell));
    static double corners[64 * MOST_M];
    for (int v = 0; v < feecdb_face_count(e, 0); v++)
        for (int axis = 0; axis < feecdb_n(e); axis++)
            corners[v * MOST_M + axis] = feecdb_vertices(e)[v * feecdb_n(e) + axis];
    MEASURE(feecdb_add_straight_cells(op, &cell, corners));
    MEASURE(feecdb_apply_operator(op, 1, in, out));
    if (is_affordable) {
        MEASURE(feecdb_operator_diagonal(op, out));
        MEASURE(feecdb_operator_matrices(op, &cell, out));
    }
    feecdb_close_operator(op);
    MEASURE(feecdb_open_operator(e, FEECDB_GAUSS, 1, FEECDB_FLOAT, 1, &op));
    MEASURE(feecdb_add_cells(op, &cell));
    MEASURE(feecdb_apply_operator_float(op, 0, (const float *)first_row, (float *)out));
    if (is_affordable)
        MEASURE(feecdb_operator_diagonal_float(op, (float *)out));
    MEASURE_ANY(feecdb_close_operator(op));
}

/* A failure formats its message at the bottom of the calls that led to it. */
static void measure_failures(const feecdb_element *e) {
    feecdb_element *none = NULL;
    MEASURE_ANY(feecdb_open("no such file", &none));
    MEASURE_ANY(feecdb_open(__FILE__, &none));
    MEASURE_ANY(feecdb_transfer_matrix(e, NULL, in, out));
    MEASURE_ANY(feecdb_table(e, FEECDB_GAUSS, 1000, out, out, out, out));
}

static void *measure_element(void *path) {
    static struct dump dump;
    read_dump(path, &dump);
    feecdb_element *e = NULL;
    feecdb_element *stored = NULL;
    feecdb_element *lowest = NULL;
    MEASURE(feecdb_open_arrays(dump.count, dump.arrays, &e));
    const char *family = feecdb_family(e);
    const int n = feecdb_n(e);
    const int k = feecdb_k(e);
    MEASURE(feecdb_open_stored(NULL, family, n, k, feecdb_r(e), feecdb_variant(e), &stored));
    MEASURE(feecdb_open_stored(NULL, family, n, k, 1, NULL, &lowest));
    for (int i = 0; i < MOST_M * n; i++)
        jacobian[i] = 0.1 + (i / n == i % n);

    MEASURE_ANY(take_100_kib());
    measure_facts(e);
    measure_tables(e);
    measure_maps(e);
    measure_matrices(e, lowest);
    measure_batches(e);
    measure_operators(e);
    measure_failures(e);
    MEASURE_ANY(feecdb_close(e));
    feecdb_close(stored);
    feecdb_close(lowest);
    return NULL;
}

int main(int count, char **arguments) {
    void *memory = NULL;
    require(!posix_memalign(&memory, 4096, STACK_WORDS * sizeof *stack), "no memory");
    stack = memory;
    in = calloc(ROOM, sizeof *in);
    out = calloc(ROOM, sizeof *out);
    zeros = calloc(ROOM, sizeof *out);
    for (int i = 0; i < 1 << 14; i++)
        in[i] = 0.01 * (i % 13 + 1);
    for (int v = 0; v < MOST_VERTICES; v++)
        ids[v] = (v + 1) * 37 % 67;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, memory, STACK_WORDS * sizeof *stack);
    for (int i = 1; i < count; i++) {
        pthread_t thread;
        require(!pthread_create(&thread, &attributes, measure_element, arguments[i]), "no thread");
        pthread_join(thread, NULL);
    }
    return 0;
}
