/* Runs seeded tables and pixels through the portable path and OTHER_KERNELS, for a CPU that is not
   here. Fails unless the two agree, and prints a checksum to compare with another CPU's.

   The Python tests tie the paths of the host to the NumPy reference, so an equal checksum ties
   these to it too. See .ci/cross. */
#include "tables.h"

#include <stdio.h>
#include <stdlib.h>

#define PIXELS 777
#define SIZE 9
/* Room for any layout below, and a margin that must stay as it is. */
#define ROOM ((PIXELS + 2) * (MAX_OUTPUTS + 1) * 4)

static const int ITEM_SIZES[] = {1, 2, 4};
static const Range UNIT = {0, 1};

static uint32_t seed = 1;
static uint64_t checksum;
static int cases;

static uint32_t random_bits(void)
{
    seed = seed * 1664525u + 1013904223u;
    return seed >> 8;
}

static float random_between(float low, float high)
{
    return low + (high - low) * ((float)random_bits() * 0x1p-24f);
}

static void fill_floats(float *floats, int count, float low, float high)
{
    for (int index = 0; index < count; index++) {
        floats[index] = random_between(low, high);
    }
}

static void fill_bytes(void *bytes, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        ((uint8_t *)bytes)[index] = (uint8_t)(random_bits() >> 8);
    }
}

typedef enum { PACKED, WITH_ALPHA, REVERSED, PLANAR, LAYOUT_COUNT } Layout;

/* The pixels start at an odd address. */
static Pixels lay_out(char *room, Layout layout, int channels, int item_size)
{
    Pixels pixels = {room + 1, PIXELS, channels * item_size, item_size, channels, item_size};
    if (layout == WITH_ALPHA) {
        pixels.pixel_stride += item_size;
    } else if (layout == REVERSED) {
        pixels.data += (channels - 1) * item_size;
        pixels.channel_stride = -item_size;
    } else if (layout == PLANAR) {
        pixels.pixel_stride = item_size;
        pixels.channel_stride = PIXELS * item_size;
    }
    return pixels;
}

/* Some floats lie out of range, and some are a signalling NaN or infinite. */
static void fill_pixels(const Pixels *pixels)
{
    for (int item = 0; item < PIXELS * pixels->channels; item++) {
        int32_t bits = (int32_t)random_bits() >> 4;
        if (pixels->item_size == 4) {
            float value = random_between(-0.1f, 1.1f);
            memcpy(&bits, &value, sizeof bits);
            bits = item % 97 == 0 ? 0x7f800001 : item % 101 == 0 ? 0x7f800000 : bits;
        }
        char *pixel = pixels->data + item % PIXELS * pixels->pixel_stride;
        store_item(pixel + item / PIXELS * pixels->channel_stride, bits, pixels->item_size);
    }
}

typedef bool Run(const Kernels *, const void *table, const Pixels *source, const Pixels *target);

static bool grid_on(const Kernels *path, const void *table, const Pixels *from, const Pixels *to)
{
    return path->run_grid(table, from, to, UNIT);
}

static bool edges_on(const Kernels *path, const void *table, const Pixels *from, const Pixels *to)
{
    path->run_edges(table, from, to);
    return false;
}

static bool matrix_on(const Kernels *path, const void *table, const Pixels *from, const Pixels *to)
{
    return path->run_matrix(table, from, to, UNIT);
}

static bool rgb8_on(const Kernels *path, const void *table, const Pixels *from, const Pixels *to)
{
    path->run_rgb8(table, from, to);
    return false;
}

static void compare(const char *name, Run *run, const void *table, int inputs, int outputs,
                    int source_size, int target_size)
{
    const Kernels *paths[] = {&portable_kernels, &OTHER_KERNELS};
    static char given[ROOM], results[2][ROOM];
    for (Layout layout = PACKED; layout < LAYOUT_COUNT; layout++) {
        Pixels source = lay_out(given, layout, inputs, source_size);
        fill_pixels(&source);
        for (int path = 0; path < 2; path++) {
            memset(results[path], 0xa5, ROOM);
            Pixels target = lay_out(results[path], layout, outputs, target_size);
            results[path][0] = run(paths[path], table, &source, &target);
        }
        if (memcmp(results[0], results[1], ROOM) != 0) {
            printf("%s differs: %d to %d channels, %d to %d bytes, layout %d\n", name, inputs,
                   outputs, source_size, target_size, layout);
            exit(1);
        }
        for (int byte = 0; byte < ROOM; byte++) {
            checksum = checksum * 1099511628211u + (uint8_t)results[1][byte];
        }
        cases++;
    }
}

static Grid random_grid(int inputs, int outputs, int item_size, bool uneven)
{
    static float nodes[SIZE * SIZE * SIZE * SIZE * MAX_OUTPUTS + NODE_PADDING], knots[SIZE];
    const float top = item_size == 4 ? 1 : largest_code(item_size);
    for (int knot = 0; knot < SIZE; knot++) {
        knots[knot] = top * (float)(knot * knot) / ((SIZE - 1) * (SIZE - 1));
    }
    Grid grid = {.nodes = nodes, .inputs = inputs, .outputs = outputs, .high = top};
    int32_t stride = outputs;
    for (int input = inputs - 1; input >= 0; input--) {
        grid.axes[input] = (Axis){SIZE, stride, 0, (SIZE - 1) / top, uneven ? knots : NULL};
        stride *= SIZE;
    }
    fill_floats(nodes, stride, 0, 1);
    return grid;
}

static void compare_grids(int source_size, int target_size)
{
    for (int inputs = 1; inputs <= MAX_GRID_INPUTS; inputs++) {
        for (int outputs = 1; outputs <= 6; outputs++) {
            Grid grid = random_grid(inputs, outputs, source_size, (inputs + outputs) % 2);
            compare("a grid", grid_on, &grid, inputs, outputs, source_size, target_size);
        }
    }
}

static Edges random_edges(int outputs)
{
    enum { SIDE = SIZE + 1, PER_AXIS = SIDE * SIDE * SIDE * 4 };
    static _Alignas(4) int16_t pairs[2 * 3 * PER_AXIS * 2];
    for (int index = 0; index < 2 * 3 * PER_AXIS * 2; index++) {
        pairs[index] = (int16_t)((int32_t)(random_bits() % (255 << 8)) - 0x8000);
    }
    Edges edges = {.pairs = pairs, .strides = {SIDE * SIDE * 4, SIDE * 4, 4}};
    edges.groups = (outputs + 3) / 4;
    const int32_t diagonal = edges.strides[0] + edges.strides[1] + edges.strides[2];
    for (int axis = 0; axis < 3; axis++) {
        edges.cells[axis] = SIZE - 1;
        edges.first_edges[axis] = axis * PER_AXIS;
        edges.last_edges[axis] = axis * PER_AXIS + diagonal - edges.strides[axis];
    }
    return edges;
}

static void compare_edges(int source_size, int target_size)
{
    for (int outputs = 1; outputs <= 8; outputs++) {
        Edges edges = random_edges(outputs);
        compare("edges", edges_on, &edges, 3, outputs, source_size, target_size);
    }
}

/* Scales the rows, and makes the columns that `ByteLight.of` would. */
static void set_columns(Shaper *shaper, float scale)
{
    static float columns[3][256][4];
    for (int output = 0; output < 3; output++) {
        MatrixRow *row = &shaper->rows[output];
        row->offset *= scale, row->low *= scale, row->high *= scale;
        for (int input = 0; input < 3; input++) {
            row->weights[input] *= scale;
            for (int code = 0; code < 256; code++) {
                const float light = shaper->codes[input][code] * row->weights[input];
                columns[input][code][output] = input == 2 ? light + row->offset : light;
            }
        }
    }
    shaper->columns = (const float *)columns;
}

static void compare_matrices(int source_size, int target_size)
{
    static float codes[65536], samples[2 * CURVE_SEGMENTS + 2];
    static uint8_t bytes[2 * BYTE_SEGMENTS + 1];
    fill_floats(codes, 65536, 0, 1);
    fill_floats(samples, 2 * CURVE_SEGMENTS + 2, 0, 1);
    fill_bytes(bytes, sizeof bytes);
    Cubics cubics[3];
    for (int term = 0; term < 3 * 4 * CUBIC_PIECES; term++) {
        /* Every sum is a code from 0 to 255, in 64ths. */
        const int power = term / 3 % 4, spread = (int)(random_bits() % 16000) - 8000;
        cubics[term % 3].terms[power][term / 12] = (uint16_t)(power ? spread : 8000 + spread / 2);
    }
    /* No corrections, corrections everywhere, and corrections that only clip. */
    for (int turn = 0; turn < 6; turn++) {
        const int kind = turn % 3;
        const bool own_curves = turn >= 3;
        Shaper shaper = {.clips_only = kind == 2, .cubics = cubics};
        for (int channel = 0; channel < 3; channel++) {
            Curve curve = {samples + CURVE_SEGMENTS, channel == 1, 0, 1, channel == 1 ? -2 : 0};
            shaper.linearize[channel] = shaper.encode[channel] = curve;
            shaper.codes[channel] = codes + (own_curves && source_size == 1 ? 256 * channel : 0);
            shaper.bytes[channel] = bytes + BYTE_SEGMENTS;
            shaper.rows[channel] = (MatrixRow){.offset = 0.01f, .low = 0.01f, .high = 1};
            fill_floats(shaper.rows[channel].weights, 3, -0.3f, 0.9f);
        }
        set_columns(&shaper, 1);
        if (kind > 0) {
            shaper.fixed_corrections = random_edges(4);
            shaper.corrections = random_grid(3, 4, source_size, kind == 2);
        }
        shaper.premix = kind == 1 && source_size == 4 ? shaper.rows : NULL;
        compare("a matrix", matrix_on, &shaper, 3, 3, source_size, target_size);
        if (source_size == 1 && target_size == 1) {
            set_columns(&shaper, 0x1p29f);
            compare("8-bit RGB", rgb8_on, &shaper, 3, 3, 1, 1);
        }
    }
}

int main(void)
{
    for (int pair = 0; pair < 9; pair++) {
        const int source_size = ITEM_SIZES[pair / 3], target_size = ITEM_SIZES[pair % 3];
        compare_grids(source_size, target_size);
        compare_matrices(source_size, target_size);
        if (source_size < 4 && target_size < 4) {
            compare_edges(source_size, target_size);
        }
    }
    printf("%d cases, checksum %016llx\n", cases, (unsigned long long)checksum);
    return 0;
}
