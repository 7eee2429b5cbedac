/* Marks the cells of a grid in which pixels fall: the twin of cells.py. */
#include "lookup.h"
#include "tables.h"

#define MAX_AXES 4
#define BYTE_KEYS 256
#define WIDE_KEYS 65536
#define MINUS_INFINITY_KEY 0xFF80

SPECIALISED uint32_t key_of(const char *item, int item_size)
{
    uint32_t bits = (uint32_t)load_item(item, item_size);
    if (item_size < 4) {
        return bits;
    }
    return (bits & 0x7FFFFFFF) > 0x7F800000 ? MINUS_INFINITY_KEY : bits >> 16;
}

/* Nearly every mark is set already, and a store would hold up the loads that follow it. */
SPECIALISED void set(uint8_t *mark)
{
    if (!*mark) {
        *mark = 1;
    }
}

/* Bytes have so few keys that their cells are multiplied by the strides beforehand. */
SPECIALISED void mark_bytes(Pixels pixels, int axes, const uint8_t *cells, const uint32_t *strides,
                            uint8_t *restrict marks)
{
    uint32_t offsets[MAX_AXES][BYTE_KEYS];
    for (int axis = 0; axis < axes; axis++) {
        for (int key = 0; key < BYTE_KEYS; key++) {
            offsets[axis][key] = cells[axis * BYTE_KEYS + key] * strides[axis];
        }
    }
    for (Py_ssize_t index = 0; index < pixels.count; index++) {
        const char *pixel = pixels.data + index * pixels.pixel_stride;
        uint32_t place = 0;
        for (int axis = 0; axis < axes; axis++) {
            place += offsets[axis][key_of(pixel + axis * pixels.channel_stride, 1)];
        }
        set(marks + place);
    }
}

SPECIALISED void mark_wide(Pixels pixels, int axes, int item_size, const uint8_t *cells,
                           const uint32_t *strides, uint8_t *restrict marks)
{
    for (Py_ssize_t index = 0; index < pixels.count; index++) {
        const char *pixel = pixels.data + index * pixels.pixel_stride;
        uint32_t place = 0;
        for (int axis = 0; axis < axes; axis++) {
            uint32_t key = key_of(pixel + axis * pixels.channel_stride, item_size);
            place += cells[axis * WIDE_KEYS + key] * strides[axis];
        }
        set(marks + place);
    }
}

SPECIALISED void mark(Pixels pixels, int axes, const uint8_t *cells, const uint32_t *strides,
                      uint8_t *marks)
{
    if (pixels.item_size == 1) {
        mark_bytes(pixels, axes, cells, strides, marks);
    } else if (pixels.item_size == 2) {
        mark_wide(pixels, axes, 2, cells, strides, marks);
    } else {
        mark_wide(pixels, axes, 4, cells, strides, marks);
    }
}

#ifdef HAS_X86_PATHS
#include <immintrin.h>

#define EVERYDAY_NODES 33
#define RUN 128

/* Whether these are close bytes on a grid of 33 even steps, where a cell is a byte's top bits. */
static bool is_everyday(const Pixels *pixels, const Py_buffer *grid, const uint8_t *cells)
{
    bool is = pixels->item_size == 1 && pixels->channel_stride == 1 &&
              pixels->pixel_stride >= pixels->channels && pixels->pixel_stride <= 4;
    for (int axis = 0; axis < pixels->channels && is; axis++) {
        is = grid->shape[axis] == EVERYDAY_NODES;
        for (int key = 0; key < BYTE_KEYS; key++) {
            is &= cells[axis * BYTE_KEYS + key] == key >> 3;
        }
    }
    return is && __builtin_cpu_supports("avx2");
}

/* Marks whole runs of everyday pixels, and returns how many pixels that was. */
__attribute__((target("avx2"))) static Py_ssize_t mark_everyday(Pixels pixels, uint8_t *marks)
{
    /* Each pixel becomes four bytes, with a zero in front if it has three channels. */
    int8_t order[16];
    for (int byte = 0; byte < 16; byte++) {
        int channel = byte % 4 - (4 - pixels.channels);
        order[byte] = (int8_t)(channel < 0 ? -1 : byte / 4 * pixels.pixel_stride + channel);
    }
    const __m256i spread = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)order));
    const __m256i byte_weights = _mm256_set1_epi16(1 << 8 | EVERYDAY_NODES);
    const __m256i pair_weights = _mm256_set1_epi32(1 << 16 | EVERYDAY_NODES * EVERYDAY_NODES);
    Py_ssize_t start = 0;
    for (; start + RUN + 2 <= pixels.count; start += RUN) { /* A load runs into two more pixels. */
        uint32_t places[RUN];
        for (int index = 0; index < RUN; index += 8) {
            const char *first = pixels.data + (start + index) * pixels.pixel_stride;
            __m256i bytes = _mm256_loadu2_m128i((const __m128i *)(first + 4 * pixels.pixel_stride),
                                                (const __m128i *)first);
            __builtin_prefetch((const void *)((uintptr_t)first + 2048));
            bytes = _mm256_srli_epi16(_mm256_shuffle_epi8(bytes, spread), 3) & _mm256_set1_epi8(31);
            __m256i pairs = _mm256_maddubs_epi16(bytes, byte_weights);
            _mm256_storeu_si256((__m256i *)(places + index), _mm256_madd_epi16(pairs, pair_weights));
        }
        for (const volatile uint32_t *place = places; place < places + RUN; place += 8) {
            if (!(marks[place[0]] & marks[place[1]] & marks[place[2]] & marks[place[3]] &
                  marks[place[4]] & marks[place[5]] & marks[place[6]] & marks[place[7]])) {
                for (int index = 0; index < 8; index++) {
                    marks[place[index]] = 1;
                }
            }
        }
    }
    return start;
}
#endif

static uint8_t largest(const uint8_t *cells, Py_ssize_t count)
{
    uint8_t most = 0;
    for (Py_ssize_t index = 0; index < count; index++) {
        most = cells[index] > most ? cells[index] : most;
    }
    return most;
}

static PyObject *mark_cells(PyObject *self, PyObject *args)
{
    PyObject *cell_array, *pixel_array, *mark_array;
    if (!PyArg_ParseTuple(args, "OOO", &cell_array, &pixel_array, &mark_array)) {
        return NULL;
    }
    Arrays arrays = {0};
    Py_ssize_t places = ANY_SIZE;
    uint8_t *marks = take_rows(&arrays, mark_array, "marks", BOOLEAN, WRITE, &places, 1);
    const Py_buffer *grid = &arrays.views[0];
    require(&arrays, (grid->ndim == 3 || grid->ndim == 4) && places <= INT32_MAX,
            "the marks are a grid of three or four axes");
    Py_ssize_t axes = grid->ndim;
    Pixels pixels = take_pixels(&arrays, pixel_array, READ, (int)axes);
    const Py_ssize_t keys = pixels.item_size == 1 ? BYTE_KEYS : WIDE_KEYS;
    const uint8_t *cells = take_rows(&arrays, cell_array, "cells", UINT8, READ, &axes, keys);
    uint32_t strides[MAX_AXES] = {0}, stride = 1;
    for (Py_ssize_t axis = axes - 1; axis >= 0 && !arrays.failed; axis--) {
        require(&arrays, largest(cells + axis * keys, keys) < grid->shape[axis],
                "a cell lies outside the grid");
        strides[axis] = stride;
        stride *= (uint32_t)grid->shape[axis];
    }
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
#ifdef HAS_X86_PATHS
        if (is_everyday(&pixels, grid, cells)) {
            Py_ssize_t done = mark_everyday(pixels, marks);
            pixels = slice_pixels(&pixels, done, pixels.count - done);
        }
#endif
        if (axes == 3) {
            mark(pixels, 3, cells, strides, marks);
        } else {
            mark(pixels, 4, cells, strides, marks);
        }
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef cell_methods[] = {
    {"mark_cells", mark_cells, METH_VARARGS, "mark_cells(cells, pixels, marks)"},
    {NULL, NULL, 0, NULL},
};
