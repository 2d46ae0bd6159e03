/* The DOFs as quadrature sums. The trace on a face is integrated against the face's modes, and the
 * sparse weights combine those moments. Points come shape by shape, and then face by face. */

enum { MAX_INTERPOLATION_POINTS = 1 << 22 };

static void read_moments(struct reader *reader, int number, int degree, struct shape *shape) {
    const int width = binomial(shape->cell.n, reader->element->k);
    shape->modes = read_modes(reader, named(reader, "shapes/%d/modes", number), shape->cell);
    const int moments = width * shape->modes.count;
    expect_within(reader, "the number of moments on a face", moments, SCRATCH);
    const int rule_degree = degree + shape->modes.factor_degree;
    expect(reader, rule_degree <= MAX_DEGREE, "has too high a degree");
    named(reader, "shapes/%d/weights", number);
    shape->weights = read_sparse(reader, KEPT, reader->name, shape->dof_count, moments);

    struct gauss_rule *rule = reserve(reader, KEPT, 1, sizeof *rule);
    make_gauss_rule(&shape->cell, rule_degree, rule);
    shape->rule = rule;
}

/* Steps to the next face that has DOFs, in the order of the points; NULL starts and ends. */
static const struct face *next_with_dofs(const feecdb_element *element, const struct face *face) {
    const struct face *end = element->faces + element->first_face[element->cell.n + 1];
    const struct shape *shape = face ? face->shape : element->shapes;
    const struct face *next = face ? face + 1 : element->faces;
    for (; shape < element->shapes + element->shape_count; shape++, next = element->faces)
        for (; next < end && shape->dof_count > 0; next++)
            if (next->shape == shape)
                return next;
    return NULL;
}

static void read_interpolation(struct reader *reader) {
    feecdb_element *element = reader->element;
    const int n = element->cell.n;
    const int degree = *read_integers(reader, TEMPORARY, "interpolation/degree", 1, (int[]){1},
                                      element->r + n + 1);
    for (int s = 0; s < element->shape_count; s++)
        if (element->shapes[s].dof_count > 0)
            read_moments(reader, s, degree, &element->shapes[s]);

    const struct face *face = NULL;
    while ((face = next_with_dofs(element, face))) {
        element->interpolation_size += face->shape->rule->count;
        expect_within(reader, "the number of interpolation points",
                      (int64_t)element->interpolation_size, MAX_INTERPOLATION_POINTS);
    }
    double *x = reserve(reader, KEPT, element->interpolation_size * n, sizeof *x);
    element->interpolation_points = x;
    while ((face = next_with_dofs(element, face)))
        for (size_t p = 0; p < face->shape->rule->count; p++, x += n) {
            double t[MAX_N];
            gauss_point(face->shape->rule, p, t);
            place_on_face(face, n, t, x);
        }
}

/* Adds a form's value at one point of a rule to the moments (component, mode) on a face. */
static NEVER_INLINE void add_to_moments(const struct shape *shape, const struct trace *trace,
                                        const double *t, double weight, const double *value,
                                        double *moments) {
    double traced[MAX_COMPONENTS] = {0};
    for (int c = 0; c < trace->width; c++)
        add_to_trace(trace, c, weight * value[c], traced);
    double psi[MAX_MODES];
    modes_at_point(&shape->modes, t, psi);
    const int count = shape->modes.count;
    for (int c = 0; c < trace->trace_width; c++)
        for (int a = 0; a < count; a++)
            moments[c * count + a] += traced[c] * psi[a];
}

int feecdb_interpolate(const feecdb_element *element, const double *values, double *dofs) {
    if (!element || !values || !dofs)
        return missing_argument(__func__);
    double moments[SCRATCH];
    const struct face *face = NULL;
    while ((face = next_with_dofs(element, face))) {
        const struct shape *shape = face->shape;
        const struct trace trace = trace_on(element, face, FEECDB_U);
        memset(moments, 0, shape->weights.columns * sizeof *moments);
        for (size_t p = 0; p < shape->rule->count; p++, values += trace.width) {
            double t[MAX_N];
            const double weight = gauss_point(shape->rule, p, t);
            add_to_moments(shape, &trace, t, weight, values, moments);
        }
        for (int i = 0; i < shape->dof_count; i++)
            dofs[face->facts.first_dof + i] = row_times(&shape->weights, i, moments);
    }
    return FEECDB_OK;
}

size_t feecdb_interpolation_size(const feecdb_element *element) {
    return element ? element->interpolation_size : 0;
}

const double *feecdb_interpolation_points(const feecdb_element *element) {
    return element ? element->interpolation_points : NULL;
}
