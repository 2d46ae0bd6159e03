#include "plan.h"

#include "../base/dense.h"
#include "../element.h"
#include "strips.h"

#include <string.h>

/* ---- Planning ------------------------------------------------------------------------------- */

/* The terms of one block of DOFs form a tree. Its root is the DOFs, each step multiplies one axis
 * by a factor's matrix, and each leaf is a term's rows of B. Terms share their path for as long as
 * they have the same matrices. So steps add to their results in just two cases:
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

    const size_t width = matrix->columns;
    const struct matrix_view plain = {
        matrix->values, matrix->rows, matrix->columns, width, 1, sign};
    const struct matrix_view turned = {
        matrix->values, matrix->columns, matrix->rows, 1, width, sign};
    planner->has_failed |=
        !pack_strips(layout->kernel, plain, planner->memory, &step->forward.matrix) ||
        !pack_strips(layout->kernel, turned, planner->memory, &step->backward.matrix);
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

/* Takes the terms of the next branch out of a subtree. At the last factor, each term is a leaf. */
static struct subtree take_branch(struct subtree *tree, int factors) {
    const int count = tree->left == 1 ? 1 : gather_alike(tree->terms, tree->count, tree->factor);
    const struct subtree branch = {tree->terms, count, (tree->factor + 1) % factors,
                                   tree->left - 1};
    tree->terms += count;
    tree->count -= count;
    return branch;
}

static double count_multiplications(struct subtree tree, int factors, const struct tensor *node) {
    double count = 0;
    while (tree.left > 0 && tree.count > 0) {
        const struct subtree branch = take_branch(&tree, factors);
        const struct factor_matrix *matrix = branch.terms->factors[tree.factor];
        const struct tensor child = multiplied(node, tree.factor, matrix, 0);
        count += (double)node->size * matrix->rows + count_multiplications(branch, factors, &child);
    }
    return count;
}

/* Lists the steps depth first. The workspace is a stack, which is free from the row `vacant` on. */
static void plan_subtree(struct planner *planner, struct subtree tree, const struct tensor *node,
                         size_t vacant) {
    struct plan *plan = planner->plan;
    if (vacant > plan->work_rows)
        plan->work_rows = vacant;
    while (tree.count > 0) {
        const struct subtree branch = take_branch(&tree, planner->layout->element->positions);
        const struct kronecker_term *term = branch.terms;
        const struct factor_matrix *matrix = term->factors[tree.factor];
        struct plan_step *step = NULL;
        if (branch.left == 0) {
            const size_t target = row_of_term(planner, term);
            step = add_step(planner, node, tree.factor, matrix, term->sign, target);
            step->forward.adds = follows_another_block(&plan->b, term);
        } else {
            const struct tensor child = multiplied(node, tree.factor, matrix, vacant);
            step = add_step(planner, node, tree.factor, matrix, 1, vacant);
            plan_subtree(planner, branch, &child, vacant + child.size);
        }
        const bool is_last_branch = tree.count == 0;
        step->backward.adds = !is_last_branch;
    }
}

/* Plans the terms of one block, starting at the factor that makes them cheapest. */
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
    double least = count_multiplications(best, factors, &dofs);
    for (int first = 1; first < factors; first++) {
        const struct subtree tree = {terms, count, first, factors};
        const double cost = count_multiplications(tree, factors, &dofs);
        if (cost < least) {
            least = cost;
            best = tree;
        }
    }
    plan_subtree(planner, best, &dofs, element->dim + planner->plan->b.rows);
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
        (int)b->rows, dim, (double *)allocate(temporary, b->rows, dim * sizeof(double))};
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
    return (contraction->before * contraction->after + 1) / 2 * contraction->matrix.count;
}

int make_plan(const struct layout *layout, const struct kronecker_sum *b,
              struct allocation **memory, struct plan *plan) {
    const feecdb_element *element = layout->element;
    const size_t most_steps = (size_t)b->count * element->positions;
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
