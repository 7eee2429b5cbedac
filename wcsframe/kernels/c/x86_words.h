/* The operations on words, which AVX2 and AVX-512 spell alike but for the width. The path defines
   X86(name) as the instruction's name, and Bits as its integer vector. */

INLINE Ints pack_to_uint16(Ints first, Ints second)
{
    return (Ints)X86(packus_epi32)((Bits)first, (Bits)second);
}

INLINE Ints pack_to_uint8(Ints first, Ints second)
{
    return (Ints)X86(packus_epi16)((Bits)first, (Bits)second);
}

INLINE void unzip(Ints first, Ints second, Ints halves[2])
{
    halves[0] = (Ints)X86(shuffle_ps)((Floats)first, (Floats)second, _MM_SHUFFLE(2, 0, 2, 0));
    halves[1] = (Ints)X86(shuffle_ps)((Floats)first, (Floats)second, _MM_SHUFFLE(3, 1, 3, 1));
}

INLINE Words to_words(const Ints vectors[PAIR])
{
    return (Words)pack_to_uint16(vectors[0], vectors[1]);
}

INLINE void join_words(Words low, Words high, Ints vectors[PAIR])
{
    vectors[0] = (Ints)X86(unpacklo_epi16)((Bits)low, (Bits)high);
    vectors[1] = (Ints)X86(unpackhi_epi16)((Bits)low, (Bits)high);
}

INLINE Words smaller_words(Words first, Words second)
{
    return (Words)X86(min_epu16)((Bits)first, (Bits)second);
}

INLINE Words larger_words(Words first, Words second)
{
    return (Words)X86(max_epu16)((Bits)first, (Bits)second);
}

INLINE Words multiply_high(Words first, Words second)
{
    return (Words)X86(mulhi_epu16)((Bits)first, (Bits)second);
}

INLINE Words multiply_fractions(Words first, Words second)
{
    return (Words)X86(mulhrs_epi16)((Bits)first, (Bits)second);
}

INLINE Words pick_of_eight(const uint16_t table[8], Words bytes)
{
    return (Words)X86(shuffle_epi8)(repeat_128_bits(table), (Bits)bytes);
}

INLINE Ints pick_of_four(const int32_t table[4], Ints index)
{
    return (Ints)X86(permutevar_ps)((Floats)repeat_128_bits(table), (Bits)index);
}
