/* Numbers from the command line, checked against the element. The caller frees the results. */
#ifndef ARGUMENTS_H
#define ARGUMENTS_H

#include "element.h"

double *parse_point(const Element *element, char **words, int count);
int64_t *parse_vertex_ids(const Element *element, char **words, int count);

#endif
