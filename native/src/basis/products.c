#include "products.h"

#include "../base/indices.h"
#include "../element.h"
#include "factors.h"
#include "kernels.h"
#include "panels.h"

#include <string.h>

static int part_width(const struct part *part, int form) {
    return binomial(part->modes.cell.n, part->k + form);
}

/* Gives the first row of a part's table at a position, and makes room for it if it is new. */
static int place_table(struct reader *reader, struct product *product, const struct part *part,
                       int form, int first_axis) {
    for (int t = 0; t < product->table_count; t++) {
        const struct factor_table *table = &product->tables[t];
        if (table->part == part && table->form == form && table->first_axis == first_axis)
            return table->first_row;
    }
    const int first_row = product->rows;
    const struct factor_table table = {part, form, first_axis, first_row};
    product->tables[product->table_count++] = table;
    product->rows += part->dim * part_width(part, form);
    expect_within(reader, "the size of the factors' tables", product->rows, MAX_SCRATCH / 2);
    return first_row;
}

/* One term of one basis function, while the factors' components are chosen one after another. */
struct term {
    struct product *product;
    int differentiated; /* the position that holds a du, or NO_AXIS */
    struct entry entry;
    const int *numbers; /* of the whole cell's alternators */
};

static void list_entries(struct reader *reader, struct term *term, int position, int first_axis,
                         axis_set sigma) {
    const feecdb_element *element = reader->element;
    if (position == element->positions) {
        term->entry.component = (int16_t)term->numbers[sigma];
        term->product->entries[term->product->entry_count++] = term->entry;
        return;
    }
    const size_t place = (size_t)term->entry.dof * element->positions + position;
    const struct part *part = &element->parts[element->factor_parts[place]];
    const int form = position == term->differentiated ? FEECDB_DU : FEECDB_U;
    const int m = part->modes.cell.n;
    axis_set own[MAX_COMPONENTS];
    const int width = list_alternators(m, part->k + form, own);
    for (int c = 0; c < width; c++) {
        const int first_row = place_table(reader, term->product, part, form, first_axis);
        /* Leibniz's rule: d passes the forms before it with a sign for each of their axes. */
        if (form == FEECDB_DU)
            term->entry.sign = (int16_t)(count_axes(sigma) % 2 ? -1 : 1);
        term->entry.rows[position] =
            (uint16_t)(first_row + element->factor_functions[place] * width + c);
        list_entries(reader, term, position + 1, first_axis + m, sigma | own[c] << first_axis);
    }
}

/* Counts the entries of one term: the product of its factors' components. */
static size_t count_entries(const feecdb_element *element, const int *parts, int differentiated) {
    size_t count = 1;
    for (int q = 0; q < element->positions; q++)
        count *= part_width(&element->parts[parts[q]], q == differentiated);
    return count;
}

static void prepare_product(struct reader *reader, int form) {
    feecdb_element *element = reader->element;
    struct product *product = &element->products[form];
    const int positions = element->positions;
    /* u is one term, and du has one for each position. */
    const int first = form == FEECDB_DU ? 0 : NO_AXIS;
    const int last = form == FEECDB_DU ? positions - 1 : NO_AXIS;

    size_t count = 0;
    for (size_t i = 0; i < (size_t)element->dim; i++)
        for (int q = first; q <= last; q++)
            count += count_entries(element, element->factor_parts + i * positions, q);
    expect_within(reader, "the size of the table", (int64_t)count, MAX_ENTRIES);
    product->entries = RESERVE(reader, KEPT, count, struct entry);
    product->tables =
        RESERVE(reader, KEPT, (size_t)2 * MAX_N * element->part_count, struct factor_table);

    int numbers[1 << MAX_N];
    number_alternators(element->cell.n, numbers);
    for (int i = 0; i < element->dim; i++)
        for (int q = first; q <= last; q++) {
            struct term term = {product, q, {i, 0, 1, {0}}, numbers};
            list_entries(reader, &term, 0, 0, 0);
        }

    int most_modes = 0;
    for (int t = 0; t < product->table_count; t++)
        most_modes = larger(most_modes, product->tables[t].part->modes.count);
    product->block = block_capacity(larger(product->rows, most_modes));
    product->scratch = product->rows + most_modes;
}

static void check_factors(struct reader *reader) {
    const feecdb_element *element = reader->element;
    named(reader, "product");
    for (int i = 0; i < element->dim; i++) {
        int n = 0;
        int k = 0;
        for (int q = 0; q < element->positions; q++) {
            const size_t place = (size_t)i * element->positions + q;
            const struct part *part = &element->parts[element->factor_parts[place]];
            const int row = element->factor_functions[place];
            expect(reader, row < part->dim, "names a function that its part lacks");
            expect(reader, element->positions > 1 || (row == i && part->dim == element->dim),
                   "does not list its one part in order");
            expect(reader, is_same_cell(&part->modes.cell, factor_cell(element, q)),
                   "has parts on different cells at one position");
            n += part->modes.cell.n;
            k += part->k;
        }
        expect(reader, n == element->cell.n && k == element->k,
               "does not give k-forms on the cell");
    }
}

static void list_factor_degrees(struct reader *reader) {
    feecdb_element *element = reader->element;
    const size_t count = (size_t)element->dim * element->positions;
    int *degrees = (int *)reserve(reader, KEPT, count, sizeof *degrees);
    for (size_t i = 0; i < count; i++)
        degrees[i] = element->parts[element->factor_parts[i]].k;
    element->factor_degrees = degrees;
}

void read_basis(struct reader *reader, int purposes) {
    feecdb_element *element = reader->element;
    int shape[] = {element->dim, ANY};
    element->factor_parts = read_integers(reader, KEPT, "product/parts", 2, shape, MAX_VERTICES);
    element->positions = shape[1];
    expect(reader, 1 <= shape[1] && shape[1] <= element->cell.n, "has the wrong shape");
    for (int i = 0; i < shape[0] * shape[1]; i++)
        element->part_count = larger(element->part_count, element->factor_parts[i] + 1);
    const bool is_product = element->positions > 1;
    expect(reader, !is_product || element->cell.chart->is_polynomial,
           "makes a product of rational forms");
    expect(reader, is_product || element->part_count == 1, "has several parts at one position");
    element->factor_functions = read_integers(reader, KEPT, "product/rows", 2, shape, element->dim);

    const int for_parts = is_product ? FOR_VALUES | (purposes & FOR_D) : purposes;
    element->parts = RESERVE(reader, KEPT, element->part_count, struct part);
    for (int p = 0; p < element->part_count; p++)
        read_part(reader, p, for_parts, &element->parts[p]);
    check_factors(reader);
    list_factor_degrees(reader);
    if (is_product && purposes & (FOR_VALUES | FOR_FUNCTIONS))
        prepare_product(reader, FEECDB_U);
    if (is_product && purposes & FOR_D)
        prepare_product(reader, FEECDB_DU);
}

void tabulate_factors(const feecdb_element *element, int form, const int *order,
                      const struct block *block, double *rows) {
    const struct product *product = &element->products[form];
    const size_t lanes = block->lanes;
    double *psi = rows + product->rows * lanes;
    for (int t = 0; t < product->table_count; t++) {
        const struct factor_table *factor = &product->tables[t];
        struct mode_table modes = {element->kernel, factor->part, *block, false, psi};
        modes.block.points += factor->first_axis;
        double *own_rows = rows + factor->first_row * lanes;
        const struct panels *matrix = ready_modes(&modes, factor->form, order + factor->first_axis);
        if (lanes == 1)
            element->kernel->multiply_one(matrix, psi, own_rows);
        else
            element->kernel->multiply_to_rows(matrix, psi, block->lanes, own_rows);
    }
}

void tabulate_product(const feecdb_element *element, int form, const int *order,
                      const struct block *block, double *rows, double *out) {
    const struct product *product = &element->products[form];
    const int width = feecdb_components(element, form);
    tabulate_factors(element, form, order, block, rows);
    if (block->lanes > 1) {
        element->kernel->expand(product, element->positions, rows, block, element->dim, width, out);
        return;
    }
    memset(out, 0, (size_t)element->dim * width * sizeof *out);
    for (int e = 0; e < product->entry_count; e++) {
        const struct entry *entry = &product->entries[e];
        out[(size_t)entry->dof * width + entry->component] =
            entry_at_point(entry, element->positions, rows);
    }
}
