#include "functionals.h"

#include "../base/indices.h"
#include "../base/sizes.h"
#include "../base/sparse.h"
#include "../basis/modes.h"
#include "../basis/traces.h"
#include "../cells/cell.h"
#include "../element.h"

#include <string.h>

static void add_plain(const struct sums *sums, int number, double value) {
    const feecdb_sparse *by_plain = &sums->element->by_plain;
    if (!by_plain->rows) {
        sums->dofs[number * sums->stride] = value;
        return;
    }
    for (int e = by_plain->starts[number]; e < by_plain->starts[number + 1]; e++)
        sums->dofs[by_plain->indices[e] * sums->stride] += by_plain->values[e] * value;
}

/* Chooses the rule that makes a shape's functionals exact for forms up to a degree. */
static void choose_rule(const feecdb_element *element, const struct shape *shape, int degree,
                        struct rule *rule) {
    if (!element->has_boxes) {
        degree += shape->modes.factor_degree + element->k * shape->chart->jacobian_degree;
        make_rule(&shape->modes.cell, gauss_choice(smaller(degree, MAX_DEGREE)), rule);
        return;
    }
    const struct cell box = unit_cube(element->nodes ? 0 : element->k);
    make_rule(&box, gauss_choice(smaller(degree, MAX_DEGREE)), rule);
}

/* Fills in the trace of a form at the point t of a face. */
static void trace_of(const feecdb_element *element, const struct face *face,
                     const struct trace *trace, const struct form *form, const double *t,
                     double *traced) {
    double x[MAX_N];
    double value[MAX_COMPONENTS] = {0};
    place_on_face(face, element->cell.n, t, x);
    form->value(form->context, x, value);
    memset(traced, 0, MAX_COMPONENTS * sizeof *traced);
    for (int c = 0; c < trace->width; c++)
        add_to_trace(trace, c, value[c], traced);
}

static void add_to_moments(const struct modes *modes, const double *s, double weight, int width,
                           const double *traced, double *psi, double *moments) {
    modes_at_point(modes, s, psi);
    for (int c = 0; c < width; c++, moments += modes->count)
        for (int a = 0; a < modes->count && traced[c] != 0; a++)
            moments[a] += weight * traced[c] * psi[a];
}

/* The trace is integrated against the face's modes, and the sparse weights combine the results. */
static void take_moments(const struct face *face, const struct rule *rule, const struct form *form,
                         const struct sums *sums) {
    const struct shape *shape = face->shape;
    const struct trace trace = trace_on(sums->element, face, FEECDB_U);
    const int d = shape->cell.n;
    double *psi = sums->scratch;
    double *moments = psi + shape->modes.count;
    memset(moments, 0, shape->weights.columns * sizeof *moments);
    for (size_t p = 0; p < rule->count; p++) {
        double s[MAX_N] = {0};
        double t[MAX_N];
        double traced[MAX_COMPONENTS];
        const double weight = rule_point(rule, p, s);
        memcpy(t, s, sizeof t);
        shape->chart->map(d, t);
        trace_of(sums->element, face, &trace, form, t, traced);
        shape->chart->pull_back(d, sums->element->k, s, traced);
        if (sums->dofs)
            add_to_moments(&shape->modes, s, weight, trace.trace_width, traced, psi, moments);
    }
    for (int i = 0; i < shape->plain_count && sums->dofs; i++)
        add_plain(sums, face->first_plain + i, row_times(&shape->weights, i, moments));
}

/* A box is a point, or reaches along the axes that have a length. */
static void take_boxes(const struct face *face, const struct rule *rule, const struct form *form,
                       const struct sums *sums) {
    const struct shape *shape = face->shape;
    const struct trace trace = trace_on(sums->element, face, FEECDB_U);
    const size_t d = shape->cell.n;
    for (int i = 0; i < shape->plain_count; i++) {
        const double *lengths = shape->lengths + i * d;
        double sum = 0;
        for (size_t p = 0; p < rule->count; p++) {
            double s[MAX_N] = {0};
            double t[MAX_N] = {0};
            double traced[MAX_COMPONENTS];
            double weight = rule_point(rule, p, s);
            const double *along = s;
            for (size_t axis = 0; axis < d; axis++) {
                const bool has_length = lengths[axis] > 0;
                t[axis] =
                    shape->corners[i * d + axis] + (has_length ? lengths[axis] * *along++ : 0);
                weight *= has_length ? lengths[axis] : 1;
            }
            trace_of(sums->element, face, &trace, form, t, traced);
            sum += weight * traced[shape->components[i]];
        }
        if (sums->dofs)
            add_plain(sums, face->first_plain + i, sum);
    }
}

size_t dofs_scratch_size(const feecdb_element *element) {
    int most = 0;
    for (int s = 0; s < element->shape_count; s++)
        most = larger(most, element->shapes[s].modes.count + element->shapes[s].weights.columns);
    return most;
}

NEVER_INLINE size_t count_rule_points(const feecdb_element *element, const struct shape *shape,
                                      int degree) {
    struct rule rule;
    choose_rule(element, shape, degree, &rule);
    return rule.count;
}

void apply_dofs(int degree, const struct form *form, const struct sums *sums) {
    const feecdb_element *element = sums->element;
    for (size_t i = 0; i < (size_t)element->dim && sums->dofs; i++)
        sums->dofs[i * sums->stride] = 0;
    for (const struct shape *s = element->shapes; s < element->shapes + element->shape_count; s++) {
        if (!s->plain_count)
            continue;
        struct rule rule;
        choose_rule(element, s, degree, &rule);
        for (int f = 0; f < element->first_face[element->cell.n + 1]; f++)
            if (element->faces[f].shape == s)
                (element->has_boxes ? take_boxes : take_moments)(&element->faces[f], &rule, form,
                                                                 sums);
    }
}
