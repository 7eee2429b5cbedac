/* The kernels at 256 bits. path_portable.c says what each operation does. */
#include "tables.h"

#ifdef HAS_X86_PATHS
#include <immintrin.h>

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,popcnt"))), apply_to = function)
#else
#pragma GCC target("avx2,popcnt")
#endif

#define LANES 8
#include "simd_types.h"
#include "x86_loads.h"

INLINE Floats at_most(Floats value, Floats limit)
{
    return _mm256_min_ps(value, limit);
}

INLINE Floats at_least(Floats value, Floats limit)
{
    return _mm256_max_ps(value, limit);
}

INLINE Ints smaller_ints(Ints first, Ints second)
{
    return (Ints)_mm256_min_epi32((__m256i)first, (__m256i)second);
}

INLINE Ints larger_ints(Ints first, Ints second)
{
    return (Ints)_mm256_max_epi32((__m256i)first, (__m256i)second);
}

INLINE Ints round_to_ints(Floats value)
{
    return (Ints)_mm256_cvtps_epi32(value);
}

INLINE Ints dot_pairs(Ints first, Ints second)
{
    return (Ints)_mm256_madd_epi16((__m256i)first, (__m256i)second);
}

INLINE Ints where_equal(Ints first, Ints second, Ints chosen, Ints otherwise)
{
    return (Ints)_mm256_blendv_epi8((__m256i)otherwise, (__m256i)chosen,
                                    (__m256i)(first == second));
}

INLINE Ints add_where_at_least(Ints total, Floats value, Floats limit, int32_t amount)
{
    return total + ((value >= limit) & amount);
}

INLINE unsigned differing_lanes(Floats first, Floats second)
{
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(first, second, _CMP_NEQ_UQ));
}

INLINE Floats gather(const float *table, const Indices *index)
{
    return load_eight(table, index->numbers);
}

INLINE void gather_pairs(const float *table, const Indices *index, Floats *first, Floats *second)
{
    const int32_t *numbers = index->numbers;
    Floats low = load_four_pairs(table, numbers), high = load_four_pairs(table, numbers + 2);
    *first = _mm256_shuffle_ps(low, high, _MM_SHUFFLE(2, 0, 2, 0));
    *second = _mm256_shuffle_ps(low, high, _MM_SHUFFLE(3, 1, 3, 1));
}

INLINE Floats load_quads(const float *table, const int32_t offsets[LANES], int vector)
{
    return load_two_quads(table, offsets, vector);
}

INLINE Floats join_quads(const Quad quads[2])
{
    return _mm256_set_m128(quads[1], quads[0]);
}

INLINE Floats spread(const Floats *numbers, int vector)
{
    switch (vector) {
    case 0:
        return _mm256_permute_ps(*numbers, 0x00);
    case 1:
        return _mm256_permute_ps(*numbers, 0x55);
    case 2:
        return _mm256_permute_ps(*numbers, 0xaa);
    default:
        return _mm256_permute_ps(*numbers, 0xff);
    }
}

INLINE void transpose(Floats vectors[4])
{
    __m256d ab_low = (__m256d)_mm256_unpacklo_ps(vectors[0], vectors[1]);
    __m256d ab_high = (__m256d)_mm256_unpackhi_ps(vectors[0], vectors[1]);
    __m256d cd_low = (__m256d)_mm256_unpacklo_ps(vectors[2], vectors[3]);
    __m256d cd_high = (__m256d)_mm256_unpackhi_ps(vectors[2], vectors[3]);
    vectors[0] = (Floats)_mm256_unpacklo_pd(ab_low, cd_low);
    vectors[1] = (Floats)_mm256_unpackhi_pd(ab_low, cd_low);
    vectors[2] = (Floats)_mm256_unpacklo_pd(ab_high, cd_high);
    vectors[3] = (Floats)_mm256_unpackhi_pd(ab_high, cd_high);
}

/* Byte shuffles stay within each half, so each half has its own four pixels. */
#define WINDOW 16
#define CAN_SKIP_BYTES false

typedef struct {
    __m256i controls[4];
    int length;
} Shuffle;

static Shuffle make_shuffle(const int16_t origins[WINDOW])
{
    Shuffle shuffle = {.length = 0};
    for (int vector = 0; vector < 4; vector++) {
        int8_t control[2 * WINDOW];
        for (int byte = 0; byte < WINDOW; byte++) {
            int origin = origins[byte] - vector * WINDOW;
            control[byte] = (int8_t)(origin >= 0 && origin < WINDOW ? origin : -1);
            control[WINDOW + byte] = control[byte];
            shuffle.length += control[byte] >= 0;
        }
        memcpy(&shuffle.controls[vector], control, sizeof control);
    }
    return shuffle;
}

INLINE Ints pick_bytes(const Ints vectors[], int count, const Shuffle *shuffle)
{
    __m256i picked = _mm256_setzero_si256();
    UNROLLED for (int index = 0; index < count; index++) {
        picked |= _mm256_shuffle_epi8((__m256i)vectors[index], shuffle->controls[index]);
    }
    return (Ints)picked;
}

INLINE Ints load_window(const char *start, Py_ssize_t pixel_stride)
{
    return (Ints)_mm256_loadu2_m128i((const void *)(start + 4 * pixel_stride), (const void *)start);
}

/* The length is a multiple of 4, as four pixels have no gaps. */
INLINE void store_half(char *start, __m128i bytes, int length)
{
    if (length == WINDOW) {
        memcpy(start, &bytes, WINDOW);
        return;
    }
    if (length & 8) {
        memcpy(start, &bytes, 8);
        bytes = _mm_srli_si128(bytes, 8);
    }
    if (length & 4) {
        memcpy(start + (length & 8), &bytes, 4);
    }
}

INLINE void store_window(char *start, Py_ssize_t pixel_stride, Ints bytes, const Shuffle *shuffle)
{
    __m256i halves = (__m256i)bytes;
    if (pixel_stride == 3) {
        /* The commonest pixels of all: eight of RGB are 24 bytes in a row. */
        const Ints order = {0, 1, 2, 4, 5, 6, 0, 0};
        __m256i joined = _mm256_permutevar8x32_epi32(halves, (__m256i)order);
        _mm_storeu_si128((void *)start, _mm256_castsi256_si128(joined));
        _mm_storel_epi64((void *)(start + 16), _mm256_extracti128_si256(joined, 1));
        return;
    }
    store_half(start, _mm256_castsi256_si128(halves), shuffle->length);
    store_half(start + 4 * pixel_stride, _mm256_extracti128_si256(halves, 1), shuffle->length);
}

INLINE __m256i repeat_128_bits(const void *address)
{
    return _mm256_broadcastsi128_si256(_mm_loadu_si128(address));
}

#define X86(name) _mm256_##name
typedef __m256i Bits;
#include "x86_words.h"

#include "simd_kernels.h"

const Kernels avx2_kernels = {run_grid, run_edges, run_matrix, run_rgb8};

#ifdef __clang__
#pragma clang attribute pop
#endif
#endif
