/* Tables so small that AVX-512 looks them up in registers: the knots of an axis, and a curve's
   values at 256 codes. */

#if LANES == 16

typedef struct {
    Floats first[4];
    const float *all; /* NULL where the first are all. */
} Knots;

INLINE Knots load_knots(const float *knots, int32_t count)
{
    Knots loaded = {.all = count > 4 * LANES ? knots : NULL};
    uint64_t present = count < 4 * LANES ? ((uint64_t)1 << count) - 1 : UINT64_MAX;
    UNROLLED for (int index = 0; index < 4; index++) {
        __mmask16 lanes = (__mmask16)(present >> index * LANES);
        loaded.first[index] = _mm512_maskz_loadu_ps(lanes, lanes ? knots + index * LANES : knots);
    }
    return loaded;
}

/* The knots that lie `ahead` of these. */
INLINE Floats find_knots(const Knots *knots, const Indices *from, int32_t ahead)
{
    if (knots->all) {
        return gather(knots->all + ahead, from);
    }
    Ints index = from->vector + ahead;
    Floats low = _mm512_permutex2var_ps(knots->first[0], (__m512i)index, knots->first[1]);
    Floats high = _mm512_permutex2var_ps(knots->first[2], (__m512i)index, knots->first[3]);
    __mmask16 is_high = _mm512_test_epi32_mask((__m512i)index, _mm512_set1_epi32(2 * LANES));
    return _mm512_mask_blend_ps(is_high, low, high);
}

INLINE void find_knot_pairs(const Knots *knots, const Indices *cells, Floats *below, Floats *above)
{
    *below = find_knots(knots, cells, 0);
    *above = find_knots(knots, cells, 1);
}

/* Byte b of each of the 256 floats is in planes[b]. */
typedef struct {
    Ints planes[4][4];
} ByteCurve;

static void open_byte_curve(ByteCurve *curve, const float codes[256])
{
    for (int vector = 0; vector < 256 / LANES; vector++) {
        __m512i words = _mm512_loadu_si512(codes + vector * LANES);
        UNROLLED for (int plane = 0; plane < 4; plane++) {
            __m128i bytes = _mm512_cvtepi32_epi8(_mm512_srli_epi32(words, 8 * plane));
            memcpy((char *)curve->planes[plane] + vector * LANES, &bytes, sizeof bytes);
        }
    }
}

INLINE void apply_byte_curve(const ByteCurve *curve, const Ints codes[3], Floats light[3])
{
    /* Unpacking undoes the order that packing makes. */
    __m512i control = (__m512i)pack_to_uint8(pack_to_uint16(codes[0], codes[1]),
                                             pack_to_uint16(codes[2], codes[2]));
    __m512i bytes[4];
    UNROLLED for (int plane = 0; plane < 4; plane++) {
        bytes[plane] = look_up_bytes(curve->planes[plane], control);
    }
    __m512i low = _mm512_unpacklo_epi8(bytes[0], bytes[1]);
    __m512i high = _mm512_unpacklo_epi8(bytes[2], bytes[3]);
    light[0] = (Floats)_mm512_unpacklo_epi16(low, high);
    light[1] = (Floats)_mm512_unpackhi_epi16(low, high);
    light[2] = (Floats)_mm512_unpacklo_epi16(_mm512_unpackhi_epi8(bytes[0], bytes[1]),
                                             _mm512_unpackhi_epi8(bytes[2], bytes[3]));
}

#else

typedef struct {
    const float *all;
} Knots;

INLINE Knots load_knots(const float *knots, int32_t count)
{
    return (Knots){knots};
}

INLINE Floats find_knots(const Knots *knots, const Indices *from, int32_t ahead)
{
    return gather(knots->all + ahead, from);
}

INLINE void find_knot_pairs(const Knots *knots, const Indices *cells, Floats *below, Floats *above)
{
    gather_pairs(knots->all, cells, below, above);
}

#endif
