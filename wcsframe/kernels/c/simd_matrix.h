/* Curves, a matrix, corrections and curves again: the twin of matrix.py. */

/* One block on its way. */
typedef struct {
    int vectors;
    Plane stored[3]; /* The source's numbers. */
    Plane light[3];
    Plane excess; /* For `clips_only`: what clipping took from the light. */
} Block;

static void mix(const MatrixRow shared[3], int vectors, Plane given[3], Plane results[3])
{
    const MatrixRow rows[3] = {shared[0], shared[1], shared[2]};
    for (int vector = 0; vector < vectors; vector++) {
        Floats mixed[3], channels[3] = {given[0][vector], given[1][vector], given[2][vector]};
        multiply(rows, channels, mixed);
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            results[channel][vector] = mixed[channel];
        }
    }
}

/* From the stored numbers to the destination's light. */
static void find_light(const Shaper *shaper, int item_size, Block *block)
{
    Plane *given = block->stored;
    if (shaper->premix) {
        for (int channel = 0; channel < 3; channel++) {
            const float low = shaper->premix[channel].low, high = shaper->premix[channel].high;
            for (int vector = 0; vector < block->vectors; vector++) {
                block->light[channel][vector] = clamp(block->stored[channel][vector], low, high);
            }
        }
        mix(shaper->premix, block->vectors, block->light, block->light);
        given = block->light;
    }
    for (int channel = 0; channel < 3; channel++) {
        Floats *light = block->light[channel];
        if (item_size == 4) {
            apply_curve(&shaper->linearize[channel], block->vectors, given[channel], light);
            continue;
        }
        const float *codes = shaper->codes[channel];
        Indices indices[BLOCK_VECTORS];
        for (int vector = 0; vector < block->vectors; vector++) {
            indices[vector].vector = CONVERT(Ints, given[channel][vector]);
        }
        for (int vector = 0; vector < block->vectors; vector++) {
            light[vector] = gather(codes, &indices[vector]);
        }
    }
    mix(shaper->rows, block->vectors, block->light, block->light);
}

/* Reading and `find_light` in one, for 8-bit channels. */
NOT_INLINE void read_bytes(const Reader *reader, Span span, const ByteLight *restrict table,
                           Block *restrict block)
{
    Codes codes[BLOCK_VECTORS];
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints channels[3];
        read_codes(table, reader, span, vector, &codes[vector], channels);
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            block->stored[channel][vector] = CONVERT(Floats, channels[channel]);
        }
    }
    for (int vector = 0; vector < span.vectors; vector++) {
        Floats light[4];
        find_byte_light(table, &codes[vector], NULL, light);
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            block->light[channel][vector] = light[channel];
        }
    }
}

/* Holds the light within the destination's range, and notes what that took. */
NOT_INLINE void clip(const MatrixRow shared[3], Block *block)
{
    const MatrixRow rows[3] = {shared[0], shared[1], shared[2]};
    const int vectors = block->vectors;
    for (int vector = 0; vector < vectors; vector++) {
        Floats excess[3];
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            Floats light = block->light[channel][vector];
            Floats clipped = clamp(light, rows[channel].low, rows[channel].high);
            excess[channel] = magnitude_of(light - clipped);
            block->light[channel][vector] = clipped;
        }
        block->excess[vector] = excess[0] + excess[1] + excess[2];
    }
}

/* The corrections, as quads, for the first vectors of the stored numbers. */
static void find_corrections(const Grid *grid, int vectors, Plane stored[3], Plane quads[4])
{
    Simplices simplices[BLOCK_VECTORS];
    find_simplices(grid, 3, vectors, stored, simplices);
    blend_3(grid->nodes, cell_diagonal(grid), vectors, simplices, quads);
}

static void correct_everywhere(const Grid *grid, Block *block)
{
    Plane quads[4];
    find_corrections(grid, block->vectors, block->stored, quads);
    for (int vector = 0; vector < block->vectors; vector++) {
        Floats found[4];
        take_channels(quads, vector, found);
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            block->light[channel][vector] += found[channel];
        }
    }
}

/* Gathers the pixels that were clipped into as few vectors as the path can, and corrects those. */
NOT_INLINE void correct_clipped(const Grid *grid, Block *block)
{
    Plane clipped[4]; /* Their stored numbers and their excess, and later their corrections. */
    struct {
        int vector, first;
        unsigned lanes;
    } origins[BLOCK_VECTORS];
    int origin_count = 0, count = 0;
    for (int vector = 0; vector < block->vectors; vector++) {
        unsigned lanes = differing_lanes(block->excess[vector], splat(0));
        origins[origin_count].vector = vector;
        origins[origin_count].lanes = lanes;
        origin_count += lanes != 0;
    }
    if (origin_count == 0) {
        return;
    }
    for (int index = 0; index < origin_count; index++) {
        int vector = origins[index].vector;
        unsigned lanes = origins[index].lanes;
        UNROLLED for (int channel = 0; channel < 4; channel++) {
            Floats values = channel < 3 ? block->stored[channel][vector] : block->excess[vector];
            store_lanes((float *)clipped[channel] + count, lanes, values);
        }
        origins[index].first = count;
        count += lanes_stored(lanes);
    }
    UNROLLED for (int channel = 0; channel < 4; channel++) {
        memset((float *)clipped[channel] + count, 0,
               (size_t)(-count & (LANES - 1)) * sizeof(float));
    }

    int vectors = (count + LANES - 1) / LANES;
    Plane quads[4];
    find_corrections(grid, vectors, clipped, quads);
    for (int vector = 0; vector < vectors; vector++) {
        Floats found[4], excess = clipped[3][vector];
        take_channels(quads, vector, found);
        Floats share = excess / at_least(at_least(found[3], excess), splat(FLT_MIN));
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            clipped[channel][vector] = found[channel] * share;
        }
    }
    for (int index = 0; index < origin_count; index++) {
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            const float *first = (const float *)clipped[channel] + origins[index].first;
            block->light[channel][origins[index].vector] += load_lanes(first, origins[index].lanes);
        }
    }
}

/* Encoding and writing in one, for 8-bit channels: a lookup and a store for each byte, which suits
   any curve and any strides. */
NOT_INLINE void write_bytes(const Shaper *shaper, Block *block, Pixels target)
{
    union {
        Ints vectors[3][BLOCK_VECTORS];
        int32_t numbers[3][BLOCK];
    } keys;
    for (int channel = 0; channel < 3; channel++) {
        find_keys(&shaper->encode[channel], BYTE_FRACTION_BITS, block->vectors,
                  block->light[channel], keys.vectors[channel]);
    }
    for (int line = 0; line < 4 * BLOCK; line += 64) {
        PREFETCH((uintptr_t)target.data + PREFETCH_BYTES + line);
    }
    const uint8_t *red = shaper->bytes[0], *green = shaper->bytes[1], *blue = shaper->bytes[2];
    uint8_t *first = (uint8_t *)target.data;
    UNROLLED for (Py_ssize_t pixel = 0; pixel < target.count; pixel++) {
        uint8_t *at = first + pixel * target.pixel_stride;
        at[0] = red[keys.numbers[0][pixel]];
        at[target.channel_stride] = green[keys.numbers[1][pixel]];
        at[2 * target.channel_stride] = blue[keys.numbers[2][pixel]];
    }
}

static void write_wide(const Shaper *shaper, Block *block, Writer *writer, Py_ssize_t start,
                       Range range)
{
    for (int channel = 0; channel < 3; channel++) {
        Floats *light = block->light[channel];
        apply_curve(&shaper->encode[channel], block->vectors, light, light);
    }
    if (is_float_planes(&writer->stream.pixels)) {
        write_planes(&writer->stream, start, range, block->light);
        return;
    }
    Span span = block_span(&writer->stream, start);
    if (writer->stream.pixels.item_size == 2) {
        write_values(writer, span, 2, range, 3, block->light);
    } else {
        write_values(writer, span, 4, range, 3, block->light);
    }
    flush_block(&writer->stream, start);
}

static bool run_matrix(const Shaper *shaper, const Pixels *source, const Pixels *target,
                       Range range)
{
    Reader reader;
    Writer writer;
    open_reader(&reader, source);
    if (target->item_size > 1) {
        open_writer(&writer, target, AS_CHANNELS);
    }
    ByteLight byte_light;
    if (source->item_size == 1) {
        open_byte_light(&byte_light, shaper, &reader);
    }
    const Grid *corrections = shaper->corrections.nodes ? &shaper->corrections : NULL;
    Block block;
    bool met_nan = false;
    for (Py_ssize_t start = 0; start < source->count; start += BLOCK) {
        const int length = block_length(&reader.stream, start);
        block.vectors = (length + LANES - 1) / LANES;
        if (source->item_size == 1) {
            read_bytes(&reader, fetch_block(&reader.stream, start), &byte_light, &block);
        } else if (is_float_planes(source)) {
            met_nan |= read_planes(&reader.stream, start, block.stored);
            find_light(shaper, source->item_size, &block);
        } else {
            Span span = fetch_block(&reader.stream, start);
            WITH_ITEM_SIZE(source->item_size,
                           met_nan |= read_values(&reader, span, SIZE, 3, block.stored));
            find_light(shaper, source->item_size, &block);
        }

        if (corrections && shaper->clips_only) {
            clip(shaper->rows, &block);
            correct_clipped(corrections, &block);
        } else if (corrections) {
            correct_everywhere(corrections, &block);
        }

        if (target->item_size == 1) {
            write_bytes(shaper, &block, slice_pixels(target, start, length));
        } else {
            write_wide(shaper, &block, &writer, start, range);
        }
    }
    return met_nan;
}
