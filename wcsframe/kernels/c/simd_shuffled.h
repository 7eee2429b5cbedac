/* Reads and writes interleaved pixels with byte shuffles that are worked out from their strides,
   so that RGB, BGR and RGBA buffers all run the same code.

   The path provides:
     WINDOW          the bytes that one shuffle makes, out of up to four times as many;
     make_shuffle    from the origin of each byte, or -1 for one that is not wanted;
     pick_bytes      does the shuffle, with 0 for those;
     store_window    writes the wanted bytes, which unless CAN_SKIP_BYTES come first.

   And these, which work on each 128 bits apart:
     pack_to_uint16      four numbers of each of two vectors, held within 0 and 65535;
     pack_to_uint8       eight words of each, which must fit;
     unzip               the even numbers of two vectors, and the odd ones. */

#define WINDOW_PIXELS (WINDOW / 4)

typedef struct {
    Stream stream;
    Shuffle channels[4];
} Reader;

typedef struct {
    Stream stream;
    int window_count;
    Shuffle windows[4];
} Writer;

static int window_count(const Pixels *layout)
{
    return (int)(layout->pixel_stride * WINDOW_PIXELS + WINDOW - 1) / WINDOW;
}

static void open_reader(Reader *reader, const Pixels *pixels)
{
    /* `read_items` loads room for four items a pixel. */
    bool fits = pixels->pixel_stride <= 4 * pixels->item_size;
    open_stream(&reader->stream, pixels, fits && is_interleaved(pixels));
    const Pixels *layout = &reader->stream.layout;
    for (int channel = 0; channel < layout->channels; channel++) {
        int16_t origins[WINDOW];
        for (int byte = 0; byte < WINDOW; byte++) {
            Py_ssize_t item =
                byte / 4 * layout->pixel_stride + channel_offset(&reader->stream, channel);
            origins[byte] = (int16_t)(byte % 4 < layout->item_size ? item + byte % 4 : -1);
        }
        reader->channels[channel] = make_shuffle(origins);
    }
}

/* The channels of LANES pixels: integers, or the bits of floats. */
INLINE void read_items(const Reader *reader, const char *at, int item_size, int channels,
                       Ints items[])
{
    Ints windows[4];
    UNROLLED for (int index = 0; index < item_size; index++) {
        windows[index] = load_window(at + index * WINDOW, reader->stream.layout.pixel_stride);
    }
    UNROLLED for (int channel = 0; channel < channels; channel++) {
        items[channel] = pick_bytes(windows, item_size, &reader->channels[channel]);
    }
}

/* The byte at which a number of four vectors lies once they are packed to the item size.
   Packing works on 128 bits at a time: four numbers of one vector, then four of the next. */
static int packed_origin(int index, int item_size)
{
    int vector = index / LANES, lane = index % LANES;
    int merged = 4 / item_size;
    return vector / merged * WINDOW + lane / 4 * 16 + (vector % merged * 4 + lane % 4) * item_size;
}

/* Five to eight channels of integers come as two groups of four vectors: the first four channels,
   and the last four. */
static void open_writer(Writer *writer, const Pixels *pixels, Order order)
{
    bool has_gaps = pixels->pixel_stride != pixels->channels * pixels->item_size;
    open_stream(&writer->stream, pixels, is_interleaved(pixels) && (CAN_SKIP_BYTES || !has_gaps));
    const Pixels *layout = &writer->stream.layout;
    writer->window_count = window_count(layout);

    int16_t origins[4 * WINDOW];
    memset(origins, -1, sizeof origins);
    for (int pixel = 0; pixel < WINDOW_PIXELS; pixel++) {
        for (int channel = 0; channel < layout->channels; channel++) {
            const bool is_second = layout->channels > 4 && channel >= layout->channels - 4;
            const int in_group = is_second ? channel + 4 - layout->channels : channel;
            int origin = packed_origin(result_index(order, pixel, in_group), layout->item_size);
            origin += is_second ? layout->item_size * WINDOW : 0;
            Py_ssize_t item =
                pixel * layout->pixel_stride + channel_offset(&writer->stream, channel);
            for (int byte = 0; byte < layout->item_size; byte++) {
                origins[item + byte] = (int16_t)(origin + byte);
            }
        }
    }
    for (int index = 0; index < 4; index++) {
        writer->windows[index] = make_shuffle(origins + index * WINDOW);
    }
}

/* So many vectors of packed items. */
INLINE void write_packed(const Writer *restrict writer, char *restrict at, int count,
                         const Ints packed[])
{
    /* Without gaps, four channels of bytes fill one window. */
    const int windows = count == 1 && !CAN_SKIP_BYTES ? 1 : writer->window_count;
    for (int index = 0; index < windows; index++) {
        const Shuffle *shuffle = &writer->windows[index];
        store_window(at + index * WINDOW, writer->stream.layout.pixel_stride,
                     pick_bytes(packed, count, shuffle), shuffle);
    }
}

/* Packs four vectors into the first `item_size` of them. They hold integers that fit that size, or
   the bits of floats. */
INLINE void pack_items(int item_size, Ints items[4])
{
    if (item_size <= 2) {
        items[0] = pack_to_uint16(items[0], items[1]);
        items[1] = pack_to_uint16(items[2], items[3]);
    }
    if (item_size == 1) {
        items[0] = pack_to_uint8(items[0], items[1]);
    }
}

/* The vectors are used up. */
INLINE void write_items(const Writer *restrict writer, char *restrict at, int item_size,
                        Ints items[4])
{
    pack_items(item_size, items);
    write_packed(writer, at, item_size, items);
}
