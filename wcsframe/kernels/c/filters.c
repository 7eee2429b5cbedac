/* Checks the image filters' jobs that Python passes in, and runs them on the path that it names. */
#include "filters.h"

static const Filters *find_filters(const char *path)
{
#ifdef HAS_X86_PATHS
    if (strcmp(path, "avx512") == 0 && __builtin_cpu_supports("avx512dq")) {
        return &avx512_filters;
    }
    if (strcmp(path, "avx2") == 0 && __builtin_cpu_supports("avx2")) {
        return &avx2_filters;
    }
#endif
    return &baseline_filters;
}

/* Zeroed memory, or NULL after a failure. */
static void *allocate(Arrays *arrays, Py_ssize_t count, Py_ssize_t size)
{
    void *memory = arrays->failed ? NULL : PyMem_Calloc(count, size);
    if (memory == NULL && !arrays->failed) {
        PyErr_NoMemory();
        arrays->failed = true;
    }
    return memory;
}

/* Fills in a job whose height, width and item size are set, but for its target, and returns the
   area of a plane. Free the job with `free_blur`. */
static Py_ssize_t take_blur(Arrays *arrays, PyObject *source, PyObject *taps, Blur *job)
{
    bool has_size = job->height > 0 && job->width > 0 && job->height <= PY_SSIZE_T_MAX / job->width;
    require(arrays, has_size, "a plane needs a height and a width");
    ItemType type = job->item_size == sizeof(double) ? FLOAT64 : FLOAT32;
    Py_ssize_t area = has_size ? job->height * job->width : 1, tap_count = ANY_SIZE;
    job->source = take_rows(arrays, source, "source", type, READ, &job->planes, area);
    job->taps = take_rows(arrays, taps, "taps", type, READ, &tap_count, 1);
    require(arrays, tap_count % 2 == 1, "the number of taps must be odd");
    job->radius = tap_count / 2;
    if (job->planes > 0) {
        job->row = allocate(arrays, job->width + tap_count, job->item_size);
        job->from = allocate(arrays, tap_count, sizeof *job->from);
    }
    return area;
}

static void free_blur(Blur *job)
{
    PyMem_Free(job->row);
    PyMem_Free(job->from);
}

static PyObject *blur(PyObject *module, PyObject *args)
{
    PyObject *source, *taps, *target;
    Blur job = {.planes = ANY_SIZE};
    int is_double;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOnnps", &source, &taps, &target, &job.height, &job.width,
                          &is_double, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    job.item_size = is_double ? sizeof(double) : sizeof(float);
    Py_ssize_t area = take_blur(&arrays, source, taps, &job);
    ItemType type = is_double ? FLOAT64 : FLOAT32;
    job.target = take_rows(&arrays, target, "target", type, WRITE, &job.planes, area);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        find_filters(path)->blur(&job);
        Py_END_ALLOW_THREADS
    }
    free_blur(&job);
    return release_arrays(&arrays);
}

static void check_bilateral(Arrays *arrays, const Bilateral *job)
{
    bool is_plain = job->guide_planes == VALUE_PLANES && job->facing == NULL;
    require(arrays, is_plain || job->guide_planes == MOST_GUIDE_PLANES,
            "the guide has the wrong number of planes");
    require(arrays, job->count % FILTER_BLOCK == 0, "the means must hold whole blocks");
    require(arrays, job->start >= 0 && job->count <= job->size - job->start,
            "the pixels lie outside the planes");
    for (Py_ssize_t index = 0; !arrays->failed && index < job->neighbors; index++) {
        int64_t offset = job->offsets[index];
        require(arrays, offset >= -job->start && offset <= job->size - job->start - job->count,
                "a neighbour lies outside the planes");
    }
}

static PyObject *bilateral(PyObject *module, PyObject *args)
{
    PyObject *values, *guide, *facing, *metric, *offsets, *remoteness, *means;
    Bilateral job = {.guide_planes = ANY_SIZE, .neighbors = ANY_SIZE};
    Py_ssize_t value_planes = VALUE_PLANES;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOOfOOnnnOs", &values, &guide, &facing, &metric, &job.limit,
                          &offsets, &remoteness, &job.size, &job.start, &job.count, &means,
                          &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    job.values = take_rows(&arrays, values, "values", FLOAT32, READ, &value_planes, job.size);
    job.guide = take_rows(&arrays, guide, "guide", FLOAT32, READ, &job.guide_planes, job.size);
    if (facing != Py_None) {
        job.facing =
            take_rows(&arrays, facing, "facing", FLOAT32, READ, &job.guide_planes, job.size);
    }
    job.metric = take_rows(&arrays, metric, "metric", FLOAT32, READ, &job.guide_planes, 1);
    job.offsets = take_rows(&arrays, offsets, "offsets", INT64, READ, &job.neighbors, 1);
    job.remoteness =
        take_rows(&arrays, remoteness, "remoteness", FLOAT32, READ, &job.neighbors, 1);
    job.means = take_rows(&arrays, means, "means", FLOAT32, WRITE, &value_planes, job.count);
    check_bilateral(&arrays, &job);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        find_filters(path)->bilateral(&job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

typedef enum { FLATNESS, RIMLESS_ROOM, ADD_DETAIL } TextureFilter;

/* How many planes each filter's arrays have, and how many settings it takes. */
static const struct {
    Py_ssize_t source, target, others[MOST_OTHERS], settings;
} COUNTS[] = {
    [FLATNESS] = {1, 1, {0}, 4},
    [RIMLESS_ROOM] = {1, 2, {1}, 5},
    [ADD_DETAIL] = {3, 3, {3, 3, 2, 1}, 5},
};

static PyObject *filter_texture(PyObject *args, TextureFilter filter)
{
    PyObject *source, *taps, *target, *settings;
    PyObject *others[MOST_OTHERS] = {Py_None, Py_None, Py_None, Py_None};
    Texture job = {.blur = {.planes = COUNTS[filter].source, .item_size = sizeof(float)}};
    Blur *blur = &job.blur;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOnnOs|OOOO", &source, &taps, &target, &blur->height,
                          &blur->width, &settings, &path, &others[0], &others[1], &others[2],
                          &others[3])) {
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t area = take_blur(&arrays, source, taps, blur), count = COUNTS[filter].target;
    blur->target = take_rows(&arrays, target, "target", FLOAT32, WRITE, &count, area);
    count = COUNTS[filter].settings;
    job.settings = take_rows(&arrays, settings, "settings", FLOAT32, READ, &count, 1);
    for (int at = 0; at < MOST_OTHERS && (count = COUNTS[filter].others[at]); at++) {
        job.others[at] = take_rows(&arrays, others[at], "an image", FLOAT32, READ, &count, area);
    }
    for (job.held = 1; job.held <= 2 * blur->radius;) {
        job.held *= 2;
    }
    Py_ssize_t row_bytes = arrays.failed ? 0 : blur->width * sizeof(float);
    job.ring = allocate(&arrays, blur->planes * job.held, row_bytes);
    job.blurred = allocate(&arrays, blur->planes, row_bytes);
    if (!arrays.failed) {
        const Filters *filters = find_filters(path);
        void (*const runs[])(const Texture *) = {filters->flatness, filters->rimless_room,
                                                 filters->add_detail};
        Py_BEGIN_ALLOW_THREADS
        runs[filter](&job);
        Py_END_ALLOW_THREADS
    }
    PyMem_Free(job.ring);
    PyMem_Free(job.blurred);
    free_blur(blur);
    return release_arrays(&arrays);
}

static PyObject *flatness(PyObject *module, PyObject *args)
{
    return filter_texture(args, FLATNESS);
}

static PyObject *rimless_room(PyObject *module, PyObject *args)
{
    return filter_texture(args, RIMLESS_ROOM);
}

static PyObject *add_detail(PyObject *module, PyObject *args)
{
    return filter_texture(args, ADD_DETAIL);
}

PyMethodDef filter_methods[] = {
    {"blur", blur, METH_VARARGS, "(source, taps, target, height, width, is_double, path)"},
    {"bilateral", bilateral, METH_VARARGS,
     "(values, guide, facing, metric, limit, offsets, remoteness, size, start, count, means, path)"},
    {"flatness", flatness, METH_VARARGS, "(source, taps, target, height, width, settings, path)"},
    {"rimless_room", rimless_room, METH_VARARGS, "As flatness, and then lost"},
    {"add_detail", add_detail, METH_VARARGS, "As flatness, and then original, base, room, share"},
    {NULL, NULL, 0, NULL},
};
