/* The block diagonal matrix T that takes reference functions to global ones: "Orientation" in
 * docs/format.md. */
#include <stdlib.h>

#include "element.h"
#include "fail.h"
#include "reflect.h"

void apply_orientation(const Element *element, const int64_t *vertex_ids, double *data,
                       int64_t columns) {
    Integers dimensions = read_integers(element->file, "faces/dimension");
    int64_t *shapes = read_integers(element->file, "faces/shape").at;
    int64_t *vertices = read_integers(element->file, "faces/vertices").at;
    int64_t *vertex_offsets = read_integers(element->file, "faces/vertex_offsets").at;
    int64_t *dof_offsets = read_integers(element->file, "faces/dof_offsets").at;
    int64_t *face_ids = zeros(element->vertices, sizeof *face_ids);

    for (int64_t f = 0; f < dimensions.shape[0]; f++) {
        /* A vertex has no symmetries, and no other cell shares the interior. */
        if (dimensions.at[f] == 0 || dimensions.at[f] == element->n) continue;
        if (dof_offsets[f] == dof_offsets[f + 1]) continue;

        for (int64_t v = vertex_offsets[f]; v < vertex_offsets[f + 1]; v++)
            face_ids[v - vertex_offsets[f]] = vertex_ids[vertices[v]];
        hid_t shape = open_group(element->file, "shapes", shapes[f]);
        orient_face(shape, face_ids, data + dof_offsets[f] * columns, columns);
        H5Gclose(shape);
    }

    free(dimensions.at);
    free(shapes);
    free(vertices);
    free(vertex_offsets);
    free(dof_offsets);
    free(face_ids);
}

/* T = T I */
double *orientation_matrix(const Element *element, const int64_t *vertex_ids) {
    int64_t dim = element->dim;
    double *matrix = zeros(dim * dim, sizeof *matrix);
    for (int64_t i = 0; i < dim; i++) matrix[i * dim + i] = 1;
    apply_orientation(element, vertex_ids, matrix, dim);
    return matrix;
}
