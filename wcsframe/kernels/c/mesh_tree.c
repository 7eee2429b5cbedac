/* Sorts a mesh's triangles into the tree that mesh.h describes. */
#include "mesh.h"

#include <math.h>

static Py_ssize_t node_count(Py_ssize_t triangles)
{
    Py_ssize_t leaves = 1;
    while (leaves * LEAF_SIZE < triangles) {
        leaves *= 2;
    }
    return 2 * leaves - 1;
}

Mesh take_mesh(Arrays *arrays, PyObject *triangles, PyObject *boxes, Access access)
{
    Mesh mesh = {.count = ANY_SIZE};
    mesh.triangles = take_rows(arrays, triangles, "triangles", FLOAT64, access, &mesh.count, 9);
    Py_ssize_t nodes = node_count(mesh.count);
    mesh.boxes = take_rows(arrays, boxes, "boxes", FLOAT64, access, &nodes, 6);
    return mesh;
}

/* Stands for a triangle while they are sorted: three times its centre, and where it was. */
typedef struct {
    float place[3];
    uint32_t index;
} Marker;

/* Moves the markers under the limit to the front, without a branch, and returns where they end. */
static Py_ssize_t partition(Marker *markers, Py_ssize_t first, Py_ssize_t end, int axis,
                            float limit)
{
    for (Py_ssize_t index = first; index < end; index++) {
        Marker marker = markers[index];
        bool is_under = markers[index].place[axis] < limit;
        markers[index] = markers[first];
        markers[first] = marker;
        first += is_under;
    }
    return first;
}

/* Quickselect: no marker before `middle` lies farther along the axis than one after it. */
static void split_at(Marker *markers, Node node, Py_ssize_t middle, int axis)
{
    Py_ssize_t first = node.first, end = node.end;
    while (first < middle && middle < end) {
        double a = markers[first].place[axis], b = markers[(first + end) / 2].place[axis];
        double c = markers[end - 1].place[axis];
        float pivot = (float)greater(lesser(a, b), lesser(greater(a, b), c));
        Py_ssize_t cut = partition(markers, first, end, axis, pivot);
        if (cut == first) { /* The pivot is the least, so its equals go first. */
            cut = partition(markers, first, end, axis, nextafterf(pivot, INFINITY));
            if (cut >= middle || cut == first) {
                return;
            }
        }
        if (cut <= middle) {
            first = cut;
        } else {
            end = cut;
        }
    }
}

static int longest_axis(const Marker *markers, Node node)
{
    Box box = NO_BOX;
    Py_ssize_t stride = 1 + (node.end - node.first) / 32; /* A few show the shape well enough. */
    for (Py_ssize_t index = node.first; index < node.end; index += stride) {
        for (int axis = 0; axis < 3; axis++) {
            box.low[axis] = lesser(box.low[axis], markers[index].place[axis]);
            box.high[axis] = greater(box.high[axis], markers[index].place[axis]);
        }
    }
    double size[3];
    subtract(box.high, box.low, size);
    int longest = size[1] > size[0];
    return size[2] > size[longest] ? 2 : longest;
}

static const Box *build(Mesh *mesh, Node node, Marker *markers, const Triangle *given)
{
    Box box = NO_BOX;
    if (is_leaf(node)) {
        for (Py_ssize_t index = node.first; index < node.end; index++) {
            mesh->triangles[index] = given[markers[index].index];
            Box own = box_of(&mesh->triangles[index]);
            join(&box, &own);
        }
    } else {
        split_at(markers, node, first_child(node).end, longest_axis(markers, node));
        join(&box, build(mesh, first_child(node), markers, given));
        join(&box, build(mesh, second_child(node), markers, given));
    }
    mesh->boxes[node.index] = box;
    return &mesh->boxes[node.index];
}

static PyObject *mesh_build(PyObject *module, PyObject *args)
{
    PyObject *unsorted, *triangles, *boxes;
    if (!PyArg_ParseTuple(args, "OOO", &unsorted, &triangles, &boxes)) {
        return NULL;
    }
    Arrays arrays = {0};
    Mesh mesh = take_mesh(&arrays, triangles, boxes, WRITE);
    const Triangle *given = take_rows(&arrays, unsorted, "given", FLOAT64, READ, &mesh.count, 9);
    Marker *markers = arrays.failed ? NULL : PyMem_Calloc(mesh.count, sizeof *markers);
    if (markers != NULL) {
        Py_BEGIN_ALLOW_THREADS
        for (Py_ssize_t index = 0; index < mesh.count; index++) {
            const double(*corner)[3] = given[index].corner;
            for (int axis = 0; axis < 3; axis++) {
                double sum = corner[0][axis] + corner[1][axis] + corner[2][axis];
                markers[index].place[axis] = (float)sum;
            }
            markers[index].index = (uint32_t)index;
        }
        build(&mesh, root_of(&mesh), markers, given);
        Py_END_ALLOW_THREADS
    } else if (!arrays.failed) {
        PyErr_NoMemory();
        arrays.failed = true;
    }
    PyMem_Free(markers);
    return release_arrays(&arrays);
}

static PyObject *mesh_node_count(PyObject *module, PyObject *args)
{
    int triangles;
    if (!PyArg_ParseTuple(args, "i", &triangles)) {
        return NULL;
    }
    return PyLong_FromSsize_t(node_count(triangles));
}

PyMethodDef mesh_tree_methods[] = {
    {"mesh_build", mesh_build, METH_VARARGS, "Copy triangles in order, and fill the boxes."},
    {"mesh_node_count", mesh_node_count, METH_VARARGS, "How many boxes so many triangles need."},
    {NULL, NULL, 0, NULL},
};
