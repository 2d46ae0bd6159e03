#include "rules.h"

#include "../base/errors.h"
#include "../element.h"
#include "gauss.h"

const struct published_rule *choose_published(int m, int degree, int kind, size_t *count) {
    const struct published_rule *best = NULL;
    size_t fewest = 1;
    for (int d = 1; d <= m; d++) {
        fewest *= degree / 2 + 1;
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

void make_rule(const struct cell *cell, int degree, int kind, struct rule *rule) {
    rule->cell = *cell;
    rule->order = degree / 2 + 1;
    rule->count = 1;
    for (int f = 0; f < cell->factor_count; f++)
        rule->published[f] = choose_published(cell->factors[f], degree, kind, &rule->count);
    for (int axis = 0; axis < cell->n; axis++) {
        const int power = cell->chart->jacobi_power(cell, axis);
        gauss_jacobi(rule->order, power, rule->nodes[axis], rule->weights[axis]);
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
            const double y = rule->nodes[axis][number % rule->order];
            weight *= rule->weights[axis][number % rule->order];
            number /= rule->order;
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

int check_rule(const feecdb_element *element, int rule, int *degree) {
    if (*degree == FEECDB_DEFAULT)
        *degree = 2 * element->factor_degree;
    if (rule != FEECDB_GAUSS && rule != FEECDB_COMPACT)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "the rule must be FEECDB_GAUSS or FEECDB_COMPACT, found %d", rule);
    if (*degree < 0 || *degree > MAX_DEGREE)
        return fail(FEECDB_INVALID_ARGUMENT, "a rule's degree must be from 0 to %d, found %d",
                    MAX_DEGREE, *degree);
    return FEECDB_OK;
}
