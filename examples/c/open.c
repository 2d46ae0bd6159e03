/* Open a file, and refuse it unless it is an element in a format that this program knows. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "element.h"
#include "fail.h"

#define FORMAT_VERSION 1
#define HOW_TO_EXPORT "Export an element with `feecdb get FAMILY N K R --format hdf5`."

static void read_attribute(hid_t file, const char *name, hid_t type, void *value) {
    hid_t attribute = H5Aopen(file, name, H5P_DEFAULT);
    if (H5Aread(attribute, type, value) < 0)
        fail("The file is not a feecdb element: it has no attribute %s. " HOW_TO_EXPORT, name);
    H5Aclose(attribute);
}

static int integer_attribute(hid_t file, const char *name) {
    int value;
    read_attribute(file, name, H5T_NATIVE_INT, &value);
    return value;
}

/* Stored text has no terminating NUL. HDF5 adds one in converting it to a C string. */
static void text_attribute(hid_t file, const char *name, char *text, size_t capacity) {
    hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, capacity);
    read_attribute(file, name, type, text);
    H5Tclose(type);
}

static hid_t open_file(const char *path) {
    /* HDF5 would not tell a missing file from a damaged one. */
    FILE *stream = fopen(path, "rb");
    if (!stream) fail("Cannot open %s: %s. " HOW_TO_EXPORT, path, strerror(errno));
    fclose(stream);

    H5Eset_auto2(H5E_DEFAULT, NULL, NULL); /* HDF5's error stack would bury our messages. */
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (file < 0) fail("%s is not an HDF5 file, or is damaged. " HOW_TO_EXPORT, path);

    char format[32];
    text_attribute(file, "format", format, sizeof format);
    if (strcmp(format, "feecdb element") != 0)
        fail("%s is not a feecdb element: its format is \"%s\". " HOW_TO_EXPORT, path, format);
    int version = integer_attribute(file, "format_version");
    if (version > FORMAT_VERSION)
        fail("%s has format_version %d, but this program reads only up to %d. Use the example "
             "from the feecdb that wrote the file.", path, version, FORMAT_VERSION);
    return file;
}

Element open_element(const char *path) {
    hid_t file = open_file(path);
    Integers components = read_integers(file, "components");
    Reals vertices = read_reals(file, "cell/vertices");
    Element element = {
        .file = file,
        .n = integer_attribute(file, "n"),
        .k = integer_attribute(file, "k"),
        .r = integer_attribute(file, "r"),
        .table_degree = integer_attribute(file, "table_degree"),
        .dim = integer_attribute(file, "dim"),
        .components = components.shape[0],
        .vertices = vertices.shape[0],
    };
    text_attribute(file, "family", element.family, sizeof element.family);
    free(components.at);
    free(vertices.at);
    return element;
}
