/* A table with a byte for every 8-bit colour: the twin of by_color.py. */
#include "pixels.h"

static inline void look_up(const uint8_t *table, Pixels pixels, int channels, uint8_t *found)
{
    for (Py_ssize_t pixel = 0; pixel < pixels.count; pixel++) {
        const uint8_t *at = (const uint8_t *)pixels.data + pixel * pixels.pixel_stride;
        uint32_t number = 0;
        for (int channel = 0; channel < channels; channel++) {
            number |= (uint32_t)at[channel * pixels.channel_stride] << 8 * channel;
        }
        found[pixel] = table[number];
    }
}

static PyObject *look_up_colors(PyObject *module, PyObject *args)
{
    PyObject *table_object, *pixels_object, *found_object;
    int channels;
    if (!PyArg_ParseTuple(args, "OOiO", &table_object, &pixels_object, &channels, &found_object)) {
        return NULL;
    }
    Arrays arrays = {0};
    Pixels pixels = take_pixels(&arrays, pixels_object, READ, channels);
    require(&arrays, pixels.item_size == 1 && channels >= 1 && channels <= 3,
            "the pixels must have one to three channels of uint8");
    Py_ssize_t colors = arrays.failed ? 0 : (Py_ssize_t)1 << 8 * channels;
    const uint8_t *table = take_rows(&arrays, table_object, "table", UINT8, READ, &colors, 1);
    uint8_t *found = take_rows(&arrays, found_object, "found", UINT8, WRITE, &pixels.count, 1);
    if (!arrays.failed) {
        Py_BEGIN_ALLOW_THREADS
        /* With constants for packed RGB, the compiler makes one load of two channels. */
        if (channels == 3 && pixels.channel_stride == 1) {
            look_up(table, pixels, 3, found);
        } else {
            look_up(table, pixels, channels, found);
        }
        Py_END_ALLOW_THREADS
    }
    return release_arrays(&arrays);
}

PyMethodDef by_color_methods[] = {
    {"look_up_colors", look_up_colors, METH_VARARGS, "(table, pixels, channels, found)"},
    {NULL, NULL, 0, NULL},
};
