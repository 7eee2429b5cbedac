/* Simplex interpolation in a grid: the twin of grid.py.

   Finding the corners and weights works on one channel of LANES pixels at a time. Blending then
   loads each corner as a quad, which takes a quarter of the loads that gathering channels would.
   `inputs` is a constant wherever these functions are inlined. */

/* The simplices that hold LANES pixels. The last corner is always opposite the first. */
typedef struct {
    Floats weights[MAX_GRID_INPUTS + 1];
    int32_t corners[MAX_GRID_INPUTS][LANES];
} Simplices;

#include "simd_byte_simplices.h"

/* Each of these turns stored numbers into positions along one axis, with its first node at 1. */
INLINE Floats place_evenly(const Axis *axis, Floats values)
{
    Floats distance = at_least(values, splat(axis->low)) - axis->low;
    return at_most(distance * axis->scale + 1, splat((float)axis->size));
}

static void place_among_knots(const Grid *grid, const Axis *axis, int vectors, Floats values[])
{
    const Knots knots = load_knots(axis->knots, axis->size);
    Indices cells[BLOCK_VECTORS];
    /* A few comparisons with single knots narrow the search faster than lookups could. */
    const int32_t cell_count = axis->size - 1, stride = (cell_count + 7) / 8;
    float marks[7];
    UNROLLED for (int mark = 0; mark < 7; mark++) {
        int32_t knot = (mark + 1) * stride;
        marks[mark] = knot < cell_count ? axis->knots[knot] : FLT_MAX;
    }
    for (int vector = 0; vector < vectors; vector++) {
        Floats value = values[vector] = clamp(values[vector], axis->low, grid->high);
        Ints cell = {0};
        UNROLLED for (int mark = 0; mark < 7; mark++) {
            cell = add_where_at_least(cell, value, splat(marks[mark]), stride);
        }
        cells[vector].vector = smaller_ints(cell, (Ints){0} + (cell_count - stride));
    }
    for (int32_t choices = stride; choices > 1; choices -= choices / 2) {
        for (int vector = 0; vector < vectors; vector++) {
            Indices *cell = &cells[vector];
            Floats knot = find_knots(&knots, cell, choices / 2);
            cell->vector = add_where_at_least(cell->vector, values[vector], knot, choices / 2);
        }
    }
    for (int vector = 0; vector < vectors; vector++) {
        Ints next = cells[vector].vector + 1;
        Floats below, above;
        find_knot_pairs(&knots, &cells[vector], &below, &above);
        Floats width = at_least(above - below, splat(FLT_MIN));
        values[vector] = CONVERT(Floats, next) + clamp((values[vector] - below) / width, 0, 1);
    }
}

INLINE void sort_downwards(Floats values[], int count)
{
    UNROLLED for (int end = 1; end < count; end++) {
        UNROLLED for (int index = end; index > 0; index--) {
            Floats larger = at_least(values[index - 1], values[index]);
            values[index] = at_most(values[index - 1], values[index]);
            values[index - 1] = larger;
        }
    }
}

INLINE void weigh_corners(const Axis axes[], int inputs, const Floats fractions[], Ints first,
                          Simplices *found)
{
    Floats sorted[MAX_GRID_INPUTS];
    UNROLLED for (int input = 0; input < inputs; input++) {
        sorted[input] = fractions[input];
    }
    sort_downwards(sorted, inputs);
    found->weights[0] = 1 - sorted[0];
    found->weights[inputs] = sorted[inputs - 1];
    memcpy(found->corners[0], &first, sizeof first);
    UNROLLED for (int step = 1; step < inputs; step++) {
        /* Equal fractions step together. The corner that this skips has no weight. */
        Ints corner = first;
        UNROLLED for (int input = 0; input < inputs; input++) {
            corner =
                add_where_at_least(corner, fractions[input], sorted[step - 1], axes[input].stride);
        }
        found->weights[step] = sorted[step - 1] - sorted[step];
        memcpy(found->corners[step], &corner, sizeof corner);
    }
}

/* Floats from a cell's first corner to its last. */
INLINE int32_t cell_diagonal(const Grid *grid)
{
    int32_t diagonal = 0;
    for (int input = 0; input < grid->inputs; input++) {
        diagonal += grid->axes[input].stride;
    }
    return diagonal;
}

/* The simplices for planes of stored numbers on an even grid, or else of positions. */
INLINE void find_cells(const Grid *shared, int inputs, bool is_even, int vectors, Plane values[],
                       Simplices found[])
{
    const Grid grid = *shared; /* A copy that no store can alias stays in registers. */
    const int32_t diagonal = cell_diagonal(shared);
    for (int vector = 0; vector < vectors; vector++) {
        Floats fractions[MAX_GRID_INPUTS];
        Ints first = (Ints){0} - diagonal; /* Cells count from 1. */
        UNROLLED for (int input = 0; input < inputs; input++) {
            Floats position = values[input][vector];
            position = is_even ? place_evenly(&grid.axes[input], position) : position;
            Ints cell =
                smaller_ints(CONVERT(Ints, position), (Ints){0} + (grid.axes[input].size - 1));
            fractions[input] = position - CONVERT(Floats, cell);
            first += cell * grid.axes[input].stride;
        }
        weigh_corners(grid.axes, inputs, fractions, first, &found[vector]);
    }
}

/* The simplices for planes of stored numbers, which are used up. All axes have knots, or none. */
INLINE void find_simplices(const Grid *grid, int inputs, int vectors, Plane values[],
                           Simplices found[])
{
    if (grid->axes[0].knots == NULL) {
        find_cells(grid, inputs, true, vectors, values, found);
        return;
    }
    for (int input = 0; input < inputs; input++) {
        place_among_knots(grid, &grid->axes[input], vectors, values[input]);
    }
    find_cells(grid, inputs, false, vectors, values, found);
}

/* Four outputs, from the one that `nodes` points to, as quads. */
INLINE void blend(const float *nodes, int32_t diagonal, int inputs, int vectors,
                  const Simplices simplices[], Plane quads[4])
{
    const float *opposite = nodes + diagonal;
    for (int vector = 0; vector < vectors; vector++) {
        const Simplices *simplex = &simplices[vector];
        Floats sums[4];
        UNROLLED for (int part = 0; part < 4; part++) {
            Floats sum =
                spread(&simplex->weights[0], part) * load_quads(nodes, simplex->corners[0], part);
            UNROLLED for (int step = 1; step < inputs; step++) {
                sum += spread(&simplex->weights[step], part) *
                       load_quads(nodes, simplex->corners[step], part);
            }
            sum += spread(&simplex->weights[inputs], part) *
                   load_quads(opposite, simplex->corners[0], part);
            sums[part] = sum;
        }
        UNROLLED for (int part = 0; part < 4; part++) {
            quads[part][vector] = sums[part];
        }
    }
}

/* One function for each number of inputs. Compilers address the nodes better when not inlining. */
#define DEFINE_BLEND(inputs)                                                          \
    NOT_INLINE void blend_##inputs(const float *nodes, int32_t diagonal, int vectors, \
                                   const Simplices simplices[], Plane quads[4])       \
    {                                                                                 \
        blend(nodes, diagonal, inputs, vectors, simplices, quads);                    \
    }
DEFINE_BLEND(1)
DEFINE_BLEND(2)
DEFINE_BLEND(3)
DEFINE_BLEND(4)

INLINE void take_channels(Plane quads[4], int vector, Floats channels[4])
{
    UNROLLED for (int part = 0; part < 4; part++) {
        channels[part] = quads[part][vector];
    }
    transpose(channels);
}

static void quads_to_channels(int vectors, Plane planes[4])
{
    for (int vector = 0; vector < vectors; vector++) {
        Floats channels[4];
        take_channels(planes, vector, channels);
        UNROLLED for (int channel = 0; channel < 4; channel++) {
            planes[channel][vector] = channels[channel];
        }
    }
}

typedef void Blend(const float *, int32_t, int, const Simplices[], Plane[4]);

INLINE bool run_blocks(const Grid *grid, int inputs, Blend *blend_quads, Reader *reader,
                       Writer writers[], Range range)
{
    Simplices simplices[BLOCK_VECTORS];
    Plane planes[4];
    ByteGrid byte_grid;
    const bool in_words = inputs == 4 && open_byte_grid(&byte_grid, grid, &reader->stream.pixels,
                                                        &writers->stream.pixels);
    bool met_nan = false;
    for (Py_ssize_t start = 0; start < reader->stream.pixels.count; start += BLOCK) {
        const int vectors = (block_length(&reader->stream, start) + LANES - 1) / LANES;
        if (in_words) {
            find_byte_simplices(&byte_grid, reader, fetch_block(&reader->stream, start), simplices);
        } else if (is_float_planes(&reader->stream.pixels)) {
            met_nan |= read_planes(&reader->stream, start, planes);
        } else {
            Span span = fetch_block(&reader->stream, start);
            WITH_ITEM_SIZE(reader->stream.pixels.item_size,
                           met_nan |= read_values(reader, span, SIZE, inputs, planes));
        }
        if (!in_words) {
            find_simplices(grid, inputs, vectors, planes, simplices);
        }
        for (int group = 0; 4 * group < grid->outputs; group++) {
            const float *nodes = grid->nodes + group_start(group, grid->outputs);
            blend_quads(nodes, cell_diagonal(grid), vectors, simplices, planes);
            Writer *writer = &writers[group];
            if (is_float_planes(&writer->stream.pixels)) {
                quads_to_channels(vectors, planes);
                write_planes(&writer->stream, start, range, planes);
                continue;
            }
            Span span = block_span(&writer->stream, start);
            WITH_ITEM_SIZE(writer->stream.pixels.item_size,
                           write_values(writer, span, SIZE, range, 4, planes));
            flush_block(&writer->stream, start);
        }
    }
    return met_nan;
}

static bool run_grid(const Grid *grid, const Pixels *source, const Pixels *target, Range range)
{
    Reader reader;
    Writer writers[MAX_OUTPUT_GROUPS];
    open_reader(&reader, source);
    open_quad_writers(writers, target);
    switch (grid->inputs) {
    case 1:
        return run_blocks(grid, 1, blend_1, &reader, writers, range);
    case 2:
        return run_blocks(grid, 2, blend_2, &reader, writers, range);
    case 3:
        return run_blocks(grid, 3, blend_3, &reader, writers, range);
    default:
        return run_blocks(grid, 4, blend_4, &reader, writers, range);
    }
}
