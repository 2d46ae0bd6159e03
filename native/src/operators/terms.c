#include "terms.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../element.h"

enum { MAX_ROWS = 1 << 27 }; /* of B */

/* Terms share the tables that they have in common, so a plan knows equal factors by address. */
struct term_maker {
    const struct layout *layout;
    const struct sampling *sampling;
    struct allocation **memory;
    const struct factor_matrix *tables[MAX_N][MAX_N + 1][TABLE_KINDS]; /* factor, k, kind */
    struct kronecker_sum *sum;
};

int quantity_width(const feecdb_element *element, int quantity) {
    if (quantity == FEECDB_DERIVATIVES)
        return element->cell.n * feecdb_components(element, FEECDB_U);
    return feecdb_components(element, quantity);
}

/* Gives the component `piece` of a factor's table, or NULL if there is no memory. */
static const struct factor_matrix *find_factor(struct term_maker *maker, int factor,
                                               const struct part *part, int kind, axis_set piece) {
    const struct factor_matrix **table = &maker->tables[factor][part->k][kind];
    if (!*table) {
        struct factor_matrix *made = make_factor_table(maker->layout->element, factor, part, kind,
                                                       maker->sampling, maker->memory);
        if (made && made->differentiation)
            made->of_values = find_factor(maker, factor, part, FEECDB_U, (axis_set)part->k);
        *table = made;
    }
    int numbers[1 << MAX_N];
    number_alternators(part->modes.cell.n, numbers);
    return *table ? *table + numbers[piece] : NULL;
}

/* Adds a block's term of the component dx^sigma, if it has one, differentiated along `axis` unless
 * that is NO_AXIS. Where a factor's piece of sigma has one axis too many, it is that factor's d. */
static bool add_term(struct term_maker *maker, struct kronecker_term term, axis_set sigma,
                     int axis) {
    const struct dof_block *block = &maker->layout->blocks[term.block];
    int first_axis = 0;
    for (int factor = 0; factor < maker->layout->element->positions; factor++) {
        const struct part *part = block->parts[factor];
        const int n = part->modes.cell.n;
        const axis_set piece = sigma >> first_axis & ((1U << n) - 1);
        int kind = count_axes(piece) - part->k;
        if (kind != FEECDB_U && (kind != FEECDB_DU || term.quantity != FEECDB_DU))
            return true;
        /* d passes the forms before it with a sign for each of their axes. */
        if (kind == FEECDB_DU && count_axes(sigma & ((1U << first_axis) - 1)) % 2)
            term.sign = -1;
        if (first_axis <= axis && axis < first_axis + n)
            kind = PARTIAL_TABLE + axis - first_axis;
        term.factors[factor] = find_factor(maker, factor, part, kind, piece);
        if (!term.factors[factor])
            return false;
        first_axis += n;
    }
    maker->sum->terms[maker->sum->count++] = term;
    return true;
}

static bool add_quantity(struct term_maker *maker, int quantity) {
    const feecdb_element *element = maker->layout->element;
    axis_set alternators[MAX_COMPONENTS];
    const int count =
        list_alternators(element->cell.n, element->k + (quantity == FEECDB_DU), alternators);
    struct kronecker_term term = {0, quantity, 0, 1, {NULL}};
    for (term.block = 0; term.block < maker->layout->block_count; term.block++)
        for (int c = 0; c < quantity_width(element, quantity); c++) {
            const int axis = quantity == FEECDB_DERIVATIVES ? c / count : NO_AXIS;
            term.component = c;
            if (!add_term(maker, term, alternators[c % count], axis))
                return false;
        }
    return true;
}

static int place_section(const feecdb_element *element, const struct kronecker_term *term,
                         struct kronecker_sum *sum) {
    const int width = quantity_width(element, term->quantity);
    double points = 1;
    for (int factor = 0; factor < element->positions; factor++)
        points *= term->factors[factor]->rows;
    if ((double)sum->rows + width * points > (double)MAX_ROWS)
        return fail(FEECDB_NO_MEMORY, "a rule of %.0f points is too large for a batch of cells",
                    points);
    const struct section section = {sum->rows, width, (int)points};
    sum->sections[term->quantity] = section;
    sum->rows += (size_t)width * section.points;
    return FEECDB_OK;
}

int list_terms(const struct layout *layout, const struct sampling *sampling, int wanted,
               struct allocation **memory, struct kronecker_sum *sum) {
    const struct kronecker_sum empty = ZEROED;
    struct term_maker maker = {layout, sampling, memory, {{{NULL}}}, sum};
    size_t most = 0;
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        most += (size_t)layout->block_count * quantity_width(layout->element, quantity);
    *sum = empty;
    sum->terms = ALLOCATE(memory, most, struct kronecker_term);
    for (int quantity = 0; quantity < QUANTITIES; quantity++) {
        const int first = sum->count;
        if (!sum->terms || (wanted >> quantity & 1 && !add_quantity(&maker, quantity)))
            return no_memory_for("the tables of the basis");
        if (sum->count > first && place_section(layout->element, &sum->terms[first], sum))
            return FEECDB_NO_MEMORY;
    }
    return FEECDB_OK;
}

static const struct factor_matrix *hadamard_product(const struct factor_matrix *a,
                                                    const struct factor_matrix *b,
                                                    struct allocation **memory) {
    const size_t size = (size_t)a->rows * a->columns;
    struct factor_matrix *product = ALLOCATE(memory, 1, struct factor_matrix);
    double *values = ALLOCATE(memory, size, double);
    if (!product || !values)
        return NULL;
    for (size_t i = 0; i < size; i++)
        values[i] = a->values[i] * b->values[i];
    product->rows = a->rows;
    product->columns = a->columns;
    product->values = values;
    return product;
}

/* A block has at most one term for each component. */
static const struct kronecker_term *find_partner(const struct kronecker_sum *sum,
                                                 const struct kronecker_term *term, int component) {
    for (const struct kronecker_term *other = sum->terms; other < sum->terms + sum->count; other++)
        if (other->block == term->block && other->quantity == term->quantity &&
            other->component == component)
            return other;
    return NULL;
}

/* The entrywise product of Kronecker products is the Kronecker product of the entrywise ones. */
int multiply_by_component(const struct layout *layout, const struct kronecker_sum *b, int component,
                          struct allocation **memory, struct kronecker_sum *product) {
    *product = *b;
    product->count = 0;
    product->terms = ALLOCATE(memory, b->count, struct kronecker_term);
    if (!product->terms)
        return no_memory_for("the tables of the diagonal");
    for (int t = 0; t < b->count; t++) {
        struct kronecker_term term = b->terms[t];
        const struct kronecker_term *partner = find_partner(b, &term, component);
        if (!partner)
            continue;
        term.sign *= partner->sign;
        for (int factor = 0; factor < layout->element->positions; factor++) {
            term.factors[factor] =
                hadamard_product(term.factors[factor], partner->factors[factor], memory);
            if (!term.factors[factor])
                return no_memory_for("the tables of the diagonal");
        }
        product->terms[product->count++] = term;
    }
    return FEECDB_OK;
}
