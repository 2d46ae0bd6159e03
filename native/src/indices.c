/* Multi-indices, alternators and minors, in the orders that all tables use. */

static int smaller(int a, int b) { return a < b ? a : b; }

static int larger(int a, int b) { return a > b ? a : b; }

static int binomial(int n, int k) {
    int result = 0 <= k && k <= n;
    for (int i = 0; i < k && result; i++)
        result = result * (n - i) / (i + 1);
    return result;
}

static int sum_of(const int *numbers, int count) {
    int sum = 0;
    for (int i = 0; i < count; i++)
        sum += numbers[i];
    return sum;
}

/* Steps through 000, 100, 010, 001, 200, 110, 101, 020, ..., and returns the new total order. */
static int next_order(int n, int *order) {
    const int last = order[n - 1];
    order[n - 1] = 0;
    int axis = n - 2;
    while (axis >= 0 && order[axis] == 0)
        axis--;
    if (axis >= 0)
        order[axis]--;
    order[axis + 1] = last + 1;
    return sum_of(order, n);
}

static int count_axes(axis_set axes) {
    int count = 0;
    for (; axes; axes &= axes - 1)
        count++;
    return count;
}

/* Appends `chosen` together with each choice of k more axes from `first` up to n. */
static axis_set *choose_axes(int first, int n, int k, axis_set chosen, axis_set *out) {
    if (k == 0)
        *out++ = chosen;
    for (int axis = first; k > 0 && axis <= n - k; axis++)
        out = choose_axes(axis + 1, n, k - 1, chosen | 1U << axis, out);
    return out;
}

/* Lists the alternators of k-forms in n variables lexicographically, and returns their number. */
static int list_alternators(int n, int k, axis_set *out) {
    return (int)(choose_axes(0, n, k, 0, out) - out);
}

/* Fills numbers[sigma] with the place of dx^sigma among the alternators of its own degree. */
static void number_alternators(int n, int numbers[1 << MAX_N]) {
    for (int k = 0; k <= n; k++) {
        axis_set alternators[MAX_COMPONENTS];
        const int count = list_alternators(n, k, alternators);
        for (int i = 0; i < count; i++)
            numbers[alternators[i]] = i;
    }
}

/* The determinant of some rows and columns, by Laplace's expansion: integers stay exact. */
static double minor_of(const double *matrix, int width, axis_set rows, axis_set columns) {
    if (rows == 0)
        return 1;
    int row = 0;
    while (!(rows >> row & 1))
        row++;
    double sum = 0;
    double sign = 1;
    for (int column = 0; column < width; column++) {
        if (!(columns >> column & 1))
            continue;
        const double entry = matrix[row * width + column];
        if (entry != 0)
            sum += sign * entry * minor_of(matrix, width, rows ^ 1U << row, columns ^ 1U << column);
        sign = -sign;
    }
    return sum;
}

/* The k x k minors of a matrix (height, width), as (C(height, k), C(width, k)). */
static void compound(const double *matrix, int height, int width, int k, double *out) {
    axis_set rows[MAX_ALTERNATORS];
    axis_set columns[MAX_ALTERNATORS];
    const int row_count = list_alternators(height, k, rows);
    const int column_count = list_alternators(width, k, columns);
    for (int i = 0; i < row_count; i++)
        for (int j = 0; j < column_count; j++)
            *out++ = minor_of(matrix, width, rows[i], columns[j]);
}
