/* The sets of vector instructions, and the choice among them when the program runs.
 * vectors.inc gives each set the same words, so that an inner loop is written once. */
#ifndef FEECDB_BASE_INSTRUCTIONS_H
#define FEECDB_BASE_INSTRUCTIONS_H

#include "compiler.h"

#include <math.h>
#include <string.h>

/* On Windows GCC spills AVX registers to slots that are not aligned (its bug 54412). That is safe
 * only with -Wa,-muse-unaligned-vector-move, which FEECDB_UNALIGNED_MOVES vouches for. */
#if defined(__GNUC__) && defined(__x86_64__) && !defined(__NVCOMPILER)
#if !defined(_WIN32) || defined(__clang__) || defined(FEECDB_UNALIGNED_MOVES)
#define HAS_X86_KERNELS
#include <immintrin.h>
#endif
#endif

enum instructions { PORTABLE, AVX2, AVX512 };

/* The best that this processor has, and that $FEECDB_KERNEL allows. */
INTERNAL enum instructions best_instructions(void);

#if defined(__GNUC__)
/* These 16 bytes fill a register of SSE2 and of NEON, which every x86-64 and 64-bit ARM has. */
typedef double portable_doubles __attribute__((vector_size(16)));
typedef float portable_floats __attribute__((vector_size(16)));
#define PORTABLE_DOUBLES 2
#define PORTABLE_FLOATS 4

static ALWAYS_INLINE portable_doubles splat_doubles(double x) {
    const portable_doubles vector = {x, x};
    return vector;
}

static ALWAYS_INLINE portable_floats splat_floats(float x) {
    const portable_floats vector = {x, x, x, x};
    return vector;
}
#else
typedef double portable_doubles;
typedef float portable_floats;
#define PORTABLE_DOUBLES 1
#define PORTABLE_FLOATS 1

static ALWAYS_INLINE portable_doubles splat_doubles(double x) { return x; }

static ALWAYS_INLINE portable_floats splat_floats(float x) { return x; }
#endif

static ALWAYS_INLINE portable_doubles load_doubles(const double *address) {
    portable_doubles vector;
    memcpy(&vector, address, sizeof vector);
    return vector;
}

static ALWAYS_INLINE void store_doubles(double *address, portable_doubles vector) {
    memcpy(address, &vector, sizeof vector);
}

static ALWAYS_INLINE portable_floats load_floats(const float *address) {
    portable_floats vector;
    memcpy(&vector, address, sizeof vector);
    return vector;
}

static ALWAYS_INLINE void store_floats(float *address, portable_floats vector) {
    memcpy(address, &vector, sizeof vector);
}

static ALWAYS_INLINE portable_doubles magnitude_doubles(portable_doubles vector) {
    double lanes[PORTABLE_DOUBLES];
    store_doubles(lanes, vector);
    UNROLLED_FOR (int lane = 0; lane < PORTABLE_DOUBLES; lane++)
        lanes[lane] = fabs(lanes[lane]);
    return load_doubles(lanes);
}

static ALWAYS_INLINE portable_floats magnitude_floats(portable_floats vector) {
    float lanes[PORTABLE_FLOATS];
    store_floats(lanes, vector);
    UNROLLED_FOR (int lane = 0; lane < PORTABLE_FLOATS; lane++)
        lanes[lane] = fabsf(lanes[lane]);
    return load_floats(lanes);
}

#endif
