/* Hands the kernels whole vectors of pixels in a layout that they can take.

   That is the caller's own memory where possible. Other layouts, and the last pixels of any array,
   go through a buffer, so that no loop has a tail and nothing is touched past the array's end. */

#define MAX_PIXEL_STRIDE 16
/* Loading a vector of pixels may run up to this many pixels past them. */
#define OVERREAD 64
/* For each byte of an item: about 512 pixels ahead. */
#define PREFETCH_BYTES 2048

typedef struct {
    Pixels pixels;
    bool direct;
    Pixels layout; /* The strides that the kernels see. Its data is the buffer's first pixel. */
    int lead;      /* Bytes from a pixel's lowest address to its first channel. */
    char buffer[(BLOCK + OVERREAD) * MAX_PIXEL_STRIDE];
} Stream;

/* Whether pixels follow one another closely, each with its channels together. */
static bool is_interleaved(const Pixels *pixels)
{
    Py_ssize_t stride = pixels->pixel_stride, step = pixels->channel_stride;
    if (stride < pixels->item_size || stride > MAX_PIXEL_STRIDE) {
        return false;
    }
    if (pixels->channels == 1) {
        return true;
    }
    if (step < -stride || step > stride) {
        return false;
    }
    step = step < 0 ? -step : step;
    return step >= pixels->item_size && (pixels->channels - 1) * step + pixels->item_size <= stride;
}

static void open_stream(Stream *stream, const Pixels *pixels, bool direct)
{
    Pixels layout = *pixels;
    if (!direct) {
        layout.pixel_stride = layout.channels * layout.item_size;
    }
    if (!direct || layout.channels == 1) {
        layout.channel_stride = layout.item_size;
    }
    stream->lead =
        layout.channel_stride < 0 ? (int)(-layout.channel_stride * (layout.channels - 1)) : 0;
    layout.data = stream->buffer + stream->lead;
    stream->pixels = *pixels;
    stream->direct = direct;
    stream->layout = layout;
    memset(stream->buffer, 0, sizeof stream->buffer);
}

/* Bytes from a pixel's lowest address to one of its channels. */
INLINE int channel_offset(const Stream *stream, int channel)
{
    return stream->lead + channel * (int)stream->layout.channel_stride;
}

INLINE bool uses_buffer(const Stream *stream, Py_ssize_t start)
{
    return !stream->direct || stream->pixels.count - start < BLOCK + OVERREAD;
}

/* The number of pixels in the block that begins at `start`. */
INLINE int block_length(const Stream *stream, Py_ssize_t start)
{
    Py_ssize_t left = stream->pixels.count - start;
    return left < BLOCK ? (int)left : BLOCK;
}

/* Where the kernels find a block's vectors of pixels. */
typedef struct {
    char *first; /* The lowest address of the first pixel. */
    Py_ssize_t step;
    int vectors;
} Span;

INLINE Span block_span(Stream *stream, Py_ssize_t start)
{
    Span span = {stream->buffer, LANES * stream->layout.pixel_stride,
                 (block_length(stream, start) + LANES - 1) / LANES};
    if (!uses_buffer(stream, start)) {
        span.first = stream->pixels.data + start * stream->pixels.pixel_stride - stream->lead;
    }
    return span;
}

/* Also asks for the memory some blocks on. The CPU does not foresee bursts like ours in time. */
INLINE char *vector_address(Span span, int vector, int item_size)
{
    char *address = span.first + vector * span.step;
    UNROLLED for (int line = 0; line < 4 * LANES * item_size; line += 64) {
        PREFETCH((uintptr_t)address + PREFETCH_BYTES * item_size + line);
    }
    return address;
}

INLINE Span fetch_block(Stream *stream, Py_ssize_t start)
{
    if (uses_buffer(stream, start)) {
        Pixels block = slice_pixels(&stream->pixels, start, block_length(stream, start));
        copy_pixels(&block, &stream->layout);
    }
    return block_span(stream, start);
}

INLINE void flush_block(Stream *stream, Py_ssize_t start)
{
    if (uses_buffer(stream, start)) {
        Pixels block = slice_pixels(&stream->pixels, start, block_length(stream, start));
        stream->layout.count = block.count;
        if (block.pixel_stride <= MAX_PIXEL_STRIDE) {
            const uintptr_t ahead = (uintptr_t)block.data + 4 * BLOCK * block.pixel_stride;
            for (int line = 0; line < BLOCK * block.pixel_stride; line += 64) {
                PREFETCH(ahead + line);
            }
        }
        copy_pixels(&stream->layout, &block);
    }
}

/* How four vectors hold the results of LANES pixels. */
typedef enum { AS_QUADS, AS_CHANNELS } Order;

/* Where a channel of a pixel is, among the 4 * LANES numbers of four vectors. */
INLINE int result_index(Order order, int pixel, int channel)
{
    if (order == AS_CHANNELS || LANES == 1) {
        return channel * LANES + pixel;
    }
    return pixel % 4 * LANES + pixel / 4 * 4 + channel;
}
