/* What C99 has no word for. Each has a plain meaning where the compiler does not know it. */

#if defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define NEVER_INLINE __attribute__((noinline))
#define NO_RETURN __attribute__((noreturn))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#define PREFETCH_TO_WRITE(address) __builtin_prefetch(address, 1)
#define THREAD_LOCAL __thread
#else
#define ALWAYS_INLINE inline
#define NEVER_INLINE
#define NO_RETURN
#define PRINTF_LIKE(text, first)
#define PREFETCH_TO_WRITE(address) ((void)0)
#if defined(_MSC_VER)
#define THREAD_LOCAL __declspec(thread)
#else
#define THREAD_LOCAL _Thread_local
#endif
#endif

/* A loop whose count is a constant once its function is inlined. */
#if defined(FEECDB_NO_UNROLLING) /* It takes the sanitizers long to compile. */
#define UNROLLED_FOR for
#elif defined(__clang__)
#pragma clang diagnostic ignored "-Wpass-failed"
#define UNROLLED_FOR _Pragma("clang loop unroll(full)") for
#elif defined(__GNUC__) && __GNUC__ >= 8
#define UNROLLED_FOR _Pragma("GCC unroll 24") for
#else
#define UNROLLED_FOR for
#endif

#if defined(__GNUC__) && defined(__x86_64__) && !defined(__NVCOMPILER)
#define HAS_X86_KERNELS
#include <immintrin.h>
#endif
