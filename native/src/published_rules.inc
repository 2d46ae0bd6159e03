/* `feecdb library` puts modepy's rules here. Python has modepy itself, and compiles none. */
static const struct published_rule published_rules[] = {{0, 0, 0, NULL}};
