/* The jobs of the image filters, as filters.c checks them and simd_filters.h runs them. */
#ifndef WCSFRAME_FILTERS_H
#define WCSFRAME_FILTERS_H

#include "tables.h"

#define FILTER_BLOCK 32
#define VALUE_PLANES 3
#define MOST_GUIDE_PLANES 5
#define MOST_OTHERS 4

typedef struct {
    const char *source; /* Planes of `height` rows of `width` items, as is the target. */
    const void *taps;
    char *target;
    char *row;         /* Room for one row, with `radius` more items at each end. */
    const char **from; /* Room for one address for each tap. */
    Py_ssize_t planes, height, width, radius, item_size;
} Blur;

/* Planes come padded and flattened, so that a neighbour is at one offset from every pixel. */
typedef struct {
    const float *values, *guide, *facing; /* Planes of `size` items. `facing` may be NULL. */
    const float *metric;                  /* One factor for each plane of the guide. */
    const int64_t *offsets;               /* One for each neighbour. */
    const float *remoteness;              /* Each neighbour's (distance / sigma)^2. */
    float *means;                         /* Planes of `count` items. */
    Py_ssize_t size, start, count, guide_planes, neighbors;
    float limit;
} Bilateral;

/* A filter of floats that blurs what it has itself computed, row by row. */
typedef struct {
    Blur blur;
    float *ring;    /* Room for `held` rows of each plane. */
    float *blurred; /* Room for one row of each plane. */
    Py_ssize_t held; /* A power of two, and no less than the number of taps. */
    const float *settings;
    const float *others[MOST_OTHERS]; /* Each is one or more planes like the source's. */
} Texture;

typedef struct {
    void (*blur)(const Blur *);
    void (*bilateral)(const Bilateral *);
    void (*flatness)(const Texture *);
    void (*rimless_room)(const Texture *);
    void (*add_detail)(const Texture *);
} Filters;

extern const Filters baseline_filters, avx2_filters, avx512_filters;

#endif
