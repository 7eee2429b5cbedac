/* Finds the device values that give a colour. The twin of inversion.py, which explains it. */
#include "scalar_loops.h"

#include "quadratic.h"

#define MAX_TRIALS 60
#define SHORTEST_SHARE (1.0 / 1024)
#define DAMPING 1e-10
#define LEAST_STEEPNESS 1e-30
#define FIRST_ALLOWANCE 1e-3
#define ALLOWANCE_DECAY 0.25
#define CONVERGED_MOVE 2e-5
#define CONVERGED_GAIN 1e-6
#define SNAP (0.5 / 65535)

typedef struct {
    const FloatTable *table;
    const double *target, *preferred, *pull;
    double limit;
} Goal;

typedef struct {
    double x[TABLE_MAX_INPUTS], miss[3], slopes[TABLE_MAX_INPUTS][3];
    double error, cost; /* The squared miss, without and with the pull. */
} Trial;

SPECIALISED double dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

SPECIALISED void evaluate(int n, const Goal *goal, Trial *trial)
{
    look_up_with_slopes(goal->table, trial->x, trial->miss, trial->slopes);
    for (int c = 0; c < 3; c++) {
        trial->miss[c] -= goal->target[c];
    }
    trial->cost = trial->error = dot(trial->miss, trial->miss);
    for (int i = 0; i < n; i++) {
        double distance = trial->x[i] - goal->preferred[i];
        trial->cost += goal->pull[i] * distance * distance;
    }
}

SPECIALISED double steepness(int n, const Trial *trial)
{
    double sum = LEAST_STEEPNESS;
    for (int i = 0; i < n; i++) {
        sum += dot(trial->slopes[i], trial->slopes[i]);
    }
    return sum;
}

SPECIALISED bool is_close(int n, const double *a, const double *b)
{
    bool close = true;
    for (int i = 0; i < n; i++) {
        close &= fabs(a[i] - b[i]) <= CONVERGED_MOVE;
    }
    return close;
}

/* Sets `aim` to the best values of the linearised problem. Returns whether the search is over. */
SPECIALISED bool take_aim(int n, const Goal *goal, const Trial *at, double *aim)
{
    Quadratic cost;
    double damping = DAMPING * steepness(n, at);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j <= i; j++) {
            cost.hessian[i][j] = cost.hessian[j][i] = dot(at->slopes[i], at->slopes[j]);
        }
        cost.hessian[i][i] += goal->pull[i] + damping;
        cost.gradient[i] =
            dot(at->slopes[i], at->miss) + goal->pull[i] * (at->x[i] - goal->preferred[i]);
        aim[i] = at->x[i];
    }
    move_to_minimum(n, &cost, goal->limit, aim);
    double gain = 0;
    for (int i = 0; i < n; i++) {
        gain -= cost.gradient[i] * (aim[i] - at->x[i]);
    }
    return is_close(n, aim, at->x) || gain <= CONVERGED_GAIN * at->error;
}

SPECIALISED void keep_within_limit(int n, double limit, double *x)
{
    double total = 0;
    for (int i = 0; i < n; i++) {
        total += x[i];
    }
    if (total > limit + 1e-12) {
        for (int i = 0; i < n; i++) {
            x[i] *= limit / total;
        }
    }
}

SPECIALISED void copy_values(int n, const double *from, double *to)
{
    for (int i = 0; i < n; i++) {
        to[i] = from[i];
    }
}

/* Improves `best`, which must be feasible. Returns whether it stalled short of a minimum. */
SPECIALISED bool search(int n, const Goal *goal, double *best)
{
    Trial trials[2], *at = &trials[0], *next = &trials[1];
    copy_values(n, best, at->x);
    evaluate(n, goal, at);
    if (!isfinite(at->cost)) {
        return false;
    }
    double aim[TABLE_MAX_INPUTS], share = 1, least_cost = at->cost;
    double allowance = FIRST_ALLOWANCE * steepness(n, at);
    bool converged = take_aim(n, goal, at, aim);
    for (int count = 0; count < MAX_TRIALS && !converged && share >= SHORTEST_SHARE; count++) {
        for (int i = 0; i < n; i++) {
            next->x[i] = aim[i] + (1 - share) * (at->x[i] - aim[i]);
        }
        evaluate(n, goal, next);
        if (!(next->cost < at->cost + allowance)) {
            share /= 2;
            continue;
        }
        Trial *previous = at;
        at = next;
        next = previous;
        if (at->cost < least_cost) {
            least_cost = at->cost;
            copy_values(n, at->x, best);
        }
        share = share < 1 ? 2 * share : 1;
        allowance *= ALLOWANCE_DECAY;
        converged = take_aim(n, goal, at, aim);
    }
    if (!converged || at->error > least_cost + allowance) {
        return true;
    }
    copy_values(n, is_close(n, aim, at->x) ? aim : at->x, best);
    return false;
}

/* After a stall: corrects the colour with no wish to go elsewhere, if that lowers the cost. */
static void settle(int n, const Goal *goal, double *x)
{
    Trial stalled, settled;
    copy_values(n, x, stalled.x);
    copy_values(n, x, settled.x);
    Goal nearby = *goal;
    nearby.preferred = stalled.x;
    search(n, &nearby, settled.x);
    evaluate(n, goal, &stalled);
    evaluate(n, goal, &settled);
    if (settled.cost < stalled.cost) {
        copy_values(n, settled.x, x);
    }
}

SPECIALISED void solve(int n, const Goal *goal, double *x)
{
    for (int i = 0; i < n; i++) {
        x[i] = within_unit(x[i]);
    }
    keep_within_limit(n, goal->limit, x);
    if (search(n, goal, x)) {
        settle(n, goal, x);
    }
    for (int i = 0; i < n; i++) {
        x[i] = x[i] < SNAP ? 0 : x[i] > 1 - SNAP ? 1 : x[i];
    }
    keep_within_limit(n, goal->limit, x);
}

static void solve_rows(Goal goal, Py_ssize_t rows, double *values)
{
    int n = goal.table->inputs;
    for (Py_ssize_t row = 0; row < rows; row++) {
        if (n == 3) {
            solve(3, &goal, values + row * n);
        } else if (n == 4) {
            solve(4, &goal, values + row * n);
        } else {
            solve(n, &goal, values + row * n);
        }
        goal.target += 3;
        goal.preferred += n;
        goal.pull += n;
    }
}

static PyObject *table_invert(PyObject *self, PyObject *args)
{
    PyObject *packed, *targets, *preferred, *pull, *value_array;
    FloatTable table;
    Goal goal = {.table = &table};
    if (!PyArg_ParseTuple(args, "O!OOOdO", &PyTuple_Type, &packed, &targets, &preferred, &pull,
                          &goal.limit, &value_array)) {
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t rows = ANY_SIZE;
    take_float_table(&arrays, packed, &table);
    require(&arrays, table.outputs == 3, "the table must have three outputs");
    require(&arrays, goal.limit > 0, "the limit must be above zero");
    goal.target = take_rows(&arrays, targets, "targets", FLOAT64, READ, &rows, 3);
    goal.preferred = take_rows(&arrays, preferred, "preferred", FLOAT64, READ, &rows, table.inputs);
    goal.pull = take_rows(&arrays, pull, "pull", FLOAT64, READ, &rows, table.inputs);
    double *values = take_rows(&arrays, value_array, "values", FLOAT64, WRITE, &rows, table.inputs);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        solve_rows(goal, rows, values);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static void minimise_rows(int n, const double *hessians, const double *gradients, double limit,
                          Py_ssize_t rows, double *values)
{
    Quadratic cost;
    for (Py_ssize_t row = 0; row < rows; row++) {
        for (int i = 0; i < n; i++) {
            copy_values(n, hessians + (row * n + i) * n, cost.hessian[i]);
        }
        copy_values(n, gradients + row * n, cost.gradient);
        move_to_minimum(n, &cost, limit, values + row * n);
    }
}

static PyObject *bounded_minimum(PyObject *self, PyObject *args)
{
    PyObject *hessian_array, *gradient_array, *value_array;
    int n;
    double limit;
    if (!PyArg_ParseTuple(args, "iOOdO", &n, &hessian_array, &gradient_array, &limit,
                          &value_array)) {
        return NULL;
    }
    if (n < 1 || n > TABLE_MAX_INPUTS) {
        PyErr_SetString(PyExc_ValueError, "too few or too many channels");
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t rows = ANY_SIZE;
    const double *hessians =
        take_rows(&arrays, hessian_array, "hessians", FLOAT64, READ, &rows, n * n);
    const double *gradients =
        take_rows(&arrays, gradient_array, "gradients", FLOAT64, READ, &rows, n);
    double *values = take_rows(&arrays, value_array, "values", FLOAT64, WRITE, &rows, n);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        minimise_rows(n, hessians, gradients, limit, rows, values);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef inversion_methods[] = {
    {"table_invert", table_invert, METH_VARARGS,
     "table_invert(table, targets, preferred, pull, limit, values)"},
    {"bounded_minimum", bounded_minimum, METH_VARARGS,
     "bounded_minimum(channels, hessians, gradients, limit, values)"},
    {NULL, NULL, 0, NULL},
};
