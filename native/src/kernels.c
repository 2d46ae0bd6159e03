/* The inner loops for each set of instructions, and the choice among them. */

enum { STRETCH = 32 }; /* DOFs of a product's table that are cleared and filled together */
enum { NARROW = 128 }; /* columns of a table whose block fits the first cache */

#if defined(__GNUC__)
/* Two doubles fill a register of SSE2 and of NEON, which every x86-64 and 64-bit ARM has. */
typedef double portable_vector __attribute__((vector_size(16)));
#define WIDTH 2
#define SPLAT(x) ((portable_vector){(x), (x)})
#else
typedef double portable_vector;
#define WIDTH 1
#define SPLAT(x) (x)
#endif

static ALWAYS_INLINE portable_vector load_portable(const double *address) {
    portable_vector vector;
    memcpy(&vector, address, sizeof vector);
    return vector;
}

static ALWAYS_INLINE void store_portable(double *address, portable_vector vector) {
    memcpy(address, &vector, sizeof vector);
}

#define NAME "portable"
#define VERSION(name) name##_portable
#define TARGET
#define VECTOR portable_vector
#define LOAD load_portable
#define STORE store_portable
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#define TALL_TILE 2
#define SHORT_TILE 2
#include "kernel.inc"

#ifdef HAS_X86_KERNELS
#define NAME "avx2"
#define VERSION(name) name##_avx2
#define TARGET __attribute__((target("avx2,fma")))
#define VECTOR __m256d
#define WIDTH 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MULTIPLY_ADD _mm256_fmadd_pd
#define TALL_TILE 6
#define SHORT_TILE 4
#include "kernel.inc"

#define NAME "avx512"
#define VERSION(name) name##_avx512
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#define VECTOR __m512d
#define WIDTH 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MULTIPLY_ADD _mm512_fmadd_pd
#define TALL_TILE 24
#define SHORT_TILE 8
#include "kernel.inc"
#endif

static const struct kernel *best_kernel(void) {
#ifdef HAS_X86_KERNELS
    const char *limit = getenv("FEECDB_KERNEL");
    const bool only_portable = limit && strcmp(limit, "portable") == 0;
    const bool only_avx2 = limit && strcmp(limit, "avx2") == 0;
    __builtin_cpu_init();
    if (!only_portable && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return !only_avx2 && __builtin_cpu_supports("avx512f") ? &kernel_avx512 : &kernel_avx2;
#endif
    return &kernel_portable;
}

const char *feecdb_instructions(void) { return best_kernel()->name; }
