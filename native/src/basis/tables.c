/* Tables at quadrature points, on the cell and on its facets. */
#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/sizes.h"
#include "../cells/faces.h"
#include "../element.h"
#include "../quadrature/rules.h"
#include "tabulate.h"
#include "traces.h"

#include <string.h>

static int count_rule(const feecdb_element *element, const struct face *face, int rule, int degree,
                      size_t *count) {
    struct rule_choice choice;
    *count = 0;
    if (!face || choose_on_face(element, face, rule, degree, &choice))
        return FEECDB_INVALID_ARGUMENT;
    *count = count_points(&face->shape->cell, &choice);
    return FEECDB_OK;
}

/* Where the four arrays of a table go. Any may be NULL. */
struct table {
    double *points, *weights, *forms[2];
};

/* Fills the rows from `first` on of a table on a face, which may be the cell. */
static int fill_rows(const feecdb_element *element, const struct face *face, size_t first,
                     size_t count, const double *points, const double *weights,
                     const struct table *table) {
    const int d = face->shape->cell.n;
    if (table->points)
        memcpy(table->points + first * d, points, count * d * sizeof *points);
    if (table->weights)
        memcpy(table->weights + first, weights, count * sizeof *weights);
    for (int form = FEECDB_U; form <= FEECDB_DU; form++) {
        if (!table->forms[form])
            continue;
        double *out = table->forms[form] + first * element->dim * binomial(d, element->k + form);
        const int status = d == element->cell.n
                               ? tabulate_form(element, form, 0, count, points, out)
                               : tabulate_trace(element, form, face, count, points, out);
        if (status != FEECDB_OK)
            return status;
    }
    return FEECDB_OK;
}

static int fill_rule_table(const feecdb_element *element, const struct face *face, int rule,
                           int degree, const struct table *table) {
    struct rule_choice choice;
    if (!face || choose_on_face(element, face, rule, degree, &choice))
        return FEECDB_INVALID_ARGUMENT;
    struct rule chosen;
    make_rule(&face->shape->cell, choice, &chosen);
    for (size_t first = 0; first < chosen.count; first += BLOCK) {
        const size_t count = chosen.count - first < BLOCK ? chosen.count - first : (size_t)BLOCK;
        double points[BLOCK * MAX_N];
        double weights[BLOCK];
        for (size_t p = 0; p < count; p++)
            weights[p] = rule_point(&chosen, first + p, points + p * chosen.cell.n);
        if (fill_rows(element, face, first, count, points, weights, table))
            return FEECDB_NO_MEMORY;
    }
    return FEECDB_OK;
}

int feecdb_table_size(const feecdb_element *element, int rule, int degree, size_t *count) {
    if (!element || !count)
        return missing_argument(__func__);
    return count_rule(element, find_face(element, element->cell.n, 0), rule, degree, count);
}

int feecdb_table(const feecdb_element *element, int rule, int degree, double *points,
                 double *weights, double *values, double *d) {
    if (!element)
        return missing_argument(__func__);
    const struct table table = {points, weights, {values, d}};
    return fill_rule_table(element, find_face(element, element->cell.n, 0), rule, degree, &table);
}

int feecdb_trace_table_size(const feecdb_element *element, int facet, int rule, int degree,
                            size_t *count) {
    if (!element || !count)
        return missing_argument(__func__);
    return count_rule(element, find_face(element, element->cell.n - 1, facet), rule, degree, count);
}

int feecdb_trace_table(const feecdb_element *element, int facet, int rule, int degree,
                       double *points, double *weights, double *values, double *d) {
    if (!element)
        return missing_argument(__func__);
    const struct table table = {points, weights, {values, d}};
    return fill_rule_table(element, find_face(element, element->cell.n - 1, facet), rule, degree,
                           &table);
}
