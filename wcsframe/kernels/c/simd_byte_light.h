/* From 8-bit pixels straight to the destination's light: the twin of `ByteLight` in matrix.py. */

/* The three channels of LANES pixels, as offsets into the columns. Loads are what limits the
   kernels, so a pixel's three are words of one number, with red lowest. Where AVX-512 needs no
   columns, they are three plain vectors. */
typedef union {
    Ints vectors[LANES == 16 ? 3 : 2];
    uint64_t pixels[LANES];
} Codes;

/* The table, and on AVX-512 a form of it for the registers. */
typedef struct {
    const float *columns;
#ifdef WINDOW
    Shuffle to_codes[2];
#endif
#if LANES == 16
    bool has_curve;
    ByteCurve curve;
    MatrixRow rows[3];
#endif
} ByteLight;

INLINE void multiply(const MatrixRow rows[3], const Floats given[3], Floats mixed[3])
{
    UNROLLED for (int channel = 0; channel < 3; channel++) {
        const MatrixRow *row = &rows[channel];
        mixed[channel] = (given[0] * row->weights[0] + given[1] * row->weights[1]) +
                         (given[2] * row->weights[2] + row->offset);
    }
}

static void open_byte_light(ByteLight *table, const Shaper *shaper, const Reader *reader)
{
    table->columns = shaper->columns;
#ifdef WINDOW
    for (int half = 0; half < 2; half++) {
        int16_t origins[WINDOW];
        for (int byte = 0; byte < WINDOW; byte++) {
            const int pixel = byte / 16 * 4 + 2 * half + byte / 8 % 2, channel = byte % 8 / 2;
            const Py_ssize_t origin = pixel * reader->stream.layout.pixel_stride +
                                      channel_offset(&reader->stream, channel);
            origins[byte] = (int16_t)(byte % 2 == 0 && channel < 3 ? origin : -1);
        }
        table->to_codes[half] = make_shuffle(origins);
    }
#endif
#if LANES == 16
    table->has_curve = shaper->codes[0] == shaper->codes[1];
    open_byte_curve(&table->curve, shaper->codes[0]);
    memcpy(table->rows, shaper->rows, sizeof table->rows);
#endif
}

/* Also gives each channel as a vector. */
INLINE void read_codes(const ByteLight *table, const Reader *reader, Span span, int vector,
                       Codes *codes, Ints channels[3])
{
    const char *at = vector_address(span, vector, 1);
    read_items(reader, at, 1, 3, channels);
#if LANES == 16
    if (table->has_curve) {
        *codes = (Codes){{channels[0], channels[1], channels[2]}};
        return;
    }
#endif
#ifdef WINDOW
    const Ints window = load_window(at, reader->stream.layout.pixel_stride);
    UNROLLED for (int half = 0; half < 2; half++) {
        codes->vectors[half] = pick_bytes(&window, 1, &table->to_codes[half]) * 4;
    }
#else
    const Indices low = {channels[0] * 4 | channels[1] * 4 << 16}, high = {channels[2] * 4};
    UNROLLED for (int pixel = 0; pixel < LANES; pixel++) {
        codes->pixels[pixel] = (uint64_t)high.numbers[pixel] << 32 | (uint32_t)low.numbers[pixel];
    }
#endif
}

/* The light is in the first three. `added` is NULL, or quads to add to it. */
INLINE void find_byte_light(const ByteLight *table, const Codes *codes, const Floats added[4],
                            Floats light[4])
{
#if LANES == 16
    if (table->has_curve) {
        Floats linear[3];
        apply_byte_curve(&table->curve, codes->vectors, linear);
        multiply(table->rows, linear, light);
        if (added) {
            Floats channels[4] = {added[0], added[1], added[2], added[3]};
            transpose(channels);
            UNROLLED for (int channel = 0; channel < 3; channel++) {
                light[channel] += channels[channel];
            }
        }
        return;
    }
#endif
    const float *red = table->columns, *green = red + 256 * 4, *blue = green + 256 * 4;
    UNROLLED for (int part = 0; part < 4; part++) {
        Quad quads[(LANES + 3) / 4];
        UNROLLED for (int quad = 0; quad < (LANES + 3) / 4; quad++) {
            /* The first vector has the first two of every four pixels. */
            const int place = part / 2 * (LANES / 2) + 2 * quad + part % 2;
            uint64_t code = codes->pixels[place % LANES];
            const Quad of_red = load_quad(red + (uint16_t)code, part);
            code >>= 16;
            KEEP_IN_REGISTER(code); /* Or compilers would copy the number for each channel. */
            quads[quad] = of_red + load_quad(green + (uint16_t)code, part) +
                          load_quad(blue + (code >> 16), part);
        }
        light[part] = added ? join_quads(quads) + added[part] : join_quads(quads);
    }
    transpose(light);
}
