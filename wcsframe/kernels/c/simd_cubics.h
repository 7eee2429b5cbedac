/* From light to 8-bit codes by eight cubics in 16 bits: the twin of cubics.py. */

#define KEY_SHIFT 10
#define PIECE_BITS 13
/* The light of 1 is 2^29, and the first key is that of 2^-8. */
#define FIRST_KEY ((127 + 29 - 8) << PIECE_BITS)
#define CODE_FRACTION_BITS 6

/* A block's three channels: first as keys, and then as codes. */
typedef Words WordPlanes[3][BLOCK_VECTORS / PAIR];

INLINE void store_keys(Floats lights[PAIR][4], WordPlanes keys, int pair)
{
    UNROLLED for (int channel = 0; channel < 3; channel++) {
        Ints wide[PAIR];
        UNROLLED for (int half = 0; half < PAIR; half++) {
            wide[half] = (as_bits(lights[half][channel]) >> KEY_SHIFT) - FIRST_KEY;
        }
        keys[channel][pair] = to_words(wide);
    }
}

/* `to_bytes` is 0x0202. A compiler that saw as much would multiply by it in three steps. */
NOT_INLINE void apply_cubics(const Cubics *restrict cubics, const Words *restrict to_bytes,
                             int pairs, WordPlanes keys)
{
    for (int channel = 0; channel < 3; channel++) {
        const uint16_t(*terms)[CUBIC_PIECES] = cubics[channel].terms;
        UNROLLED for (int pair = 0; pair < pairs; pair++) {
            const Words key = keys[channel][pair], place = key & ((1 << PIECE_BITS) - 1);
            const Words bytes = (key >> PIECE_BITS) * *to_bytes + 0x0100;
            Words code = pick_of_eight(terms[3], bytes);
            UNROLLED for (int power = 2; power >= 0; power--) {
                code = multiply_fractions(code, place) + pick_of_eight(terms[power], bytes);
            }
            keys[channel][pair] = code >> CODE_FRACTION_BITS;
        }
    }
}

NOT_INLINE void write_codes(const Writer *restrict writer, Span span, WordPlanes codes)
{
    for (int pair = 0; pair < count_pairs(span); pair++) {
#ifdef WINDOW
        Ints packed[PAIR];
        unzip(pack_to_uint8((Ints)codes[0][pair], (Ints)codes[1][pair]),
              pack_to_uint8((Ints)codes[2][pair], (Ints)codes[2][pair]), packed);
        write_packed(writer, vector_address(span, PAIR * pair, 1), 1, &packed[0]);
        write_packed(writer, span.first + (PAIR * pair + 1) * span.step, 1, &packed[1]);
#else
        Ints wide[3][PAIR];
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            join_words(codes[channel][pair], (Words){0}, wide[channel]);
        }
        UNROLLED for (int half = 0; half < PAIR; half++) {
            Ints items[4] = {wide[0][half], wide[1][half], wide[2][half]};
            write_items(writer, vector_address(span, PAIR * pair + half, 1), 1, items);
        }
#endif
    }
}
