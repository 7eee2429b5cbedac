/* Whether a mesh winds round a point: the signed crossings of a ray from there towards white. */
#include "mesh_bundles.h"
#include "two_widths.h"

/* The side of an edge that the origin lies on, seen along the lightness axis. A tie is broken
   as if the origin had moved by (e, e*e), so triangles that share the edge never both claim it. */
static int side_of(double area, const double from[3], const double to[3])
{
    if (area == 0) {
        area = from[2] != to[2] ? from[2] - to[2] : to[1] - from[1];
    }
    return (area > 0) - (area < 0);
}

static int crossing_above(const Triangle *triangle, const double point[3])
{
    double corner[3][3], height = 0;
    int sides = 0;
    for (int index = 0; index < 3; index++) {
        subtract(triangle->corner[index], point, corner[index]);
    }
    for (int index = 0; index < 3; index++) {
        const double *from = corner[(index + 1) % 3], *to = corner[(index + 2) % 3];
        double area = from[1] * to[2] - from[2] * to[1];
        sides += side_of(area, from, to);
        height += area * corner[index][0];
    }
    int facing = sides / 3;
    return facing * height > 0 ? facing : 0;
}

/* Rounding keeps numbers in order, so a point under a box is under it in single precision too. */
static inline void find_overhead(const Bundle *restrict bundle, const float *restrict point,
                                 int32_t *restrict overhead)
{
    AS_ONE_VECTOR
    for (int lane = 0; lane < WIDTH; lane++) {
        overhead[lane] = (point[0] <= bundle->high[0][lane]) & (point[1] >= bundle->low[1][lane]) &
                         (point[1] <= bundle->high[1][lane]) & (point[2] >= bundle->low[2][lane]) &
                         (point[2] <= bundle->high[2][lane]);
    }
}

static inline int winding(const Bundled *mesh, const double point[3])
{
    const float rounded[3] = {(float)point[0], (float)point[1], (float)point[2]};
    struct {
        uint32_t index;
        int level;
    } waiting[MOST_LEVELS * WIDTH];
    int total = 0, count = 1;
    waiting[0].index = waiting[0].level = 0;
    while (count > 0) {
        uint32_t index = waiting[--count].index;
        int level = waiting[count].level;
        if (level == mesh->levels) {
            total += crossing_above(&mesh->triangles[index], point);
            continue;
        }
        const Bundle *bundle = &mesh->bundles[index];
        int32_t overhead[WIDTH];
        find_overhead(bundle, rounded, overhead);
        int lanes = lanes_of(mesh, bundle, level);
        for (int lane = 0; lane < WIDTH; lane++) { /* A branch here would be a guess. */
            waiting[count].index = bundle->first + lane;
            waiting[count].level = level + 1;
            count += overhead[lane] & (lane < lanes);
        }
    }
    return total;
}

typedef struct {
    Bundled mesh;
    const double *points;
    uint8_t *results;
    Py_ssize_t count;
} Job;

static void enclose(const Job *job)
{
    for (Py_ssize_t row = 0; row < job->count; row++) {
        const double *point = job->points + 3 * row;
        job->results[row] = isfinite(point[0]) && winding(&job->mesh, point) != 0;
    }
}
AT_TWO_WIDTHS(enclose, Job)

static PyObject *mesh_encloses(PyObject *module, PyObject *args)
{
    PyObject *triangles, *bundles, *points, *results;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOOs", &triangles, &bundles, &points, &results, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    Job job = {.mesh = take_bundled(&arrays, triangles, bundles, READ), .count = ANY_SIZE};
    job.points = take_rows(&arrays, points, "points", FLOAT64, READ, &job.count, 3);
    job.results = take_rows(&arrays, results, "results", BOOLEAN, WRITE, &job.count, 1);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        enclose_on(path, &job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef mesh_inside_methods[] = {
    {"mesh_encloses", mesh_encloses, METH_VARARGS, "Whether the surface winds round each point."},
    {NULL, NULL, 0, NULL},
};
