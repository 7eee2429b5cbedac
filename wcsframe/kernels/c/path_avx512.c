/* The kernels at 512 bits, with VBMI's byte permutes. path_portable.c and simd_shuffled.h say
   what each operation does. */
#include "tables.h"

#ifdef HAS_X86_PATHS
#ifdef WCSFRAME_EMULATION
#include WCSFRAME_EMULATION /* The same instructions for any CPU: see .ci/cross. */
#else
#include <immintrin.h>
#endif

#ifdef WCSFRAME_EMULATION
#elif defined(__clang__)
#pragma clang attribute push(__attribute__((target("avx512bw,avx512dq,avx512vl,avx512vbmi"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512bw,avx512dq,avx512vl,avx512vbmi")
#endif

#define LANES 16
#include "simd_types.h"
#include "x86_loads.h"

INLINE Floats at_most(Floats value, Floats limit)
{
    return _mm512_min_ps(value, limit);
}

INLINE Floats at_least(Floats value, Floats limit)
{
    return _mm512_max_ps(value, limit);
}

INLINE Ints smaller_ints(Ints first, Ints second)
{
    return (Ints)_mm512_min_epi32((__m512i)first, (__m512i)second);
}

INLINE Ints larger_ints(Ints first, Ints second)
{
    return (Ints)_mm512_max_epi32((__m512i)first, (__m512i)second);
}

INLINE Ints round_to_ints(Floats value)
{
    return (Ints)_mm512_cvtps_epi32(value);
}

INLINE Ints dot_pairs(Ints first, Ints second)
{
    return (Ints)_mm512_madd_epi16((__m512i)first, (__m512i)second);
}

INLINE Ints where_equal(Ints first, Ints second, Ints chosen, Ints otherwise)
{
    __mmask16 equal = _mm512_cmpeq_epi32_mask((__m512i)first, (__m512i)second);
    return (Ints)_mm512_mask_mov_epi32((__m512i)otherwise, equal, (__m512i)chosen);
}

INLINE Ints add_where_at_least(Ints total, Floats value, Floats limit, int32_t amount)
{
    __mmask16 where = _mm512_cmp_ps_mask(value, limit, _CMP_GE_OQ);
    __m512i before = (__m512i)total;
    return (Ints)_mm512_mask_add_epi32(before, where, before, _mm512_set1_epi32(amount));
}

INLINE unsigned differing_lanes(Floats first, Floats second)
{
    return _mm512_cmp_ps_mask(first, second, _CMP_NEQ_UQ);
}

INLINE Floats join_halves(__m256 low, __m256 high)
{
    return _mm512_insertf32x8(_mm512_castps256_ps512(low), high, 1);
}

INLINE Floats gather(const float *table, const Indices *index)
{
    const int32_t *numbers = index->numbers;
    return join_halves(load_eight(table, numbers), load_eight(table, numbers + 8));
}

INLINE void gather_pairs(const float *table, const Indices *index, Floats *first, Floats *second)
{
    const int32_t *numbers = index->numbers;
    Floats low = join_halves(load_four_pairs(table, numbers), load_four_pairs(table, numbers + 8));
    Floats high =
        join_halves(load_four_pairs(table, numbers + 2), load_four_pairs(table, numbers + 10));
    *first = _mm512_shuffle_ps(low, high, _MM_SHUFFLE(2, 0, 2, 0));
    *second = _mm512_shuffle_ps(low, high, _MM_SHUFFLE(3, 1, 3, 1));
}

INLINE Floats load_quads(const float *table, const int32_t offsets[LANES], int vector)
{
    return join_halves(load_two_quads(table, offsets, vector),
                       load_two_quads(table, offsets + 8, vector));
}

INLINE Floats join_quads(const Quad quads[4])
{
    return join_halves(_mm256_set_m128(quads[1], quads[0]), _mm256_set_m128(quads[3], quads[2]));
}

INLINE Floats spread(const Floats *numbers, int vector)
{
    switch (vector) {
    case 0:
        return _mm512_permute_ps(*numbers, 0x00);
    case 1:
        return _mm512_permute_ps(*numbers, 0x55);
    case 2:
        return _mm512_permute_ps(*numbers, 0xaa);
    default:
        return _mm512_permute_ps(*numbers, 0xff);
    }
}

INLINE void transpose(Floats vectors[4])
{
    __m512d ab_low = (__m512d)_mm512_unpacklo_ps(vectors[0], vectors[1]);
    __m512d ab_high = (__m512d)_mm512_unpackhi_ps(vectors[0], vectors[1]);
    __m512d cd_low = (__m512d)_mm512_unpacklo_ps(vectors[2], vectors[3]);
    __m512d cd_high = (__m512d)_mm512_unpackhi_ps(vectors[2], vectors[3]);
    vectors[0] = (Floats)_mm512_unpacklo_pd(ab_low, cd_low);
    vectors[1] = (Floats)_mm512_unpackhi_pd(ab_low, cd_low);
    vectors[2] = (Floats)_mm512_unpacklo_pd(ab_high, cd_high);
    vectors[3] = (Floats)_mm512_unpackhi_pd(ab_high, cd_high);
}

#define WINDOW 64
#define CAN_SKIP_BYTES true

typedef struct {
    __m512i control;
    __mmask64 wanted;
} Shuffle;

static Shuffle make_shuffle(const int16_t origins[WINDOW])
{
    uint8_t control[WINDOW];
    __mmask64 wanted = 0;
    for (int byte = 0; byte < WINDOW; byte++) {
        control[byte] = (uint8_t)origins[byte];
        wanted |= (__mmask64)(origins[byte] >= 0) << byte;
    }
    return (Shuffle){_mm512_loadu_si512(control), wanted};
}

/* For each byte of the control, that one of 256 bytes. */
INLINE __m512i look_up_bytes(const Ints table[4], __m512i control)
{
    __m512i low = _mm512_permutex2var_epi8((__m512i)table[0], control, (__m512i)table[1]);
    __m512i high = _mm512_permutex2var_epi8((__m512i)table[2], control, (__m512i)table[3]);
    return _mm512_mask_blend_epi8(_mm512_movepi8_mask(control), low, high);
}

INLINE Ints pick_bytes(const Ints vectors[], int count, const Shuffle *shuffle)
{
    __m512i first = (__m512i)vectors[0];
    if (count == 1) {
        return (Ints)_mm512_maskz_permutexvar_epi8(shuffle->wanted, shuffle->control, first);
    }
    if (count == 2) {
        return (Ints)_mm512_maskz_permutex2var_epi8(shuffle->wanted, first, shuffle->control,
                                                    (__m512i)vectors[1]);
    }
    return (Ints)_mm512_maskz_mov_epi8(shuffle->wanted, look_up_bytes(vectors, shuffle->control));
}

INLINE Ints load_window(const char *start, Py_ssize_t pixel_stride)
{
    return (Ints)_mm512_loadu_si512(start);
}

INLINE void store_window(char *start, Py_ssize_t pixel_stride, Ints bytes, const Shuffle *shuffle)
{
    _mm512_mask_storeu_epi8(start, shuffle->wanted, (__m512i)bytes);
}

INLINE __m512i repeat_128_bits(const void *address)
{
    return _mm512_broadcast_i32x4(_mm_loadu_si128(address));
}

#define X86(name) _mm512_##name
typedef __m512i Bits;
#include "x86_words.h"

#include "simd_kernels.h"

const Kernels avx512_kernels = {run_grid, run_edges, run_matrix, run_rgb8};

#if defined(__clang__) && !defined(WCSFRAME_EMULATION)
#pragma clang attribute pop
#endif
#endif
