/* Maps between the reference cell and its image, and between forms and vectors. */

static int check_space(const feecdb_element *element, int m) {
    if (element->cell.n <= m && m <= MAX_M)
        return FEECDB_OK;
    fail(FEECDB_INVALID_ARGUMENT, "m must be from n = %d to %d, found %d", element->cell.n, MAX_M,
         m);
    return FEECDB_INVALID_ARGUMENT;
}

static int check_jacobian(const feecdb_element *element, int m, const double *jacobian) {
    if (check_space(element, m))
        return FEECDB_INVALID_ARGUMENT;
    for (int i = 0; i < m * element->cell.n; i++)
        if (!isfinite(jacobian[i]))
            return fail(FEECDB_INVALID_ARGUMENT, "the Jacobian is not finite");
    return FEECDB_OK;
}

static double dot(const double *a, const double *b, int count) {
    double sum = 0;
    for (int i = 0; i < count; i++)
        sum += a[i] * b[i];
    return sum;
}

/* J = Q R, where Q has orthogonal columns and R is triangular with a unit diagonal. */
struct frame {
    double q[MAX_N][MAX_M];
    double squares[MAX_N]; /* of the lengths of Q's columns */
    double r[MAX_N][MAX_N];
    double volume;
    bool is_flat;
};

/* Gram and Schmidt's method, done twice so that slivers stay accurate. */
static void orthogonalise(const double *jacobian, int m, int n, struct frame *frame) {
    double edges = 1;
    frame->volume = 1;
    for (int j = 0; j < n; j++) {
        double *column = frame->q[j];
        for (int a = 0; a < m; a++)
            column[a] = jacobian[a * n + j];
        edges *= sqrt(dot(column, column, m));
        for (int i = 0; i < j; i++)
            frame->r[i][j] = 0;
        for (int pass = 0; pass < 2; pass++)
            for (int i = 0; i < j && frame->volume > 0; i++) {
                const double share = dot(frame->q[i], column, m) / frame->squares[i];
                frame->r[i][j] += share;
                for (int a = 0; a < m; a++)
                    column[a] -= share * frame->q[i][a];
            }
        frame->squares[j] = dot(column, column, m);
        frame->volume *= sqrt(frame->squares[j]);
    }
    frame->is_flat = frame->volume <= 1e-15 * edges;
}

/* Fills in the minors (C(n, j), C(m, j)) of the Jacobian's left inverse, which push j-forms
 * forward, and the volume factor. */
static int forward_matrix(const double *jacobian, int m, int n, int j, double *matrix,
                          double *volume) {
    struct frame frame;
    orthogonalise(jacobian, m, n, &frame);
    if (frame.is_flat) {
        fail(FEECDB_INVALID_ARGUMENT, "the Jacobian is singular: its cell has no volume");
        return FEECDB_INVALID_ARGUMENT;
    }
    double inverse[MAX_N * MAX_M];
    for (int i = n - 1; i >= 0; i--)
        for (int a = 0; a < m; a++) {
            double entry = frame.q[i][a] / frame.squares[i];
            for (int later = i + 1; later < n; later++)
                entry -= frame.r[i][later] * inverse[later * m + a];
            inverse[i * m + a] = entry;
        }
    compound(inverse, n, m, j, matrix);
    *volume = frame.volume;
    return FEECDB_OK;
}

static ALWAYS_INLINE void transform_rows(const double *matrix, int height, int width, size_t count,
                                         const double *values, double *out) {
    for (size_t p = 0; p < count; p++) {
        double row[MAX_ALTERNATORS];
        for (int i = 0; i < height; i++)
            row[i] = values[p * height + i];
        for (int j = 0; j < width; j++) {
            double sum = 0;
            for (int i = 0; i < height; i++)
                sum += row[i] * matrix[i * width + j];
            out[p * width + j] = sum;
        }
    }
}

/* out (count, width) = values (count, height) times the matrix. */
static void transform(const double *matrix, int height, int width, size_t count,
                      const double *values, double *out) {
    /* With constant sizes the compiler removes the loops, for vectors in 3D. */
    if (height == 3 && width == 3)
        transform_rows(matrix, 3, 3, count, values, out);
    else
        transform_rows(matrix, height, width, count, values, out);
}

/* Checks what both maps share. A form with no components needs no arrays. */
static int check_map(const char *function, const feecdb_element *element, int form, int m,
                     const double *jacobian, size_t count, const double *values,
                     const double *out) {
    if (!element || !jacobian)
        return missing_argument(function);
    if (check_form(form) || check_jacobian(element, m, jacobian))
        return FEECDB_INVALID_ARGUMENT;
    if (count && element->k + form <= m && (!values || !out))
        return missing_argument(function);
    return FEECDB_OK;
}

int feecdb_push_forward(const feecdb_element *element, int form, int m, const double *jacobian,
                        size_t count, const double *reference, double *out) {
    if (check_map(__func__, element, form, m, jacobian, count, reference, out))
        return FEECDB_INVALID_ARGUMENT;
    const int n = element->cell.n;
    const int j = element->k + form;
    double matrix[MAX_COMPONENTS * MAX_ALTERNATORS];
    double volume = 0;
    const int status = forward_matrix(jacobian, m, n, j, matrix, &volume);
    if (status == FEECDB_OK)
        transform(matrix, binomial(n, j), binomial(m, j), count, reference, out);
    return status;
}

int feecdb_pull_back(const feecdb_element *element, int form, int m, const double *jacobian,
                     size_t count, const double *physical, double *out) {
    if (check_map(__func__, element, form, m, jacobian, count, physical, out))
        return FEECDB_INVALID_ARGUMENT;
    const int n = element->cell.n;
    const int j = element->k + form;
    double matrix[MAX_ALTERNATORS * MAX_COMPONENTS];
    compound(jacobian, m, n, j, matrix);
    transform(matrix, binomial(m, j), binomial(n, j), count, physical, out);
    return FEECDB_OK;
}

int feecdb_volume(const feecdb_element *element, int m, const double *jacobian, double *volume) {
    if (!element || !jacobian || !volume)
        return missing_argument(__func__);
    if (check_jacobian(element, m, jacobian))
        return FEECDB_INVALID_ARGUMENT;
    struct frame frame;
    orthogonalise(jacobian, m, element->cell.n, &frame);
    *volume = frame.volume;
    return FEECDB_OK;
}

static int usual_proxy(int n, int k) {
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
    double matrix[MAX_M * MAX_M] = {0};
    for (int i = 0; i < m; i++) {
        const int component = m - 1 - i;
        matrix[to_vectors ? component * m + i : i * m + component] = i % 2 ? -1 : 1;
    }
    transform(matrix, m, m, count, values, out);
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
