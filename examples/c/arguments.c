#include "arguments.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

#include "fail.h"

double *parse_point(const Element *element, char **words, int count) {
    if (count != element->n)
        fail("The element has n = %d, but the point has %d coordinates. Give %d.", element->n,
             count, element->n);
    double *x = zeros(count, sizeof *x);
    for (int i = 0; i < count; i++) {
        char *end;
        x[i] = strtod(words[i], &end);
        if (end == words[i] || *end != '\0' || !isfinite(x[i]))
            fail("\"%s\" is not a coordinate. Give a finite number such as 0.25.", words[i]);
    }
    return x;
}

int64_t *parse_vertex_ids(const Element *element, char **words, int count) {
    if (count != element->vertices)
        fail("The cell has %" PRId64 " vertices, but there are %d vertex numbers. Give one for "
             "each vertex.", element->vertices, count);
    int64_t *ids = zeros(count, sizeof *ids);
    for (int v = 0; v < count; v++) {
        char *end;
        errno = 0;
        ids[v] = strtoll(words[v], &end, 10);
        if (end == words[v] || *end != '\0' || errno == ERANGE)
            fail("\"%s\" is not a vertex number. Give a 64-bit integer.", words[v]);
        for (int earlier = 0; earlier < v; earlier++)
            if (ids[earlier] == ids[v])
                fail("The vertex number %s is repeated. Give each vertex its own.", words[v]);
    }
    return ids;
}
