/* What C99 has no word for. Each has a plain meaning where the compiler does not know it.
 * Every module includes this file before any other. */
#ifndef FEECDB_BASE_COMPILER_H
#define FEECDB_BASE_COMPILER_H

/* The host's flags must not change the results. So the compiler may not reorder sums, and it fuses
 * a product with a sum only where the code asks for that by MULTIPLY_ADD. */
#if defined(__clang__)
#if defined(__FAST_MATH__) && __clang_major__ >= 11
#pragma clang diagnostic ignored "-Wignored-pragmas"
#pragma float_control(precise, on)
#endif
#pragma STDC FP_CONTRACT OFF
#elif defined(__GNUC__) && !defined(__NVCOMPILER)
#if defined(__FAST_MATH__)
#pragma GCC optimize("no-fast-math")
#endif
#pragma GCC optimize("fp-contract=off")
#elif defined(_MSC_VER)
#pragma fp_contract(off)
#endif

#include <stdbool.h>

/* Where nothing is optimised, inlining only makes huge functions, which compile slowly. */
#if defined(__GNUC__) && defined(__OPTIMIZE__)
#define ALWAYS_INLINE inline __attribute__((always_inline, unused))
#elif defined(__GNUC__)
#define ALWAYS_INLINE inline __attribute__((unused))
#else
#define ALWAYS_INLINE inline
#endif

#if defined(__GNUC__)
#define NEVER_INLINE __attribute__((noinline))
#define NO_RETURN __attribute__((noreturn))
#define PREFETCH_TO_READ(address) __builtin_prefetch(address, 0, 2)
#define PREFETCH_TO_WRITE(address) __builtin_prefetch(address, 1)
#else
#define NEVER_INLINE
#define NO_RETURN
#define PREFETCH_TO_READ(address) ((void)0)
#define PREFETCH_TO_WRITE(address) ((void)0)
#endif

/* MinGW's `printf` means Microsoft's old one, which has no %zu. */
#if defined(__MINGW32__) && !defined(__clang__)
#define PRINTF_LIKE(text, first) __attribute__((format(gnu_printf, text, first)))
#elif defined(__GNUC__)
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))
#else
#define PRINTF_LIKE(text, first)
#endif

/* Marks a function that modules share, where a header declares it. Users never see its name. */
#if defined(FEECDB_ONE_FILE) && defined(__GNUC__)
#define INTERNAL static __attribute__((unused))
#elif defined(FEECDB_ONE_FILE)
#define INTERNAL static
#elif defined(__GNUC__) && !defined(_WIN32)
#define INTERNAL __attribute__((visibility("hidden")))
#else
#define INTERNAL
#endif

/* Python's extension defines FEECDB_API as INTERNAL, so that its calls are direct. */
#include "../../feecdb.h"

#if defined(__GNUC__)
#define THREAD_LOCAL __thread
#elif defined(_MSC_VER)
#define THREAD_LOCAL __declspec(thread)
#elif defined(__cplusplus)
#define THREAD_LOCAL thread_local
#elif __STDC_VERSION__ >= 201112L && !defined(__TINYC__)
#define THREAD_LOCAL _Thread_local
#else
#define THREAD_LOCAL
#endif

/* Initialises a whole struct to zero, with no warning in C or in C++. */
/* clang-format off */
#if defined(__cplusplus)
#define ZEROED {}
#else
#define ZEROED {0}
#endif
/* clang-format on */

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

#endif
