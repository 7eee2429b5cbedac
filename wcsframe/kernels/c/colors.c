/* Powers, matrices and CIELAB on float64 colours. kernels/colors.py has the references. */
#include "arguments.h"
#include "two_widths.h"

#include <math.h>

/* So many numbers pass through each step together, and stay in the first cache between steps. */
#define BLOCK 192
#define KNEE (6.0 / 29)

/* ---- Powers ---- */

static inline uint64_t bits_of(double number)
{
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

static inline double from_bits(uint64_t bits)
{
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

/* For a positive, normal x = 2^k m, with m near 1, where ln m = 2 artanh((m - 1) / (m + 1)). */
static inline double binary_log(double x)
{
    const uint64_t root_half = 0x3FE6A09E667F3BCD, one = 0x3FF0000000000000;
    uint64_t biased = (bits_of(x) + (one - root_half)) >> 52;
    double k = from_bits(biased | bits_of(0x1p52)) - (0x1p52 + 1023);
    double m = from_bits(bits_of(x) - (biased << 52) + one);
    double s = (m - 1) / (m + 1), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    double low = (1 + s2 * (1.0 / 3)) + s4 * (1.0 / 5 + s2 * (1.0 / 7));
    double high = (1.0 / 9 + s2 * (1.0 / 11)) + s4 * (1.0 / 13 + s2 * (1.0 / 15));
    return k + 2.8853900817779268 * s * (low + s8 * (high + s8 * (1.0 / 17 + s2 * (1.0 / 19))));
}

/* For |y| under 1000. The whole part goes into the exponent's bits, and Taylor does the rest. */
static inline double binary_exp(double y)
{
    double shifted = y + 0x1.8p52;
    double r = (y - (shifted - 0x1.8p52)) * 0.6931471805599453, r2 = r * r, r4 = r2 * r2;
    double low = (1 + r * (1.0 / 2)) + r2 * (1.0 / 6 + r * (1.0 / 24));
    double middle = (1.0 / 120 + r * (1.0 / 720)) + r2 * (1.0 / 5040 + r * (1.0 / 40320));
    double high = (1.0 / 362880 + r * (1.0 / 3628800)) +
                  r2 * (1.0 / 39916800 + r * (1.0 / 479001600));
    double fraction = 1 + r * (low + r4 * (middle + r4 * high));
    return from_bits(bits_of(fraction) + (bits_of(shifted) << 52));
}

/* The series serve every base whose power is far from overflow, and the C library the others. */
static inline void raise_block(const double *restrict bases, double exponent,
                               double *restrict results, int count)
{
    for (int index = 0; index < count; index++) {
        results[index] = exponent * binary_log(bases[index]);
    }
    for (int index = 0; index < count; index++) {
        results[index] = binary_exp(results[index]);
    }
    uint64_t octaves = fabs(exponent) < 1000 ? (uint64_t)(1000 / fmax(fabs(exponent), 1)) : 0;
    uint64_t least = (1023 - octaves) << 52, span = 2 * octaves << 52;
    for (int index = 0; index < count; index++) {
        if (bits_of(bases[index]) - least >= span) {
            results[index] = pow(bases[index], exponent);
        }
    }
}

typedef struct {
    const double *given, *white;
    double *results;
    Py_ssize_t count; /* Of numbers, not of colours. */
    double exponent;
} Numbers;

static inline int block_at(const Numbers *job, Py_ssize_t start)
{
    return job->count - start < BLOCK ? (int)(job->count - start) : BLOCK;
}

static void powers(const Numbers *job)
{
    for (Py_ssize_t start = 0; start < job->count; start += BLOCK) {
        raise_block(job->given + start, job->exponent, job->results + start, block_at(job, start));
    }
}
AT_TWO_WIDTHS(powers, Numbers)

/* ---- CIELAB ---- */

/* All bits are set where the number is negative. */
static inline uint64_t sign_mask(double number)
{
    return 0 - (bits_of(number) >> 63);
}

/* A choice without a branch: colours fall on either side of the knee at random. */
static inline double choose(uint64_t mask, double where_set, double elsewhere)
{
    return from_bits((bits_of(where_set) & mask) | (bits_of(elsewhere) & ~mask));
}

static void to_lab(const Numbers *job)
{
    double whites[BLOCK], ratios[BLOCK], bases[BLOCK], roots[BLOCK];
    for (int index = 0; index < BLOCK; index++) {
        whites[index] = job->white[index % 3];
    }
    for (Py_ssize_t start = 0; start < job->count; start += BLOCK) {
        int count = block_at(job, start);
        for (int index = 0; index < count; index++) {
            double ratio = ratios[index] = job->given[start + index] / whites[index];
            bases[index] = choose(sign_mask(ratio - KNEE * KNEE * KNEE), 1, ratio);
        }
        raise_block(bases, 1.0 / 3, roots, count);
        for (int index = 0; index < count; index++) {
            double toe = ratios[index] / (3 * KNEE * KNEE) + 4.0 / 29;
            roots[index] = choose(sign_mask(ratios[index] - KNEE * KNEE * KNEE), toe, roots[index]);
        }
        double *lab = job->results + start;
        for (int index = 0; index < count; index += 3) {
            lab[index] = 116 * roots[index + 1] - 16;
            lab[index + 1] = 500 * (roots[index] - roots[index + 1]);
            lab[index + 2] = 200 * (roots[index + 1] - roots[index + 2]);
        }
    }
}
AT_TWO_WIDTHS(to_lab, Numbers)

static inline double expanded(double root)
{
    return choose(sign_mask(KNEE - root), root * root * root, 3 * KNEE * KNEE * (root - 4.0 / 29));
}

static void from_lab(const Numbers *job)
{
    const double *restrict lab = job->given;
    double *restrict xyz = job->results;
    double x = job->white[0], y = job->white[1], z = job->white[2];
    for (Py_ssize_t row = 0, rows = job->count / 3; row < rows; row++) {
        double root = (lab[3 * row] + 16) / 116;
        double x_root = root + lab[3 * row + 1] / 500, z_root = root - lab[3 * row + 2] / 200;
        xyz[3 * row] = expanded(x_root) * x;
        xyz[3 * row + 1] = expanded(root) * y;
        xyz[3 * row + 2] = expanded(z_root) * z;
    }
}
AT_TWO_WIDTHS(from_lab, Numbers)

/* ---- Matrices ---- */

typedef struct {
    const double *matrix, *offset, *colors;
    double *results;
    Py_ssize_t count, inputs, outputs;
} Product;

static inline void multiply_rows(const double *restrict matrix, const double *restrict offset,
                                 const double *restrict colors, double *restrict results,
                                 Py_ssize_t count, Py_ssize_t inputs, Py_ssize_t outputs)
{
    for (Py_ssize_t row = 0; row < count; row++) {
        for (Py_ssize_t output = 0; output < outputs; output++) {
            double sum = offset[output];
            for (Py_ssize_t input = 0; input < inputs; input++) {
                sum += colors[row * inputs + input] * matrix[output * inputs + input];
            }
            results[row * outputs + output] = sum;
        }
    }
}

static void products(const Product *job)
{
    if (job->inputs == 3 && job->outputs == 3) { /* Known sizes let the compiler unroll. */
        multiply_rows(job->matrix, job->offset, job->colors, job->results, job->count, 3, 3);
    } else {
        multiply_rows(job->matrix, job->offset, job->colors, job->results, job->count, job->inputs,
                      job->outputs);
    }
}
AT_TWO_WIDTHS(products, Product)

/* ---- Python ---- */

static PyObject *color_power(PyObject *module, PyObject *args)
{
    PyObject *bases, *results;
    Numbers job = {.count = ANY_SIZE};
    const char *path;
    if (!PyArg_ParseTuple(args, "OdOs", &bases, &job.exponent, &results, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    job.given = take_rows(&arrays, bases, "bases", FLOAT64, READ, &job.count, 1);
    job.results = take_rows(&arrays, results, "results", FLOAT64, WRITE, &job.count, 1);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        powers_on(path, &job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static PyObject *convert(PyObject *args, void (*run)(const char *, const Numbers *))
{
    PyObject *colors, *white, *results;
    const char *path;
    if (!PyArg_ParseTuple(args, "OOOs", &colors, &white, &results, &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    Numbers job = {0};
    Py_ssize_t rows = ANY_SIZE, one = 1;
    job.given = take_rows(&arrays, colors, "colours", FLOAT64, READ, &rows, 3);
    job.white = take_rows(&arrays, white, "white", FLOAT64, READ, &one, 3);
    job.results = take_rows(&arrays, results, "results", FLOAT64, WRITE, &rows, 3);
    job.count = 3 * rows;
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        run(path, &job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

static PyObject *color_to_lab(PyObject *module, PyObject *args)
{
    return convert(args, to_lab_on);
}

static PyObject *color_from_lab(PyObject *module, PyObject *args)
{
    return convert(args, from_lab_on);
}

static PyObject *color_matrix(PyObject *module, PyObject *args)
{
    PyObject *matrix, *offset, *colors, *results;
    Product job = {.count = ANY_SIZE, .outputs = ANY_SIZE};
    const char *path;
    if (!PyArg_ParseTuple(args, "OOnOOs", &matrix, &offset, &job.inputs, &colors, &results,
                          &path)) {
        return NULL;
    }
    Arrays arrays = {0};
    job.matrix = take_rows(&arrays, matrix, "matrix", FLOAT64, READ, &job.outputs, job.inputs);
    job.offset = take_rows(&arrays, offset, "offset", FLOAT64, READ, &job.outputs, 1);
    job.colors = take_rows(&arrays, colors, "colours", FLOAT64, READ, &job.count, job.inputs);
    job.results = take_rows(&arrays, results, "results", FLOAT64, WRITE, &job.count, job.outputs);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        products_on(path, &job);
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef color_methods[] = {
    {"color_power", color_power, METH_VARARGS, "(bases, exponent, results, path)"},
    {"color_to_lab", color_to_lab, METH_VARARGS, "(xyz, white, results, path)"},
    {"color_from_lab", color_from_lab, METH_VARARGS, "(lab, white, results, path)"},
    {"color_matrix", color_matrix, METH_VARARGS, "(matrix, offset, inputs, colors, results, path)"},
    {NULL, NULL, 0, NULL},
};
