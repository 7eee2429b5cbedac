/* The nearest point of a mesh, under a distance with a weight for each axis.

   The search runs in a frame with the query at the origin and each axis stretched by the root of
   its weight, where the distance is the plain Euclidean one. */
#include "mesh_bundles.h"
#include "two_widths.h"

/* Below this squared sine of its corner angle, a triangle is only its three edges. */
#define FLAT_TRIANGLE 1e-14
/* Single precision moves a bound by less than this share of the coordinates' size. */
#define ROUNDING 2e-6
/* A weight counts as at least this share of the greatest, which moves a bound by less still. */
#define LEAST_WEIGHT 1e-16
/* The bits of 2^100. All that is further, or has overflowed, ranks with it. */
#define FARTHEST 0x71800000u
#define DONE INT32_MAX

typedef struct {
    const double *query;
    double stretch[3];
    double best_distance; /* Squared. */
    double best_point[3];
} Search;

static inline void offer(Search *search, const double point[3])
{
    double distance = dot(point, point);
    if (distance < search->best_distance) {
        search->best_distance = distance;
        for (int axis = 0; axis < 3; axis++) {
            search->best_point[axis] = point[axis];
        }
    }
}

static inline void try_edge(Search *search, const double start[3], const double end[3])
{
    double along[3], point[3];
    subtract(end, start, along);
    double length = dot(along, along);
    double share = length > 0 ? -dot(start, along) / length : 0;
    share = lesser(greater(share, 0), 1);
    for (int axis = 0; axis < 3; axis++) {
        point[axis] = start[axis] + share * along[axis];
    }
    offer(search, point);
}

static void try_triangle(Search *search, const Triangle *triangle)
{
    double corner[3][3];
    for (int axis = 0; axis < 3; axis++) {
        for (int index = 0; index < 3; index++) {
            double offset = triangle->corner[index][axis] - search->query[axis];
            corner[index][axis] = offset * search->stretch[axis];
        }
    }

    double first[3], second[3];
    subtract(corner[1], corner[0], first);
    subtract(corner[2], corner[0], second);
    double ff = dot(first, first), fs = dot(first, second), ss = dot(second, second);
    double fq = -dot(first, corner[0]), sq = -dot(second, corner[0]);
    double area = ff * ss - fs * fs;
    double u = ss * fq - fs * sq, v = ff * sq - fs * fq; /* Barycentric, times `area`. */
    bool flat = !(area > FLAT_TRIANGLE * ff * ss);

    if (!flat && u >= 0 && v >= 0 && u + v <= area) {
        double point[3];
        for (int axis = 0; axis < 3; axis++) {
            point[axis] = corner[0][axis] + (u * first[axis] + v * second[axis]) / area;
        }
        offer(search, point);
        return;
    }
    if (flat || v < 0) {
        try_edge(search, corner[0], corner[1]);
    }
    if (flat || u < 0) {
        try_edge(search, corner[0], corner[2]);
    }
    if (flat || u + v > area) {
        try_edge(search, corner[1], corner[2]);
    }
}

/* The query in single precision, with the greatest weight at 1. */
typedef struct {
    float point[3], weight[3], give[3]; /* An axis's give is one over its weight. */
} Probe;

static inline float clamped(float value, float low, float high)
{
    float raised = value > low ? value : low;
    return raised < high ? raised : high;
}

/* Floats that are not negative are in the order of their bits. The last three hold the lane. */
static inline int32_t rank_of(float distance)
{
    uint32_t bits;
    memcpy(&bits, &distance, sizeof bits);
    return (int32_t)(bits < FARTHEST ? bits : FARTHEST) & ~(WIDTH - 1);
}

/* Ranks the lanes by the least squared distance that a point in them can have. The query drops
   onto the slab. No point past that plane is nearer than the hypotenuse of the drop and the way
   from its foot, and that way is no shorter than the one to the box. */
static inline void rank_lanes(const Bundle *restrict bundle, int lanes, const Probe *restrict probe,
                              int32_t *restrict ranks)
{
    AS_ONE_VECTOR
    for (int lane = 0; lane < WIDTH; lane++) {
        float height = 0, give = 0, drift[3];
        for (int axis = 0; axis < 3; axis++) {
            drift[axis] = bundle->normal[axis][lane] * probe->give[axis];
            height += bundle->normal[axis][lane] * probe->point[axis];
            give += bundle->normal[axis][lane] * drift[axis];
        }
        float excess = height - clamped(height, bundle->bottom[lane], bundle->top[lane]);
        float drop = excess / give, distance = fabsf(excess * drop);
        for (int axis = 0; axis < 3; axis++) {
            float foot = probe->point[axis] - drop * drift[axis];
            float gap = foot - clamped(foot, bundle->low[axis][lane], bundle->high[axis][lane]);
            distance += probe->weight[axis] * gap * gap;
        }
        ranks[lane] = rank_of(distance) | lane | (lane < lanes ? 0 : DONE);
    }
}

/* Returns the least rank, and marks its lane as done. */
static inline int32_t take_least(int32_t ranks[WIDTH])
{
    int32_t least = DONE;
    AS_ONE_VECTOR
    for (int lane = 0; lane < WIDTH; lane++) {
        least = ranks[lane] < least ? ranks[lane] : least;
    }
    AS_ONE_VECTOR
    for (int lane = 0; lane < WIDTH; lane++) {
        ranks[lane] |= ranks[lane] == least ? DONE : 0;
    }
    return least;
}

/* The greatest rank that may hold a point nearer than the best so far. */
static inline int32_t last_rank(const Search *search, double scale, double slack)
{
    double reach = sqrt(search->best_distance * scale) + slack;
    return rank_of((float)(reach * reach)) | (WIDTH - 1);
}

/* Depth first, and the nearest lane first. `size` bounds the mesh's coordinates. */
static inline void visit(const Bundled *mesh, double size, const double weights[3], Search *search)
{
    Probe probe;
    double scale = 1 / greater(greater(weights[0], weights[1]), weights[2]);
    for (int axis = 0; axis < 3; axis++) {
        probe.point[axis] = (float)search->query[axis];
        probe.weight[axis] = (float)greater(weights[axis] * scale, LEAST_WEIGHT);
        probe.give[axis] = 1 / probe.weight[axis];
        size += fabs(search->query[axis]);
    }
    int32_t ranks[MOST_LEVELS][WIDTH], limit = last_rank(search, scale, ROUNDING * size);
    uint32_t first[MOST_LEVELS] = {mesh->bundles->first};
    rank_lanes(mesh->bundles, lanes_of(mesh, mesh->bundles, 0), &probe, ranks[0]);
    for (int level = 0; level >= 0;) {
        int32_t rank = take_least(ranks[level]);
        uint32_t next = first[level] + (rank & (WIDTH - 1));
        if (rank > limit) {
            level--;
        } else if (level == mesh->levels - 1) {
            double before = search->best_distance;
            try_triangle(search, &mesh->triangles[next]);
            if (search->best_distance < before) {
                limit = last_rank(search, scale, ROUNDING * size);
            }
        } else {
            const Bundle *bundle = &mesh->bundles[next];
            first[++level] = bundle->first;
            rank_lanes(bundle, lanes_of(mesh, bundle, level), &probe, ranks[level]);
        }
    }
}

static double size_of(const Bundle *top)
{
    double size = 0;
    for (int axis = 0; axis < 3; axis++) {
        for (int lane = 0; lane < WIDTH; lane++) {
            size = greater(size, greater(-top->low[axis][lane], top->high[axis][lane]));
        }
    }
    return 3 * size;
}

typedef struct {
    Bundled mesh;
    const double *points, *weights;
    double *results, reach;
    Py_ssize_t count, weight_rows;
} Job;

static void find_nearest(const Job *job)
{
    double size = size_of(job->mesh.bundles);
    for (Py_ssize_t row = 0; row < job->count; row++) {
        const double *query = job->points + 3 * row;
        const double *weights = job->weights + (job->weight_rows > 1 ? 3 * row : 0);
        Search search = {query, {0}, job->reach * job->reach, {NAN, NAN, NAN}};
        for (int axis = 0; axis < 3; axis++) {
            search.stretch[axis] = sqrt(weights[axis]);
        }
        if (isfinite(query[0] + query[1] + query[2])) {
            visit(&job->mesh, size, weights, &search);
        }
        double *result = job->results + 3 * row;
        for (int axis = 0; axis < 3; axis++) {
            result[axis] = query[axis] + search.best_point[axis] / search.stretch[axis];
        }
    }
}
AT_TWO_WIDTHS(find_nearest, Job)

static PyObject *mesh_nearest(PyObject *module, PyObject *args)
{
    PyObject *triangles, *bundles, *points, *weights, *results;
    Job job = {.count = ANY_SIZE, .weight_rows = ANY_SIZE};
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOOdOs", &triangles, &bundles, &points, &weights, &job.reach,
                          &results, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    job.mesh = take_bundled(&arrays, triangles, bundles, READ);
    job.points = take_rows(&arrays, points, "points", FLOAT64, READ, &job.count, 3);
    job.weights = take_rows(&arrays, weights, "weights", FLOAT64, READ, &job.weight_rows, 3);
    job.results = take_rows(&arrays, results, "results", FLOAT64, WRITE, &job.count, 3);
    require(&arrays, job.weight_rows == 1 || job.weight_rows == job.count,
            "weights has the wrong size");
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        find_nearest_on(path, &job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef mesh_nearest_methods[] = {
    {"mesh_nearest", mesh_nearest, METH_VARARGS, "The nearest surface point within a reach."},
    {NULL, NULL, 0, NULL},
};
