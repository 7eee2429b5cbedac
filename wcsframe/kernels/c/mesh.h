/* A triangle mesh under a balanced tree of bounding boxes.

   The tree is implicit. Node 0 holds every triangle; a node with more than LEAF_SIZE gives its
   first half to node 2i + 1 and the rest to node 2i + 2. So the only data is one box a node, and
   no index that Python passes in can point out of bounds. */
#ifndef WCSFRAME_MESH_H
#define WCSFRAME_MESH_H

#include "arguments.h"

#include <math.h>

#define LEAF_SIZE 4

typedef struct {
    double corner[3][3];
} Triangle;

typedef struct {
    double low[3], high[3];
} Box;

typedef struct {
    Py_ssize_t index, first, end;
} Node;

typedef struct {
    Triangle *triangles;
    Box *boxes;
    Py_ssize_t count;
} Mesh;

Mesh take_mesh(Arrays *arrays, PyObject *triangles, PyObject *boxes, Access access);

static inline Node root_of(const Mesh *mesh)
{
    return (Node){0, 0, mesh->count};
}

static inline bool is_leaf(Node node)
{
    return node.end - node.first <= LEAF_SIZE;
}

static inline Node first_child(Node node)
{
    return (Node){2 * node.index + 1, node.first, (node.first + node.end) / 2};
}

static inline Node second_child(Node node)
{
    return (Node){2 * node.index + 2, (node.first + node.end) / 2, node.end};
}

static inline double lesser(double a, double b)
{
    return a < b ? a : b;
}

static inline double greater(double a, double b)
{
    return a > b ? a : b;
}

static inline double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void subtract(const double a[3], const double b[3], double result[3])
{
    for (int axis = 0; axis < 3; axis++) {
        result[axis] = a[axis] - b[axis];
    }
}

static inline void cross(const double a[3], const double b[3], double result[3])
{
    result[0] = a[1] * b[2] - a[2] * b[1];
    result[1] = a[2] * b[0] - a[0] * b[2];
    result[2] = a[0] * b[1] - a[1] * b[0];
}

#define NO_BOX {{INFINITY, INFINITY, INFINITY}, {-INFINITY, -INFINITY, -INFINITY}}

static inline Box box_of(const Triangle *triangle)
{
    Box box;
    for (int axis = 0; axis < 3; axis++) {
        double a = triangle->corner[0][axis], b = triangle->corner[1][axis];
        box.low[axis] = lesser(lesser(a, b), triangle->corner[2][axis]);
        box.high[axis] = greater(greater(a, b), triangle->corner[2][axis]);
    }
    return box;
}

/* Grows a box to hold another. */
static inline void join(Box *box, const Box *other)
{
    for (int axis = 0; axis < 3; axis++) {
        box->low[axis] = lesser(box->low[axis], other->low[axis]);
        box->high[axis] = greater(box->high[axis], other->high[axis]);
    }
}

#endif
