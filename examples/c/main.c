/* Use an exported element with nothing but the HDF5 C library.
 *
 *     make
 *     feecdb get P- 2 1 2 -o triangle.h5
 *     build/element triangle.h5 basis 0.2 0.3 --vertices 7 2 5
 *
 * The datasets' checksums are not compared here; `feecdb.load` does that. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "arguments.h"
#include "element.h"
#include "fail.h"

static const char usage[] =
    "Usage: element FILE mass                         the mass matrix\n"
    "       element FILE basis X...                   the basis at a point\n"
    "       element FILE basis X... --vertices ID...  T times the basis\n"
    "       element FILE orientation ID...            the orientation matrix T\n"
    "FILE comes from `feecdb get FAMILY N K R --format hdf5`, and the IDs are the global numbers\n"
    "of the cell's vertices. The output has one line for each DOF.";

static double *basis_command(const Element *element, char **words, int count) {
    int coordinates = 0;
    while (coordinates < count && strcmp(words[coordinates], "--vertices") != 0) coordinates++;
    double *x = parse_point(element, words, coordinates);
    double *values = evaluate_basis(element, x);
    free(x);
    if (coordinates < count) {
        int64_t *ids = parse_vertex_ids(element, words + coordinates + 1, count - coordinates - 1);
        apply_orientation(element, ids, values, element->components);
        free(ids);
    }
    return values;
}

static double *orientation_command(const Element *element, char **words, int count) {
    int64_t *ids = parse_vertex_ids(element, words, count);
    double *matrix = orientation_matrix(element, ids);
    free(ids);
    return matrix;
}

/* 17 digits identify a double, and adding 0 turns -0 into 0. */
static void print_and_free(double *matrix, int64_t rows, int64_t columns) {
    for (int64_t i = 0; i < rows; i++)
        for (int64_t j = 0; j < columns; j++)
            printf("%.17g%c", matrix[i * columns + j] + 0.0, j + 1 < columns ? ' ' : '\n');
    free(matrix);
}

int main(int argc, char **argv) {
    if (argc < 3) fail("%s", usage);
    Element element = open_element(argv[1]);
    const char *command = argv[2];
    char **words = argv + 3;
    int count = argc - 3;

    if (strcmp(command, "mass") == 0 && count == 0)
        print_and_free(mass_matrix(&element), element.dim, element.dim);
    else if (strcmp(command, "basis") == 0)
        print_and_free(basis_command(&element, words, count), element.dim, element.components);
    else if (strcmp(command, "orientation") == 0)
        print_and_free(orientation_command(&element, words, count), element.dim, element.dim);
    else
        fail("%s", usage);
    H5Fclose(element.file);
    return EXIT_SUCCESS;
}
