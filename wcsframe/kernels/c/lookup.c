#include "scalar_loops.h"

#include "lookup.h"

/* Where a point lies in the grid. */
typedef struct {
    const double *corner;
    double fractions[TABLE_MAX_INPUTS];
    Py_ssize_t offsets[3]; /* From the corner to the tetrahedron's other vertices. */
    double weights[4];
    Py_ssize_t edges[3]; /* From the corner to the edge along each tetrahedral axis. */
} Cell;

/* The interval of `size` even samples that holds x. NaN counts as 0. */
SPECIALISED Py_ssize_t find_interval(double x, Py_ssize_t size, double *fraction)
{
    x = x > 0 ? x : 0;
    x = x < 1 ? x : 1;
    double position = x * (double)(size - 1);
    Py_ssize_t index = (Py_ssize_t)position;
    index = index < size - 2 ? index : size - 2;
    *fraction = position - (double)index;
    return index;
}

SPECIALISED double apply_curve(const TableCurve *curve, double x, double *slope)
{
    if (curve->size == 0) {
        *slope = 1;
        return x;
    }
    double fraction;
    const double *pair = curve->samples + find_interval(x, curve->size, &fraction);
    *slope = (pair[1] - pair[0]) * (double)(curve->size - 1);
    return (1 - fraction) * pair[0] + fraction * pair[1];
}

SPECIALISED void choose_tetrahedron(const FloatTable *table, int first, Cell *cell)
{
    /* Ranking by sums of comparisons has no branch to mispredict. Ties keep the axes' order. */
    const double *f = cell->fractions + first;
    int second_beats_first = f[1] > f[0];
    int third_beats_first = f[2] > f[0];
    int third_beats_second = f[2] > f[1];
    int order[3];
    order[second_beats_first + third_beats_first] = first;
    order[!second_beats_first + third_beats_second] = first + 1;
    order[!third_beats_first + !third_beats_second] = first + 2;

    double previous = 1;
    Py_ssize_t offset = 0;
    for (int i = 0; i < 3; i++) {
        int axis = order[i];
        offset += table->strides[axis];
        cell->offsets[i] = offset;
        cell->weights[i] = previous - cell->fractions[axis];
        previous = cell->fractions[axis];
    }
    cell->weights[3] = previous;
}

/* `scales` receives the slope of each fraction with respect to its input. */
SPECIALISED void locate(const FloatTable *table, int inputs, int linear_axes, const double *point,
                        Cell *cell, double *scales)
{
    cell->corner = table->grid;
    for (int axis = 0; axis < inputs; axis++) {
        double slope;
        double x = apply_curve(&table->before[axis], point[axis], &slope);
        Py_ssize_t index = find_interval(x, table->steps[axis], &cell->fractions[axis]);
        cell->corner += index * table->strides[axis];
        scales[axis] = slope * (double)(table->steps[axis] - 1);
    }
    if (linear_axes < inputs) {
        choose_tetrahedron(table, linear_axes, cell);
    }
}

SPECIALISED double in_tetrahedron(const Cell *cell, const double *node)
{
    const double *w = cell->weights;
    return w[0] * node[0] + w[1] * node[cell->offsets[0]] + w[2] * node[cell->offsets[1]] +
           w[3] * node[cell->offsets[2]];
}

/* Adds `weight` times the value over the axes from `axis` on. Sides without weight are skipped,
   so that a few inks out of many stay cheap. */
static void accumulate(const FloatTable *table, const Cell *cell, const double *node, int axis,
                       double weight, double *sum)
{
    for (; axis < table->linear_axes; axis++) {
        double fraction = cell->fractions[axis];
        if (fraction == 1) {
            node += table->strides[axis];
        } else if (fraction > 0) {
            accumulate(table, cell, node + table->strides[axis], axis + 1, weight * fraction, sum);
            weight *= 1 - fraction;
        }
    }
    bool tetrahedral = table->linear_axes < table->inputs;
    for (int c = 0; c < table->outputs; c++) {
        sum[c] += weight * (tetrahedral ? in_tetrahedron(cell, node + c) : node[c]);
    }
}

SPECIALISED void look_up(const FloatTable *table, int inputs, int linear_axes, const double *point,
                         double *result)
{
    Cell cell;
    double scales[TABLE_MAX_INPUTS], unused;
    locate(table, inputs, linear_axes, point, &cell, scales);
    if (inputs == 3 && linear_axes == 0) {
        for (int c = 0; c < table->outputs; c++) {
            result[c] = in_tetrahedron(&cell, cell.corner + c);
        }
    } else if (inputs == 4 && linear_axes == 1) {
        for (int c = 0; c < table->outputs; c++) {
            double low = in_tetrahedron(&cell, cell.corner + c);
            double high = in_tetrahedron(&cell, cell.corner + table->strides[0] + c);
            result[c] = (1 - cell.fractions[0]) * low + cell.fractions[0] * high;
        }
    } else {
        for (int c = 0; c < table->outputs; c++) {
            result[c] = 0;
        }
        accumulate(table, &cell, cell.corner, 0, 1, result);
    }
    for (int c = 0; c < table->outputs; c++) {
        result[c] = apply_curve(&table->after[c], result[c], &unused);
    }
}

/* The slope along an axis is that of one edge of the tetrahedron. Where fractions tie, it is the
   edge that holds for a move into the cell along that axis alone. */
SPECIALISED void choose_edges(const FloatTable *table, int first, Cell *cell)
{
    const double *f = cell->fractions + first;
    for (int i = 0; i < 3; i++) {
        cell->edges[i] = 0;
        for (int j = 0; j < 3; j++) {
            bool passed = (j != i) & ((f[j] > f[i]) | ((f[j] == f[i]) & (f[i] > 0.5)));
            cell->edges[i] += passed * table->strides[first + j];
        }
    }
}

SPECIALISED void add_tetrahedron(const FloatTable *table, int first, const Cell *cell,
                                 const double *node, double weight, double colour[3],
                                 double slopes[][3])
{
    for (int c = 0; c < 3; c++) {
        colour[c] = in_tetrahedron(cell, node + c);
        for (int i = 0; i < 3; i++) {
            const double *edge = node + cell->edges[i] + c;
            slopes[first + i][c] += weight * (edge[table->strides[first + i]] - edge[0]);
        }
    }
}

/* Sets `colour` over the axes from `axis` on, and adds `weight` times its slopes. */
static void descend(const FloatTable *table, const Cell *cell, const double *node, int axis,
                    double weight, double colour[3], double slopes[][3])
{
    colour[0] = colour[1] = colour[2] = 0;
    if (axis < table->linear_axes && weight > 0) {
        double low[3], high[3], fraction = cell->fractions[axis];
        const double *next = node + table->strides[axis];
        descend(table, cell, node, axis + 1, weight * (1 - fraction), low, slopes);
        descend(table, cell, next, axis + 1, weight * fraction, high, slopes);
        for (int c = 0; c < 3; c++) {
            colour[c] = (1 - fraction) * low[c] + fraction * high[c];
            slopes[axis][c] += weight * (high[c] - low[c]);
        }
    } else if (axis < table->inputs && weight > 0) {
        add_tetrahedron(table, axis, cell, node, weight, colour, slopes);
    } else {
        accumulate(table, cell, node, axis, 1, colour);
    }
}

SPECIALISED void differentiate(const FloatTable *table, int inputs, int linear_axes,
                               const double *point, double colour[3], double slopes[][3])
{
    Cell cell;
    double scales[TABLE_MAX_INPUTS];
    locate(table, inputs, linear_axes, point, &cell, scales);
    if (linear_axes < inputs) {
        choose_edges(table, linear_axes, &cell);
    }
    for (int axis = 0; axis < inputs; axis++) {
        slopes[axis][0] = slopes[axis][1] = slopes[axis][2] = 0;
    }
    if (inputs == 4 && linear_axes == 1) {
        double low[3], high[3], fraction = cell.fractions[0];
        add_tetrahedron(table, 1, &cell, cell.corner, 1 - fraction, low, slopes);
        add_tetrahedron(table, 1, &cell, cell.corner + table->strides[0], fraction, high, slopes);
        for (int c = 0; c < 3; c++) {
            colour[c] = (1 - fraction) * low[c] + fraction * high[c];
            slopes[0][c] = high[c] - low[c];
        }
    } else {
        descend(table, &cell, cell.corner, 0, 1, colour, slopes);
    }
    for (int c = 0; c < 3; c++) {
        double slope;
        colour[c] = apply_curve(&table->after[c], colour[c], &slope);
        for (int axis = 0; axis < inputs; axis++) {
            slopes[axis][c] *= slope * scales[axis];
        }
    }
}

void look_up_with_slopes(const FloatTable *table, const double *point, double colour[3],
                         double slopes[][3])
{
    if (table->inputs == 4 && table->linear_axes == 1) {
        differentiate(table, 4, 1, point, colour, slopes);
    } else {
        differentiate(table, table->inputs, table->linear_axes, point, colour, slopes);
    }
}

static void take_curves(Arrays *arrays, const int64_t *sizes, int count, const double **samples,
                        Py_ssize_t *remaining, TableCurve *curves)
{
    for (int i = 0; i < count; i++) {
        bool fits = sizes[i] == 0 || (sizes[i] >= 2 && sizes[i] <= *remaining);
        require(arrays, fits, "a curve has the wrong size");
        if (arrays->failed) {
            return;
        }
        curves[i] = (TableCurve){*samples, (Py_ssize_t)sizes[i]};
        *samples += sizes[i];
        *remaining -= (Py_ssize_t)sizes[i];
    }
}

static void take_grid(Arrays *arrays, PyObject *grid, FloatTable *table)
{
    Py_buffer *view = take_buffer(arrays, grid, READ);
    if (view == NULL) {
        return;
    }
    int inputs = view->ndim - 1;
    bool fits = inputs >= 1 && inputs <= TABLE_MAX_INPUTS && view->shape[inputs] >= 1 &&
                view->shape[inputs] <= TABLE_MAX_OUTPUTS;
    require(arrays, fits, "the grid has too few or too many channels");
    Py_ssize_t items = ANY_SIZE;
    table->grid = take_rows(arrays, grid, "the grid", FLOAT64, READ, &items, 1);
    if (arrays->failed) {
        return;
    }
    table->inputs = inputs;
    table->outputs = (int)view->shape[inputs];
    Py_ssize_t stride = table->outputs;
    for (int axis = inputs - 1; axis >= 0; axis--) {
        require(arrays, view->shape[axis] >= 2, "the grid needs two steps on each axis");
        table->steps[axis] = view->shape[axis];
        table->strides[axis] = stride;
        stride *= view->shape[axis];
    }
}

void take_float_table(Arrays *arrays, PyObject *packed, FloatTable *table)
{
    PyObject *grid, *size_array, *sample_array;
    *table = (FloatTable){0};
    if (!PyArg_ParseTuple(packed, "OOOi", &grid, &size_array, &sample_array, &table->linear_axes)) {
        arrays->failed = true;
        return;
    }
    take_grid(arrays, grid, table);
    bool all_linear = table->linear_axes == table->inputs;
    bool tetrahedral = table->linear_axes >= 0 && table->linear_axes == table->inputs - 3;
    require(arrays, all_linear || tetrahedral, "three axes, or none, must be tetrahedral");
    Py_ssize_t curves = table->inputs + table->outputs, remaining = ANY_SIZE;
    const int64_t *sizes = take_rows(arrays, size_array, "sizes", INT64, READ, &curves, 1);
    const double *samples = take_rows(arrays, sample_array, "curves", FLOAT64, READ, &remaining, 1);
    if (!arrays->failed) {
        take_curves(arrays, sizes, table->inputs, &samples, &remaining, table->before);
        take_curves(arrays, sizes + table->inputs, table->outputs, &samples, &remaining,
                    table->after);
    }
}

static void look_up_rows(const FloatTable *table, const double *values, Py_ssize_t rows,
                         double *results)
{
    for (Py_ssize_t row = 0; row < rows; row++) {
        const double *point = values + row * table->inputs;
        double *result = results + row * table->outputs;
        if (table->inputs == 3 && table->linear_axes == 0) {
            look_up(table, 3, 0, point, result);
        } else if (table->inputs == 4 && table->linear_axes == 1) {
            look_up(table, 4, 1, point, result);
        } else {
            look_up(table, table->inputs, table->linear_axes, point, result);
        }
    }
}

static PyObject *table_look_up(PyObject *self, PyObject *args)
{
    PyObject *packed, *value_array, *result_array;
    if (!PyArg_ParseTuple(args, "O!OO", &PyTuple_Type, &packed, &value_array, &result_array)) {
        return NULL;
    }
    Arrays arrays = {0};
    FloatTable table;
    Py_ssize_t rows = ANY_SIZE;
    take_float_table(&arrays, packed, &table);
    const double *values =
        take_rows(&arrays, value_array, "values", FLOAT64, READ, &rows, table.inputs);
    double *results =
        take_rows(&arrays, result_array, "results", FLOAT64, WRITE, &rows, table.outputs);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        look_up_rows(&table, values, rows, results);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef lookup_methods[] = {
    {"table_look_up", table_look_up, METH_VARARGS, "table_look_up(table, values, results)"},
    {NULL, NULL, 0, NULL},
};
