#include "faces.h"

#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/sizes.h"
#include "../element.h"

/* Outward means that (a vector from the centre to the facet, the facet's axes) is right-handed. */
static int facet_sign(const feecdb_element *element, const feecdb_face *facet) {
    const int n = element->cell.n;
    const int vertex_count = count_vertices(&element->cell);
    double frame[MAX_N * MAX_N];
    for (int i = 0; i < n; i++) {
        double centre = 0;
        for (int v = 0; v < vertex_count; v++)
            centre += element->vertices[v * n + i] / vertex_count;
        frame[i * n] = facet->origin[i] - centre;
        for (int j = 1; j < n; j++)
            frame[i * n + j] = facet->axes[i * (n - 1) + j - 1];
    }
    const axis_set all = (1U << n) - 1;
    return minor_of(frame, n, all, all) > 0 ? 1 : -1;
}

/* Gives each face its shape, which settles its dimension and its number of vertices. */
static int read_face_shapes(struct reader *reader) {
    feecdb_element *element = reader->element;
    int count = ANY;
    const int *numbers = read_integers(reader, TEMPORARY, "faces/shape", 1, &count, MAX_VERTICES);
    for (int f = 0; f < count; f++)
        element->shape_count = larger(element->shape_count, numbers[f] + 1);
    element->shapes = RESERVE(reader, KEPT, element->shape_count, struct shape);
    for (int s = 0; s < element->shape_count; s++) {
        struct shape *shape = &element->shapes[s];
        shape->cell = read_subcell(reader, named(reader, "shapes/%d/factors", s));
        shape->vertex_count = count_vertices(&shape->cell);
    }

    element->faces = RESERVE(reader, KEPT, count, struct face);
    named(reader, "faces/shape");
    int d = 0;
    for (int f = 0; f < count; f++) {
        struct shape *shape = &element->shapes[numbers[f]];
        expect(reader, shape->cell.n == d || (f > 0 && shape->cell.n == d + 1), "is not in order");
        d = shape->cell.n;
        element->faces[f].shape = shape;
        element->first_face[d + 1] = f + 1;
    }
    expect(reader, d == element->cell.n && element->first_face[d] == count - 1, "lacks the cell");
    expect(reader, element->first_face[1] == count_vertices(&element->cell), "lacks a vertex");
    return count;
}

static void read_face_vertices(struct reader *reader, int count) {
    feecdb_element *element = reader->element;
    const int *offsets = read_offsets(reader, TEMPORARY, "faces/vertex_offsets", count);
    int length = offsets[count];
    const int last_vertex = element->first_face[1] - 1;
    const int *vertices = read_integers(reader, KEPT, "faces/vertices", 1, &length, last_vertex);
    for (int f = 0; f < count; f++) {
        feecdb_face *facts = &element->faces[f].facts;
        facts->vertices = vertices + offsets[f];
        facts->vertex_count = offsets[f + 1] - offsets[f];
        expect(reader, facts->vertex_count == element->faces[f].shape->vertex_count,
               "does not fit the faces' shapes");
    }
}

static void read_face_dofs(struct reader *reader, int count) {
    feecdb_element *element = reader->element;
    const int *offsets = read_offsets(reader, TEMPORARY, "faces/dof_offsets", count);
    expect(reader, offsets[count] == element->dim, "does not end at dim");
    for (int f = 0; f < count; f++) {
        struct face *face = &element->faces[f];
        face->facts.first_dof = offsets[f];
        face->facts.dof_count = face->shape->dof_count = offsets[f + 1] - offsets[f];
    }
    for (int f = 0; f < count; f++) {
        const struct face *face = &element->faces[f];
        expect(reader, face->facts.dof_count == face->shape->dof_count,
               "differs between faces of one shape");
        if (f < count - 1)
            element->most_shared_dofs = larger(element->most_shared_dofs, face->facts.dof_count);
    }
}

static void read_face_maps(struct reader *reader, int count) {
    feecdb_element *element = reader->element;
    const int n = element->cell.n;
    element->vertices = read_matrix(reader, "cell/vertices", element->first_face[1], n);
    const double *origins = read_matrix(reader, "faces/origin", count, n);
    int shape[] = {count, n, n};
    double *all_axes = read_doubles(reader, KEPT, "faces/axes", 3, shape);
    for (int f = 0; f < count; f++) {
        feecdb_face *facts = &element->faces[f].facts;
        const int d = element->faces[f].shape->cell.n;
        /* The file pads each face's axes to n columns. */
        double *axes = all_axes + (size_t)f * n * n;
        for (int i = 0; i < n; i++)
            for (int j = 0; j < d; j++)
                axes[i * d + j] = axes[i * n + j];
        facts->origin = origins + (size_t)f * n;
        facts->axes = axes;
        facts->sign = d == n - 1 ? facet_sign(element, facts) : 0;
    }
}

void read_faces(struct reader *reader) {
    const int count = read_face_shapes(reader);
    read_face_vertices(reader, count);
    read_face_dofs(reader, count);
    read_face_maps(reader, count);
}

void place_on_face(const struct face *face, int n, const double *t, double *x) {
    const int d = face->shape->cell.n;
    for (int i = 0; i < n; i++) {
        x[i] = face->facts.origin[i];
        for (int j = 0; j < d; j++)
            x[i] += face->facts.axes[i * d + j] * t[j];
    }
}

const struct face *find_face(const feecdb_element *element, int d, int i) {
    const int count = feecdb_face_count(element, d);
    if (0 <= i && i < count)
        return &element->faces[element->first_face[d] + i];
    fail(FEECDB_INVALID_ARGUMENT, "the cell has %d faces of dimension %d, and no face %d from 0",
         count, d, i);
    return NULL;
}

const double *feecdb_vertices(const feecdb_element *element) {
    return element ? element->vertices : NULL;
}

int feecdb_face_count(const feecdb_element *element, int d) {
    if (!element || d < 0 || d > element->cell.n)
        return 0;
    return element->first_face[d + 1] - element->first_face[d];
}

int feecdb_get_face(const feecdb_element *element, int d, int i, feecdb_face *face) {
    if (!element || !face)
        return missing_argument(__func__);
    const struct face *found = find_face(element, d, i);
    if (!found)
        return FEECDB_INVALID_ARGUMENT;
    *face = found->facts;
    return FEECDB_OK;
}
