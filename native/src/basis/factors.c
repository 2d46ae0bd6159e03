#include "factors.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../element.h"
#include "tabulate.h"

const struct part *factor_part(const feecdb_element *element, int factor, int k) {
    for (size_t dof = 0; dof < (size_t)element->dim; dof++) {
        const size_t place = dof * element->positions + factor;
        if (element->factor_degrees[place] == k)
            return &element->parts[element->factor_parts[place]];
    }
    return NULL;
}

const struct cell *factor_cell(const feecdb_element *element, int factor) {
    return &element->parts[element->factor_parts[factor]].modes.cell;
}

int first_axis_of(const feecdb_element *element, int factor) {
    int axis = 0;
    for (int earlier = 0; earlier < factor; earlier++)
        axis += factor_cell(element, earlier)->n;
    return axis;
}

int degree_deficit(const feecdb_element *element, int axis) {
    int own = 0;
    int highest = 0;
    for (int factor = 0; factor < element->positions; factor++) {
        int degree = 0;
        for (int k = 0; k <= element->k; k++) {
            const struct part *part = factor_part(element, factor, k);
            degree = larger(degree, part ? part->modes.factor_degree : 0);
        }
        own = first_axis_of(element, factor) <= axis ? degree : own;
        highest = larger(highest, degree);
    }
    return highest - own;
}

void tabulate_part_at(const feecdb_element *element, const struct part *part, int form,
                      const int *order, const double *x, double *psi, double *out) {
    const struct block point = {x, part->modes.cell.n, 1, 1};
    struct mode_table modes = {element->kernel, part, point, false, psi};
    tabulate_part(&modes, form, order, out);
}

int feecdb_factor_count(const feecdb_element *element) { return element ? element->positions : 0; }

static bool has_factor(const feecdb_element *element, int factor) {
    return 0 <= factor && factor < feecdb_factor_count(element);
}

int feecdb_factor_n(const feecdb_element *element, int factor) {
    return has_factor(element, factor) ? factor_cell(element, factor)->n : 0;
}

int feecdb_factor_dim(const feecdb_element *element, int factor, int k) {
    const struct part *part = has_factor(element, factor) ? factor_part(element, factor, k) : NULL;
    return part ? part->dim : 0;
}

const int *feecdb_factor_degrees(const feecdb_element *element) {
    return element ? element->factor_degrees : NULL;
}

const int *feecdb_factor_functions(const feecdb_element *element) {
    return element ? element->factor_functions : NULL;
}

/* Its workspace must not be on the stack while feecdb_tabulate has its own. */
static NEVER_INLINE int tabulate_points(const feecdb_element *element, const struct part *part,
                                        int form, size_t count, const double *points, double *out) {
    const int n = part->modes.cell.n;
    const size_t columns = (size_t)part->dim * binomial(n, part->k + form);
    const int no_derivative[MAX_N] = {0};
    struct workspace psi;
    if (open_workspace(&psi, part->modes.count))
        return FEECDB_NO_MEMORY;
    for (size_t p = 0; p < count; p++)
        tabulate_part_at(element, part, form, no_derivative, points + p * n, psi.doubles,
                         out + p * columns);
    close_workspace(&psi);
    return FEECDB_OK;
}

int feecdb_tabulate_factor(const feecdb_element *element, int factor, int k, int form, size_t count,
                           const double *points, double *out) {
    if (!element || (count && !points))
        return missing_argument(__func__);
    if (check_form(form))
        return FEECDB_INVALID_ARGUMENT;
    if (feecdb_factor_dim(element, factor, k) == 0)
        return fail(FEECDB_INVALID_ARGUMENT, "the element has no %d-forms on a factor %d from 0", k,
                    factor);
    if (element->positions == 1)
        return form == FEECDB_U ? feecdb_tabulate(element, 0, count, points, out)
                                : feecdb_tabulate_d(element, count, points, out);
    const struct part *part = factor_part(element, factor, k);
    const int n = part->modes.cell.n;
    const size_t columns = (size_t)part->dim * binomial(n, k + form);
    if (count && columns && !out)
        return missing_argument(__func__);
    if (check_points(count, n, points))
        return FEECDB_INVALID_ARGUMENT;
    return columns ? tabulate_points(element, part, form, count, points, out) : FEECDB_OK;
}
