#include "tabulate.h"

#include "../base/errors.h"
#include "../base/indices.h"
#include "../base/memory.h"
#include "../base/sizes.h"
#include "../element.h"
#include "kernels.h"
#include "modes.h"
#include "parts.h"
#include "products.h"

#include <limits.h>
#include <string.h>

static int points_per_block(const feecdb_element *element, int form) {
    if (element->positions > 1)
        return element->products[form].block;
    return block_capacity(element->parts[0].modes.count);
}

size_t scratch_per_lane(const feecdb_element *element, int form) {
    return element->positions > 1 ? element->products[form].scratch : element->parts[0].modes.count;
}

/* The scratch space for the widest block of so many points. */
static size_t scratch_size(const feecdb_element *element, int form, size_t count) {
    const struct block first = next_block(NULL, 0, count, points_per_block(element, form));
    return first.lanes * scratch_per_lane(element, form);
}

static bool vanishes(const feecdb_element *element, int total_order) {
    const bool is_rational = !element->cell.chart->is_polynomial && element->max_degree > 0;
    return total_order > element->max_degree && !is_rational;
}

/* Fills the block's rows of each derivative's table, and those tables lie `stride` apart. */
static void tabulate_block(const feecdb_element *element, int form, int derivatives,
                           const struct block *block, double *scratch, double *out, size_t stride) {
    struct mode_table modes = {element->kernel, element->parts, *block, false, scratch};
    int order[MAX_N] = {0};
    for (int total = 0; total <= derivatives; total = next_order(element->cell.n, order)) {
        if (vanishes(element, total)) {
            const size_t columns = (size_t)element->dim * feecdb_components(element, form);
            memset(out, 0, block->count * columns * sizeof *out);
        } else if (element->positions > 1)
            tabulate_product(element, form, order, block, scratch, out);
        else
            tabulate_part(&modes, form, order, out);
        out += stride;
    }
}

int tabulate_form(const feecdb_element *element, int form, int derivatives, size_t count,
                  const double *points, double *out) {
    const int n = element->cell.n;
    const size_t columns = (size_t)element->dim * feecdb_components(element, form);
    const int capacity = points_per_block(element, form);
    if (columns == 0)
        return FEECDB_OK;
    struct workspace scratch;
    if (open_workspace(&scratch, scratch_size(element, form, count)))
        return FEECDB_NO_MEMORY;
    for (size_t p = 0; p < count; p += capacity) {
        const struct block block = next_block(points + p * n, n, count - p, capacity);
        tabulate_block(element, form, derivatives, &block, scratch.doubles, out + p * columns,
                       count * columns);
    }
    close_workspace(&scratch);
    return FEECDB_OK;
}

int check_request(const feecdb_element *element, int derivatives, size_t count,
                  const double *points) {
    if (derivatives < 0 || derivatives == INT_MAX)
        return fail(FEECDB_INVALID_ARGUMENT, "derivatives must be a whole number from 0, found %d",
                    derivatives);
    if (check_points(count, element->cell.n, points))
        return FEECDB_INVALID_ARGUMENT;
    return element->cell.chart->check_poles(element->parts, derivatives, count, points);
}

int feecdb_tabulate(const feecdb_element *element, int derivatives, size_t count,
                    const double *points, double *out) {
    if (!element || (count && (!points || !out)))
        return missing_argument(__func__);
    const int status = check_request(element, derivatives, count, points);
    return status != FEECDB_OK ? status
                               : tabulate_form(element, FEECDB_U, derivatives, count, points, out);
}

int feecdb_tabulate_d(const feecdb_element *element, size_t count, const double *points,
                      double *out) {
    if (!element || (count && (!points || (!out && element->k < element->cell.n))))
        return missing_argument(__func__);
    const int status = check_request(element, 0, count, points);
    return status != FEECDB_OK ? status : tabulate_form(element, FEECDB_DU, 0, count, points, out);
}

/* Fills sums (component, point) with a derivative of the form that has these coefficients. */
static void sum_modes(struct mode_table *modes, const double *coefficients, int width,
                      const int *order, double (*sums)[BLOCK]) {
    const int count = modes->part->modes.count;
    hold_derivative(modes, order);
    for (int c = 0; c < width; c++, coefficients += count) {
        if (modes->block.lanes > 1)
            modes->kernel->combine(coefficients, count, modes->psi, modes->block.lanes, sums[c]);
        for (int i = 0; i < count && modes->block.lanes == 1; i++)
            sums[c][0] += coefficients[i] * modes->psi[i];
    }
}

/* The same for a product, from its DOFs. `rows` is scratch space. */
static void sum_products(const feecdb_element *element, const double *dofs, const int *order,
                         const struct block *block, double *rows, double (*sums)[BLOCK]) {
    const struct product *product = &element->products[FEECDB_U];
    tabulate_factors(element, FEECDB_U, order, block, rows);
    if (block->lanes > 1)
        element->kernel->contract(product, element->positions, rows, block->lanes, dofs, sums);
    for (int e = 0; e < product->entry_count && block->lanes == 1; e++) {
        const struct entry *entry = &product->entries[e];
        sums[entry->component][0] +=
            dofs[entry->dof] * entry_at_point(entry, element->positions, rows);
    }
}

/* A product is summed from its DOFs, and any other function from its coefficients of the modes. */
size_t evaluation_scratch_size(const feecdb_element *element, size_t count) {
    const size_t coefficients = element->positions > 1 ? 0 : element->parts[0].expansion.columns;
    return scratch_size(element, FEECDB_U, count) + coefficients;
}

void evaluate_function(const feecdb_element *element, const double *dofs, int derivatives,
                       size_t count, const double *points, double *scratch, double *out) {
    const int n = element->cell.n;
    const int width = feecdb_components(element, FEECDB_U);
    const int capacity = points_per_block(element, FEECDB_U);
    double *coefficients = scratch + scratch_size(element, FEECDB_U, count);
    if (element->positions == 1)
        element->kernel->multiply_one(&element->parts[0].expansion, dofs, coefficients);
    for (size_t first = 0; first < count; first += capacity) {
        const struct block block = next_block(points + first * n, n, count - first, capacity);
        struct mode_table modes = {element->kernel, element->parts, block, false, scratch};
        double *values = out + first * width;
        int order[MAX_N] = {0};
        for (int total = 0; total <= derivatives; total = next_order(n, order)) {
            double sums[MAX_COMPONENTS][BLOCK];
            memset(sums, 0, width * sizeof *sums);
            if (!vanishes(element, total) && element->positions > 1)
                sum_products(element, dofs, order, &block, scratch, sums);
            else if (!vanishes(element, total))
                sum_modes(&modes, coefficients, width, order, sums);
            for (int p = 0; p < block.count; p++)
                for (int c = 0; c < width; c++)
                    values[p * width + c] = sums[c][p];
            values += count * width;
        }
    }
}

int feecdb_evaluate(const feecdb_element *element, const double *dofs, int derivatives,
                    size_t count, const double *points, double *out) {
    if (!element || !dofs || (count && (!points || !out)))
        return missing_argument(__func__);
    const int status = check_request(element, derivatives, count, points);
    if (status != FEECDB_OK)
        return status;
    struct workspace scratch;
    if (open_workspace(&scratch, evaluation_scratch_size(element, count)))
        return FEECDB_NO_MEMORY;
    evaluate_function(element, dofs, derivatives, count, points, scratch.doubles, out);
    close_workspace(&scratch);
    return FEECDB_OK;
}
