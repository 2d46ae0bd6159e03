/* Rules on cells, as the conical products of A. H. Stroud, "Approximate calculation of multiple
 * integrals". Each coordinate y from a Gauss-Jacobi rule scales some earlier ones by 1 - y, and its
 * weight (1 - y)^power is the Jacobian determinant of that map. */
#ifndef FEECDB_QUADRATURE_RULES_H
#define FEECDB_QUADRATURE_RULES_H

#include "../base/sizes.h"
#include "../cells/cell.h"
#include "published_rules.h"

struct face;

/* What names a rule on a cell. The axes of one factor have the same degree. */
struct rule_choice {
    int kind;
    int degrees[MAX_N]; /* along each axis */
};

/* Each factor has a published rule on its first axes, or none, and Gauss's on the rest. */
struct rule {
    struct cell cell;
    int orders[MAX_N]; /* points on each of Gauss's axes */
    size_t count;
    const struct published_rule *published[MAX_N];
    double nodes[MAX_N][MAX_DEGREE / 2 + 2];
    double weights[MAX_N][MAX_DEGREE / 2 + 2];
};

INTERNAL struct rule_choice gauss_choice(int degree);

/* Checks a user's rule and degree, and settles the degrees on a face, which may be the cell. */
INTERNAL int choose_on_face(const feecdb_element *element, const struct face *face, int rule,
                            int degree, struct rule_choice *choice);

/* Fails unless the cell has such a rule. */
INTERNAL int check_choice(const struct cell *cell, const struct rule_choice *choice);

/* Whether the rule is exact for the mass matrix of an affine cell. */
INTERNAL bool integrates_mass(const feecdb_element *element, const struct rule_choice *choice);

INTERNAL size_t count_points(const struct cell *cell, const struct rule_choice *choice);

INTERNAL void make_rule(const struct cell *cell, struct rule_choice choice, struct rule *rule);

/* Fills in one point, and returns its weight. The last axis runs fastest. */
INTERNAL double rule_point(const struct rule *rule, size_t number, double *x);

#endif
