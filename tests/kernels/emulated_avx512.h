/* AVX-512 for a CPU without it: SIMDe, and the instructions that its version 0.7.4 lacks. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <math.h>
#include <simde/x86/avx512.h>

typedef simde__mmask16 __mmask16;
typedef simde__mmask64 __mmask64;

typedef union {
    __m512i bits;
    __m512 floats;
    __m128i quarter;
    int32_t ints[16];
    uint16_t words[32];
    uint8_t bytes[64];
} Register;

/* Defines an instruction by what it does in each of so many lanes `i` of its result `r`. */
#define EMULATE(name, type, field, lanes, statement, ...) \
    static inline type emulated_##name(__VA_ARGS__)       \
    {                                                     \
        Register r = {0};                                 \
        for (int i = 0; i < lanes; i++) {                 \
            statement;                                    \
        }                                                 \
        return r.field;                                   \
    }
#define AS_REGISTER(vector) ((Register){(__m512i)(vector)})

EMULATE(round, __m512i, bits, 16, r.ints[i] = (int32_t)lrintf(a[i]), __m512 a)
EMULATE(multiply_high, __m512i, bits, 32,
        r.words[i] = (uint32_t)AS_REGISTER(a).words[i] * AS_REGISTER(b).words[i] >> 16, __m512i a,
        __m512i b)
EMULATE(permute, __m512, floats, 16, r.floats[i] = a[(i & ~3) + (order >> 2 * (i & 3) & 3)],
        __m512 a, int order)
EMULATE(permute_by, __m512, floats, 16,
        r.ints[i] = AS_REGISTER(a).ints[(i & ~3) + (AS_REGISTER(b).ints[i] & 3)], __m512 a,
        __m512i b)
EMULATE(expand, __m512, floats, 16,
        r.floats[i] = mask >> i & 1 ? a[__builtin_popcount(mask & ((1 << i) - 1))] : 0,
        __mmask16 mask, __m512 a)
EMULATE(load, __m512, floats, 16, r.floats[i] = mask >> i & 1 ? at[i] : 0, __mmask16 mask,
        const float *at)
EMULATE(store, __m512i, bits, 64, if (mask >> i & 1) at[i] = (char)AS_REGISTER(a).bytes[i],
        char *at, __mmask64 mask, __m512i a)
EMULATE(narrow, __m128i, quarter, 16, r.bytes[i] = (uint8_t)AS_REGISTER(a).ints[i], __m512i a)

#undef _mm512_madd_epi16
#define _mm512_madd_epi16 simde_mm512_madd_epi16
#define _mm512_cvtps_epi32 emulated_round
#define _mm512_mulhi_epu16 emulated_multiply_high
#define _mm512_permute_ps emulated_permute
#define _mm512_permutevar_ps emulated_permute_by
#define _mm512_maskz_expand_ps emulated_expand
#define _mm512_maskz_loadu_ps emulated_load
#define _mm512_mask_storeu_epi8 emulated_store
#define _mm512_cvtepi32_epi8 emulated_narrow
