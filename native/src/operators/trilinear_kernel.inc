/* D on trilinear cells, computed at each point instead of read from memory.
 *
 * With the columns t_a of the Jacobian and their cross products c_a, D is the weight times
 *
 *     K |det| for 0-forms,   c_a . K c_b / |det| for 1-forms,
 *     K / |det| for 3-forms, t_a . K t_b / |det| for the fluxes that stand for 2-forms. */

struct VERSION(triple) {
    VECTOR x, y, z;
};
#define TRIPLE struct VERSION(triple)

static TARGET ALWAYS_INLINE TRIPLE VERSION(load_triple)(const REAL *first, size_t stride) {
    const TRIPLE loaded = {LOAD(first), LOAD(first + stride), LOAD(first + 2 * stride)};
    return loaded;
}

/* a + factor b */
static TARGET ALWAYS_INLINE TRIPLE VERSION(add_multiple)(TRIPLE a, VECTOR factor, TRIPLE b) {
    const TRIPLE sum = {MULTIPLY_ADD(factor, b.x, a.x), MULTIPLY_ADD(factor, b.y, a.y),
                        MULTIPLY_ADD(factor, b.z, a.z)};
    return sum;
}

/* u.x rows[0] + u.y rows[1] + u.z rows[2] */
static TARGET ALWAYS_INLINE TRIPLE VERSION(sum_of_rows)(TRIPLE u, const TRIPLE *rows) {
    const TRIPLE first = {u.x * rows[0].x, u.x * rows[0].y, u.x * rows[0].z};
    return VERSION(add_multiple)(VERSION(add_multiple)(first, u.y, rows[1]), u.z, rows[2]);
}

static TARGET ALWAYS_INLINE VECTOR VERSION(inner)(TRIPLE a, TRIPLE b) {
    return MULTIPLY_ADD(a.x, b.x, MULTIPLY_ADD(a.y, b.y, a.z * b.z));
}

static TARGET ALWAYS_INLINE TRIPLE VERSION(cross)(TRIPLE a, TRIPLE b) {
    const TRIPLE product = {MULTIPLY_ADD(a.y, b.z, -(a.z * b.y)),
                            MULTIPLY_ADD(a.z, b.x, -(a.x * b.z)),
                            MULTIPLY_ADD(a.x, b.y, -(a.y * b.x))};
    return product;
}

/* The term of u or of du, in one register's cells. Its coefficient is number * scale * matrix. */
struct VERSION(term) {
    VECTOR number;
    TRIPLE columns[3];
    REAL *values;       /* (component, point), or NULL if there is no such term */
    const REAL *scales; /* (point), or NULL */
    bool has_matrix;
};

static TARGET struct VERSION(term)
    VERSION(read_term)(const struct metric *metric, const REAL *entries, bool transpose,
                       size_t lanes, REAL *values) {
    struct VERSION(term) term = ZEROED;
    if (metric->width == 0)
        return term;
    term.values = values;
    term.scales = metric->is_scaled ? entries + shared_rows(metric) * lanes : NULL;
    term.number = LOAD(entries + TRILINEAR_ROWS * lanes);
    term.has_matrix = metric->has_matrix;
    const REAL *matrix = entries + (TRILINEAR_ROWS + 1) * lanes;
    for (size_t b = 0; b < 3 && term.has_matrix; b++)
        term.columns[b] = transpose ? VERSION(load_triple)(matrix + 3 * b * lanes, lanes)
                                    : VERSION(load_triple)(matrix + b * lanes, 3 * lanes);
    return term;
}

/* Multiplies both terms at one point, which lies `place` numbers into each component. */
static TARGET ALWAYS_INLINE void VERSION(weigh_by_tangents)(int k,
                                                            const struct VERSION(term) * terms,
                                                            const TRIPLE *t, VECTOR weight,
                                                            size_t place, size_t stride) {
    TRIPLE c[3];
    UNROLLED_FOR (int a = 0; a < 3; a++)
        c[a] = VERSION(cross)(t[(a + 1) % 3], t[(a + 2) % 3]);
    /* The flux of a 2-form is (u_12, -u_02, u_01). */
    const TRIPLE minus_t_1 = {-t[1].x, -t[1].y, -t[1].z};
    TRIPLE fluxes[3];
    fluxes[0] = t[2];
    fluxes[1] = minus_t_1;
    fluxes[2] = t[0];
    const VECTOR volume = MAGNITUDE(VERSION(inner)(t[0], c[0]));
    const VECTOR over_volume = weight / volume;
    UNROLLED_FOR (int form = FEECDB_U; form <= FEECDB_DU; form++) {
        const struct VERSION(term) *term = &terms[form];
        const int degree = k + form;
        if (degree > 3 || !term->values)
            continue;
        REAL *values = term->values + place;
        VECTOR scale = term->number * over_volume;
        if (degree == 0)
            scale = term->number * weight * volume;
        if (term->scales)
            scale = scale * LOAD(term->scales + place);
        if (degree == 0 || degree == 3) {
            STORE(values, scale * LOAD(values));
            continue;
        }
        const TRIPLE *frame = degree == 1 ? c : fluxes;
        TRIPLE in_space = VERSION(sum_of_rows)(VERSION(load_triple)(values, stride), frame);
        if (term->has_matrix)
            in_space = VERSION(sum_of_rows)(in_space, term->columns);
        UNROLLED_FOR (int a = 0; a < 3; a++)
            STORE(values + a * stride, scale * VERSION(inner)(frame[a], in_space));
    }
}

/* Along a line of points only z changes. There t_2 is constant, and t_0 and t_1 are affine. */
static TARGET ALWAYS_INLINE void VERSION(weigh_lines)(int k, struct metric metric, const REAL *map,
                                                      const struct VERSION(term) * terms,
                                                      size_t lanes) {
    TRIPLE a[8]; /* The bits of the index say which of x, y and z the map's term has. */
    UNROLLED_FOR (size_t set = 1; set < 8; set++)
        a[set] = VERSION(load_triple)(map + 3 * (set - 1) * lanes, lanes);
    for (size_t first = 0; first < (size_t)metric.points; first += metric.line_length) {
        const VECTOR x = SPLAT((REAL)metric.coordinates[3 * first]);
        const VECTOR y = SPLAT((REAL)metric.coordinates[3 * first + 1]);
        const TRIPLE start_0 = VERSION(add_multiple)(a[1], y, a[3]);
        const TRIPLE start_1 = VERSION(add_multiple)(a[2], x, a[3]);
        const TRIPLE slope_0 = VERSION(add_multiple)(a[5], y, a[7]);
        const TRIPLE slope_1 = VERSION(add_multiple)(a[6], x, a[7]);
        TRIPLE t[3];
        t[2] = VERSION(add_multiple)(VERSION(add_multiple)(a[4], x, a[5]), y, slope_1);
        for (size_t p = first; p < first + metric.line_length; p++) {
            const VECTOR z = SPLAT((REAL)metric.coordinates[3 * p + 2]);
            t[0] = VERSION(add_multiple)(start_0, z, slope_0);
            t[1] = VERSION(add_multiple)(start_1, z, slope_1);
            const VECTOR weight = SPLAT((REAL)metric.weights[p]);
            VERSION(weigh_by_tangents)(k, terms, t, weight, p * lanes, metric.points * lanes);
        }
    }
}

static TARGET void VERSION(weigh_trilinear)(const struct metric *metrics, const void *entries,
                                            bool transpose, int vectors, void *rows) {
    const size_t lanes = (size_t)vectors * WIDTH;
    const struct metric *u = &metrics[FEECDB_U];
    const struct metric *du = &metrics[FEECDB_DU];
    const int own_k = u->width ? u->form_degree : du->form_degree - 1;
    for (size_t lane = 0; lane < lanes; lane += WIDTH) {
        const REAL *first = (const REAL *)entries + lane;
        REAL *values = (REAL *)rows + lane;
        const REAL *du_first = first + metric_rows(u) * lanes;
        REAL *du_values = values + (size_t)u->width * u->points * lanes;
        struct VERSION(term) terms[2];
        terms[FEECDB_U] = VERSION(read_term)(u, first, transpose, lanes, values);
        terms[FEECDB_DU] = VERSION(read_term)(du, du_first, transpose, lanes, du_values);
        UNROLLED_FOR (int k = 0; k <= 3; k++)
            if (k == own_k)
                VERSION(weigh_lines)(k, u->width ? *u : *du, first, terms, lanes);
    }
}

#undef TRIPLE
