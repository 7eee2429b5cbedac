/* Finds the simplices of four 8-bit channels in words: CMYK's way into simd_grid.h.

   A key is a fraction in 13 bits and then the number of its axis, so sorting the keys gives both
   the weights and the walk. */

/* The numbers as vectors. There are too many to stay in registers, and compilers would make the
   constants among them anew at each turn of the loop. */
typedef struct {
    Words scales[4], axes_after[4], odd_sizes[2], half_step, axis_bits, float_bits;
    Ints odd_strides, fraction_bits;
    int32_t strides[4];
} ByteGrid;

/* False unless the grid and pixels suit words, whose weights are too coarse for 16-bit results. */
static bool open_byte_grid(ByteGrid *table, const Grid *grid, const Pixels *source,
                           const Pixels *target)
{
    if (grid->inputs != 4 || source->item_size != 1 || target->item_size != 1) {
        return false;
    }
    for (int input = 0; input < 4; input++) {
        const Axis *axis = &grid->axes[input];
        if (axis->knots || axis->size > MOST_NODES_FOR_WORDS) {
            return false;
        }
        table->scales[input] = byte_scale(axis->size - 1);
        table->axes_after[input] = splat_words(3 - input);
        table->odd_sizes[input / 2] = splat_words(axis->size);
        table->strides[input] = axis->stride;
    }
    table->odd_strides = (Ints){0} + (table->strides[3] << 16 | table->strides[1]);
    table->half_step = splat_words(2);
    table->axis_bits = splat_words(3);
    table->fraction_bits = (Ints){0} + ~3;
    /* With this high half, a key is the float 256 plus its fraction. */
    table->float_bits = splat_words(0x4380);
    return true;
}

INLINE void sort_four_downwards(Words keys[4])
{
    static const int SWAPS[5][2] = {{0, 1}, {2, 3}, {0, 2}, {1, 3}, {1, 2}};
    UNROLLED for (int swap = 0; swap < 5; swap++) {
        const Words first = keys[SWAPS[swap][0]], second = keys[SWAPS[swap][1]];
        keys[SWAPS[swap][0]] = larger_words(first, second);
        keys[SWAPS[swap][1]] = smaller_words(first, second);
    }
}

NOT_INLINE void find_byte_simplices(const ByteGrid *table, const Reader *reader, Span span,
                                    Simplices found[])
{
    for (int pair = 0; pair < count_pairs(span); pair++) {
        Words codes[4], cells[4], keys[4];
        read_words(reader, span, pair, 4, codes);
        UNROLLED for (int input = 0; input < 4; input++) {
            cells[input] = place_bytes(codes[input], table->scales[input], &keys[input]);
            keys[input] =
                ((keys[input] + table->half_step) | table->axis_bits) - table->axes_after[input];
        }
        sort_four_downwards(keys);
        Ints places[PAIR], wide[4][PAIR];
        UNROLLED for (int step = 0; step < 4; step++) {
            join_words(keys[step], table->float_bits, wide[step]);
        }
        join_words(cells[0] * table->odd_sizes[0] + cells[1],
                   cells[2] * table->odd_sizes[1] + cells[3], places);
        UNROLLED for (int half = 0; half < PAIR; half++) {
            Simplices *simplex = &found[PAIR * pair + half];
            Ints corner = dot_pairs(places[half], table->odd_strides);
            Floats before = splat(257);
            UNROLLED for (int step = 0; step < 4; step++) {
                const Floats after = from_bits(wide[step][half] & table->fraction_bits);
                simplex->weights[step] = before - after;
                memcpy(simplex->corners[step], &corner, sizeof corner);
                corner += pick_of_four(table->strides, wide[step][half]);
                before = after;
            }
            simplex->weights[4] = before - 256;
        }
    }
}
