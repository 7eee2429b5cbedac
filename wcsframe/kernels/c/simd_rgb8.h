/* The everyday job, 8-bit RGB to a curve such as sRGB's: the twin of rgb8.py. */

/* A clip's excess is stored in steps that are so many times a correction's. */
#define EXCESS_STEP 4.0f

/* What all the loops of a run read. */
typedef struct {
    ByteLight light;
    const void *pairs;
    Walker walker;
    Floats lows[3], highs[3];
    Reader reader;
} Rgb8;

/* As quads: the three corrections, and a clip's excess. */
INLINE void find_fixed(const void *pairs, const Walks *walks, Floats found[4])
{
    UNROLLED for (int part = 0; part < 4; part++) {
        found[part] = CONVERT(Floats, blend_walks(pairs, walks, part));
    }
}

INLINE void find_light_keys(const Rgb8 *restrict run, bool corrects, Span span, WordPlanes keys)
{
    const int pairs = count_pairs(span);
    Codes codes[BLOCK_VECTORS];
    Walks walks[BLOCK_VECTORS];
    UNROLLED for (int vector = 0; vector < PAIR * pairs; vector++) {
        Ints unused[3];
        read_codes(&run->light, &run->reader, span, vector, &codes[vector], unused);
    }
    if (corrects) {
        read_byte_walks(&run->walker, &run->reader, span, walks);
    }
    for (int pair = 0; pair < pairs; pair++) {
        Floats lights[PAIR][4];
        UNROLLED for (int half = 0; half < PAIR; half++) {
            const int vector = PAIR * pair + half;
            Floats added[4];
            if (corrects) {
                find_fixed(run->pairs, &walks[vector], added);
            }
            find_byte_light(&run->light, &codes[vector], corrects ? added : NULL, lights[half]);
        }
        store_keys(lights, keys, pair);
    }
}

NOT_INLINE void find_plain_keys(const Rgb8 *restrict run, Span span, WordPlanes keys)
{
    find_light_keys(run, false, span, keys);
}

NOT_INLINE void find_corrected_keys(const Rgb8 *restrict run, Span span, WordPlanes keys)
{
    find_light_keys(run, true, span, keys);
}

/* A block on its way through a clip. */
typedef struct {
    Ints colors[BLOCK_VECTORS]; /* A byte for each channel. */
    Floats lights[BLOCK_VECTORS][4]; /* The fourth is what clipping took from the three. */
    unsigned lanes[BLOCK_VECTORS];   /* A bit for each pixel that was clipped. */
} Clipping;

/* Positive floats are in the order of their bits, and more of the CPU's units take integers. */
INLINE Floats clamp_by_bits(Floats value, Floats low, Floats high)
{
#ifdef WINDOW
    return from_bits(smaller_ints(larger_ints(as_bits(value), as_bits(low)), as_bits(high)));
#else
    return at_most(at_least(value, low), high); /* SSE2 has no minimum of integers. */
#endif
}

/* Gathers the pixels that were clipped into as few vectors as the path can, and corrects those. */
NOT_INLINE void correct_clipping(const Rgb8 *restrict run, int vectors, Clipping *restrict block)
{
    Floats colors[BLOCK_VECTORS + PAIR], excess[BLOCK_VECTORS + 1], planes[3][BLOCK_VECTORS + 1];
    int firsts[BLOCK_VECTORS], count = 0;
    for (int vector = 0; vector < vectors; vector++) {
        const unsigned lanes = block->lanes[vector];
        store_lanes((float *)colors + count, lanes, from_bits(block->colors[vector]));
        store_lanes((float *)excess + count, lanes, block->lights[vector][3]);
        firsts[vector] = count;
        count += lanes_stored(lanes);
    }
    memset((float *)colors + count, 0, PAIR * sizeof(Floats));
    memset((float *)excess + count, 0, sizeof(Floats));

    const int gathered = (count + LANES - 1) / LANES;
    Walks walks[BLOCK_VECTORS];
    for (int vector = 0; vector < gathered; vector += PAIR) {
        const Ints first = as_bits(colors[vector]), last = as_bits(colors[vector + PAIR - 1]);
        Words codes[3];
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            const int shift = 8 * channel;
            codes[channel] = to_words((Ints[]){first >> shift & 255, last >> shift & 255});
        }
        find_byte_walks(&run->walker, codes, &walks[vector]);
    }
    for (int vector = 0; vector < gathered; vector++) {
        Floats found[4];
        find_fixed(run->pairs, &walks[vector], found);
        transpose(found);
        Floats most = at_least(found[3] * EXCESS_STEP, at_least(excess[vector], splat(FLT_MIN)));
        Floats share = excess[vector] / most;
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            planes[channel][vector] = found[channel] * share;
        }
    }
    for (int vector = 0; vector < vectors; vector++) {
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            const float *first = (const float *)planes[channel] + firsts[vector];
            block->lights[vector][channel] += load_lanes(first, block->lanes[vector]);
        }
    }
}

NOT_INLINE void find_clipped_keys(const Rgb8 *restrict run, Span span, WordPlanes keys)
{
    const int vectors = PAIR * count_pairs(span);
    Codes codes[BLOCK_VECTORS];
    Clipping block;
    for (int vector = 0; vector < vectors; vector++) {
        Ints channels[3];
        read_codes(&run->light, &run->reader, span, vector, &codes[vector], channels);
        block.colors[vector] = channels[0] | channels[1] << 8 | channels[2] << 16;
    }
    unsigned any_lane = 0;
    for (int vector = 0; vector < vectors; vector++) {
        Floats light[4], excess[3], *held = block.lights[vector];
        find_byte_light(&run->light, &codes[vector], NULL, light);
        UNROLLED for (int channel = 0; channel < 3; channel++) {
            held[channel] = clamp_by_bits(light[channel], run->lows[channel], run->highs[channel]);
            excess[channel] = magnitude_of(light[channel] - held[channel]);
        }
        held[3] = excess[0] + excess[1] + excess[2];
        block.lanes[vector] = differing_lanes(held[3], splat(0));
        any_lane |= block.lanes[vector];
    }
    if (any_lane != 0) {
        correct_clipping(run, vectors, &block);
    }
    for (int vector = 0; vector < vectors; vector += PAIR) {
        store_keys(&block.lights[vector], keys, vector / PAIR);
    }
}

static void run_rgb8(const Shaper *shaper, const Pixels *source, const Pixels *target)
{
    Rgb8 run;
    Writer writer;
    open_reader(&run.reader, source);
    open_writer(&writer, target, AS_CHANNELS);
    open_byte_light(&run.light, shaper, &run.reader);
    run.pairs = shaper->fixed_corrections.pairs;
    run.walker = make_walker(&shaper->fixed_corrections);
    for (int channel = 0; channel < 3; channel++) {
        run.lows[channel] = splat(shaper->rows[channel].low);
        run.highs[channel] = splat(shaper->rows[channel].high);
    }
    const Words to_bytes = splat_words(0x0202);
    for (Py_ssize_t start = 0; start < source->count; start += BLOCK) {
        const Span span = fetch_block(&run.reader.stream, start);
        WordPlanes keys;
        if (run.pairs == NULL) {
            find_plain_keys(&run, span, keys);
        } else if (shaper->clips_only) {
            find_clipped_keys(&run, span, keys);
        } else {
            find_corrected_keys(&run, span, keys);
        }
        apply_cubics(shaper->cubics, &to_bytes, count_pairs(span), keys);
        write_codes(&writer, block_span(&writer.stream, start), keys);
        flush_block(&writer.stream, start);
    }
}
