#include "plan.h"

#include "../base/dense.h"
#include "../element.h"
#include "strips.h"

#include <float.h>
#include <string.h>

/* ---- Planning ------------------------------------------------------------------------------- */

/* The terms of one block of DOFs form a tree. Its root is the DOFs, each step multiplies one axis
 * by a factor's matrix, and each leaf is a term's rows of B. Terms share their path for as long as
 * they have the same matrices, and an identity on the way is no step. So steps add to their results
 * in just two cases:
 *
 *   - forwards, a leaf adds if an earlier block has a term in the same rows of B;
 *   - backwards, the branches of a node are summed. The last one runs first, and the others add. */
struct planner {
    const struct layout *layout;
    struct plan *plan;
    struct allocation **memory;
    bool has_failed;
};

/* A node of the tree: a tensor in the workspace, with one axis for each factor. */
struct tensor {
    size_t first_row, size;
    int shape[MAX_N];
};

static struct tensor multiplied(const struct tensor *source, int axis,
                                const struct factor_matrix *matrix, size_t first_row) {
    struct tensor result = *source;
    result.first_row = first_row;
    result.shape[axis] = matrix->rows;
    result.size = source->size / matrix->columns * matrix->rows;
    return result;
}

/* Appends the step that multiplies one axis of `source`, and that adds in neither direction. */
static struct plan_step *add_step(struct planner *planner, const struct tensor *source, int axis,
                                  const struct factor_matrix *matrix, double sign, size_t target) {
    const struct layout *layout = planner->layout;
    struct plan_step *step = &planner->plan->steps[planner->plan->step_count++];
    step->source = source->first_row;
    step->target = target;
    step->forward.before = 1;
    for (int earlier = 0; earlier < axis; earlier++)
        step->forward.before *= source->shape[earlier];
    step->forward.after = source->size / step->forward.before / matrix->columns * layout->vectors;
    step->backward = step->forward;

    const struct matrix_view table = {
        matrix->values, matrix->rows, matrix->columns, (size_t)matrix->columns, 1, sign};
    planner->has_failed |=
        !pack_table(layout->kernel, table, false, planner->memory, &step->forward) ||
        !pack_table(layout->kernel, table, true, planner->memory, &step->backward);
    return step;
}

static size_t row_of_term(const struct planner *planner, const struct kronecker_term *term) {
    const struct section *section = &planner->plan->b.sections[term->quantity];
    const size_t in_b = section->first_row + (size_t)term->component * section->points;
    return planner->layout->element->dim + in_b;
}

/* Moves the terms that share the first one's matrix on a factor to the front, and counts them. */
static int gather_alike(struct kronecker_term *terms, int count, int factor) {
    int alike = 1;
    for (int t = 1; t < count; t++)
        if (terms[t].factors[factor] == terms[0].factors[factor]) {
            const struct kronecker_term term = terms[t];
            terms[t] = terms[alike];
            terms[alike++] = term;
        }
    return alike;
}

static bool follows_another_block(const struct kronecker_sum *b,
                                  const struct kronecker_term *term) {
    for (const struct kronecker_term *other = b->terms; other < b->terms + b->count; other++)
        if (other->block < term->block && other->quantity == term->quantity &&
            other->component == term->component)
            return true;
    return false;
}

/* The terms below a node. They have `left` factors to go, from `factor` on and cyclically. */
struct subtree {
    struct kronecker_term *terms;
    int count, factor, left;
};

/* Takes the terms of the next branch out of a subtree. A term is a leaf at the last factor, or once
 * it is alone and only identities are left. */
static struct subtree take_branch(struct subtree *tree, int factors) {
    const int count = tree->left == 1 ? 1 : gather_alike(tree->terms, tree->count, tree->factor);
    bool is_leaf = count == 1;
    for (int later = 1; later < tree->left; later++)
        is_leaf &= is_identity(tree->terms->factors[(tree->factor + later) % factors]);
    const struct subtree branch = {tree->terms, count, (tree->factor + 1) % factors,
                                   is_leaf ? 0 : tree->left - 1};
    tree->terms += count;
    tree->count -= count;
    return branch;
}

/* Each result takes a multiplication for each column, and moving it costs about as much as four. */
static double cost_of_step(const struct tensor *result, const struct factor_matrix *matrix) {
    return (double)result->size * (matrix->columns + 4);
}

static double cost_of_subtree(struct subtree tree, int factors, const struct tensor *node) {
    double cost = 0;
    while (tree.left > 0 && tree.count > 0) {
        const struct subtree branch = take_branch(&tree, factors);
        const struct factor_matrix *matrix = branch.terms->factors[tree.factor];
        const struct tensor child = multiplied(node, tree.factor, matrix, 0);
        cost += branch.left > 0 && is_identity(matrix) ? 0 : cost_of_step(&child, matrix);
        cost += cost_of_subtree(branch, factors, &child);
    }
    return cost;
}

static struct plan_step *add_leaf(struct planner *planner, const struct tensor *node, int axis,
                                  const struct factor_matrix *matrix,
                                  const struct kronecker_term *term) {
    struct plan_step *step =
        add_step(planner, node, axis, matrix, term->sign, row_of_term(planner, term));
    step->forward.adds = follows_another_block(&planner->plan->b, term);
    return step;
}

/* Lists the steps depth first. The workspace is a stack, which is free from the row `vacant` on.
 * If `is_shared`, later steps start from the same node too. */
static void plan_subtree(struct planner *planner, struct subtree tree, const struct tensor *node,
                         size_t vacant, bool is_shared) {
    struct plan *plan = planner->plan;
    if (vacant > plan->work_rows)
        plan->work_rows = vacant;
    while (tree.count > 0) {
        const struct subtree branch = take_branch(&tree, planner->layout->element->positions);
        const struct factor_matrix *matrix = branch.terms->factors[tree.factor];
        const bool has_later_steps = is_shared || tree.count > 0;
        if (branch.left == 0) {
            add_leaf(planner, node, tree.factor, matrix, branch.terms)->backward.adds =
                has_later_steps;
        } else if (is_identity(matrix)) {
            plan_subtree(planner, branch, node, vacant, has_later_steps);
        } else {
            const struct tensor child = multiplied(node, tree.factor, matrix, vacant);
            add_step(planner, node, tree.factor, matrix, 1, vacant)->backward.adds =
                has_later_steps;
            plan_subtree(planner, branch, &child, vacant + child.size, false);
        }
    }
}

/* The collocation derivative is another tree. One path leads to u at the points, and from there
 * each derivative is one step. The first term is u's own, if B has that. */
static const struct factor_matrix *values_in(const struct kronecker_term *term, int factor) {
    const struct factor_matrix *matrix = term->factors[factor];
    return matrix->of_values ? matrix->of_values : matrix;
}

static int differentiated_factor(const struct kronecker_term *term, int factors) {
    for (int factor = 0; factor < factors; factor++)
        if (term->factors[factor]->of_values)
            return factor;
    return NO_AXIS;
}

/* It is infinite unless all factors are intervals with enough points. */
static double cost_of_collocation(struct subtree tree, int factors, struct tensor node) {
    double cost = 0;
    for (int i = 0; i < factors; i++) {
        const int factor = (tree.factor + i) % factors;
        node = multiplied(&node, factor, values_in(tree.terms, factor), 0);
        cost += cost_of_step(&node, values_in(tree.terms, factor));
    }
    for (const struct kronecker_term *term = tree.terms; term < tree.terms + tree.count; term++) {
        const int factor = differentiated_factor(term, factors);
        if (factor != NO_AXIS)
            cost += cost_of_step(&node, term->factors[factor]->differentiation);
        else if (term != tree.terms || term->quantity != FEECDB_U)
            return DBL_MAX;
    }
    return cost;
}

static void plan_collocation(struct planner *planner, struct subtree tree, struct tensor node) {
    const int factors = planner->layout->element->positions;
    const bool has_u = tree.terms->quantity == FEECDB_U;
    size_t vacant = planner->layout->element->dim + planner->plan->b.rows;
    for (int i = 0; i < factors; i++) {
        const int factor = (tree.factor + i) % factors;
        const size_t target = has_u && i == factors - 1 ? row_of_term(planner, tree.terms) : vacant;
        add_step(planner, &node, factor, values_in(tree.terms, factor), 1, target);
        node = multiplied(&node, factor, values_in(tree.terms, factor), target);
        vacant += target == vacant ? node.size : 0;
    }
    if (vacant > planner->plan->work_rows)
        planner->plan->work_rows = vacant;
    for (int t = has_u; t < tree.count; t++) {
        const struct kronecker_term *term = &tree.terms[t];
        const int factor = differentiated_factor(term, factors);
        struct plan_step *step =
            add_leaf(planner, &node, factor, term->factors[factor]->differentiation, term);
        step->backward.adds = has_u || t < tree.count - 1;
    }
}

/* Plans the terms of one block, with the tree and the first factor that make them cheapest. */
static void plan_block(struct planner *planner, struct kronecker_term *terms, int count) {
    const feecdb_element *element = planner->layout->element;
    const int factors = element->positions;
    const struct dof_block *block = &planner->layout->blocks[terms[0].block];
    struct tensor dofs = {(size_t)block->first_row, 1, {0}};
    for (int factor = 0; factor < factors; factor++) {
        dofs.shape[factor] = block->parts[factor]->dim;
        dofs.size *= dofs.shape[factor];
    }
    struct subtree best = {terms, count, 0, factors};
    bool collocates = false;
    double least = DBL_MAX;
    for (int first = 0; first < factors; first++) {
        const struct subtree tree = {terms, count, first, factors};
        const double plain = cost_of_subtree(tree, factors, &dofs);
        const double collocated =
            factors == element->cell.n ? cost_of_collocation(tree, factors, dofs) : DBL_MAX;
        if (plain < least || collocated < least) {
            collocates = collocated < plain;
            least = collocates ? collocated : plain;
            best = tree;
        }
    }
    if (collocates)
        plan_collocation(planner, best, dofs);
    else
        plan_subtree(planner, best, &dofs, element->dim + planner->plan->b.rows, false);
}

static void plan_product(struct planner *planner, struct allocation **temporary) {
    const struct kronecker_sum *b = &planner->plan->b;
    struct kronecker_term *own = ALLOCATE(temporary, b->count, struct kronecker_term);
    planner->has_failed = !own;
    for (int block = 0; own && block < planner->layout->block_count; block++) {
        int count = 0;
        for (int t = 0; t < b->count; t++)
            if (b->terms[t].block == block)
                own[count++] = b->terms[t];
        if (count)
            plan_block(planner, own, count);
    }
}

/* With one factor, all terms are rows of one matrix, so the transpose sums them in registers. */
static void plan_one_factor(struct planner *planner, struct allocation **temporary) {
    const struct kronecker_sum *b = &planner->plan->b;
    const int dim = planner->layout->element->dim;
    const struct factor_matrix whole = {
        (int)b->rows, dim, (double *)allocate(temporary, b->rows, dim * sizeof(double)), NULL,
        NULL};
    planner->has_failed = !whole.values;
    if (!whole.values || b->count == 0)
        return;
    for (int t = 0; t < b->count; t++) {
        const struct factor_matrix *matrix = b->terms[t].factors[0];
        double *rows = whole.values + (row_of_term(planner, &b->terms[t]) - dim) * dim;
        memcpy(rows, matrix->values, (size_t)matrix->rows * dim * sizeof *rows);
    }
    const struct tensor dofs = {0, (size_t)dim, {dim}};
    add_step(planner, &dofs, 0, &whole, 1, dim);
}

static size_t count_tiles(const struct contraction *contraction) {
    const size_t lines = contraction->before * contraction->after;
    return contraction->folded ? lines : (lines + 1) / 2 * contraction->matrix.count;
}

int make_plan(const struct layout *layout, const struct kronecker_sum *b,
              struct allocation **memory, struct plan *plan) {
    const feecdb_element *element = layout->element;
    const size_t most_steps = (size_t)b->count * (element->positions + 1);
    plan->b = *b;
    plan->step_count = 0;
    plan->steps = ALLOCATE(memory, most_steps, struct plan_step);
    plan->work_rows = element->dim + b->rows;

    struct allocation *temporary = NULL;
    struct planner planner = {layout, plan, memory, !plan->steps};
    if (plan->steps && element->positions == 1)
        plan_one_factor(&planner, &temporary);
    else if (plan->steps)
        plan_product(&planner, &temporary);
    free_all(temporary);
    if (planner.has_failed)
        return no_memory_for("the tables of the basis");
    plan->tiles = 0;
    for (int s = 0; s < plan->step_count; s++)
        plan->tiles += count_tiles(&plan->steps[s].forward) + count_tiles(&plan->steps[s].backward);
    return FEECDB_OK;
}

/* ---- Running -------------------------------------------------------------------------------- */

int make_batch_rows(const struct layout *layout, size_t work_rows, struct allocation **memory,
                    struct batch_rows *work) {
    const size_t dim = layout->element->dim;
    void *rows = allocate(memory, work_rows + dim, layout->row_bytes);
    if (!rows)
        return no_memory_for("a batch of cells");
    const struct batch_rows made = {
        layout, rows, row_of(layout, rows, dim), row_of(layout, rows, work_rows), {NULL, NULL, 0}};
    *work = made;
    return FEECDB_OK;
}

void evaluate_batch(const struct plan *plan, struct batch_rows *work) {
    const struct layout *layout = work->layout;
    for (int s = 0; s < plan->step_count; s++) {
        const struct plan_step *step = &plan->steps[s];
        layout->kernel->contract(&step->forward, row_of(layout, work->dofs, step->source),
                                 row_of(layout, work->dofs, step->target), &work->ahead);
    }
}

void integrate_batch(const struct plan *plan, struct batch_rows *work) {
    const struct layout *layout = work->layout;
    for (int s = plan->step_count - 1; s >= 0; s--) {
        const struct plan_step *step = &plan->steps[s];
        layout->kernel->contract(&step->backward, row_of(layout, work->dofs, step->target),
                                 row_of(layout, work->dofs, step->source), &work->ahead);
    }
}

/* Each lane evaluates one basis function. */
void tabulate_columns(const struct plan *plan, struct batch_rows *work, int first_dof, int count,
                      double *out) {
    const struct layout *layout = work->layout;
    const size_t lanes = layout->lanes;
    for (int first = 0; first < count; first += layout->lanes) {
        const int *places = layout->places + first_dof + first;
        const size_t used = cells_in_batch(layout, first, count);
        memset(work->dofs, 0, layout->element->dim * layout->row_bytes);
        for (size_t lane = 0; lane < used; lane++)
            write_real(work->dofs, holds_floats(layout->kernel), places[lane] * lanes + lane, 1);
        evaluate_batch(plan, work);
        for (size_t lane = 0; lane < used; lane++)
            for (size_t row = 0; row < plan->b.rows; row++)
                *out++ = read_real(work->values, holds_floats(layout->kernel), row * lanes + lane);
    }
}
