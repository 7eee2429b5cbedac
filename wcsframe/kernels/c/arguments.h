/* Checked access to the arrays that Python passes in. */
#ifndef WCSFRAME_ARGUMENTS_H
#define WCSFRAME_ARGUMENTS_H

#include <Python.h>
#include <stdbool.h>
#include <stdint.h>

#define MAX_ARRAYS 16
#define ANY_SIZE (-1)

typedef enum {
    FLOAT64, FLOAT32, INT64, INT32, INT16, UINT16, UINT8, BOOLEAN, UNKNOWN_TYPE
} ItemType;
typedef enum { READ, WRITE } Access;

/* The buffers that one call holds. Start it as {0}, and end with release_arrays. */
typedef struct {
    Py_buffer views[MAX_ARRAYS];
    int count;
    bool failed; /* An exception is set, and further requests do nothing. */
} Arrays;

/* Any buffer, with its shape and strides. NULL on failure. */
Py_buffer *take_buffer(Arrays *arrays, PyObject *object, Access access);

/* The type of a buffer's items; UNKNOWN_TYPE also for a foreign byte order. */
ItemType item_type(const Py_buffer *view);

/* The data of an aligned C-contiguous array of `*rows` times `columns` items. Where `*rows` is
   ANY_SIZE, it is set from the array. Check `arrays->failed` before using the result. */
void *take_rows(Arrays *arrays, PyObject *object, const char *name, ItemType type, Access access,
                Py_ssize_t *rows, Py_ssize_t columns);

/* Raises ValueError(message) unless the condition holds or a failure came first. */
void require(Arrays *arrays, bool condition, const char *message);

/* Releases every buffer. Returns None, or NULL after a failure. */
PyObject *release_arrays(Arrays *arrays);

#endif
