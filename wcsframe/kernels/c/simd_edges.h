/* Tetrahedral interpolation in fixed point, on a grid stored as edges: the twin of edges.py. */

/* The first and last edge of each pixel's walk, and the weights of their ends as pairs of int16. */
typedef struct {
    Floats weights[2];
    int32_t offsets[2][LANES];
} Walks;

/* The numbers of `Edges` as vectors, since there are too many to stay in registers. */
typedef struct {
    /* For 16-bit pixels. */
    Floats scales[3];
    Ints strides[3], first_edges[3], last_edges[3];
    /* For 8-bit pixels, an edge's place is a row along the last axis, and a column in that. */
    Words byte_scales[3], rows_a_plane, first_rows[3], last_rows[3], whole, one;
    Ints row_and_column;
} Walker;

INLINE Walker make_walker(const Edges *table)
{
    Walker walker;
    const int32_t row = table->pairs ? table->strides[1] : 1;
    for (int axis = 0; axis < 3; axis++) {
        walker.scales[axis] = splat((float)table->cells[axis] * EDGE_ONE / largest_code(2));
        walker.strides[axis] = (Ints){0} + table->strides[axis];
        walker.first_edges[axis] = (Ints){0} + table->first_edges[axis];
        walker.last_edges[axis] = (Ints){0} + table->last_edges[axis];
        walker.byte_scales[axis] = byte_scale(table->cells[axis]);
        walker.first_rows[axis] = splat_words(table->first_edges[axis] / row);
        walker.last_rows[axis] = splat_words(table->last_edges[axis] / row);
    }
    walker.whole = splat_words(EDGE_ONE);
    walker.one = splat_words(1);
    walker.rows_a_plane = splat_words(table->strides[0] / row);
    walker.row_and_column = (Ints){0} + (4 << 16 | row);
    return walker;
}

INLINE void find_walks(const Walker *table, const Ints codes[3], Walks *walks)
{
    Ints fractions[3], cell = {0};
    UNROLLED for (int axis = 0; axis < 3; axis++) {
        Ints position = round_to_ints(CONVERT(Floats, codes[axis]) * table->scales[axis]);
        fractions[axis] = position & (EDGE_ONE - 1);
        position >>= EDGE_BITS;
        cell += axis == 2 ? position * 4 : position * table->strides[axis];
    }
    Ints larger = larger_ints(fractions[0], fractions[1]);
    Ints smaller = smaller_ints(fractions[0], fractions[1]);
    Ints most = larger_ints(larger, fractions[2]), least = smaller_ints(smaller, fractions[2]);
    Ints middle = larger_ints(smaller, smaller_ints(larger, fractions[2]));
    walks->weights[0] = from_bits((most - middle) << 16 | (EDGE_ONE - most));
    walks->weights[1] = from_bits(least << 16 | (middle - least));

    /* Where fractions tie, the corner that the choice changes has no weight. */
    Ints first = table->first_edges[0], last = table->last_edges[0];
    UNROLLED for (int axis = 1; axis < 3; axis++) {
        first = where_equal(fractions[axis], most, table->first_edges[axis], first);
        last = where_equal(fractions[axis], least, table->last_edges[axis], last);
    }
    first += cell;
    last += cell;
    memcpy(walks->offsets[0], &first, sizeof first);
    memcpy(walks->offsets[1], &last, sizeof last);
}

/* What `find_walks` does, for a pair of vectors of 8-bit pixels. */
INLINE void find_byte_walks(const Walker *table, const Words codes[3], Walks walks[PAIR])
{
    Words cells[3], fractions[3];
    UNROLLED for (int axis = 0; axis < 3; axis++) {
        cells[axis] = place_bytes(codes[axis], table->byte_scales[axis], &fractions[axis]);
        fractions[axis] = multiply_fractions(fractions[axis], table->whole);
    }
    const Words larger = larger_words(fractions[0], fractions[1]);
    const Words smaller = smaller_words(fractions[0], fractions[1]);
    const Words most = larger_words(larger, fractions[2]);
    const Words least = smaller_words(smaller, fractions[2]);
    const Words middle = larger_words(smaller, smaller_words(larger, fractions[2]));
    Ints weights[2][PAIR], places[2][PAIR];
    join_words(table->whole - most, most - middle, weights[0]);
    join_words(middle - least, least, weights[1]);

    /* Each axis's edges lie after those of the one before, so the largest row is the one chosen. */
    Words first = {0}, last = table->last_rows[0], is_least;
    UNROLLED for (int axis = 1; axis < 3; axis++) {
        const Words is_most = (Words)MASK(fractions[axis] == most);
        is_least = (Words)MASK(fractions[axis] == least);
        first = axis == 1 ? is_most & table->first_rows[axis]
                          : larger_words(first, is_most & table->first_rows[axis]);
        last = larger_words(last, is_least & table->last_rows[axis]);
    }
    const Words row = cells[0] * table->rows_a_plane + cells[1];
    join_words(row + first, cells[2], places[0]);
    /* The last edge starts one column on, unless it runs along the row. */
    join_words(row + last, cells[2] + table->one + is_least, places[1]);
    UNROLLED for (int index = 0; index < 2 * PAIR; index++) {
        const int half = index / 2, edge = index % 2;
        const Ints offsets = dot_pairs(places[edge][half], table->row_and_column);
        walks[half].weights[edge] = from_bits(weights[edge][half]);
        memcpy(walks[half].offsets[edge], &offsets, sizeof offsets);
    }
}

NOT_INLINE void read_byte_walks(const Walker *walker, const Reader *reader, Span span,
                                Walks walks[])
{
    for (int pair = 0; pair < count_pairs(span); pair++) {
        Words codes[3];
        read_words(reader, span, pair, 3, codes);
        find_byte_walks(walker, codes, &walks[PAIR * pair]);
    }
}

/* One of the four vectors of quads: the stored numbers, interpolated, times EDGE_ONE. */
INLINE Ints blend_walks(const void *pairs, const Walks *walks, int part)
{
    Ints sum = {0};
    UNROLLED for (int edge = 0; edge < 2; edge++) {
        Floats ends = load_quads(pairs, walks->offsets[edge], part);
        sum += dot_pairs(as_bits(ends), as_bits(spread(&walks->weights[edge], part)));
    }
    return sum;
}

INLINE void read_walks(const Walker *walker, const Reader *reader, Span span, Walks walks[])
{
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints codes[3];
        read_items(reader, vector_address(span, vector, 2), 2, 3, codes);
        find_walks(walker, codes, &walks[vector]);
    }
}

/* The codes of four outputs, as quads. */
INLINE void blend_codes(const Edges *table, int group, int item_size, const Walks *walks,
                        Ints codes[4])
{
    /* Nodes are stored less 2^15. For 8-bit output they have 8 bits of fraction. */
    const int shift = item_size == 1 ? EDGE_BITS + 8 : EDGE_BITS;
    const int32_t bias = (EDGE_ONE << 15) + (1 << (shift - 1));
    const void *pairs = (const int32_t *)table->pairs + 3 * group * table->first_edges[1];
    UNROLLED for (int part = 0; part < 4; part++) {
        codes[part] = (blend_walks(pairs, walks, part) + bias) >> shift;
    }
}

INLINE void write_group(Edges table, int group, Writer *writer, int item_size, Py_ssize_t start,
                        const Walks walks[])
{
    const Span span = block_span(&writer->stream, start);
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints codes[4];
        blend_codes(&table, group, item_size, &walks[vector], codes);
        write_items(writer, vector_address(span, vector, item_size), item_size, codes);
    }
    flush_block(&writer->stream, start);
}

#ifdef WINDOW
/* Five to eight inks at once. Each group alone would leave gaps, and so go through the buffer. */
INLINE void write_both_groups(Edges table, Writer *writer, int item_size, Py_ssize_t start,
                              const Walks walks[])
{
    const Span span = block_span(&writer->stream, start);
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints codes[2 + 4];
        UNROLLED for (int group = 0; group < 2; group++) {
            blend_codes(&table, group, item_size, &walks[vector], codes + group * item_size);
            pack_items(item_size, codes + group * item_size);
        }
        write_packed(writer, vector_address(span, vector, 2 * item_size), 2 * item_size, codes);
    }
    flush_block(&writer->stream, start);
}
#endif

INLINE void write_groups(const Edges *table, Writer writers[], int item_size, Py_ssize_t start,
                         const Walks walks[])
{
#ifdef WINDOW
    if (writers->stream.pixels.channels > 4) {
        write_both_groups(*table, writers, item_size, start, walks);
        return;
    }
#endif
    for (int group = 0; group < table->groups; group++) {
        write_group(*table, group, &writers[group], item_size, start, walks);
    }
}

static void run_edges(const Edges *table, const Pixels *source, const Pixels *target)
{
    const Walker walker = make_walker(table);
    Reader reader;
    Writer writers[MAX_OUTPUT_GROUPS];
    Walks walks[BLOCK_VECTORS];
    open_reader(&reader, source);
    open_quad_writers(writers, target);
#ifdef WINDOW
    if (table->groups == 2) {
        open_writer(writers, target, AS_QUADS);
    }
#endif
    for (Py_ssize_t start = 0; start < source->count; start += BLOCK) {
        const Span span = fetch_block(&reader.stream, start);
        if (source->item_size == 1) {
            read_byte_walks(&walker, &reader, span, walks);
        } else {
            read_walks(&walker, &reader, span, walks);
        }
        if (target->item_size == 1) {
            write_groups(table, writers, 1, start, walks);
        } else {
            write_groups(table, writers, 2, start, walks);
        }
    }
}
