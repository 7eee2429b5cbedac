/* The one source of the table kernels. Each path_*.c defines its vector operations, then includes
   this. Every path does the same arithmetic in the same order, so all give the same bits.

   Pixels go through one short loop after another, a block at a time. One long loop would be a
   chain of dependent instructions, too long for the CPU to overlap its turns. */

#define BLOCK 256
#define BLOCK_VECTORS (BLOCK / LANES)

/* One channel of a block. */
typedef Floats Plane[BLOCK_VECTORS];

INLINE Floats clamp(Floats value, float low, float high)
{
    return at_most(at_least(value, splat(low)), splat(high));
}

/* Evaluates `call` with SIZE as a constant, so that each item size gets loops of its own. */
#define WITH_ITEM_SIZE(item_size, call) \
    do {                                \
        if ((item_size) == 1) {         \
            enum { SIZE = 1 };          \
            call;                       \
        } else if ((item_size) == 2) {  \
            enum { SIZE = 2 };          \
            call;                       \
        } else {                        \
            enum { SIZE = 4 };          \
            call;                       \
        }                               \
    } while (0)

#include "simd_stream.h"

#ifdef WINDOW
#include "simd_shuffled.h"
#else
#include "simd_itemwise.h"
#endif

/* Outputs are written four at a time. The last four overlap those before, as whole quads are the
   quickest to copy. */
INLINE int group_start(int group, int outputs)
{
    return 4 * group + 4 <= outputs ? 4 * group : outputs > 4 ? outputs - 4 : 0;
}

static void open_quad_writers(Writer writers[], const Pixels *target)
{
    for (int group = 0; 4 * group < target->channels; group++) {
        Pixels quad = *target;
        quad.data += group_start(group, target->channels) * target->channel_stride;
        quad.channels = target->channels < 4 ? target->channels : 4;
        open_writer(&writers[group], &quad, AS_QUADS);
    }
}

/* The numbers that a block's pixels store. Returns whether one is NaN. */
INLINE bool read_values(const Reader *reader, Span span, int item_size, int channels,
                        Plane values[])
{
    unsigned nans = 0;
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints items[4];
        read_items(reader, vector_address(span, vector, item_size), item_size, channels, items);
        UNROLLED for (int channel = 0; channel < channels; channel++) {
            Ints item = items[channel];
            Floats value = item_size == 4 ? from_bits(item) : CONVERT(Floats, item);
            nans |= item_size == 4 ? differing_lanes(value, value) : 0;
            values[channel][vector] = value;
        }
    }
    return nans != 0;
}

/* Writes the first `count` of four planes of real values. */
INLINE void write_values(const Writer *writer, Span span, int item_size, Range range, int count,
                         Plane values[])
{
    float scale = largest_code(item_size) / (range.high - range.low);
    for (int vector = 0; vector < span.vectors; vector++) {
        Ints items[4] = {0};
        UNROLLED for (int index = 0; index < count; index++) {
            Floats value = clamp(values[index][vector], range.low, range.high);
            items[index] =
                item_size == 4 ? as_bits(value) : round_to_ints((value - range.low) * scale);
        }
        write_items(writer, vector_address(span, vector, item_size), item_size, items);
    }
}

#include "simd_lanes.h"
#include "simd_planes.h"
#include "simd_small_tables.h"

#include "simd_byte_light.h"
#include "simd_byte_places.h"

#include "simd_cubics.h"
#include "simd_curves.h"
#include "simd_edges.h"
#include "simd_grid.h"

#include "simd_matrix.h"
#include "simd_rgb8.h"
