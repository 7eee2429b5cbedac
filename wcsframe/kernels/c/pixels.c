#include "pixels.h"

#include <math.h>
#include <string.h>

Pixels take_pixels(Arrays *arrays, PyObject *object, Access access, int channels)
{
    Pixels pixels = {0};
    const Py_buffer *view = take_buffer(arrays, object, access);
    if (view == NULL) {
        return pixels;
    }
    ItemType type = item_type(view);
    require(arrays, type == UINT8 || type == UINT16 || type == FLOAT32,
            "pixels must be uint8, uint16 or float32");
    require(arrays, view->ndim == 2 && view->strides != NULL && view->shape[1] == channels,
            "pixels must be rows with one item for each channel of the table");
    if (!arrays->failed) {
        pixels = (Pixels){view->buf,        view->shape[0], view->strides[0],
                          view->strides[1], channels,       (int)view->itemsize};
    }
    return pixels;
}

void require_target(Arrays *arrays, const Pixels *source, const Pixels *target, Range range)
{
    require(arrays, source->count == target->count, "source and target differ in length");
    require(arrays, range.low < range.high, "the output range is empty");
    require(arrays, target->item_size == 4 || isfinite(range.high - range.low),
            "integers need a finite output range");
}

PyObject *finish_run(Arrays *arrays, bool met_nan)
{
    PyObject *none = release_arrays(arrays);
    if (none == NULL) {
        return NULL;
    }
    Py_DECREF(none);
    return PyBool_FromLong(met_nan);
}

Pixels slice_pixels(const Pixels *pixels, Py_ssize_t start, Py_ssize_t count)
{
    Pixels slice = *pixels;
    slice.data += start * pixels->pixel_stride;
    slice.count = count;
    return slice;
}

static inline void copy_items(Pixels source, Pixels target, int channels, size_t item_size)
{
#ifdef __GNUC__
#pragma GCC unroll 4
#endif
    for (Py_ssize_t pixel = 0; pixel < source.count; pixel++) {
        const char *from = source.data + pixel * source.pixel_stride;
        char *to = target.data + pixel * target.pixel_stride;
        for (int channel = 0; channel < channels; channel++) {
            memcpy(to + channel * target.channel_stride, from + channel * source.channel_stride,
                   item_size);
        }
    }
}

/* Each call has constants, so that the compiler makes a loop of plain moves for it. */
static inline void copy_sized(Pixels source, Pixels target, size_t item_size)
{
    const Py_ssize_t next = (Py_ssize_t)item_size;
    if (source.channels == 4 && source.channel_stride == next && target.channel_stride == next) {
        copy_items(source, target, 1, 4 * item_size);
    } else if (source.channels == 3) {
        copy_items(source, target, 3, item_size);
    } else if (source.channels == 4) {
        copy_items(source, target, 4, item_size);
    } else {
        copy_items(source, target, source.channels, item_size);
    }
}

void copy_pixels(const Pixels *source, const Pixels *target)
{
    if (source->item_size == 1) {
        copy_sized(*source, *target, 1);
    } else if (source->item_size == 2) {
        copy_sized(*source, *target, 2);
    } else {
        copy_sized(*source, *target, 4);
    }
}
