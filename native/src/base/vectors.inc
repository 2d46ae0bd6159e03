/* The words of an inner loop, for one set of instructions and one precision.
 *
 * Define VECTOR_BITS as 128 (portable), 256 (AVX2) or 512 (AVX-512), the last two only under
 * HAS_X86_KERNELS, and REAL_BITS as 64 or 32. Include this file, then the loops, and then
 * vectors_end.inc, which forgets all these words again.
 *
 *   VERSION(name)          this version's name for a function, such as name_avx2_double
 *   TARGET                 the attribute that allows its instructions
 *   REAL                   double or float
 *   VECTOR, WIDTH          a register of WIDTH such numbers, with +, -, * and /
 *   LOAD, STORE, SPLAT     moves, with no need of alignment
 *   MAGNITUDE(x)           |x|
 *   MULTIPLY_ADD(a, b, c)  a * b + c, with one rounding except in the portable version */

#if REAL_BITS == 64
#define REAL double
#else
#define REAL float
#endif

#if VECTOR_BITS == 512
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#elif VECTOR_BITS == 256
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif

#if VECTOR_BITS == 128 && REAL_BITS == 64
#define VERSION(name) name##_portable_double
#define VECTOR portable_doubles
#define WIDTH PORTABLE_DOUBLES
#define LOAD load_doubles
#define STORE store_doubles
#define SPLAT splat_doubles
#define MAGNITUDE magnitude_doubles
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#elif VECTOR_BITS == 128 && REAL_BITS == 32
#define VERSION(name) name##_portable_float
#define VECTOR portable_floats
#define WIDTH PORTABLE_FLOATS
#define LOAD load_floats
#define STORE store_floats
#define SPLAT splat_floats
#define MAGNITUDE magnitude_floats
#define MULTIPLY_ADD(a, b, c) ((a) * (b) + (c))
#elif VECTOR_BITS == 256 && REAL_BITS == 64
#define VERSION(name) name##_avx2_double
#define VECTOR __m256d
#define WIDTH 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define MAGNITUDE(x) _mm256_max_pd(x, -(x))
#define MULTIPLY_ADD _mm256_fmadd_pd
#elif VECTOR_BITS == 256 && REAL_BITS == 32
#define VERSION(name) name##_avx2_float
#define VECTOR __m256
#define WIDTH 8
#define LOAD _mm256_loadu_ps
#define STORE _mm256_storeu_ps
#define SPLAT _mm256_set1_ps
#define MAGNITUDE(x) _mm256_max_ps(x, -(x))
#define MULTIPLY_ADD _mm256_fmadd_ps
#elif VECTOR_BITS == 512 && REAL_BITS == 64
#define VERSION(name) name##_avx512_double
#define VECTOR __m512d
#define WIDTH 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define MAGNITUDE _mm512_abs_pd
#define MULTIPLY_ADD _mm512_fmadd_pd
#elif VECTOR_BITS == 512 && REAL_BITS == 32
#define VERSION(name) name##_avx512_float
#define VECTOR __m512
#define WIDTH 16
#define LOAD _mm512_loadu_ps
#define STORE _mm512_storeu_ps
#define SPLAT _mm512_set1_ps
#define MAGNITUDE _mm512_abs_ps
#define MULTIPLY_ADD _mm512_fmadd_ps
#endif
