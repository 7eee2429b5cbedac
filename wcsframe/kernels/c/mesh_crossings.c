/* Where rays and hue planes cross a mesh. Axis 0 is lightness; axes 1 and 2 are a and b. */
#include "mesh.h"

#include <math.h>

/* Lets a ray through an edge or a vertex meet every triangle that shares it. */
#define SLACK 1e-9
#define PARALLEL 1e-24

/* ---- Rays: the first or the last crossing ---- */

typedef struct {
    const double *origin, *direction;
    double reciprocal[3];
    double sign; /* A crossing's rank is its distance times this, and the least rank wins. */
    double best_rank;
} Ray;

static void meet_triangle(Ray *ray, const Triangle *triangle)
{
    double first[3], second[3], offset[3], normal[3], swept[3];
    subtract(triangle->corner[1], triangle->corner[0], first);
    subtract(triangle->corner[2], triangle->corner[0], second);
    subtract(triangle->corner[0], ray->origin, offset);
    cross(first, second, normal);
    double facing = dot(normal, ray->direction);
    if (!(facing * facing > PARALLEL * dot(normal, normal))) {
        return;
    }
    cross(offset, ray->direction, swept);
    double u = dot(second, swept) / facing;
    double v = -dot(first, swept) / facing;
    double distance = dot(normal, offset) / facing;
    if (u >= -SLACK && v >= -SLACK && u + v <= 1 + SLACK && distance >= -SLACK) {
        ray->best_rank = lesser(ray->best_rank, ray->sign * distance);
    }
}

/* The best rank that a crossing within the box could have; infinite if the ray misses it. */
static double best_rank_in(const Ray *ray, const Box *box)
{
    const double margin = 1e-6;
    double enter = -margin, leave = INFINITY;
    for (int axis = 0; axis < 3; axis++) {
        double low = (box->low[axis] - margin - ray->origin[axis]) * ray->reciprocal[axis];
        double high = (box->high[axis] + margin - ray->origin[axis]) * ray->reciprocal[axis];
        enter = greater(lesser(low, high), enter);
        leave = lesser(greater(low, high), leave);
    }
    if (!(enter <= leave)) {
        return INFINITY;
    }
    return ray->sign > 0 ? enter : -leave;
}

static void follow(const Mesh *mesh, Node node, Ray *ray)
{
    if (is_leaf(node)) {
        for (Py_ssize_t index = node.first; index < node.end; index++) {
            meet_triangle(ray, &mesh->triangles[index]);
        }
        return;
    }
    Node children[2] = {first_child(node), second_child(node)};
    double rank[2] = {best_rank_in(ray, &mesh->boxes[children[0].index]),
                      best_rank_in(ray, &mesh->boxes[children[1].index])};
    int better = rank[1] < rank[0];
    if (rank[better] < ray->best_rank) {
        follow(mesh, children[better], ray);
    }
    if (rank[!better] < ray->best_rank) {
        follow(mesh, children[!better], ray);
    }
}

static double cast(const Mesh *mesh, const double origin[3], const double direction[3], bool last)
{
    Ray ray = {origin, direction, {0}, last ? -1 : 1, INFINITY};
    for (int axis = 0; axis < 3; axis++) {
        ray.reciprocal[axis] = fabs(direction[axis]) > 1e-200 ? 1 / direction[axis] : 1e200;
    }
    if (isfinite(dot(origin, direction))) {
        follow(mesh, root_of(mesh), &ray);
    }
    return isfinite(ray.best_rank) ? greater(ray.sign * ray.best_rank, 0) : NAN;
}

/* ---- Cusps: the greatest chroma in a hue plane ---- */

typedef struct {
    double along[3], across[3];
    double lightness, chroma;
} HuePlane;

static double farthest(const Box *box, const double direction[3], double sign)
{
    double total = 0;
    for (int axis = 1; axis < 3; axis++) {
        double step = sign * direction[axis];
        total += greater(box->low[axis] * step, box->high[axis] * step);
    }
    return total;
}

static void cut_edge(HuePlane *plane, const double from[3], const double to[3])
{
    double before = dot(from, plane->across), after = dot(to, plane->across);
    bool touches = fabs(before) <= SLACK;
    if (!touches && before * after >= 0) {
        return;
    }
    double share = touches ? 0 : before / (before - after);
    double chroma = (1 - share) * dot(from, plane->along) + share * dot(to, plane->along);
    if (chroma > plane->chroma) {
        plane->chroma = chroma;
        plane->lightness = from[0] + share * (to[0] - from[0]);
    }
}

static void cut(const Mesh *mesh, Node node, HuePlane *plane)
{
    const Box *box = &mesh->boxes[node.index];
    bool straddles =
        farthest(box, plane->across, 1) >= -SLACK && farthest(box, plane->across, -1) >= -SLACK;
    if (!straddles || farthest(box, plane->along, 1) <= plane->chroma) {
        return;
    }
    if (!is_leaf(node)) {
        cut(mesh, first_child(node), plane);
        cut(mesh, second_child(node), plane);
        return;
    }
    for (Py_ssize_t index = node.first; index < node.end; index++) {
        const Triangle *triangle = &mesh->triangles[index];
        for (int corner = 0; corner < 3; corner++) {
            cut_edge(plane, triangle->corner[corner], triangle->corner[(corner + 1) % 3]);
        }
    }
}

static void find_cusp(const Mesh *mesh, double radians, double result[2])
{
    double cosine = cos(radians), sine = sin(radians);
    HuePlane plane = {{0, cosine, sine}, {0, -sine, cosine}, NAN, -SLACK};
    cut(mesh, root_of(mesh), &plane);
    result[0] = plane.lightness;
    result[1] = isnan(plane.lightness) ? NAN : greater(plane.chroma, 0);
}

/* ---- Python ---- */

static PyObject *mesh_cast(PyObject *module, PyObject *args)
{
    PyObject *triangles, *boxes, *origins_in, *directions_in, *results_out;
    int last;
    if (!PyArg_ParseTuple(args, "OOOOpO", &triangles, &boxes, &origins_in, &directions_in, &last,
                          &results_out)) {
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t count = ANY_SIZE;
    Mesh mesh = take_mesh(&arrays, triangles, boxes, READ);
    const double *origins = take_rows(&arrays, origins_in, "origins", FLOAT64, READ, &count, 3);
    const double *directions =
        take_rows(&arrays, directions_in, "directions", FLOAT64, READ, &count, 3);
    double *results = take_rows(&arrays, results_out, "results", FLOAT64, WRITE, &count, 1);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        for (Py_ssize_t row = 0; row < count; row++) {
            results[row] = cast(&mesh, origins + 3 * row, directions + 3 * row, last);
        }
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static PyObject *mesh_cusps(PyObject *module, PyObject *args)
{
    PyObject *triangles, *boxes, *hues_in, *results_out;
    if (!PyArg_ParseTuple(args, "OOOO", &triangles, &boxes, &hues_in, &results_out)) {
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t count = ANY_SIZE;
    Mesh mesh = take_mesh(&arrays, triangles, boxes, READ);
    const double *hues = take_rows(&arrays, hues_in, "hues", FLOAT64, READ, &count, 1);
    double *results = take_rows(&arrays, results_out, "results", FLOAT64, WRITE, &count, 2);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        for (Py_ssize_t row = 0; row < count; row++) {
            find_cusp(&mesh, hues[row], results + 2 * row);
        }
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef mesh_crossing_methods[] = {
    {"mesh_cast", mesh_cast, METH_VARARGS, "The distance to each ray's first or last crossing."},
    {"mesh_cusps", mesh_cusps, METH_VARARGS, "Lightness and chroma of each hue's cusp."},
    {NULL, NULL, 0, NULL},
};
