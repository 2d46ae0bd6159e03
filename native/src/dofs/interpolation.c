#include "interpolation.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../base/sizes.h"
#include "../basis/modes.h"
#include "../cells/cell.h"
#include "../cells/faces.h"
#include "../element.h"
#include "../quadrature/rules.h"
#include "functionals.h"

#include <math.h>
#include <string.h>

enum { MAX_INTERPOLATION_POINTS = 1 << 22 };

static void read_moments(struct reader *reader, int number, struct shape *shape) {
    const feecdb_element *element = reader->element;
    const int d = shape->cell.n;
    struct cell domain = shape->cell;
    shape->chart = element->cell.chart->of_face(&domain);
    shape->modes = read_modes(reader, named(reader, "shapes/%d/modes", number), domain);
    const int moments = binomial(d, element->k) * shape->modes.count;
    named(reader, "shapes/%d/weights", number);
    shape->weights = read_sparse(reader, KEPT, reader->name, shape->plain_count, moments);
}

static void read_boxes(struct reader *reader, int number, struct shape *shape) {
    int size[] = {shape->plain_count, shape->cell.n};
    shape->corners = read_doubles(reader, KEPT, named(reader, "boxes/%d/corners", number), 2, size);
    shape->lengths = read_doubles(reader, KEPT, named(reader, "boxes/%d/lengths", number), 2, size);
    const int last = binomial(shape->cell.n, reader->element->k) - 1;
    named(reader, "boxes/%d/components", number);
    shape->components = read_integers(reader, KEPT, reader->name, 1, size, last);
}

/* Numbers the plain functionals, which are the DOFs unless a matrix combines them. */
static void read_combination(struct reader *reader, bool is_combined) {
    feecdb_element *element = reader->element;
    const int count = element->first_face[element->cell.n + 1];
    const char *name = is_combined ? "combination/offsets" : "faces/dof_offsets";
    const int *offsets = read_offsets(reader, TEMPORARY, name, count);
    for (int f = 0; f < count; f++) {
        element->faces[f].first_plain = offsets[f];
        element->faces[f].shape->plain_count = offsets[f + 1] - offsets[f];
    }
    for (int f = 0; f < count; f++)
        expect(reader, element->faces[f].shape->plain_count == offsets[f + 1] - offsets[f],
               "differs between faces of one shape");
    if (is_combined) {
        const feecdb_sparse matrix =
            read_sparse(reader, TEMPORARY, "combination", element->dim, offsets[count]);
        expect(reader, 0 < matrix.columns && matrix.columns <= MAX_INTERPOLATION_POINTS,
               "has the wrong shape");
        element->by_plain = transposed(reader, KEPT, &matrix);
        double *norms = RESERVE(reader, KEPT, element->dim, double);
        for (int e = 0; e < matrix.starts[matrix.rows]; e++)
            norms[element->by_plain.indices[e]] += fabs(element->by_plain.values[e]);
        element->dof_norms = norms;
    }
}

static void read_dofs(struct reader *reader) {
    feecdb_element *element = reader->element;
    const char *functionals = element->format > 1 ? read_text(reader, "functionals") : "moments";
    element->has_boxes = strcmp(functionals, "moments") != 0;
    if (strcmp(functionals, "values") == 0)
        element->nodes = read_matrix(reader, "dofs/nodes", element->dim, element->cell.n);
    else if (element->has_boxes && strcmp(functionals, "integrals") != 0)
        refuse(reader, FEECDB_NEWER_FORMAT, "the DOFs are of an unknown kind: upgrade feecdb");
    if (strcmp(element->variant, "hierarchical") == 0)
        element->levels = read_list(reader, "dofs/levels", element->dim, element->r);
    read_combination(reader, element->format > 1 && read_integer(reader, "combined", 1));
    for (int s = 0; s < element->shape_count; s++)
        if (element->shapes[s].plain_count > 0)
            (element->has_boxes ? read_boxes : read_moments)(reader, s, &element->shapes[s]);
}

/* Rows of an array that are read or written one after another. */
struct cursor {
    const double *from;
    double *to;
    int width;
};

static void note_point(void *context, const double *x, double *components) {
    struct cursor *points = (struct cursor *)context;
    (void)components;
    memcpy(points->to, x, points->width * sizeof *x);
    points->to += points->width;
}

static void next_value(void *context, const double *x, double *components) {
    struct cursor *values = (struct cursor *)context;
    (void)x;
    memcpy(components, values->from, values->width * sizeof *components);
    values->from += values->width;
}

void read_interpolation(struct reader *reader) {
    feecdb_element *element = reader->element;
    const int n = element->cell.n;
    read_dofs(reader);
    element->interpolation_degree =
        *read_list(reader, "interpolation/degree", 1, element->r + n + 1);
    for (int f = 0; f < element->first_face[n + 1]; f++) {
        const struct shape *shape = element->faces[f].shape;
        if (!shape->plain_count)
            continue;
        const size_t count = count_rule_points(element, shape, element->interpolation_degree);
        expect_within(reader, "the size of a rule", (int64_t)count, MAX_INTERPOLATION_POINTS);
        element->interpolation_size += count * (element->has_boxes ? shape->plain_count : 1);
        expect_within(reader, "the number of interpolation points",
                      (int64_t)element->interpolation_size, MAX_INTERPOLATION_POINTS);
    }
    struct cursor points = {NULL, RESERVE(reader, KEPT, element->interpolation_size * n, double),
                            n};
    element->interpolation_points = points.to;
    const struct form noting = {note_point, &points};
    const struct sums no_dofs = {element, NULL, 1,
                                 RESERVE(reader, TEMPORARY, dofs_scratch_size(element), double)};
    apply_dofs(element->interpolation_degree, &noting, &no_dofs);
}

int feecdb_interpolate(const feecdb_element *element, const double *values, double *dofs) {
    if (!element || !values || !dofs)
        return missing_argument(__func__);
    struct workspace scratch;
    if (open_workspace(&scratch, dofs_scratch_size(element)))
        return FEECDB_NO_MEMORY;
    struct cursor given = {values, NULL, feecdb_components(element, FEECDB_U)};
    const struct form form = {next_value, &given};
    const struct sums sums = {element, dofs, 1, scratch.doubles};
    apply_dofs(element->interpolation_degree, &form, &sums);
    close_workspace(&scratch);
    return FEECDB_OK;
}

size_t feecdb_interpolation_size(const feecdb_element *element) {
    return element ? element->interpolation_size : 0;
}

const double *feecdb_interpolation_points(const feecdb_element *element) {
    return element ? element->interpolation_points : NULL;
}

const double *feecdb_nodes(const feecdb_element *element) {
    return element ? element->nodes : NULL;
}

const int *feecdb_levels(const feecdb_element *element) { return element ? element->levels : NULL; }
