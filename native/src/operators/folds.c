/* The even-odd decomposition of A. Solomonoff, "A fast algorithm for spectral differentiation".
 *
 * An interval's points are symmetric about its middle. If its functions are too, then the sums of
 * mirrored values depend on only half of the inputs, and their differences on the other half. */
#include "../base/dense.h"
#include "../base/indices.h"
#include "strips.h"

#include <math.h>

/* With fewer entries, the sums and differences cost as much as the fused multiply-adds that they
 * save. The portable kernel has none of those, and gains at any size. */
enum { WORTH_FOLDING = 30 };

/* Each point, and each function, is even, odd, or the mirror image of that at the other end. */
enum parity { ODD = -1, MIRRORED = 0, EVEN = 1 };

/* The rows or the columns in pairs: the mirrored ones, then any that are paired with themselves,
 * and then each even one with an odd one. */
struct pairing {
    int count, mirrored, with_itself;
    int members[MOST_FOLDED][2];
};

/* Whether function a, read backwards, is `sign` times function b. The view is (point, function). */
static bool is_image(const struct matrix_view *table, int a, int b, int sign) {
    double size = 0;
    double misfit = 0;
    for (int p = 0; p < table->rows; p++) {
        const double value = view_entry(table, p, b);
        size = fmax(size, fabs(value));
        misfit = fmax(misfit, fabs(view_entry(table, table->rows - 1 - p, a) - sign * value));
    }
    return misfit <= 2e-14 * size;
}

/* Gives false unless each function is even, or odd, or `sign` times the image of its opposite. */
static bool find_parities(const struct matrix_view *table, int sign, int *parities) {
    for (int f = 0; f < table->columns; f++) {
        const int opposite = table->columns - 1 - f;
        const bool is_mirrored = f > opposite ? parities[opposite] == MIRRORED
                                              : f < opposite && is_image(table, f, opposite, sign);
        if (is_mirrored)
            parities[f] = MIRRORED;
        else if (is_image(table, f, f, EVEN))
            parities[f] = EVEN;
        else if (is_image(table, f, f, ODD))
            parities[f] = ODD;
        else
            return false;
    }
    return true;
}

static void add_pair(struct pairing *pairing, int first, int second) {
    pairing->members[pairing->count][0] = first;
    pairing->members[pairing->count++][1] = second;
}

/* In a pair of an even and an odd one, the first has the parity `leading`. */
static struct pairing pair_up(const int *parities, int count, int leading) {
    struct pairing pairing = ZEROED;
    int singles[2][MOST_FOLDED] = {{0}};
    int counts[2] = {0, 0};
    for (int i = 0; i < count; i++) {
        const int kind = parities[i] != leading;
        if (parities[i] != MIRRORED)
            singles[kind][counts[kind]++] = i;
        else if (i < count / 2)
            add_pair(&pairing, i, count - 1 - i);
    }
    pairing.mirrored = pairing.count;
    const int both = smaller(counts[0], counts[1]);
    for (int kind = 0; kind < 2; kind++)
        for (int i = both; i < counts[kind]; i++, pairing.with_itself++)
            add_pair(&pairing, singles[kind][i], singles[kind][i]);
    for (int i = 0; i < both; i++)
        add_pair(&pairing, singles[0][i], singles[1][i]);
    return pairing;
}

/* The share of a pair's member in one half, which undoes the kernel's sums and differences. */
static double share(const struct pairing *pairing, int pair, int member, int half, int sign) {
    if (pair >= pairing->mirrored)
        return member == half;
    return member == 0 ? 0.5 : (half == 0 ? 0.5 : -0.5) * sign;
}

static struct pairs along_line(const struct pairing *pairing, int mirrored, size_t stride) {
    struct pairs pairs = {pairing->count, mirrored, {{0}}};
    for (int pair = 0; pair < pairing->count; pair++)
        for (int member = 0; member < 2; member++)
            pairs.offsets[pair][member] = pairing->members[pair][member] * stride;
    return pairs;
}

static bool is_with_itself(const struct pairing *pairing, int pair) {
    return pairing->members[pair][0] == pairing->members[pair][1];
}

static double folded_entry(const struct matrix_view *matrix, const struct pairing *rows, int row,
                           const struct pairing *columns, int column, int half, int sign) {
    /* Both halves lead from such an input to such an output, and one is enough. */
    if (half == 1 && is_with_itself(rows, row) && is_with_itself(columns, column))
        return 0;
    double entry = 0;
    for (int i = 0; i < 2; i++)
        for (int j = 0; j < 2; j++)
            entry += share(rows, row, i, half, 1) * share(columns, column, j, half, sign) *
                     view_entry(matrix, rows->members[row][i], columns->members[column][j]);
    return entry;
}

static bool pack_folded(const struct batch_kernel *kernel, const struct matrix_view *matrix,
                        const struct pairing *rows, const struct pairing *columns, int sign,
                        struct allocation **memory, struct contraction *step) {
    const int entries = rows->count * columns->count * 2;
    struct folded_matrix *folded = ALLOCATE(memory, 1, struct folded_matrix);
    void *values = allocate(memory, (size_t)entries * kernel->width, kernel->real_bytes);
    if (!folded || !values)
        return false;
    for (int e = 0; e < entries; e++) {
        const int row = e / 2 / columns->count;
        const int column = e / 2 % columns->count;
        const double entry = folded_entry(matrix, rows, row, columns, column, e % 2, sign);
        for (int lane = 0; lane < kernel->width; lane++)
            write_real(values, holds_floats(kernel), e * kernel->width + lane, entry);
    }
    /* An output that is paired with itself needs both halves, and so their sum. */
    folded->rows =
        along_line(rows, rows->mirrored + rows->with_itself, step->after * kernel->width);
    folded->columns = along_line(columns, columns->mirrored, step->after * kernel->width);
    folded->sign = sign;
    folded->values = values;
    step->matrix.rows = matrix->rows;
    step->matrix.columns = matrix->columns;
    step->folded = folded;
    return true;
}

bool pack_table(const struct batch_kernel *kernel, struct matrix_view table, bool transpose,
                struct allocation **memory, struct contraction *step) {
    const struct matrix_view turned = {table.values,        table.columns,    table.rows,
                                       table.column_stride, table.row_stride, table.sign};
    const struct matrix_view matrix = transpose ? turned : table;
    int of_functions[MOST_FOLDED];
    int sign = 1;
    const bool is_portable = register_bits(kernel) <= 128;
    const bool gains = is_portable || table.rows * table.columns >= WORTH_FOLDING;
    bool folds = gains && larger(table.rows, table.columns) <= MOST_FOLDED;
    if (folds && !find_parities(&table, sign, of_functions)) {
        sign = -1;
        folds = find_parities(&table, sign, of_functions);
    }
    if (folds) {
        int of_points[MOST_FOLDED] = {MIRRORED};
        of_points[table.rows / 2] = table.rows % 2 ? EVEN : MIRRORED;
        const struct pairing points = pair_up(of_points, table.rows, EVEN);
        const struct pairing functions =
            pair_up(of_functions, table.columns, transpose ? sign : EVEN);
        const struct pairing *rows = transpose ? &functions : &points;
        const struct pairing *columns = transpose ? &points : &functions;
        if (columns->count <= kernel->tallest)
            return pack_folded(kernel, &matrix, rows, columns, sign, memory, step);
    }
    return pack_strips(kernel, matrix, memory, &step->matrix);
}
