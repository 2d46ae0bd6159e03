/* A user's program, written against the header of version 0.3. Never change it to suit a later one.
 * It makes each call that was new in 0.3, and prints what that gives, as a name and numbers. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fdm.h"
#include "feecdb.h"
#include "nedelec.h"
#include "pyramid.h"
#include "split.h"

enum { ROOM = 1 << 14, CELLS = 3, DEGREE = 4, SIZE = 101 };

static double in[ROOM], out[ROOM], back[ROOM], jacobians[ROOM];
static float in_float[ROOM], out_float[ROOM], back_float[ROOM], jacobians_float[ROOM];
static int64_t ids[ROOM], dofs[ROOM];

static void check(int status) {
    if (status != FEECDB_OK) {
        fprintf(stderr, "%s\n", feecdb_message(status));
        exit(1);
    }
}

/* Both clear what they print, since operators add to their results. */
static void print(const char *name, double *values, size_t count) {
    printf("%s", name);
    for (size_t i = 0; i < count; i++)
        printf(" %.17g", values[i]);
    printf("\n");
    memset(values, 0, ROOM * sizeof *values);
}

static void print_float(const char *name, float *values, size_t count) {
    printf("%s_float", name);
    for (size_t i = 0; i < count; i++)
        printf(" %.9g", values[i]);
    printf("\n");
    memset(values, 0, ROOM * sizeof *values);
}

static void print_factors(const feecdb_element *e) {
    const int count = feecdb_factor_count(e);
    printf("places");
    for (int i = 0; i < count * feecdb_dim(e); i++)
        printf(" %d %d", feecdb_factor_degrees(e)[i], feecdb_factor_functions(e)[i]);
    printf("\n");
    for (int q = 0; q < count; q++) {
        check(feecdb_tabulate_factor(e, q, 1, FEECDB_U, 1, in, out));
        print("factor", out, (size_t)(feecdb_factor_dim(e, q, 1) * feecdb_factor_n(e, q)));
    }
}

static void print_maps(const feecdb_element *e) {
    for (int map = FEECDB_PUSH; map <= FEECDB_PULL_TRANSPOSE; map++) {
        check(feecdb_map_forms(e, FEECDB_DU, map, 3, CELLS, jacobians, 2, in, out));
        print("map", out, CELLS * 2 * 3);
        check(feecdb_map_forms_float(e, FEECDB_U, map, 3, CELLS, jacobians_float, 2, in_float,
                                     out_float));
        print_float("map", out_float, CELLS * 2 * 3);
    }
    check(feecdb_volumes(e, 3, CELLS, jacobians, out));
    print("volumes", out, CELLS);
    check(feecdb_volumes_float(e, 3, CELLS, jacobians_float, out_float));
    print_float("volumes", out_float, CELLS);
    check(feecdb_wedge_matrix(e, e, NULL, in + 1, out));
    print("wedge", out, (size_t)(feecdb_dim(e) * feecdb_dim(e)));
}

static void print_basis(const feecdb_element *e, int quantity) {
    const size_t dim = (size_t)feecdb_dim(e), width = quantity == FEECDB_DERIVATIVES ? 9 : 3;
    size_t points = 0;
    feecdb_basis *basis = NULL;
    check(feecdb_table_size(e, FEECDB_GAUSS, DEGREE, &points));

    check(feecdb_open_basis(e, quantity, FEECDB_GAUSS, DEGREE, FEECDB_DOUBLE, &basis));
    check(feecdb_apply_basis(basis, CELLS, ids, in, out));
    check(feecdb_apply_basis_transpose(basis, CELLS, NULL, out, back));
    print("basis", out, CELLS * points * width);
    print("basis_transpose", back, CELLS * dim);
    feecdb_close_basis(basis);

    check(feecdb_open_basis(e, quantity, FEECDB_GAUSS, DEGREE, FEECDB_FLOAT, &basis));
    check(feecdb_apply_basis_float(basis, CELLS, NULL, in_float, out_float));
    check(feecdb_apply_basis_transpose_float(basis, CELLS, ids, out_float, back_float));
    print_float("basis", out_float, CELLS * points * width);
    print_float("basis_transpose", back_float, CELLS * dim);
    feecdb_close_basis(basis);
}

static void print_operator(const feecdb_element *e, const feecdb_cells *cells) {
    feecdb_operator *a = NULL;
    check(feecdb_open_operator(e, FEECDB_COMPACT, DEGREE, FEECDB_DOUBLE, SIZE, &a));
    check(feecdb_add_cells(a, cells));
    for (int transpose = 0; transpose < 2; transpose++) {
        out[0] = 1;
        check(feecdb_apply_operator(a, transpose, in, out));
        print("product", out, SIZE);
    }
    check(feecdb_operator_diagonal(a, out));
    print("diagonal", out, SIZE);
    check(feecdb_operator_matrices(a, cells, out));
    print("matrices", out, cells->count * (size_t)(feecdb_dim(e) * feecdb_dim(e)));
    printf("error %d\n", feecdb_apply_operator_float(a, 0, in_float, out_float));
    feecdb_close_operator(a);

    check(feecdb_open_operator(e, FEECDB_COMPACT, DEGREE, FEECDB_FLOAT, SIZE, &a));
    check(feecdb_add_cells(a, cells));
    check(feecdb_apply_operator_float(a, 0, in_float, out_float));
    print_float("product", out_float, SIZE);
    check(feecdb_operator_diagonal_float(a, out_float));
    print_float("diagonal", out_float, SIZE);
    feecdb_close_operator(a);
}

int main(void) {
    /* A structure that has grown would be read into the next one. */
    const feecdb_cells cells[] = {
        {CELLS, 3, 0, jacobians, ids, dofs, {in, FEECDB_CONSTANT, 1}, {in, FEECDB_PER_CELL, 0}},
        {CELLS, 3, 1, jacobians, NULL, dofs, {in, FEECDB_PER_POINT, 0}, {in, FEECDB_PER_CELL, 1}},
        {.count = 1, .m = 3, .jacobians = jacobians, .dofs = dofs, .stiffness = {in}},
    };
    int (*const openers[])(feecdb_element **) = {nedelec_open, split_open, fdm_open, pyramid_open};
    for (int i = 0; i < ROOM; i++) {
        in_float[i] = (float)(in[i] = 0.05 * (1 + i % 13));
        jacobians_float[i] = (float)(jacobians[i] = 3 * (i % 9 % 4 == 0) + 0.1 * (i % 7));
        ids[i] = 37 * i % 131;
        dofs[i] = 7 * i % SIZE - 1;
    }
    for (int i = 0; i < 4; i++) {
        feecdb_element *e = NULL;
        check(openers[i](&e));
        printf("%s,%s\n", feecdb_variant(e), feecdb_fingerprint(e));
        print_factors(e);
        print_maps(e);
        for (int quantity = FEECDB_U; quantity <= FEECDB_DERIVATIVES; quantity++)
            print_basis(e, quantity);
        for (int j = 0; j < 3; j++)
            print_operator(e, &cells[j]);
        feecdb_close(e);
    }
    return 0;
}
