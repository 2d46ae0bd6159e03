#include "batch_kernels.h"

#include "../base/instructions.h"
#include "../base/sizes.h"

/* A line of a contraction is the registers (b, :, a) of its input and its output, for one b below
 * `before` and one a below `after`. `in` and `out` point to their first ones. */
struct line {
    size_t a;
    const char *in;
    char *out;
};

/* Goes on to the next a, or else to the first a of the next b. A register has so many bytes. */
static ALWAYS_INLINE struct line next_line(const struct contraction *step, size_t bytes,
                                           struct line line) {
    struct line next = {line.a + 1, line.in + bytes, line.out + bytes};
    if (next.a == step->after) {
        next.a = 0;
        next.in += (step->matrix.columns - 1) * step->after * bytes;
        next.out += (step->matrix.rows - 1) * step->after * bytes;
    }
    return next;
}

static ALWAYS_INLINE void fetch_ahead(struct lookahead *ahead) {
    for (size_t i = 0; ahead->next != ahead->end && i < ahead->pace; i++) {
        PREFETCH_TO_READ(ahead->next);
        ahead->next += CACHE_LINE;
    }
}

/* TALLEST rows of two registers each hold a strip's sums, and leave room for the factors. */
#define VECTOR_BITS 128
#define REAL_BITS 64
#define TALLEST 5
#include "batch_kernel.inc"

#define VECTOR_BITS 128
#define REAL_BITS 32
#define TALLEST 5
#include "batch_kernel.inc"

#ifdef HAS_X86_KERNELS
#define VECTOR_BITS 256
#define REAL_BITS 64
#define TALLEST 6
#include "batch_kernel.inc"

#define VECTOR_BITS 256
#define REAL_BITS 32
#define TALLEST 6
#include "batch_kernel.inc"

#define VECTOR_BITS 512
#define REAL_BITS 64
#define TALLEST 12
#include "batch_kernel.inc"

#define VECTOR_BITS 512
#define REAL_BITS 32
#define TALLEST 12
#include "batch_kernel.inc"
#endif

const struct batch_kernel *best_batch_kernel(int precision) {
    const bool is_double = precision == FEECDB_DOUBLE;
    switch (best_instructions()) {
#ifdef HAS_X86_KERNELS
    case AVX512:
        return is_double ? &batch_kernel_avx512_double : &batch_kernel_avx512_float;
    case AVX2:
        return is_double ? &batch_kernel_avx2_double : &batch_kernel_avx2_float;
#endif
    default:
        return is_double ? &batch_kernel_portable_double : &batch_kernel_portable_float;
    }
}
