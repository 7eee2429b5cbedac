/* The tables as the kernels take them. The NumPy references describe each field. */
#ifndef WCSFRAME_TABLES_H
#define WCSFRAME_TABLES_H

#include "pixels.h"

#define MAX_GRID_INPUTS 4
#define MAX_OUTPUTS 15
#define NODE_PADDING 3

#define MAX_OUTPUT_GROUPS ((MAX_OUTPUTS + 3) / 4)
/* Along an axis of a grid that 8-bit pixels cross in words. More would overflow them. */
#define MOST_NODES_FOR_WORDS 45
#define MOST_EDGE_NODES 64

#define EDGE_BITS 14
#define EDGE_ONE (1 << EDGE_BITS)

#define CURVE_OCTAVES 48
#define CURVE_FRACTION_BITS 15
#define CURVE_SEGMENTS (CURVE_OCTAVES << (23 - CURVE_FRACTION_BITS))
#define CUBIC_PIECES 8
#define BYTE_FRACTION_BITS 13
#define BYTE_SEGMENTS (CURVE_OCTAVES << (23 - BYTE_FRACTION_BITS))

#if defined(__GNUC__) && defined(__x86_64__)
#define HAS_X86_PATHS 1
#endif
#if defined(__GNUC__) && defined(__AARCH64EL__)
#define HAS_NEON_PATH 1
#endif

typedef struct {
    int32_t size, stride; /* In nodes, and in floats from one node to the next. */
    float low, scale;
    const float *knots; /* NULL where the nodes are evenly spaced. */
} Axis;

typedef struct {
    const float *nodes;
    int inputs, outputs;
    float high;
    Axis axes[MAX_GRID_INPUTS];
} Grid;

/* Strides and offsets count pairs of int16. */
typedef struct {
    const void *pairs;
    int32_t cells[3];
    int32_t strides[3];
    int32_t first_edges[3], last_edges[3]; /* From a cell's first corner, for each axis. */
    int groups; /* Of four outputs, each with three layers of edges. The last may overlap. */
} Edges;

typedef struct {
    const float *samples; /* At the origin: a two-sided curve has samples before this one. */
    bool two_sided;
    float origin, upwards, downwards;
} Curve;

typedef struct {
    float weights[3], offset, low, high;
} MatrixRow;

typedef struct {
    uint16_t terms[4][CUBIC_PIECES]; /* Signed, with the lowest power first. */
} Cubics;

typedef struct {
    const MatrixRow *premix; /* Three rows for a float source, or NULL. */
    const float *codes[3];   /* For an integer source. */
    const float *columns;    /* For an 8-bit one, also these. */
    Curve linearize[3];      /* For a float one. */
    MatrixRow rows[3];
    Grid corrections; /* Its nodes are NULL where there are none. */
    bool clips_only;
    Curve encode[3];
    const uint8_t *bytes[3]; /* For an 8-bit target: the codes of `encode`, from its origin. */
    /* `run_rgb8` takes these in place of the corrections and the curves. */
    Edges fixed_corrections; /* Its pairs are NULL where there are none. */
    const Cubics *cubics;
} Shaper;

/* The kernels at one vector width. Those that take floats return whether the source held a NaN. */
typedef struct {
    bool (*run_grid)(const Grid *, const Pixels *source, const Pixels *target, Range);
    void (*run_edges)(const Edges *, const Pixels *source, const Pixels *target);
    bool (*run_matrix)(const Shaper *, const Pixels *source, const Pixels *target, Range);
    void (*run_rgb8)(const Shaper *, const Pixels *source, const Pixels *target);
} Kernels;

extern const Kernels portable_kernels, neon_kernels, avx2_kernels, avx512_kernels;

#endif
