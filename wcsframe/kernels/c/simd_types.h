/* Vectors of LANES numbers, with C's own operators. With one lane they are plain numbers.

   A vector usually holds one channel of LANES pixels. Nodes come from memory as quads instead:
   four channels of one pixel side by side. Four vectors hold the quads of LANES pixels, and pixel
   p is quad p / 4 of vector p % 4, so that `transpose` stays within 128 bits. With one lane, the
   four vectors are the one quad.

   A vector of words holds 16 bits for each pixel of a PAIR of vectors. */
#include <float.h>
#include <string.h>

#ifdef __GNUC__
#define INLINE static inline __attribute__((always_inline))
#define NOT_INLINE static __attribute__((noinline))
#define UNROLLED _Pragma("GCC unroll 8")
#define KEEP_IN_REGISTER(number) __asm__("" : "+r"(number))
#define PREFETCH(address) __builtin_prefetch((const void *)(address))
#else
#define INLINE static inline
#define NOT_INLINE static
#define UNROLLED
#define KEEP_IN_REGISTER(number)
#define PREFETCH(address)
#endif

#if LANES > 1
typedef float Floats __attribute__((vector_size(4 * LANES)));
typedef int32_t Ints __attribute__((vector_size(4 * LANES)));
typedef float Quad __attribute__((vector_size(16)));
typedef uint16_t Words __attribute__((vector_size(4 * LANES)));
#define CONVERT(type, value) __builtin_convertvector(value, type)
#define MASK(comparison) (comparison)
#define PAIR 2
#else
typedef float Floats, Quad;
typedef int32_t Ints;
typedef uint16_t Words;
#define CONVERT(type, value) ((type)(value))
#define MASK(comparison) (-(comparison))
#define PAIR 1
#endif

/* Indices that an earlier loop has left in memory. Loading them from there is faster than picking
   them out of a vector, or than waiting for a store in the same loop. */
typedef union {
    Ints vector;
    int32_t numbers[LANES];
} Indices;

INLINE Floats splat(float value)
{
    return value - (Floats){0};
}

INLINE Ints as_bits(Floats value)
{
    Ints bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

INLINE Floats from_bits(Ints bits)
{
    Floats value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The quad at this address; with one lane, that part of it. */
INLINE Quad load_quad(const float *address, int part)
{
    Quad quad;
    memcpy(&quad, LANES > 1 ? address : address + part, sizeof quad);
    return quad;
}

INLINE Floats magnitude_of(Floats value)
{
    return from_bits(as_bits(value) & INT32_MAX);
}
