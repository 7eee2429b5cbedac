/* Numbers, pairs or quads from anywhere in a table: shared by the AVX2 and AVX-512 paths.

   These are plain loads and blends. The gather instructions take several times as long on AMD's
   CPUs, and on those of Intel's whose microcode guards against Downfall. */

INLINE __m256 load_eight(const float *table, const int32_t index[8])
{
    __m256 twos[4];
    UNROLLED for (int two = 0; two < 4; two++) {
        twos[two] = _mm256_blend_ps(_mm256_broadcast_ss(table + index[2 * two]),
                                    _mm256_broadcast_ss(table + index[2 * two + 1]), 0xaa);
    }
    return _mm256_blend_ps(_mm256_blend_ps(twos[0], twos[1], 0xcc),
                           _mm256_blend_ps(twos[2], twos[3], 0xcc), 0xf0);
}

INLINE __m256 repeat_pair(const float *pair)
{
    double both;
    memcpy(&both, pair, sizeof both);
    return (__m256)_mm256_set1_pd(both);
}

/* The pairs at indices 0, 1, 4 and 5. */
INLINE __m256 load_four_pairs(const float *table, const int32_t index[6])
{
    __m256 low =
        _mm256_blend_ps(repeat_pair(table + index[0]), repeat_pair(table + index[1]), 0xcc);
    __m256 high =
        _mm256_blend_ps(repeat_pair(table + index[4]), repeat_pair(table + index[5]), 0xcc);
    return _mm256_blend_ps(low, high, 0xf0);
}

/* The quads at offsets `vector` and `vector` + 4. Loads are scarcer than shifts, so the offsets
   come two at a time, and the compiler keeps the other for the next vector. */
INLINE __m256 load_two_quads(const float *table, const int32_t offsets[8], int vector)
{
    uint64_t low, high;
    memcpy(&low, offsets + (vector & 2), sizeof low);
    memcpy(&high, offsets + 4 + (vector & 2), sizeof high);
    return vector & 1 ? _mm256_loadu2_m128(table + (high >> 32), table + (low >> 32))
                      : _mm256_loadu2_m128(table + (uint32_t)high, table + (uint32_t)low);
}
