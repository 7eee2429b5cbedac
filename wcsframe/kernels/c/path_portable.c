/* The kernels for any CPU: 128-bit vectors with GCC or Clang, and plain C with other compilers. */
#include "tables.h"

#if defined(__GNUC__) && !defined(WCSFRAME_PLAIN_C)
#define LANES 4
#else
#define LANES 1
#endif
#include "simd_types.h"

#if defined(__SSE2__) && LANES > 1
#include <emmintrin.h>
#endif

#if LANES > 1
typedef uint32_t Unsigned __attribute__((vector_size(4 * LANES)));
#else
typedef uint32_t Unsigned;
#endif

INLINE Ints choose(Ints mask, Ints chosen, Ints otherwise)
{
    return (chosen & mask) | (otherwise & ~mask);
}

/* Both give `limit` for a NaN value. */
INLINE Floats at_most(Floats value, Floats limit)
{
#if defined(__SSE2__) && LANES > 1
    return _mm_min_ps(value, limit);
#else
    return from_bits(choose(MASK(value < limit), as_bits(value), as_bits(limit)));
#endif
}

INLINE Floats at_least(Floats value, Floats limit)
{
#if defined(__SSE2__) && LANES > 1
    return _mm_max_ps(value, limit);
#else
    return from_bits(choose(MASK(value > limit), as_bits(value), as_bits(limit)));
#endif
}

INLINE Ints smaller_ints(Ints first, Ints second)
{
    return choose(MASK(first < second), first, second);
}

INLINE Ints larger_ints(Ints first, Ints second)
{
    return choose(MASK(first > second), first, second);
}

/* To the nearest integer, and the even one of two. For values from 0 to 2^23. */
INLINE Ints round_to_ints(Floats value)
{
    return as_bits(value + ROUNDING_BIAS) - as_bits(splat(ROUNDING_BIAS));
}

/* Each lane holds two int16: the sum of their products. */
INLINE Ints dot_pairs(Ints first, Ints second)
{
#if defined(__SSE2__) && LANES > 1
    return (Ints)_mm_madd_epi16((__m128i)first, (__m128i)second);
#else
    Ints first_low = ((first & 0xffff) ^ 0x8000) - 0x8000;
    Ints second_low = ((second & 0xffff) ^ 0x8000) - 0x8000;
    return first_low * second_low + (first >> 16) * (second >> 16);
#endif
}

INLINE Ints where_equal(Ints first, Ints second, Ints chosen, Ints otherwise)
{
    return choose(MASK(first == second), chosen, otherwise);
}

INLINE Ints add_where_at_least(Ints total, Floats value, Floats limit, int32_t amount)
{
    return total + (MASK(value >= limit) & amount);
}

/* A bit for each lane in which the two differ, or either is NaN. */
INLINE unsigned differing_lanes(Floats first, Floats second)
{
    Indices differs = {MASK(first != second)};
    unsigned bits = 0;
    for (int lane = 0; lane < LANES; lane++) {
        bits |= (unsigned)differs.numbers[lane] & 1u << lane;
    }
    return bits;
}

INLINE Floats gather(const float *table, const Indices *index)
{
    const int32_t *at = index->numbers;
#if LANES > 1
    return (Floats){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
#else
    return table[at[0]];
#endif
}

INLINE void gather_pairs(const float *table, const Indices *index, Floats *first, Floats *second)
{
    *first = gather(table, index);
    *second = gather(table + 1, index);
}

/* One of the four vectors of quads, for the pixels whose quads start at these offsets. */
INLINE Floats load_quads(const float *table, const int32_t offsets[LANES], int vector)
{
    Floats quads;
    memcpy(&quads, LANES > 1 ? table + offsets[vector] : table + offsets[0] + vector, sizeof quads);
    return quads;
}

/* One of those vectors, from its quads. */
INLINE Floats join_quads(const Quad quads[1])
{
    return quads[0];
}

/* Each pixel's number, four times over, in step with `load_quads`. */
INLINE Floats spread(const Floats *numbers, int vector)
{
    return splat(((const float *)numbers)[LANES > 1 ? vector : 0]);
}

/* Quads to channels, or back. */
INLINE void transpose(Floats vectors[4])
{
#if LANES > 1
    Floats a = vectors[0], b = vectors[1], c = vectors[2], d = vectors[3];
    UNROLLED for (int index = 0; index < 4; index++) {
        vectors[index] = (Floats){a[index], b[index], c[index], d[index]};
    }
#endif
}

/* The words that an expression gives, in which AT(vector) stands for each word of a vector. */
#if LANES > 1
#define AT(vector) (vector)[word]
#else
#define AT(vector) (vector)
#endif
#define RETURN_WORDS(expression)                               \
    Words result = {0};                                        \
    UNROLLED for (int word = 0; word < PAIR * LANES; word++) { \
        AT(result) = (uint16_t)(expression);                   \
    }                                                          \
    return result

INLINE Words smaller_words(Words first, Words second)
{
    const Words is_first = (Words)MASK(first < second);
    return (first & is_first) | (second & ~is_first);
}

INLINE Words larger_words(Words first, Words second)
{
    return first + second - smaller_words(first, second);
}

/* The high halves of the products. */
INLINE Words multiply_high(Words first, Words second)
{
#if defined(__SSE2__) && LANES > 1
    return (Words)_mm_mulhi_epu16((__m128i)first, (__m128i)second);
#else
    RETURN_WORDS((uint32_t)AT(first) * AT(second) >> 16);
#endif
}

/* The products of signed words, over 2^15 and rounded. */
INLINE Words multiply_fractions(Words first, Words second)
{
#if defined(__SSE2__) && LANES > 1
    const Words high = (Words)_mm_mulhi_epi16((__m128i)first, (__m128i)second);
    return high + high + (((first * second >> 14) + 1) >> 1);
#else
    RETURN_WORDS(((int16_t)AT(first) * (int16_t)AT(second) + (1 << 14)) >> 15);
#endif
}

/* Each word names an entry by the places of its two bytes: 0x0100 for the first. */
INLINE Words pick_of_eight(const uint16_t table[8], Words bytes)
{
    const Words index = bytes >> 9;
    RETURN_WORDS(table[AT(index)]);
}

/* The entries that the lowest two bits name. */
INLINE Ints pick_of_four(const int32_t table[4], Ints index)
{
    const Ints zero = {0}, is_odd = MASK((index & 1) != 0);
    return choose(MASK((index & 2) != 0), choose(is_odd, zero + table[3], zero + table[2]),
                  choose(is_odd, zero + table[1], zero + table[0]));
}

/* The numbers held within 0 and 65535, in an order that only `join_words` need know. */
INLINE Words to_words(const Ints vectors[PAIR])
{
    Ints held[PAIR];
    UNROLLED for (int half = 0; half < PAIR; half++) {
        const Ints given = vectors[half];
        held[half] = (given | MASK(given > 65535)) & MASK(given > 0) & 65535;
    }
#if LANES > 1
    return (Words)held[0] | (Words)((Unsigned)held[1] << 16);
#else
    return (Words)held[0];
#endif
}

/* Numbers from their low and high halves. */
INLINE void join_words(Words low, Words high, Ints vectors[PAIR])
{
    vectors[0] = (Ints)(((Unsigned)low & 65535) | (Unsigned)high << 16);
#if LANES > 1
    vectors[1] = (Ints)((Unsigned)low >> 16 | ((Unsigned)high & 0xffff0000));
#endif
}

#include "simd_kernels.h"

const Kernels portable_kernels = {run_grid, run_edges, run_matrix, run_rgb8};
