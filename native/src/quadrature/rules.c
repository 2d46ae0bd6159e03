#include "rules.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../basis/factors.h"
#include "../element.h"
#include "gauss.h"

static int points_on_axis(int kind, int degree) {
    return degree / 2 + (kind == FEECDB_LOBATTO ? 2 : 1);
}

/* Finds the published rule that, extended by Gauss's, has the fewest points on the m-simplex, or
 * NULL if the Gauss rule has no more, and multiplies `count` by that number. */
static const struct published_rule *choose_published(int m, int degree, int kind, size_t *count) {
    const struct published_rule *best = NULL;
    size_t fewest = 1;
    for (int d = 1; d <= m; d++) {
        fewest *= points_on_axis(kind, degree);
        for (const struct published_rule *p = published_rules(); kind == FEECDB_COMPACT && p->m;
             p++)
            if (p->m == d && p->degree == degree && (size_t)p->count < fewest) {
                best = p;
                fewest = p->count;
            }
    }
    *count *= fewest;
    return best;
}

size_t count_points(const struct cell *cell, const struct rule_choice *choice) {
    size_t count = 1;
    for (int f = 0, axis = 0; f < cell->factor_count; axis += cell->factors[f++])
        choose_published(cell->factors[f], choice->degrees[axis], choice->kind, &count);
    return count;
}

void make_rule(const struct cell *cell, struct rule_choice choice, struct rule *rule) {
    rule->cell = *cell;
    rule->count = 1;
    for (int f = 0, axis = 0; f < cell->factor_count; axis += cell->factors[f++])
        rule->published[f] =
            choose_published(cell->factors[f], choice.degrees[axis], choice.kind, &rule->count);
    for (int axis = 0; axis < cell->n; axis++) {
        const int order = points_on_axis(choice.kind, choice.degrees[axis]);
        const int power = cell->chart->jacobi_power(cell, axis);
        rule->orders[axis] = order;
        if (choice.kind == FEECDB_LOBATTO)
            gauss_lobatto(order, rule->nodes[axis], rule->weights[axis]);
        else
            gauss_jacobi(order, power, rule->nodes[axis], rule->weights[axis]);
    }
}

double rule_point(const struct rule *rule, size_t number, double *x) {
    double weight = 1;
    int axis = rule->cell.n;
    for (int f = rule->cell.factor_count - 1; f >= 0; f--) {
        const struct published_rule *published = rule->published[f];
        const int m = published ? published->m : 0;
        double scale = 1;
        for (int i = m; i < rule->cell.factors[f]; i++) {
            axis--;
            const double y = rule->nodes[axis][number % rule->orders[axis]];
            weight *= rule->weights[axis][number % rule->orders[axis]];
            number /= rule->orders[axis];
            x[axis] = scale * y;
            scale *= 1 - y;
        }
        if (published) {
            const double *numbers = published->numbers + number % published->count * (m + 1);
            for (int i = m - 1; i >= 0; i--)
                x[--axis] = scale * numbers[i];
            weight *= numbers[m];
            number /= published->count;
        }
    }
    rule->cell.chart->map(rule->cell.n, x);
    return weight;
}

struct rule_choice gauss_choice(int degree) {
    struct rule_choice choice = {FEECDB_GAUSS, {0}};
    for (int axis = 0; axis < MAX_N; axis++)
        choice.degrees[axis] = degree;
    return choice;
}

int check_choice(const struct cell *cell, const struct rule_choice *choice) {
    if (choice->kind < FEECDB_GAUSS || choice->kind > FEECDB_LOBATTO)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "the rule must be FEECDB_GAUSS, FEECDB_COMPACT or FEECDB_LOBATTO, found %d",
                    choice->kind);
    const bool is_cube = cell->factor_count == cell->n && cell->chart->is_polynomial;
    if (choice->kind == FEECDB_LOBATTO && !is_cube)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "a Gauss-Lobatto rule is a product of rules on intervals, so only intervals "
                    "and cubes have one");
    for (int axis = 0; axis < cell->n; axis++)
        if (choice->degrees[axis] < 0 || choice->degrees[axis] > MAX_DEGREE)
            return fail(FEECDB_INVALID_ARGUMENT, "a rule's degree must be from 0 to %d, found %d",
                        MAX_DEGREE, choice->degrees[axis]);
    return FEECDB_OK;
}

/* The cell's first axis that a face's axis has a component along. */
static int axis_in_cell(const feecdb_element *element, const struct face *face, int axis) {
    int found = 0;
    while (found < element->cell.n - 1 && face->facts.axes[found * face->shape->cell.n + axis] == 0)
        found++;
    return found;
}

int choose_on_face(const feecdb_element *element, const struct face *face, int rule, int degree,
                   struct rule_choice *choice) {
    const bool is_anisotropic = rule > 0 && rule & FEECDB_ANISOTROPIC;
    const int kind = is_anisotropic ? rule - FEECDB_ANISOTROPIC : rule;
    /* One degree less puts the Lobatto points at the nodes of the spectral element. */
    if (degree == FEECDB_DEFAULT)
        degree = larger(2 * element->factor_degree - (kind == FEECDB_LOBATTO), 0);
    *choice = gauss_choice(degree);
    choice->kind = kind;
    if (check_choice(&face->shape->cell, choice))
        return FEECDB_INVALID_ARGUMENT;
    for (int axis = 0; axis < face->shape->cell.n && is_anisotropic; axis++) {
        const int deficit = degree_deficit(element, axis_in_cell(element, face, axis));
        choice->degrees[axis] = larger(degree - 2 * deficit, 0);
    }
    return FEECDB_OK;
}

bool integrates_mass(const feecdb_element *element, const struct rule_choice *choice) {
    bool does = true;
    for (int axis = 0; axis < element->cell.n; axis++)
        does &=
            choice->degrees[axis] >= 2 * (element->factor_degree - degree_deficit(element, axis));
    return does;
}
