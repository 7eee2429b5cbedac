/* Checks the tables that Python passes in, and runs them on the SIMD path that it names. */
#include "tables.h"

#include <string.h>

static const char *const PATH_NAMES[] = {"portable", "neon", "avx2", "avx512"};

/* NULL unless this build and this CPU have the path. */
static const Kernels *find_kernels(const char *path)
{
#ifdef HAS_X86_PATHS
    if (strcmp(path, "avx512") == 0 && __builtin_cpu_supports("avx512vbmi") &&
        __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
        return &avx512_kernels;
    }
    if (strcmp(path, "avx2") == 0 && __builtin_cpu_supports("avx2")) {
        return &avx2_kernels;
    }
#endif
#ifdef HAS_NEON_PATH
    if (strcmp(path, "neon") == 0) {
        return &neon_kernels;
    }
#endif
    return strcmp(path, "portable") == 0 ? &portable_kernels : NULL;
}

static const Kernels *take_kernels(Arrays *arrays, const char *path)
{
    const Kernels *kernels = find_kernels(path);
    require(arrays, kernels != NULL, "this machine has no such SIMD path");
    return kernels;
}

static const float *take_floats(Arrays *arrays, PyObject *object, const char *name,
                                Py_ssize_t count)
{
    return take_rows(arrays, object, name, FLOAT32, READ, &count, 1);
}

/* Unpacks a tuple as PyArg_ParseTuple does. False after any failure. */
static bool take_fields(Arrays *arrays, PyObject *tuple, const char *format, ...)
{
    require(arrays, PyTuple_Check(tuple), "a table must be a tuple of its fields");
    if (!arrays->failed) {
        va_list fields;
        va_start(fields, format);
        arrays->failed = !PyArg_VaParse(tuple, format, fields);
        va_end(fields);
    }
    return !arrays->failed;
}

/* Sets the sizes and strides, and returns the number of floats in the nodes. */
static Py_ssize_t take_shape(Arrays *arrays, PyObject *object, Grid *grid)
{
    Py_ssize_t length = ANY_SIZE;
    const int32_t *shape = take_rows(arrays, object, "shape", INT32, READ, &length, 1);
    require(arrays, length >= 2 && length <= MAX_GRID_INPUTS + 1, "a grid has 1 to 4 axes");
    if (arrays->failed) {
        return 0;
    }
    grid->inputs = (int)length - 1;
    grid->outputs = shape[grid->inputs];
    require(arrays, grid->outputs >= 1 && grid->outputs <= MAX_OUTPUTS,
            "a grid has 1 to 15 outputs");
    int64_t floats = grid->outputs;
    for (int index = grid->inputs - 1; index >= 0 && !arrays->failed; index--) {
        Axis *axis = &grid->axes[index];
        axis->size = shape[index];
        axis->stride = (int32_t)floats;
        floats *= axis->size;
        require(arrays, axis->size >= 2, "an axis needs two nodes");
        /* Positions must be exact in a float, and sums of offsets must fit 32 bits. */
        require(arrays, axis->size <= 1 << 20 && floats <= 1 << 28, "the grid is too large");
    }
    return arrays->failed ? 0 : (Py_ssize_t)floats;
}

static Grid take_grid(Arrays *arrays, PyObject *tuple)
{
    Grid grid = {0};
    PyObject *nodes, *shape, *lows, *scales, *knots;
    if (!take_fields(arrays, tuple, "OOOfOO", &nodes, &shape, &lows, &grid.high, &scales, &knots)) {
        return grid;
    }
    Py_ssize_t floats = take_shape(arrays, shape, &grid);
    grid.nodes = take_floats(arrays, nodes, "nodes", floats + NODE_PADDING);
    const float *low = take_floats(arrays, lows, "lows", grid.inputs);
    const float *scale = take_floats(arrays, scales, "scales", grid.inputs);
    Py_ssize_t knot_count = ANY_SIZE, knots_used = 0;
    const float *knot = take_rows(arrays, knots, "knots", FLOAT32, READ, &knot_count, 1);
    for (int index = 0; index < grid.inputs && !arrays->failed; index++) {
        Axis *axis = &grid.axes[index];
        axis->low = low[index];
        axis->scale = scale[index];
        require(arrays, axis->low < grid.high, "the input range is empty");
        require(arrays, axis->scale >= 0, "a scale is negative");
        if (knot_count > 0) {
            axis->knots = knot + knots_used;
            knots_used += axis->size;
            require(arrays, knots_used <= knot_count, "knots has the wrong size");
        }
    }
    return grid;
}

static Edges take_edges(Arrays *arrays, PyObject *object, int outputs)
{
    Edges edges = {.groups = (outputs + 3) / 4};
    const Py_buffer *view = take_buffer(arrays, object, READ);
    require(arrays,
            view && view->ndim == 6 && view->format && strcmp(view->format, "h") == 0 &&
                PyBuffer_IsContiguous(view, 'C') && (uintptr_t)view->buf % 4 == 0 &&
                view->shape[0] == 3 * edges.groups && view->shape[4] == 4 && view->shape[5] == 2,
            "edges must be contiguous int16 of the shape (3 * groups, n1, n2, n3, 4, 2)");
    int32_t stride = 4;
    for (int axis = 2; axis >= 0 && !arrays->failed; axis--) {
        Py_ssize_t size = view->shape[1 + axis];
        require(arrays, size >= 3 && size <= MOST_EDGE_NODES, "an axis of edges has 3 to 64 nodes");
        if (!arrays->failed) {
            edges.pairs = view->buf;
            edges.cells[axis] = (int32_t)size - 2;
            edges.strides[axis] = stride;
            stride *= (int32_t)size;
        }
    }
    int32_t diagonal = edges.strides[0] + edges.strides[1] + edges.strides[2];
    for (int axis = 0; axis < 3; axis++) {
        edges.first_edges[axis] = axis * stride;
        edges.last_edges[axis] = axis * stride + diagonal - edges.strides[axis];
    }
    return edges;
}

/* Rows, one for each channel or one that they share. Returns the length of a row. */
static Py_ssize_t take_channel_rows(Arrays *arrays, PyObject *object, const char *name,
                                    ItemType type, const void *rows[3])
{
    Py_ssize_t count = ANY_SIZE;
    const char *first = take_rows(arrays, object, name, type, READ, &count, 1);
    const Py_buffer *view = arrays->failed ? NULL : &arrays->views[arrays->count - 1];
    require(arrays, view && view->ndim == 2 && (view->shape[0] == 1 || view->shape[0] == 3),
            "curves come as one row or three");
    for (int channel = 0; channel < 3 && !arrays->failed; channel++) {
        rows[channel] = first + channel % view->shape[0] * view->shape[1] * view->itemsize;
    }
    return arrays->failed ? 0 : view->shape[1];
}

static void take_curves(Arrays *arrays, PyObject *tuple, Curve curves[3])
{
    PyObject *samples_object, *frames_object;
    if (!take_fields(arrays, tuple, "OO", &samples_object, &frames_object)) {
        return;
    }
    const void *samples[3];
    Py_ssize_t before =
        take_channel_rows(arrays, samples_object, "curves", FLOAT32, samples) - CURVE_SEGMENTS - 2;
    const float *frames = take_floats(arrays, frames_object, "frames", 3 * 3);
    require(arrays, before == 0 || before == CURVE_SEGMENTS, "curves has the wrong size");
    for (int channel = 0; channel < 3 && !arrays->failed; channel++) {
        const float *frame = frames + 3 * channel;
        const float *origin = (const float *)samples[channel] + before;
        curves[channel] = (Curve){origin, before > 0, frame[0], frame[1], frame[2]};
    }
}

static void take_codes(Arrays *arrays, PyObject *object, const Pixels *source, Shaper *shaper)
{
    PyObject *columns;
    if (source->item_size == 1 && take_fields(arrays, object, "OO", &object, &columns)) {
        shaper->columns = take_floats(arrays, columns, "columns", 3 * 256 * 4);
    }
    const void *codes[3] = {NULL};
    Py_ssize_t count = take_channel_rows(arrays, object, "codes", FLOAT32, codes);
    require(arrays, count == (Py_ssize_t)1 << 8 * source->item_size, "codes has the wrong size");
    for (int channel = 0; channel < 3; channel++) {
        shaper->codes[channel] = codes[channel];
    }
}

static void take_matrix(Arrays *arrays, PyObject *object, Shaper *shaper)
{
    const float *numbers = take_floats(arrays, object, "rows", 3 * 6);
    if (!arrays->failed) {
        memcpy(shaper->rows, numbers, sizeof shaper->rows);
    }
}

static void take_bytes(Arrays *arrays, PyObject *object, Shaper *shaper)
{
    const void *codes[3];
    Py_ssize_t before = shaper->encode[0].two_sided ? BYTE_SEGMENTS : 0;
    Py_ssize_t count = take_channel_rows(arrays, object, "bytes", UINT8, codes);
    require(arrays, count == before + BYTE_SEGMENTS + 1, "bytes has the wrong size");
    for (int channel = 0; channel < 3 && !arrays->failed; channel++) {
        shaper->bytes[channel] = (const uint8_t *)codes[channel] + before;
    }
}

static Shaper take_shaper(Arrays *arrays, PyObject *tuple, const Pixels *source,
                          const Pixels *target)
{
    Shaper shaper = {0};
    PyObject *linearize, *rows, *corrections, *encode, *bytes, *premix;
    int clips_only;
    if (!take_fields(arrays, tuple, "OOOpOOO", &linearize, &rows, &corrections, &clips_only,
                     &encode, &bytes, &premix)) {
        return shaper;
    }
    shaper.clips_only = clips_only;
    if (premix != Py_None) {
        require(arrays, source->item_size == 4, "only floats can be premixed");
        shaper.premix = (const MatrixRow *)take_floats(arrays, premix, "premix", 3 * 6);
    }
    if (source->item_size == 4) {
        take_curves(arrays, linearize, shaper.linearize);
    } else {
        take_codes(arrays, linearize, source, &shaper);
    }
    take_matrix(arrays, rows, &shaper);
    if (corrections != Py_None) {
        shaper.corrections = take_grid(arrays, corrections);
        require(arrays, shaper.corrections.inputs == 3 && shaper.corrections.outputs == 4,
                "corrections need three axes and four outputs");
    }
    take_curves(arrays, encode, shaper.encode);
    if (target->item_size == 1) {
        take_bytes(arrays, bytes, &shaper);
    }
    return shaper;
}

static PyObject *run_grid(PyObject *module, PyObject *args)
{
    PyObject *table, *source_object, *target_object;
    Range range;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOO(ff)s", &table, &source_object, &target_object, &range.low,
                          &range.high, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    const Kernels *kernels = take_kernels(&arrays, path);
    Grid grid = take_grid(&arrays, table);
    Pixels source = take_pixels(&arrays, source_object, READ, grid.inputs);
    Pixels target = take_pixels(&arrays, target_object, WRITE, grid.outputs);
    require_target(&arrays, &source, &target, range);
    bool met_nan = false;
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        met_nan = kernels->run_grid(&grid, &source, &target, range);
        Py_END_ALLOW_THREADS
    }
    return finish_run(&arrays, met_nan);
}

static PyObject *run_edges(PyObject *module, PyObject *args)
{
    PyObject *pairs, *source_object, *target_object;
    int outputs;
    const char *path;
    if (!PyArg_ParseTuple(args, "OiOOs", &pairs, &outputs, &source_object, &target_object, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    const Kernels *kernels = take_kernels(&arrays, path);
    require(&arrays, outputs >= 1 && outputs <= MAX_OUTPUTS, "edges have 1 to 15 outputs");
    Pixels source = take_pixels(&arrays, source_object, READ, 3);
    Pixels target = take_pixels(&arrays, target_object, WRITE, outputs);
    Edges edges = take_edges(&arrays, pairs, target.channels);
    require_target(&arrays, &source, &target, (Range){0, 1});
    require(&arrays, source.item_size < 4 && target.item_size < 4, "edges convert only integers");
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        kernels->run_edges(&edges, &source, &target);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static PyObject *run_matrix(PyObject *module, PyObject *args)
{
    PyObject *table, *source_object, *target_object;
    Range range;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOO(ff)s", &table, &source_object, &target_object, &range.low,
                          &range.high, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    const Kernels *kernels = take_kernels(&arrays, path);
    Pixels source = take_pixels(&arrays, source_object, READ, 3);
    Pixels target = take_pixels(&arrays, target_object, WRITE, 3);
    Shaper shaper = take_shaper(&arrays, table, &source, &target);
    require_target(&arrays, &source, &target, range);
    bool met_nan = false;
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        met_nan = kernels->run_matrix(&shaper, &source, &target, range);
        Py_END_ALLOW_THREADS
    }
    return finish_run(&arrays, met_nan);
}

static PyObject *run_rgb8(PyObject *module, PyObject *args)
{
    PyObject *light, *rows, *corrections, *cubics, *source_object, *target_object;
    int clips_only;
    const char *path;
    if (!PyArg_ParseTuple(args, "(OOOpO)OOs", &light, &rows, &corrections, &clips_only, &cubics,
                          &source_object, &target_object, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    const Kernels *kernels = take_kernels(&arrays, path);
    Pixels source = take_pixels(&arrays, source_object, READ, 3);
    Pixels target = take_pixels(&arrays, target_object, WRITE, 3);
    require(&arrays, source.item_size == 1 && target.item_size == 1, "this converts only uint8");
    require_target(&arrays, &source, &target, (Range){0, 1});
    Shaper shaper = {.clips_only = clips_only};
    take_codes(&arrays, light, &source, &shaper);
    take_matrix(&arrays, rows, &shaper);
    if (corrections != Py_None) {
        shaper.fixed_corrections = take_edges(&arrays, corrections, 4);
    }
    Py_ssize_t terms = 3 * 4 * CUBIC_PIECES;
    shaper.cubics = take_rows(&arrays, cubics, "cubics", INT16, READ, &terms, 1);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        kernels->run_rgb8(&shaper, &source, &target);
        Py_END_ALLOW_THREADS
    }
    return finish_run(&arrays, false);
}

static PyObject *simd_paths(PyObject *module, PyObject *unused)
{
    PyObject *names = PyList_New(0);
    for (size_t index = 0; names && index < sizeof PATH_NAMES / sizeof *PATH_NAMES; index++) {
        if (find_kernels(PATH_NAMES[index]) == NULL) {
            continue;
        }
        PyObject *name = PyUnicode_FromString(PATH_NAMES[index]);
        if (name == NULL || PyList_Append(names, name) < 0) {
            Py_CLEAR(names);
        }
        Py_XDECREF(name);
    }
    return names;
}

PyMethodDef table_methods[] = {
    {"run_grid", run_grid, METH_VARARGS, "(grid, source, target, limits, path) -> met a NaN"},
    {"run_edges", run_edges, METH_VARARGS, "(*edges, source, target, path)"},
    {"run_matrix", run_matrix, METH_VARARGS, "(shaper, source, target, limits, path) -> met a NaN"},
    {"run_rgb8", run_rgb8, METH_VARARGS, "(table, source, target, path) -> False"},
    {"simd_paths", simd_paths, METH_NOARGS, "The paths that this machine can run, slowest first."},
    {NULL, NULL, 0, NULL},
};
