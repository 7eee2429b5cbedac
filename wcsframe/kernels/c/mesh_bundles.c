/* Fills the bundles that mesh_bundles.h describes, for triangles that mesh_tree.c has sorted. */
#include "mesh_bundles.h"

#include <math.h>

/* Returns the number of bundles. The top one takes the halvings that the levels leave over. */
static Py_ssize_t plan(Py_ssize_t triangles, int *levels, int *top_halvings)
{
    int halvings = 0;
    while (((Py_ssize_t)WIDTH << halvings) < triangles) {
        halvings++;
    }
    *levels = 1 + (halvings + 2) / 3;
    *top_halvings = (halvings + 2) % 3 + 1;
    Py_ssize_t bundles = 1;
    for (; halvings > 0; halvings -= 3) {
        bundles += (Py_ssize_t)1 << halvings;
    }
    return bundles;
}

Bundled take_bundled(Arrays *arrays, PyObject *triangles, PyObject *bundles, Access access)
{
    Bundled mesh = {.count = ANY_SIZE};
    mesh.triangles = take_rows(arrays, triangles, "triangles", FLOAT64, READ, &mesh.count, 9);
    require(arrays, mesh.count <= INT32_MAX / 2, "too many triangles");
    int top_halvings;
    mesh.bundle_count = plan(arrays->failed ? 0 : mesh.count, &mesh.levels, &top_halvings);
    mesh.bundles =
        take_rows(arrays, bundles, "bundles", FLOAT32, access, &mesh.bundle_count, BUNDLE_FLOATS);
    return mesh;
}

/* Some triangles' box, and the sum of their normals, each as long as twice the area. */
typedef struct {
    Box box;
    double normal[3];
} Patch;

static Patch patch_of(const Triangle *triangle)
{
    Patch patch = {.box = box_of(triangle)};
    double first[3], second[3];
    subtract(triangle->corner[1], triangle->corner[0], first);
    subtract(triangle->corner[2], triangle->corner[0], second);
    cross(first, second, patch.normal);
    return patch;
}

static void fill_lane(const Bundled *mesh, Bundle *bundle, int lane, Node node, const Patch *patch)
{
    double length = sqrt(dot(patch->normal, patch->normal)), normal[3];
    bool has_normal = length > 0 && isfinite(length);
    double shrink = has_normal ? 1 / length : 0;
    for (int axis = 0; axis < 3; axis++) {
        bundle->low[axis][lane] = (float)patch->box.low[axis];
        bundle->high[axis][lane] = (float)patch->box.high[axis];
        normal[axis] = has_normal ? patch->normal[axis] * shrink : axis == 0;
        bundle->normal[axis][lane] = (float)normal[axis];
    }
    double bottom = INFINITY, top = -INFINITY;
    for (Py_ssize_t index = node.first; index < node.end; index++) {
        const Triangle *triangle = &mesh->triangles[index];
        double a = dot(normal, triangle->corner[0]), b = dot(normal, triangle->corner[1]);
        double c = dot(normal, triangle->corner[2]);
        bottom = lesser(bottom, lesser(lesser(a, b), c));
        top = greater(top, greater(greater(a, b), c));
    }
    bundle->bottom[lane] = (float)bottom;
    bundle->top[lane] = (float)top;
}

static Node descendant(Node node, int halvings, int lane)
{
    while (halvings-- > 0) {
        node = lane >> halvings & 1 ? second_child(node) : first_child(node);
    }
    return node;
}

/* `used` counts the bundles that are given out. */
static Patch fill(const Bundled *mesh, Bundle *bundle, Node node, int level, int halvings,
                  uint32_t *used)
{
    bool lowest = level == mesh->levels - 1;
    int lanes = lowest ? (int)(node.end - node.first) : 1 << halvings;
    *bundle = (Bundle){.first = lowest ? (uint32_t)node.first : *used, .lanes = lanes};
    *used += lowest ? 0 : lanes;
    Patch whole = {.box = NO_BOX};
    for (int lane = 0; lane < lanes; lane++) {
        Node part = lowest ? (Node){0, node.first + lane, node.first + lane + 1}
                           : descendant(node, halvings, lane);
        uint32_t next = bundle->first + lane;
        Patch patch = lowest ? patch_of(&mesh->triangles[next])
                             : fill(mesh, &mesh->bundles[next], part, level + 1, 3, used);
        fill_lane(mesh, bundle, lane, part, &patch);
        join(&whole.box, &patch.box);
        for (int axis = 0; axis < 3; axis++) {
            whole.normal[axis] += patch.normal[axis];
        }
    }
    return whole;
}

static PyObject *mesh_bundle(PyObject *module, PyObject *args)
{
    PyObject *triangles, *bundles;
    if (!PyArg_ParseTuple(args, "OO", &triangles, &bundles)) {
        return NULL;
    }
    Arrays arrays = {0};
    Bundled mesh = take_bundled(&arrays, triangles, bundles, WRITE);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        int levels, halvings;
        uint32_t used = 1;
        plan(mesh.count, &levels, &halvings);
        fill(&mesh, mesh.bundles, (Node){0, 0, mesh.count}, 0, halvings, &used);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static PyObject *mesh_bundle_shape(PyObject *module, PyObject *args)
{
    int triangles, levels, halvings;
    if (!PyArg_ParseTuple(args, "i", &triangles)) {
        return NULL;
    }
    return Py_BuildValue("nn", plan(triangles, &levels, &halvings), (Py_ssize_t)BUNDLE_FLOATS);
}

PyMethodDef mesh_bundle_methods[] = {
    {"mesh_bundle", mesh_bundle, METH_VARARGS, "Fill the bundles for sorted triangles."},
    {"mesh_bundle_shape", mesh_bundle_shape, METH_VARARGS, "The float32 array that they need."},
    {NULL, NULL, 0, NULL},
};
