#include "element.h"

#include "base/indices.h"

const char *feecdb_family(const feecdb_element *element) { return element ? element->family : ""; }

const char *feecdb_variant(const feecdb_element *element) {
    return element ? element->variant : "";
}

const char *feecdb_fingerprint(const feecdb_element *element) {
    return element ? element->fingerprint : "";
}

int feecdb_n(const feecdb_element *element) { return element ? element->cell.n : 0; }

int feecdb_k(const feecdb_element *element) { return element ? element->k : 0; }

int feecdb_r(const feecdb_element *element) { return element ? element->r : 0; }

int feecdb_dim(const feecdb_element *element) { return element ? element->dim : 0; }

int feecdb_max_degree(const feecdb_element *element) { return element ? element->max_degree : 0; }

int feecdb_components(const feecdb_element *element, int form) {
    return element ? binomial(element->cell.n, element->k + (form != FEECDB_U)) : 0;
}

size_t feecdb_derivative_count(const feecdb_element *element, int derivatives) {
    size_t count = element && derivatives >= 0;
    for (int i = 1; count && i <= element->cell.n; i++) {
        const size_t factor = (size_t)derivatives + i;
        if (count > SIZE_MAX / factor)
            return SIZE_MAX;
        count = count * factor / i;
    }
    return count;
}

const feecdb_sparse *feecdb_derivative_matrix(const feecdb_element *element) {
    const bool has_next_space = element && (element->d.rows || element->k == element->cell.n);
    return has_next_space ? &element->d : NULL;
}
