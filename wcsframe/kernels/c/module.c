/* wcsframe.kernels._native: gathers the functions of each kernel file. */
#include <Python.h>

/* One line for each file that offers functions to Python. */
#define FOR_EACH_METHOD_TABLE(X) \
    X(lookup_methods)            \
    X(inversion_methods)         \
    X(mesh_tree_methods)         \
    X(mesh_bundle_methods)       \
    X(mesh_inside_methods)       \
    X(mesh_nearest_methods)      \
    X(mesh_crossing_methods)     \
    X(mesh_difference_methods)   \
    X(mesh_hull_methods)         \
    X(table_methods)             \
    X(by_color_methods)          \
    X(sparse_methods)            \
    X(cell_methods)              \
    X(filter_methods)            \
    X(color_methods)             \
    /* end */

#define DECLARE(table) extern PyMethodDef table[];
FOR_EACH_METHOD_TABLE(DECLARE)

static int add_functions(PyObject *module)
{
#define ADD(table)                                  \
    if (PyModule_AddFunctions(module, table) < 0) { \
        return -1;                                  \
    }
    FOR_EACH_METHOD_TABLE(ADD)
    return 0;
}

static PyModuleDef_Slot slots[] = {
    {Py_mod_exec, (void *)add_functions},
#ifdef Py_GIL_DISABLED
    /* The kernels keep no state, so a free-threaded Python need not turn its GIL on for them. */
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {0, NULL},
};

static struct PyModuleDef definition = {
    PyModuleDef_HEAD_INIT,
    .m_name = "wcsframe.kernels._native",
    .m_doc = "The C twins of the NumPy reference kernels.",
    .m_slots = slots,
};

PyMODINIT_FUNC PyInit__native(void)
{
    return PyModuleDef_Init(&definition);
}
