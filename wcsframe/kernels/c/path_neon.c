/* The kernels at 128 bits on 64-bit ARM. path_portable.c and simd_shuffled.h say what each
   operation does. */
#include "tables.h"

#ifdef HAS_NEON_PATH
#include <arm_neon.h>

#define LANES 4
#include "simd_types.h"

/* NEON's own minimum and maximum would pass a signalling NaN on. */
INLINE Floats at_most(Floats value, Floats limit)
{
    return vbslq_f32(vcltq_f32(value, limit), value, limit);
}

INLINE Floats at_least(Floats value, Floats limit)
{
    return vbslq_f32(vcgtq_f32(value, limit), value, limit);
}

INLINE Ints smaller_ints(Ints first, Ints second)
{
    return vminq_s32(first, second);
}

INLINE Ints larger_ints(Ints first, Ints second)
{
    return vmaxq_s32(first, second);
}

INLINE Ints round_to_ints(Floats value)
{
    return vcvtnq_s32_f32(value);
}

INLINE Ints dot_pairs(Ints first, Ints second)
{
    int16x8_t left = vreinterpretq_s16_s32(first), right = vreinterpretq_s16_s32(second);
    return vpaddq_s32(vmull_s16(vget_low_s16(left), vget_low_s16(right)),
                      vmull_high_s16(left, right));
}

INLINE Ints where_equal(Ints first, Ints second, Ints chosen, Ints otherwise)
{
    return vbslq_s32(vceqq_s32(first, second), chosen, otherwise);
}

INLINE Ints add_where_at_least(Ints total, Floats value, Floats limit, int32_t amount)
{
    return total + ((value >= limit) & amount);
}

INLINE unsigned differing_lanes(Floats first, Floats second)
{
    const uint32x4_t bits = {1, 2, 4, 8};
    return vaddvq_u32(vbicq_u32(bits, vceqq_f32(first, second)));
}

INLINE Floats gather(const float *table, const Indices *index)
{
    const int32_t *at = index->numbers;
    return (Floats){table[at[0]], table[at[1]], table[at[2]], table[at[3]]};
}

INLINE void gather_pairs(const float *table, const Indices *index, Floats *first, Floats *second)
{
    const int32_t *at = index->numbers;
    Floats low = vcombine_f32(vld1_f32(table + at[0]), vld1_f32(table + at[1]));
    Floats high = vcombine_f32(vld1_f32(table + at[2]), vld1_f32(table + at[3]));
    *first = vuzp1q_f32(low, high);
    *second = vuzp2q_f32(low, high);
}

INLINE Floats load_quads(const float *table, const int32_t offsets[LANES], int vector)
{
    return vld1q_f32(table + offsets[vector]);
}

INLINE Floats join_quads(const Quad quads[1])
{
    return quads[0];
}

INLINE Floats spread(const Floats *numbers, int vector)
{
    return vdupq_n_f32((*numbers)[vector]);
}

INLINE void transpose(Floats vectors[4])
{
    float32x4x2_t even = vzipq_f32(vectors[0], vectors[2]), odd = vzipq_f32(vectors[1], vectors[3]);
    UNROLLED for (int half = 0; half < 2; half++) {
        vectors[2 * half] = vzip1q_f32(even.val[half], odd.val[half]);
        vectors[2 * half + 1] = vzip2q_f32(even.val[half], odd.val[half]);
    }
}

#define WINDOW 16
#define CAN_SKIP_BYTES false

typedef struct {
    uint8x16_t control;
    int length;
} Shuffle;

static Shuffle make_shuffle(const int16_t origins[WINDOW])
{
    uint8_t control[WINDOW];
    int length = 0;
    for (int byte = 0; byte < WINDOW; byte++) {
        control[byte] = (uint8_t)origins[byte]; /* A lookup beyond its table gives 0. */
        length += origins[byte] >= 0;
    }
    return (Shuffle){vld1q_u8(control), length};
}

INLINE Ints pick_bytes(const Ints vectors[], int count, const Shuffle *shuffle)
{
    if (count == 1) {
        return (Ints)vqtbl1q_u8((uint8x16_t)vectors[0], shuffle->control);
    }
    if (count == 2) {
        uint8x16x2_t two = {{(uint8x16_t)vectors[0], (uint8x16_t)vectors[1]}};
        return (Ints)vqtbl2q_u8(two, shuffle->control);
    }
    uint8x16x4_t four = {{(uint8x16_t)vectors[0], (uint8x16_t)vectors[1], (uint8x16_t)vectors[2],
                          (uint8x16_t)vectors[3]}};
    return (Ints)vqtbl4q_u8(four, shuffle->control);
}

INLINE Ints load_window(const char *start, Py_ssize_t pixel_stride)
{
    return (Ints)vld1q_u8((const uint8_t *)start);
}

/* The length is a multiple of 4, as four pixels have no gaps. */
INLINE void store_window(char *start, Py_ssize_t pixel_stride, Ints bytes, const Shuffle *shuffle)
{
    const int length = shuffle->length;
    if (length == WINDOW) {
        memcpy(start, &bytes, WINDOW);
        return;
    }
    if (length & 8) {
        memcpy(start, &bytes, 8);
        bytes = vextq_s32(bytes, bytes, 2);
    }
    if (length & 4) {
        memcpy(start + (length & 8), &bytes, 4);
    }
}

INLINE Ints pack_to_uint16(Ints first, Ints second)
{
    return (Ints)vqmovun_high_s32(vqmovun_s32(first), second);
}

INLINE Ints pack_to_uint8(Ints first, Ints second)
{
    return (Ints)vuzp1q_u8((uint8x16_t)first, (uint8x16_t)second);
}

INLINE Words to_words(const Ints vectors[PAIR])
{
    return (Words)pack_to_uint16(vectors[0], vectors[1]);
}

INLINE void join_words(Words low, Words high, Ints vectors[PAIR])
{
    vectors[0] = (Ints)vzip1q_u16(low, high);
    vectors[1] = (Ints)vzip2q_u16(low, high);
}

INLINE Words smaller_words(Words first, Words second)
{
    return vminq_u16(first, second);
}

INLINE Words larger_words(Words first, Words second)
{
    return vmaxq_u16(first, second);
}

INLINE Words multiply_high(Words first, Words second)
{
    return vuzp2q_u16((uint16x8_t)vmull_u16(vget_low_u16(first), vget_low_u16(second)),
                      (uint16x8_t)vmull_high_u16(first, second));
}

INLINE Words pick_of_eight(const uint16_t table[8], Words bytes)
{
    return (Words)vqtbl1q_u8((uint8x16_t)vld1q_u16(table), (uint8x16_t)bytes);
}

INLINE Ints pick_of_four(const int32_t table[4], Ints index)
{
    const Ints bytes = (index & 3) * 0x04040404 + 0x03020100;
    return (Ints)vqtbl1q_u8((uint8x16_t)vld1q_s32(table), (uint8x16_t)bytes);
}

INLINE Words multiply_fractions(Words first, Words second)
{
    return (Words)vqrdmulhq_s16((int16x8_t)first, (int16x8_t)second);
}

INLINE void unzip(Ints first, Ints second, Ints halves[2])
{
    halves[0] = vuzp1q_s32(first, second);
    halves[1] = vuzp2q_s32(first, second);
}

#include "simd_kernels.h"

const Kernels neon_kernels = {run_grid, run_edges, run_matrix, run_rgb8};

#endif
