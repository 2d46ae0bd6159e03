#include "opening.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../base/sizes.h"
#include "../basis/kernels.h"
#include "../basis/products.h"
#include "../cells/cell.h"
#include "../cells/faces.h"
#include "../dofs/interpolation.h"
#include "../dofs/orientation.h"
#include "../element.h"
#include "../geometry/proxies.h"

#include <limits.h>
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

static void read_facts(struct reader *reader) {
    feecdb_element *element = reader->element;
    element->format = read_integer(reader, "format_version", INT_MAX);
    expect_within(reader, "the format's version", element->format, NEWEST_FORMAT);
    expect(reader, element->format > 0, "is 0");
    expect(reader, strcmp(read_text(reader, "format"), "feecdb element") == 0,
           "is not that of an element");
    element->family = read_text(reader, "family");
    element->fingerprint = read_text(reader, "fingerprint");
    const int n = read_integer(reader, "n", INT_MAX);
    expect_within(reader, "n", n, MAX_N);
    element->k = read_integer(reader, "k", n);
    element->r = read_integer(reader, "r", MAX_DEGREE / 2);
    element->dim = read_integer(reader, "dim", (int)MAX_ENTRIES / MAX_COMPONENTS);
    expect(reader, element->dim > 0, "is 0");
    element->max_degree = read_integer(reader, "max_degree", n * (element->r + 1));
    element->factor_degree =
        read_integer(reader, "factor_degree", smaller(element->r + 1, MAX_DEGREE / 2));
    element->cell = read_cell(reader);
    named(reader, "cell/factors");
    expect(reader, n > 0 && element->cell.n == n, "does not add up to n");
    element->variant = element->format > 1 ? read_text(reader, "variant") : "moments";
    element->proxy = usual_proxy(n, element->k);
}

/* An export says which proxy it stands for, and so does a defined element. */
static void read_proxy(struct reader *reader) {
    feecdb_array array = ZEROED;
    const bool is_export = reader->fetch(reader->source, "proxy", &array) != FEECDB_NOT_FOUND;
    if (!is_export && reader->element->format < 3)
        return;
    const char *proxy = read_text(reader, is_export ? "proxy" : "default_proxy");
    const bool is_flux = strcmp(proxy, "div") == 0;
    if (is_flux && reader->element->k == reader->element->cell.n - 1)
        reader->element->proxy = FEECDB_DIV;
}

static void read_element(struct reader *reader, int purposes) {
    feecdb_element *element = reader->element;
    element->kernel = best_kernel();
    read_facts(reader);
    if (purposes & (FOR_VALUES | FOR_D | FOR_FUNCTIONS))
        read_basis(reader, purposes);
    if (purposes & (FOR_ORIENTATION | FOR_OPERATORS))
        read_faces(reader);
    if (purposes & FOR_ORIENTATION)
        read_orientation(reader);
    if (purposes & FOR_OPERATORS) {
        read_proxy(reader);
        read_interpolation(reader);
        element->d = read_sparse(reader, KEPT, "d", ANY, element->dim);
    }
}

/* The reader lives in the caller, so the jump back leaves it well defined. */
static NEVER_INLINE void try_to_read(struct reader *reader, int purposes) {
    if (setjmp(reader->start) == 0)
        read_element(reader, purposes);
}

int open_element(fetch_array *fetch, void *source, int purposes, feecdb_element **element) {
    struct reader reader = ZEROED;
    reader.fetch = fetch;
    reader.source = source;
    *element = NULL;
    reader.element = (feecdb_element *)calloc(1, sizeof *reader.element);
    if (!reader.element)
        return fail(FEECDB_NO_MEMORY, "no memory for an element");
    try_to_read(&reader, purposes);
    free_all(reader.temporary);
    if (reader.status == FEECDB_OK)
        *element = reader.element;
    else
        feecdb_close(reader.element);
    return reader.status;
}

struct array_list {
    size_t count;
    const feecdb_array *arrays;
};

static int fetch_from_list(void *source, const char *name, feecdb_array *array) {
    const struct array_list *list = (const struct array_list *)source;
    for (size_t i = 0; i < list->count; i++)
        if (list->arrays[i].name && strcmp(list->arrays[i].name, name) == 0) {
            *array = list->arrays[i];
            return FEECDB_OK;
        }
    return FEECDB_NOT_FOUND;
}

int feecdb_open_arrays(size_t count, const feecdb_array *arrays, feecdb_element **element) {
    if (element)
        *element = NULL;
    if (!arrays || !element)
        return missing_argument(__func__);
    struct array_list list = {count, arrays};
    return open_element(fetch_from_list, &list, FOR_ALL, element);
}

void feecdb_close(feecdb_element *element) {
    if (element)
        free_all(element->memory);
    free(element);
}
