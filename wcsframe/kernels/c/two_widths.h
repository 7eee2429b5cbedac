/* Plain loops, compiled twice: for any CPU, and with AVX2 for those that have it. The compiler does
   the vectorising, and the two give the same bits. */
#ifndef WCSFRAME_TWO_WIDTHS_H
#define WCSFRAME_TWO_WIDTHS_H

#include <string.h>

/* Goes before a short loop, which GCC would otherwise unroll before it looks for vectors. */
#if defined(__GNUC__) && !defined(__clang__)
#define AS_ONE_VECTOR _Pragma("GCC unroll 1")
#else
#define AS_ONE_VECTOR
#endif

/* Defines name_on(path, job), which runs name(job) as the named kernel path would. */
#if defined(__GNUC__) && defined(__x86_64__)
#define AT_TWO_WIDTHS(name, Job)                                                     \
    __attribute__((target("avx2"), flatten)) static void name##_avx2(const Job *job) \
    {                                                                                \
        name(job);                                                                   \
    }                                                                                \
    static void name##_on(const char *path, const Job *job)                          \
    {                                                                                \
        if (strncmp(path, "avx", 3) == 0 && __builtin_cpu_supports("avx2")) {        \
            name##_avx2(job);                                                        \
        } else {                                                                     \
            name(job);                                                               \
        }                                                                            \
    }
#else
#define AT_TWO_WIDTHS(name, Job)                            \
    static void name##_on(const char *path, const Job *job) \
    {                                                       \
        name(job);                                          \
    }
#endif

#endif
