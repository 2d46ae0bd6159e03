#include "proxies.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/sizes.h"
#include "../element.h"
#include "maps.h"

#include <string.h>

int usual_proxy(int n, int k) {
    if (n > 1 && k == 1)
        return FEECDB_CURL;
    return n > 1 && k == n - 1 ? FEECDB_DIV : FEECDB_NO_PROXY;
}

int feecdb_proxy(const feecdb_element *element, int form) {
    if (!element)
        return FEECDB_NO_PROXY;
    return form == FEECDB_U ? element->proxy : usual_proxy(element->cell.n, element->k + 1);
}

/* The flux of u is v_i = (-1)^i u_(all axes but i), and that component is the i-th from the end. */
static int convert_proxy(const char *function, const feecdb_element *element, int form, int proxy,
                         int m, size_t count, const double *values, bool to_vectors, double *out) {
    if (!element || (count && (!values || !out)))
        return missing_argument(function);
    if (check_form(form) || check_space(element, m))
        return FEECDB_INVALID_ARGUMENT;
    const int j = element->k + form;
    if (proxy == FEECDB_DEFAULT)
        proxy = feecdb_proxy(element, form);
    if (proxy == FEECDB_NO_PROXY || (proxy == FEECDB_CURL && j == 1)) {
        if (count)
            memmove(out, values, count * binomial(m, j) * sizeof *out);
        return FEECDB_OK;
    }
    if (proxy != FEECDB_DIV || j != m - 1)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "a %d-form in %d dimensions has no such proxy: FEECDB_CURL is for 1-forms, "
                    "and FEECDB_DIV for (m-1)-forms",
                    j, m);
    double signs[MAX_M] = {0}; /* of the entries of `out` */
    for (int i = 0; i < m; i++)
        signs[to_vectors ? i : m - 1 - i] = i % 2 ? -1 : 1;
    for (size_t p = 0; p < count; p++, values += m, out += m)
        for (int low = 0, high = m - 1; low <= high; low++, high--) {
            const double first = values[low];
            out[low] = signs[low] * values[high];
            out[high] = signs[high] * first;
        }
    return FEECDB_OK;
}

int feecdb_to_proxy(const feecdb_element *element, int form, int proxy, int m, size_t count,
                    const double *components, double *out) {
    return convert_proxy(__func__, element, form, proxy, m, count, components, true, out);
}

int feecdb_from_proxy(const feecdb_element *element, int form, int proxy, int m, size_t count,
                      const double *vectors, double *out) {
    return convert_proxy(__func__, element, form, proxy, m, count, vectors, false, out);
}
