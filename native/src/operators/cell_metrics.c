/* From the user's geometry and coefficients to D, in the rows that `struct metric` describes. */
#include "../base/dense.h"
#include "../base/errors.h"
#include "../element.h"
#include "../geometry/metrics.h"
#include "operator.h"
#include "straight_cells.h"

#include <math.h>

/* A coefficient's array as (cell, point, number), where a step of 0 repeats the first entry. */
struct coefficient_steps {
    size_t size, per_point, per_cell, total;
};

const feecdb_coefficient *term_of(const feecdb_operator *op, const feecdb_cells *cells, int form) {
    const feecdb_element *element = op->layout.element;
    const feecdb_coefficient *coefficient = form == FEECDB_U ? &cells->mass : &cells->stiffness;
    return coefficient->values && element->k + form <= element->cell.n ? coefficient : NULL;
}

static struct coefficient_steps steps_of(const feecdb_operator *op, const feecdb_cells *cells,
                                         int form) {
    const feecdb_coefficient *coefficient = term_of(op, cells, form);
    const size_t width = binomial(cells->m, op->layout.element->k + form);
    const size_t size = coefficient->is_matrix ? width * width : 1;
    struct coefficient_steps steps = {size, 0, 0, size};
    if (coefficient->varies == FEECDB_CONSTANT)
        return steps;
    steps.per_point = coefficient->varies == FEECDB_PER_POINT ? size : 0;
    steps.per_cell = coefficient->varies == FEECDB_PER_POINT ? op->points * size : size;
    steps.total = cells->count * steps.per_cell;
    return steps;
}

int check_coefficient(const feecdb_operator *op, const feecdb_cells *cells, int form) {
    const feecdb_coefficient *coefficient = term_of(op, cells, form);
    const char *name = form == FEECDB_U ? "mass" : "stiffness";
    if (coefficient->varies < FEECDB_CONSTANT || coefficient->varies > FEECDB_PER_POINT)
        return fail(FEECDB_INVALID_ARGUMENT,
                    "%s.varies must be FEECDB_CONSTANT, FEECDB_PER_CELL or FEECDB_PER_POINT, "
                    "found %d",
                    name, coefficient->varies);
    const struct coefficient_steps steps = steps_of(op, cells, form);
    for (size_t i = 0; i < steps.total; i++)
        if (!is_finite(&coefficient->values[i]))
            return fail(FEECDB_INVALID_ARGUMENT, "the %s coefficient is not finite in cell %zu",
                        name, steps.per_cell ? i / steps.per_cell : 0);
    return FEECDB_OK;
}

static bool has_symmetric_values(const feecdb_operator *op, const feecdb_cells *cells, int form) {
    const feecdb_coefficient *coefficient = term_of(op, cells, form);
    const struct coefficient_steps steps = steps_of(op, cells, form);
    const int width = binomial(cells->m, op->layout.element->k + form);
    for (size_t first = 0; first < steps.total && coefficient->is_matrix; first += steps.size) {
        const double *matrix = coefficient->values + first;
        for (int a = 0; a < width; a++)
            for (int b = 0; b < a; b++)
                if (matrix[a * width + b] != matrix[b * width + a])
                    return false;
    }
    return true;
}

static struct metric describe_metric(const feecdb_operator *op, const feecdb_cells *cells, int form,
                                     const struct shared_plan *b, bool is_trilinear) {
    const feecdb_coefficient *coefficient = term_of(op, cells, form);
    const bool is_per_point = coefficient->varies == FEECDB_PER_POINT;
    struct metric metric;
    metric.width = b->plan.b.sections[form].width;
    metric.points = b->plan.b.sections[form].points;
    metric.weights = b->is_by_modes ? NULL : op->weights;
    metric.is_symmetric = has_symmetric_values(op, cells, form);
    metric.is_trilinear = is_trilinear;
    metric.varies =
        !metric.is_trilinear && (cells->is_curved || (is_per_point && coefficient->is_matrix));
    metric.is_scaled = is_per_point && !metric.varies;
    metric.has_matrix = steps_of(op, cells, form).size > 1;
    metric.form_degree = op->layout.element->k + form;
    metric.line_length = op->line_length;
    metric.coordinates = op->coordinates;
    return metric;
}

/* One call, while it stores the D of one form. */
struct metric_maker {
    const feecdb_operator *op;
    const feecdb_cells *cells;
    const double *vertices;
    int form;
    const struct metric *metric;
    double *jacobians; /* room for those of one cell's points */
    double *full;      /* room for their whole matrices */
    double *numbers;   /* what one cell stores, a number for each row */
};

static const double *vertices_of(const struct metric_maker *maker, size_t cell) {
    return maker->vertices + cell * maker->op->layout.element->first_face[1] * maker->cells->m;
}

static const double *jacobians_of(const struct metric_maker *maker, size_t cell) {
    static const double origin[MAX_N] = {0};
    const struct cell *shape = &maker->op->layout.element->cell;
    const feecdb_cells *cells = maker->cells;
    const size_t count = cells->is_curved ? maker->op->points : 1;
    if (!maker->vertices)
        return cells->jacobians + cell * count * cells->m * shape->n;
    straight_jacobians(shape, cells->m, vertices_of(maker, cell), count,
                       cells->is_curved ? maker->op->coordinates : origin, maker->jacobians);
    return maker->jacobians;
}

/* Lists the entries of one cell's matrices, given its coefficient. */
static int list_matrices(const struct metric_maker *maker, size_t cell, const double *values) {
    const struct metric *metric = maker->metric;
    const feecdb_cells *cells = maker->cells;
    struct metric_request request;
    request.m = cells->m;
    request.n = maker->op->layout.element->cell.n;
    request.j = metric->form_degree;
    request.count = metric->varies ? maker->op->points : 1;
    request.jacobians = jacobians_of(maker, cell);
    request.jacobian_step = cells->is_curved ? (size_t)request.m * request.n : 0;
    request.coefficients = values;
    request.coefficient_step =
        metric->varies ? steps_of(maker->op, cells, maker->form).per_point : 0;
    request.is_matrix = metric->has_matrix;
    if (find_metrics(&request, maker->full))
        return fail(FEECDB_INVALID_ARGUMENT, "in cell %zu, %s", cell,
                    feecdb_message(FEECDB_INVALID_ARGUMENT));
    const int width = metric->width;
    const double *full = maker->full;
    double *number = maker->numbers;
    for (size_t p = 0; p < request.count; p++, full += width * width)
        for (int a = 0; a < width; a++)
            for (int b = metric->is_symmetric ? a : 0; b < width; b++)
                *number++ = full[a * width + b];
    return FEECDB_OK;
}

/* Lists a trilinear cell's numbers instead, and gives the size of the coefficient among them. */
static double list_trilinear(const struct metric_maker *maker, size_t cell, const double *values) {
    const struct metric *metric = maker->metric;
    const struct trilinear_map map =
        trilinear_map_of(&maker->op->layout.element->cell, vertices_of(maker, cell));
    double *number = maker->numbers;
    for (int e = 0; e < TRILINEAR_ROWS; e++)
        *number++ = map.terms[1 + e / 3][e % 3];
    const double size = metric->has_matrix ? largest_size(values, 9) : values[0];
    const double scale = size * pow(map.size, 3 - 2 * metric->form_degree);
    *number++ = scale;
    /* A flux has the components of its 2-form backwards, and the middle one with a minus. */
    for (int e = 0; e < 9 && metric->has_matrix; e++) {
        const double entry =
            metric->form_degree == 2 ? (e % 2 ? -1 : 1) * values[8 - e] : values[e];
        *number++ = size > 0 ? entry / size : 0;
    }
    return fabs(scale);
}

/* Writes one cell's D into a lane of `rows`, and keeps track of its largest entry. */
static int store_metric(const struct metric_maker *maker, size_t cell, size_t lane, void *rows,
                        double *largest) {
    static const double one = 1;
    const struct metric *metric = maker->metric;
    const struct layout *layout = &maker->op->layout;
    const double *values = term_of(maker->op, maker->cells, maker->form)->values +
                           cell * steps_of(maker->op, maker->cells, maker->form).per_cell;
    const size_t scales = metric->is_scaled ? metric->points : 0;
    const size_t count = metric_rows(metric) - scales;
    const bool is_float = holds_floats(layout->kernel);
    double size = 0;
    if (metric->is_trilinear)
        size = list_trilinear(maker, cell, scales ? &one : values);
    else if (list_matrices(maker, cell, scales ? &one : values))
        return FEECDB_INVALID_ARGUMENT;
    else if (is_float)
        size = largest_size(maker->numbers, count);
    if (is_float)
        *largest = fmax(*largest, scales ? size * largest_size(values, scales) : size);
    for (size_t row = 0; row < count; row++)
        write_real(rows, is_float, row * layout->lanes + lane, maker->numbers[row]);
    for (size_t p = 0; p < scales; p++)
        write_real(rows, is_float, (count + p) * layout->lanes + lane, values[p]);
    return FEECDB_OK;
}

static int store_form(struct metric_maker maker, size_t first_row, struct cell_group *group) {
    const struct layout *layout = &maker.op->layout;
    const struct metric *metric = maker.metric;
    const size_t count = maker.cells->count;
    const size_t points = metric->varies ? metric->points : 1;
    struct allocation *temporary = NULL;
    maker.jacobians =
        ALLOCATE(&temporary, points * maker.cells->m * layout->element->cell.n, double);
    maker.full = ALLOCATE(&temporary, points * metric->width * metric->width, double);
    maker.numbers = ALLOCATE(&temporary, metric_rows(metric), double);
    int status = maker.jacobians && maker.full && maker.numbers
                     ? FEECDB_OK
                     : no_memory_for("the cells' geometry");
    /* Spare lanes repeat the last cell, so that nothing divides by zero. */
    for (size_t i = 0; i < group->batches * layout->lanes && status == FEECDB_OK; i++) {
        void *rows =
            row_of(layout, group->entries, i / layout->lanes * group->metric_rows + first_row);
        status = store_metric(&maker, i < count ? i : count - 1, i % layout->lanes, rows,
                              &group->largest);
    }
    free_all(temporary);
    return status;
}

/* Computing D takes about 50 operations at a point. With few points, narrow registers read it
 * sooner, above all for 0-forms, whose D is small. The limits are measured. */
static bool is_faster_stored(const feecdb_operator *op) {
    const int bits = register_bits(op->layout.kernel);
    if (op->layout.element->k == 0)
        return bits <= 256 && op->points <= 125;
    return bits <= 128 && op->points <= 27;
}

int store_metrics(const feecdb_operator *op, const feecdb_cells *cells, const double *vertices,
                  struct cell_group *group) {
    bool trilinear = vertices && !is_faster_stored(op) &&
                     are_trilinear(&op->layout.element->cell, cells->m, cells->count, vertices);
    for (int form = FEECDB_U; form <= FEECDB_DU; form++)
        trilinear &= !term_of(op, cells, form) || steps_of(op, cells, form).per_point <= 1;
    size_t first_rows[2];
    for (int form = FEECDB_U; form <= FEECDB_DU; form++) {
        first_rows[form] = group->metric_rows;
        if (term_of(op, cells, form)) {
            group->metrics[form] = describe_metric(op, cells, form, group->b, trilinear);
            group->metric_rows += metric_rows(&group->metrics[form]);
        }
    }
    group->entries =
        allocate(&group->memory, group->batches, group->metric_rows * op->layout.row_bytes);
    int status = group->entries ? FEECDB_OK : no_memory_for("the cells' geometry");
    for (int form = FEECDB_U; form <= FEECDB_DU && status == FEECDB_OK; form++) {
        const struct metric_maker maker = {op,   cells, vertices, form, &group->metrics[form],
                                           NULL, NULL,  NULL};
        if (term_of(op, cells, form))
            status = store_form(maker, first_rows[form], group);
    }
    return status;
}
