/* The basis as exterior products of the parts' functions: "Parts" in docs/format.md.
 *
 * The positions take consecutive coordinates, so an alternator dx^sigma splits, with no sign, into
 * one alternator for each position. Component sigma is the product of those components. */
#include <stdlib.h>

#include "element.h"
#include "fail.h"
#include "part.h"

/* Alternator c as a set: bit l says whether it holds dx_l. */
static unsigned coordinate_set(Integers alternators, int64_t c) {
    int64_t degree = alternators.shape[1];
    unsigned set = 0;
    for (int64_t l = 0; l < degree; l++) set |= 1u << alternators.at[c * degree + l];
    return set;
}

/* The component of function `row` for the piece of sigma in the part's coordinates, which start
 * at `first`. It is zero if that piece does not have the part's form degree. */
static double part_component(const Part *part, int64_t row, unsigned sigma, int64_t first) {
    unsigned piece = (sigma >> first) & ((1u << part->variables) - 1);
    int64_t components = part->alternators.shape[0];
    for (int64_t c = 0; c < components; c++)
        if (coordinate_set(part->alternators, c) == piece)
            return part->values[row * components + c];
    return 0;
}

double *evaluate_basis(const Element *element, const double *x) {
    Integers alternators = read_integers(element->file, "components");
    Integers parts = read_integers(element->file, "product/parts");
    Integers rows = read_integers(element->file, "product/rows");
    int64_t dim = element->dim, components = element->components, positions = parts.shape[1];

    int64_t part_count = 0;
    for (int64_t e = 0; e < dim * positions; e++)
        if (parts.at[e] >= part_count) part_count = parts.at[e] + 1;

    double *values = zeros(dim * components, sizeof *values);
    for (int64_t e = 0; e < dim * components; e++) values[e] = 1;

    int64_t first = 0;
    for (int64_t q = 0; q < positions; q++) {
        /* Many functions share a part, so each part is evaluated once at a position. */
        Part *evaluated = zeros(part_count, sizeof *evaluated);
        for (int64_t i = 0; i < dim; i++) {
            int64_t p = parts.at[i * positions + q], row = rows.at[i * positions + q];
            if (!evaluated[p].values) evaluated[p] = evaluate_part(element->file, p, x + first);
            for (int64_t c = 0; c < components; c++)
                values[i * components + c] *=
                    part_component(&evaluated[p], row, coordinate_set(alternators, c), first);
        }
        first += evaluated[parts.at[q]].variables; /* The same for all parts at a position. */
        for (int64_t p = 0; p < part_count; p++) free_part(evaluated[p]);
        free(evaluated);
    }

    free(alternators.at);
    free(parts.at);
    free(rows.at);
    return values;
}
