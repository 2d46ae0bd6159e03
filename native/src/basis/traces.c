#include "traces.h"

#include "../base/dense.h"
#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../element.h"
#include "kernels.h"
#include "modes.h"
#include "panels.h"
#include "products.h"
#include "tabulate.h"

#include <string.h>

struct trace trace_on(const feecdb_element *element, const struct face *face, int form) {
    const int d = face->shape->cell.n;
    struct trace trace;
    trace.width = feecdb_components(element, form);
    trace.trace_width = binomial(d, element->k + form);
    compound(face->facts.axes, element->cell.n, d, element->k + form, trace.minors);
    return trace;
}

/* Fills out (DOF, component of the trace) at a point x of the cell. */
static void trace_at_point(const feecdb_element *element, int form, const struct trace *trace,
                           const double *x, double *scratch, double *out) {
    const struct block block = {x, element->cell.n, 1, 1};
    const int values_alone[MAX_N] = {0};
    const size_t width = trace->trace_width;
    memset(out, 0, element->dim * width * sizeof *out);
    if (element->positions > 1) {
        const struct product *product = &element->products[form];
        tabulate_factors(element, form, values_alone, &block, scratch);
        for (int e = 0; e < product->entry_count; e++) {
            const struct entry *entry = &product->entries[e];
            const double value = entry_at_point(entry, element->positions, scratch);
            add_to_trace(trace, entry->component, value, out + entry->dof * width);
        }
        return;
    }
    const struct panels *matrix = &element->parts[0].forms[form];
    mode_values(element->kernel, &element->parts[0].modes, &block, scratch);
    for (int first = 0; first < matrix->columns; first += PANEL) {
        const struct panels one = {PANEL, &matrix->list[first / PANEL]};
        double values[PANEL];
        element->kernel->multiply_one(&one, scratch, values);
        for (int j = first; j < smaller(first + PANEL, matrix->columns); j++)
            add_to_trace(trace, j % trace->width, values[j - first],
                         out + j / trace->width * width);
    }
}

int tabulate_trace(const feecdb_element *element, int form, const struct face *face, size_t count,
                   const double *points, double *out) {
    const struct trace trace = trace_on(element, face, form);
    const size_t d = face->shape->cell.n;
    struct workspace scratch;
    if (open_workspace(&scratch, scratch_per_lane(element, form)))
        return FEECDB_NO_MEMORY;
    int status = FEECDB_OK;
    for (size_t p = 0; p < count && status == FEECDB_OK; p++) {
        double x[MAX_N];
        place_on_face(face, element->cell.n, d ? points + p * d : NULL, x);
        status = element->cell.chart->check_poles(element->parts, 0, 1, x);
        if (status == FEECDB_OK && trace.trace_width > 0)
            trace_at_point(element, form, &trace, x, scratch.doubles,
                           out + p * element->dim * trace.trace_width);
    }
    close_workspace(&scratch);
    return status;
}

int feecdb_tabulate_trace(const feecdb_element *element, int form, int facet, size_t count,
                          const double *points, double *out) {
    if (!element)
        return missing_argument(__func__);
    const int d = element->cell.n - 1;
    const struct face *face = find_face(element, d, facet);
    if (!face || check_form(form))
        return FEECDB_INVALID_ARGUMENT;
    if (count && ((!points && d > 0) || (!out && element->k + form <= d)))
        return missing_argument(__func__);
    const int status = check_points(count, d, points);
    return status != FEECDB_OK ? status : tabulate_trace(element, form, face, count, points, out);
}
