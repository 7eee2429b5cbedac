/* The tree of mesh.h, three levels at a step, so that a search tests eight nodes at once.

   Each lane of a bundle bounds one node, or in the lowest bundles one triangle. It has a box and
   a slab between two parallel planes. A patch of a smooth surface is thin along its normal, so from
   far away its slab rules it out where its box does not. The bounds are single precision. They only
   choose which triangles get the exact test. */
#ifndef WCSFRAME_MESH_BUNDLES_H
#define WCSFRAME_MESH_BUNDLES_H

#include "mesh.h"

#define WIDTH 8
#define MOST_LEVELS 11

typedef struct {
    float low[3][WIDTH], high[3][WIDTH];
    float normal[3][WIDTH], bottom[WIDTH], top[WIDTH]; /* bottom <= normal . point <= top */
    /* Lane i leads to bundle first + i, or from the lowest level to that triangle. */
    uint32_t first, lanes;
    uint32_t padding[6];
} Bundle;

#define BUNDLE_FLOATS (sizeof(Bundle) / sizeof(float))

typedef struct {
    Triangle *triangles;
    Bundle *bundles;
    Py_ssize_t count, bundle_count;
    int levels;
} Bundled;

Bundled take_bundled(Arrays *arrays, PyObject *triangles, PyObject *bundles, Access access);

/* How many lanes lead somewhere. The bundles came from Python, so their numbers are not trusted. */
static inline int lanes_of(const Bundled *mesh, const Bundle *bundle, int level)
{
    Py_ssize_t size = level == mesh->levels - 1 ? mesh->count : mesh->bundle_count;
    bool fits = bundle->lanes <= WIDTH && (uint64_t)bundle->first + bundle->lanes <= (uint64_t)size;
    return fits ? (int)bundle->lanes : 0;
}

#endif
