/* The loops of batch_kernels.h, in the words of vectors.inc. */
#include "../base/vectors.inc"

/* ---- Contractions --------------------------------------------------------------------------- */

/* Multiplies two lines by a strip of a constant height, with all sums in registers. Along a line
 * the entries lie `stride` numbers apart, and the strip's rows are at `offsets`. */
static TARGET ALWAYS_INLINE void VERSION(strip_times_lines)(const struct strip *strip, int height,
                                                            const size_t *offsets, size_t stride,
                                                            bool adds, const REAL *const *in,
                                                            REAL *const *out) {
    VECTOR sums[TALLEST][2];
    UNROLLED_FOR (int i = 0; i < height; i++)
        sums[i][0] = sums[i][1] = SPLAT(0);
    if (adds)
        UNROLLED_FOR (int i = 0; i < height; i++) {
            sums[i][0] = LOAD(out[0] + offsets[i]);
            sums[i][1] = LOAD(out[1] + offsets[i]);
        }
    const REAL *values = (const REAL *)strip->values;
    for (int e = 0; e < strip->length; e++, values += height) {
        const size_t column = strip->columns[e] * stride;
        const VECTOR first = LOAD(in[0] + column);
        const VECTOR second = LOAD(in[1] + column);
        UNROLLED_FOR (int i = 0; i < height; i++) {
            const VECTOR factor = SPLAT(values[i]);
            sums[i][0] = MULTIPLY_ADD(factor, first, sums[i][0]);
            sums[i][1] = MULTIPLY_ADD(factor, second, sums[i][1]);
        }
    }
    UNROLLED_FOR (int i = 0; i < height; i++) {
        STORE(out[0] + offsets[i], sums[i][0]);
        STORE(out[1] + offsets[i], sums[i][1]);
    }
}

/* Goes through all lines, two at a time. An odd one out is paired with itself. */
static TARGET ALWAYS_INLINE void VERSION(strip_times_all)(struct contraction step,
                                                          struct strip strip, int height,
                                                          const void *in, void *out,
                                                          struct lookahead *ahead) {
    const size_t stride = step.after * WIDTH;
    size_t offsets[TALLEST];
    UNROLLED_FOR (int i = 0; i < height; i++)
        offsets[i] = strip.rows[i] * stride;
    struct line first = {0, (const char *)in, (char *)out};
    for (size_t left = step.before * step.after;; left -= 2) {
        const struct line second = left > 1 ? next_line(&step, sizeof(VECTOR), first) : first;
        const REAL *const from[] = {(const REAL *)first.in, (const REAL *)second.in};
        REAL *const to[] = {(REAL *)first.out, (REAL *)second.out};
        fetch_ahead(ahead);
        VERSION(strip_times_lines)(&strip, height, offsets, stride, step.adds, from, to);
        if (left <= 2)
            return;
        first = next_line(&step, sizeof(VECTOR), second);
    }
}

/* Multiplies one line by a folded matrix with a constant number of columns, whose inputs stay in
 * registers. Where a row is paired with itself, the sum is stored last. */
static TARGET ALWAYS_INLINE void VERSION(fold_line)(const struct folded_matrix *matrix, int width,
                                                    VECTOR sign, bool adds, const REAL *in,
                                                    REAL *out) {
    VECTOR halves[TALLEST][2];
    UNROLLED_FOR (int j = 0; j < width; j++) {
        const VECTOR x = LOAD(in + matrix->columns.offsets[j][0]);
        const VECTOR y = LOAD(in + matrix->columns.offsets[j][1]);
        halves[j][0] = x;
        halves[j][1] = y;
        if (j < matrix->columns.mirrored) {
            halves[j][0] = MULTIPLY_ADD(sign, y, x);
            halves[j][1] = MULTIPLY_ADD(-sign, y, x);
        }
    }
    const REAL *values = (const REAL *)matrix->values;
    const int height = matrix->rows.count;
    const int mirrored = matrix->rows.mirrored;
    for (int i = 0; i < height; i++, values += 2 * width * WIDTH) {
        VECTOR sums[2];
        UNROLLED_FOR (int half = 0; half < 2; half++) {
            sums[half] = LOAD(values + half * WIDTH) * halves[0][half];
            UNROLLED_FOR (int j = 1; j < width; j++)
                sums[half] = MULTIPLY_ADD(LOAD(values + (2 * j + half) * WIDTH), halves[j][half],
                                          sums[half]);
        }
        VECTOR x = sums[0];
        VECTOR y = sums[1];
        if (i < mirrored) {
            x = sums[0] + sums[1];
            y = sums[0] - sums[1];
        }
        REAL *const to[] = {out + matrix->rows.offsets[i][0], out + matrix->rows.offsets[i][1]};
        if (adds) {
            x = x + LOAD(to[0]);
            y = y + LOAD(to[1]);
        }
        STORE(to[1], y);
        STORE(to[0], x);
    }
}

static TARGET ALWAYS_INLINE void VERSION(fold_all)(struct contraction step, int width, bool adds,
                                                   const REAL *in, REAL *out,
                                                   struct lookahead *ahead) {
    const VECTOR sign = SPLAT((REAL)step.folded->sign);
    const size_t stride = step.after * WIDTH;
    for (size_t b = 0; b < step.before; b++) {
        for (size_t a = 0; a < stride; a += WIDTH) {
            fetch_ahead(ahead);
            VERSION(fold_line)(step.folded, width, sign, adds, in + a, out + a);
        }
        in += step.matrix.columns * stride;
        out += step.matrix.rows * stride;
    }
}

static TARGET NEVER_INLINE void VERSION(contract_folded)(const struct contraction *step,
                                                         const REAL *in, REAL *out,
                                                         struct lookahead *ahead) {
    struct lookahead wanted = *ahead;
    const int count = step->folded->columns.count;
    UNROLLED_FOR (int width = 1; width <= TALLEST; width++)
        if (width == count && step->adds)
            VERSION(fold_all)(*step, width, true, in, out, &wanted);
        else if (width == count)
            VERSION(fold_all)(*step, width, false, in, out, &wanted);
    *ahead = wanted;
}

static TARGET void VERSION(contract_batch)(const struct contraction *step, const void *in,
                                           void *out, struct lookahead *ahead) {
    if (step->folded) {
        VERSION(contract_folded)(step, (const REAL *)in, (REAL *)out, ahead);
        return;
    }
    struct lookahead wanted = *ahead; /* The compiler knows that no output overwrites a copy. */
    for (int s = 0; s < step->matrix.count; s++) {
        const struct strip strip = step->matrix.list[s];
        UNROLLED_FOR (int height = 1; height <= TALLEST; height++)
            if (height == strip.height)
                VERSION(strip_times_all)(*step, strip, height, in, out, &wanted);
    }
    *ahead = wanted;
}

/* ---- The matrices D at the points ----------------------------------------------------------- */

#include "trilinear_kernel.inc"

/* Multiplies one register of each component, which lie `stride` numbers apart. */
static TARGET ALWAYS_INLINE void VERSION(weigh_point)(int width, bool is_symmetric, bool transpose,
                                                      const REAL *matrix, VECTOR scale,
                                                      size_t lanes, size_t stride, REAL *values) {
    VECTOR components[MAX_COMPONENTS];
    for (int b = 0; b < width; b++)
        components[b] = scale * LOAD(values + b * stride);
    for (int a = 0; a < width; a++) {
        VECTOR sum = SPLAT(0);
        for (int b = 0; b < width; b++) {
            const int entry =
                metric_entry(width, is_symmetric, transpose ? b : a, transpose ? a : b);
            sum = MULTIPLY_ADD(LOAD(matrix + entry * lanes), components[b], sum);
        }
        STORE(values + a * stride, sum);
    }
}

/* The same for the commonest case, written out. */
static TARGET ALWAYS_INLINE void VERSION(weigh_vector)(const REAL *matrix, VECTOR scale,
                                                       size_t lanes, size_t stride, REAL *values) {
    VECTOR u[3];
    VECTOR d[6];
    UNROLLED_FOR (int b = 0; b < 3; b++)
        u[b] = scale * LOAD(values + b * stride);
    UNROLLED_FOR (int entry = 0; entry < 6; entry++)
        d[entry] = LOAD(matrix + entry * lanes);
    STORE(values, MULTIPLY_ADD(d[0], u[0], MULTIPLY_ADD(d[1], u[1], d[2] * u[2])));
    STORE(values + stride, MULTIPLY_ADD(d[1], u[0], MULTIPLY_ADD(d[3], u[1], d[4] * u[2])));
    STORE(values + 2 * stride, MULTIPLY_ADD(d[2], u[0], MULTIPLY_ADD(d[4], u[1], d[5] * u[2])));
}

static TARGET void VERSION(weigh)(const struct metric *given, const void *entries, bool transpose,
                                  int vectors, void *rows) {
    const struct metric metric = *given;
    const size_t lanes = (size_t)vectors * WIDTH;
    const size_t size = metric_entries(metric.width, metric.is_symmetric) * lanes;
    const size_t stride = metric.points * lanes;
    for (size_t lane = 0; lane < lanes; lane += WIDTH) {
        const REAL *first = (const REAL *)entries + lane;
        for (size_t p = 0; p < (size_t)metric.points; p++) {
            const REAL *matrix = metric.varies ? first + p * size : first;
            VECTOR scale = SPLAT(metric.weights ? (REAL)metric.weights[p] : 1);
            if (metric.is_scaled)
                scale = scale * LOAD(first + size + p * lanes);
            REAL *values = (REAL *)rows + p * lanes + lane;
            if (metric.width == 3 && metric.is_symmetric)
                VERSION(weigh_vector)(matrix, scale, lanes, stride, values);
            else if (metric.width == 1)
                VERSION(weigh_point)(1, true, false, matrix, scale, lanes, stride, values);
            else if (metric.width == 2 && metric.is_symmetric)
                VERSION(weigh_point)(2, true, false, matrix, scale, lanes, stride, values);
            else
                VERSION(weigh_point)
            (metric.width, metric.is_symmetric, transpose, matrix, scale, lanes, stride, values);
        }
    }
}

/* ---- Orientation ---------------------------------------------------------------------------- */

/* Gives `chosen` in the lanes whose bit is set, and `other` in the rest. */
static TARGET ALWAYS_INLINE VECTOR VERSION(blend)(lane_set lanes, VECTOR chosen, VECTOR other) {
#if VECTOR_BITS == 512 && REAL_BITS == 64
    return _mm512_mask_blend_pd((__mmask8)lanes, other, chosen);
#elif VECTOR_BITS == 512
    return _mm512_mask_blend_ps((__mmask16)lanes, other, chosen);
#elif VECTOR_BITS == 256 && REAL_BITS == 64
    const __m256i to_sign = _mm256_setr_epi64x(63, 62, 61, 60);
    const __m256i signs = _mm256_sllv_epi64(_mm256_set1_epi64x(lanes), to_sign);
    return _mm256_blendv_pd(other, chosen, _mm256_castsi256_pd(signs));
#elif VECTOR_BITS == 256
    const __m256i to_sign = _mm256_setr_epi32(31, 30, 29, 28, 27, 26, 25, 24);
    const __m256i signs = _mm256_sllv_epi32(_mm256_set1_epi32((int)(lanes & 0xFF)), to_sign);
    return _mm256_blendv_ps(other, chosen, _mm256_castsi256_ps(signs));
#else
    REAL is_chosen[WIDTH];
    UNROLLED_FOR (int lane = 0; lane < WIDTH; lane++)
        is_chosen[lane] = (REAL)(lanes >> lane & 1);
    return LOAD(is_chosen) * chosen + (SPLAT(1) - LOAD(is_chosen)) * other;
#endif
}

static TARGET ALWAYS_INLINE void VERSION(reflect_rows)(const struct masked_generator *generator,
                                                       const int *places, int vectors, REAL *rows,
                                                       REAL *images) {
    const feecdb_sparse matrix = *generator->generators;
    const lane_set chosen = generator->lanes;
    const int *starts = matrix.starts + generator->first_row;
    const size_t size = matrix.columns;
    const size_t lanes = (size_t)vectors * WIDTH;
    for (size_t i = 0; i < size; i++) {
        VECTOR sums[2] = {SPLAT(0), SPLAT(0)};
        for (int e = starts[i]; e < starts[i + 1]; e++) {
            const VECTOR entry = SPLAT((REAL)matrix.values[e]);
            const REAL *row = rows + places[matrix.indices[e]] * lanes;
            UNROLLED_FOR (int v = 0; v < vectors; v++)
                sums[v] = MULTIPLY_ADD(entry, LOAD(row + v * WIDTH), sums[v]);
        }
        UNROLLED_FOR (int v = 0; v < vectors; v++)
            STORE(images + i * lanes + v * WIDTH, sums[v]);
    }
    for (size_t i = 0; i < size; i++) {
        REAL *row = rows + places[i] * lanes;
        UNROLLED_FOR (int v = 0; v < vectors; v++) {
            const VECTOR image = LOAD(images + i * lanes + v * WIDTH);
            STORE(row + v * WIDTH,
                  VERSION(blend)(chosen >> v * WIDTH, image, LOAD(row + v * WIDTH)));
        }
    }
}

static TARGET void VERSION(reflect)(const struct masked_generator *generator, const int *places,
                                    int vectors, void *rows, void *scratch) {
    if (vectors == 1)
        VERSION(reflect_rows)(generator, places, 1, (REAL *)rows, (REAL *)scratch);
    else
        VERSION(reflect_rows)(generator, places, 2, (REAL *)rows, (REAL *)scratch);
}

/* ---- Moves ---------------------------------------------------------------------------------- */

/* Indices are tested a run at a time, since few are negative. The processors' own gathers and
 * scatters were slower than this. */
#if WIDTH < 8
#define RUN WIDTH
#else
#define RUN 8
#endif

static TARGET ALWAYS_INLINE bool VERSION(read_run)(const int32_t *indices, ptrdiff_t *run) {
    ptrdiff_t bits = 0;
    UNROLLED_FOR (int j = 0; j < RUN; j++) {
        run[j] = indices[j];
        bits |= run[j];
    }
    return bits >= 0;
}

static TARGET void VERSION(gather)(size_t count, const int32_t *indices, const void *vector,
                                   void *rows) {
    const REAL *x = (const REAL *)vector;
    REAL *out = (REAL *)rows;
    for (size_t i = 0; i < count; i += RUN) {
        ptrdiff_t run[RUN];
        if (VERSION(read_run)(indices + i, run))
            UNROLLED_FOR (int j = 0; j < RUN; j++)
                out[i + j] = x[run[j]];
        else
            for (size_t j = i; j < i + RUN; j++)
                out[j] = indices[j] < 0 ? 0 : x[indices[j]];
    }
}

static TARGET void VERSION(scatter_add)(size_t count, const int32_t *indices, const void *rows,
                                        void *vector) {
    const REAL *in = (const REAL *)rows;
    REAL *y = (REAL *)vector;
    for (size_t i = 0; i < count; i += RUN) {
        ptrdiff_t run[RUN];
        if (VERSION(read_run)(indices + i, run))
            UNROLLED_FOR (int j = 0; j < RUN; j++)
                y[run[j]] += in[i + j];
        else
            for (size_t j = i; j < i + RUN; j++)
                if (indices[j] >= 0)
                    y[indices[j]] += in[j];
    }
}

#undef RUN

static TARGET void VERSION(broadcast)(size_t count, const double *column, int vectors, void *rows) {
    for (size_t i = 0; i < count; i++)
        for (int v = 0; v < vectors; v++)
            STORE((REAL *)rows + (i * vectors + v) * WIDTH, SPLAT((REAL)column[i]));
}

static TARGET void VERSION(interleave)(size_t count, const int *places, int cells, const void *in,
                                       int vectors, void *rows) {
    for (size_t i = 0; i < count; i++) {
        REAL *row = (REAL *)rows + (size_t)places[i] * vectors * WIDTH;
        for (int cell = 0; cell < cells; cell++)
            row[cell] = ((const REAL *)in)[cell * count + i];
    }
}

static TARGET void VERSION(separate)(size_t count, const int *places, int cells, size_t stride,
                                     const void *rows, int vectors, void *out) {
    for (size_t i = 0; i < count; i++) {
        const REAL *row = (const REAL *)rows + (size_t)places[i] * vectors * WIDTH;
        for (int cell = 0; cell < cells; cell++)
            ((REAL *)out)[cell * stride + i] = row[cell];
    }
}

static const struct batch_kernel VERSION(batch_kernel) = {
    WIDTH,
    sizeof(REAL),
    TALLEST,
    VERSION(contract_batch),
    VERSION(weigh),
    VERSION(weigh_trilinear),
    VERSION(reflect),
    VERSION(gather),
    VERSION(scatter_add),
    VERSION(broadcast),
    VERSION(interleave),
    VERSION(separate),
};

#undef TALLEST
#include "../base/vectors_end.inc"
