/* Published rules on simplices, which have fewer points than collapsed Gauss rules.
 * They are the work of others, and some are under CC BY 4.0: see published_rules.inc. */
#ifndef FEECDB_QUADRATURE_PUBLISHED_RULES_H
#define FEECDB_QUADRATURE_PUBLISHED_RULES_H

#include "../base/compiler.h"

/* A rule on the m-simplex: each point's m coordinates, and then its weight. */
struct published_rule {
    int m, degree, count;
    const double *numbers;
};

/* All the rules, and then one whose m is 0. */
INTERNAL const struct published_rule *published_rules(void);

#endif
