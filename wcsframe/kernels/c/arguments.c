#include "arguments.h"

#include <string.h>

Py_buffer *take_buffer(Arrays *arrays, PyObject *object, Access access)
{
    require(arrays, arrays->count < MAX_ARRAYS, "too many arrays");
    if (arrays->failed) {
        return NULL;
    }
    Py_buffer *view = &arrays->views[arrays->count];
    int flags = access == WRITE ? PyBUF_RECORDS : PyBUF_RECORDS_RO;
    if (PyObject_GetBuffer(object, view, flags) < 0) {
        arrays->failed = true;
        return NULL;
    }
    arrays->count++;
    return view;
}

ItemType item_type(const Py_buffer *view)
{
    const char *format = view->format ? view->format : "B";
    if (*format == '@' || *format == '=' || *format == (PY_LITTLE_ENDIAN ? '<' : '>')) {
        format++;
    }
    if (strlen(format) != 1) {
        return UNKNOWN_TYPE;
    }
    switch (*format) {
    case 'd':
        return FLOAT64;
    case 'f':
        return FLOAT32;
    case 'i':
    case 'l':
    case 'q':
        return view->itemsize == 8 ? INT64 : INT32;
    case 'h':
        return INT16;
    case 'H':
        return UINT16;
    case 'B':
        return UINT8;
    case '?':
        return BOOLEAN;
    default:
        return UNKNOWN_TYPE;
    }
}

static const char *find_fault(const Py_buffer *view, ItemType type, Py_ssize_t rows,
                              Py_ssize_t columns)
{
    if (item_type(view) != type) {
        return "has the wrong item type";
    }
    if (!PyBuffer_IsContiguous(view, 'C') || (uintptr_t)view->buf % view->itemsize != 0) {
        return "must be contiguous and aligned";
    }
    Py_ssize_t items = view->len / view->itemsize;
    if (columns < 1 || items % columns != 0 || (rows != ANY_SIZE && items / columns != rows)) {
        return "has the wrong size";
    }
    return NULL;
}

void *take_rows(Arrays *arrays, PyObject *object, const char *name, ItemType type, Access access,
                Py_ssize_t *rows, Py_ssize_t columns)
{
    Py_buffer *view = take_buffer(arrays, object, access);
    if (view == NULL) {
        return NULL;
    }
    const char *fault = find_fault(view, type, *rows, columns);
    if (fault != NULL) {
        PyErr_Format(PyExc_ValueError, "%s %s", name, fault);
        arrays->failed = true;
        return NULL;
    }
    *rows = view->len / view->itemsize / columns;
    return view->buf;
}

void require(Arrays *arrays, bool condition, const char *message)
{
    if (!condition && !arrays->failed) {
        PyErr_SetString(PyExc_ValueError, message);
        arrays->failed = true;
    }
}

PyObject *release_arrays(Arrays *arrays)
{
    while (arrays->count > 0) {
        PyBuffer_Release(&arrays->views[--arrays->count]);
    }
    return arrays->failed ? NULL : Py_NewRef(Py_None);
}
