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

/* Returns the words that an expression gives for each word `a` of one vector and `b` of another.
   Compilers make vector instructions of most such loops. */
#define RETURN_WORDS(first, second, expression)           \
    uint16_t words[2][PAIR * LANES];                      \
    memcpy(words[0], &first, sizeof(Words));              \
    memcpy(words[1], &second, sizeof(Words));             \
    for (int word = 0; word < PAIR * LANES; word++) {     \
        const uint16_t a = words[0][word], b = words[1][word]; \
        words[0][word] = (uint16_t)(expression);          \
    }                                                     \
    memcpy(&first, words[0], sizeof(Words));              \
    return first

INLINE Words smaller_words(Words first, Words second)
{
    RETURN_WORDS(first, second, a < b ? a : b);
}

INLINE Words larger_words(Words first, Words second)
{
    RETURN_WORDS(first, second, a > b ? a : b);
}

/* The high halves of the products. */
INLINE Words multiply_high(Words first, Words second)
{
    RETURN_WORDS(first, second, (uint32_t)a * b >> 16);
}

/* The products of signed words, over 2^15 and rounded. */
INLINE Words multiply_fractions(Words first, Words second)
{
    RETURN_WORDS(first, second, ((int16_t)a * (int16_t)b + (1 << 14)) >> 15);
}

/* Each word names an entry by the places of its two bytes: 0x0100 for the first. */
INLINE Words pick_of_eight(const uint16_t table[8], Words bytes)
{
    RETURN_WORDS(bytes, bytes, table[(a & b) >> 9]);
}

/* The entries that the lowest two bits name. */
INLINE Ints pick_of_four(const int32_t table[4], Ints index)
{
    const Indices low = {index & 3};
    Indices picked;
    for (int lane = 0; lane < LANES; lane++) {
        picked.numbers[lane] = table[low.numbers[lane]];
    }
    return picked.vector;
}

/* The numbers held within 0 and 65535. */
INLINE Words to_words(const Ints vectors[PAIR])
{
    int32_t numbers[PAIR * LANES];
    uint16_t held[PAIR * LANES];
    memcpy(numbers, vectors, sizeof numbers);
    for (int word = 0; word < PAIR * LANES; word++) {
        held[word] = (uint16_t)(numbers[word] < 0 ? 0 : numbers[word] > 65535 ? 65535 : numbers[word]);
    }
    Words words;
    memcpy(&words, held, sizeof words);
    return words;
}

/* Numbers from their halves, in the order that `to_words` took them. */
INLINE void join_words(Words low, Words high, Ints vectors[PAIR])
{
    uint16_t halves[2][PAIR * LANES];
    uint32_t numbers[PAIR * LANES];
    memcpy(halves[0], &low, sizeof low);
    memcpy(halves[1], &high, sizeof high);
    for (int word = 0; word < PAIR * LANES; word++) {
        numbers[word] = (uint32_t)halves[1][word] << 16 | halves[0][word];
    }
    memcpy(vectors, numbers, sizeof numbers);
}

#include "simd_kernels.h"

const Kernels portable_kernels = {run_grid, run_edges, run_matrix, run_rgb8};
