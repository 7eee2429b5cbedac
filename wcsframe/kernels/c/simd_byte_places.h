/* Where 8-bit pixels lie in an even grid. Words hold all that this needs, at twice the speed. */

/* Vectors of pixels go through in pairs. A block that is not whole lies in the stream's buffer,
   which has room for one more. */
INLINE int count_pairs(Span span)
{
    return (span.vectors + PAIR - 1) / PAIR;
}

INLINE void read_words(const Reader *reader, Span span, int pair, int channels, Words codes[])
{
    Ints items[PAIR][4];
    UNROLLED for (int half = 0; half < PAIR; half++) {
        read_items(reader, vector_address(span, PAIR * pair + half, 1), 1, channels, items[half]);
    }
    UNROLLED for (int channel = 0; channel < channels; channel++) {
        codes[channel] = to_words((Ints[]){items[0][channel], items[PAIR - 1][channel]});
    }
}

INLINE Words splat_words(int value)
{
    return (Words){0} + (uint16_t)value;
}

/* What `place_bytes` multiplies by, for an axis of so many cells. */
INLINE Words byte_scale(int cells)
{
    return splat_words(257 * cells);
}

/* Each code's cell. The fraction is in 15 bits, rounded down. A code that lies on a node, but for
   the first, is at the very end of the cell before. */
INLINE Words place_bytes(Words codes, Words scale, Words *fraction)
{
    /* 2^16 / 255 is 257 and a 255th, and the cell is what that last part adds. */
    const Words cell = multiply_high(codes, scale);
    *fraction = (Words)(codes * scale + cell) >> 1;
    return cell;
}
