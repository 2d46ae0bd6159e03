/* feecdb._native: the library for Python. feecdb/_native.pyi describes it.
 *
 * It uses only the stable ABI and the buffer protocol, so one build serves every Python from 3.11
 * on and every NumPy. It includes the library's source, so that an element can be prepared for one
 * purpose at a time: a first tabulation then reads only the arrays that it needs. */
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include "../feecdb.c"

enum {
    /* Handing the GIL over takes longer than filling a table with fewer entries than this. */
    WORTH_A_THREAD = 1 << 12,
    /* Larger tables are left to Python, which first asks whether there is memory for them. */
    SURELY_FITS = 1 << 22
};

typedef struct {
    PyObject_HEAD
    feecdb_element *element;
    int purposes;
    PyObject *allocate;             /* numpy.empty */
    feecdb_integrals *integrals[2]; /* of u and of du, once they are needed */
} Kernel;

static PyObject *raise_failure(int status) {
    if (PyErr_Occurred())
        return NULL;
    if (status == FEECDB_NO_MEMORY)
        return PyErr_NoMemory();
    const char *name = status == FEECDB_INVALID_ARGUMENT ? "InvalidArgument"
                       : status == FEECDB_NEWER_FORMAT   ? "NewerFormat"
                                                         : "DamagedFile";
    PyObject *errors = PyImport_ImportModule("feecdb.errors");
    PyObject *kind = errors ? PyObject_GetAttrString(errors, name) : NULL;
    if (kind)
        PyErr_Format(kind, "%s", feecdb_message(status));
    Py_XDECREF(kind);
    Py_XDECREF(errors);
    return NULL;
}

static PyObject *none_or_failure(int status) {
    return status == FEECDB_OK ? Py_NewRef(Py_None) : raise_failure(status);
}

/* ---- Buffers ----------------------------------------------------------------------------------
 */

/* The type of a buffer's items, or -1 if the library cannot use them where they lie. */
static int type_of(const Py_buffer *view) {
    const char *format = view->format ? view->format : "B";
    /* h5py's arrays spell out the machine's own byte order. */
    format += format[0] == '=' || format[0] == (PY_LITTLE_ENDIAN ? '<' : '>');
    if (format[0] == '\0' || format[1] != '\0' || (uintptr_t)view->buf % view->itemsize)
        return -1;
    if (format[0] == 'd')
        return FEECDB_DOUBLE;
    if (format[0] == 'B')
        return FEECDB_TEXT;
    if (!strchr("ilq", format[0]))
        return -1;
    return view->itemsize == 8 ? FEECDB_INT64 : FEECDB_INT32;
}

/* The arrays of one call, which are released together. */
struct buffers {
    int count;
    Py_buffer views[6];
};

static void release(struct buffers *buffers) {
    while (buffers->count > 0)
        PyBuffer_Release(&buffers->views[--buffers->count]);
}

/* Borrows a contiguous array of this type, or gives NULL if an exception is set. */
static const Py_buffer *borrow(struct buffers *buffers, PyObject *array, int type, int flags) {
    Py_buffer *view = &buffers->views[buffers->count];
    if (PyErr_Occurred() ||
        PyObject_GetBuffer(array, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0)
        return NULL;
    buffers->count++;
    if (type_of(view) == type)
        return view;
    PyErr_SetString(PyExc_TypeError, "an array has the wrong type");
    return NULL;
}

/* Sizes are compared as doubles, which cannot overflow. */
static bool holds(const Py_buffer *view, double items) {
    if (view && (double)view->len != 8 * items)
        PyErr_SetString(PyExc_ValueError, "an array has the wrong size");
    return view && !PyErr_Occurred();
}

static const Py_buffer *borrow_rows(struct buffers *buffers, PyObject *array, int type, int width) {
    const Py_buffer *view = borrow(buffers, array, type, 0);
    if (!view || (view->ndim == 2 && view->shape[1] == width))
        return view;
    PyErr_SetString(PyExc_ValueError, "an array has the wrong shape");
    return NULL;
}

/* ---- Opening ----------------------------------------------------------------------------------
 */

struct python_source {
    PyObject *fetch;
    struct buffers latest; /* the reader is done with an array when it asks for the next */
};

static int fetch_from_python(void *context, const char *name, feecdb_array *array) {
    struct python_source *source = context;
    Py_buffer *view = source->latest.views;
    release(&source->latest);
    PyObject *found = PyObject_CallFunction(source->fetch, "s", name);
    if (found && PyObject_GetBuffer(found, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) == 0)
        source->latest.count = 1;
    Py_XDECREF(found);
    if (!source->latest.count)
        return FEECDB_CANNOT_READ;
    *array = (feecdb_array){name, type_of(view), view->ndim, {0}, view->buf, view->len, -1};
    for (int axis = 0; axis < smaller(view->ndim, 3); axis++)
        array->shape[axis] = view->shape[axis];
    return FEECDB_OK;
}

static PyObject *new_kernel(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    (void)keywords;
    struct python_source source = {0};
    int purposes = 0;
    PyObject *allocate = NULL;
    if (!PyArg_ParseTuple(arguments, "OiO", &source.fetch, &purposes, &allocate))
        return NULL;
    Kernel *self = (Kernel *)PyType_GenericAlloc(type, 0);
    if (!self)
        return NULL;
    self->purposes = purposes;
    self->allocate = Py_NewRef(allocate);
    const int status = open_element(fetch_from_python, &source, purposes, &self->element);
    release(&source.latest);
    if (status == FEECDB_OK)
        return (PyObject *)self;
    Py_DECREF((PyObject *)self);
    return raise_failure(status);
}

static void free_kernel(PyObject *object) {
    Kernel *self = (Kernel *)object;
    PyTypeObject *type = Py_TYPE(object);
    feecdb_close_integrals(self->integrals[FEECDB_U]);
    feecdb_close_integrals(self->integrals[FEECDB_DU]);
    feecdb_close(self->element);
    Py_XDECREF(self->allocate);
    PyObject_Free(object);
    Py_DECREF((PyObject *)type);
}

/* Gives the element if it was prepared for this purpose, and else NULL with an exception set. */
static const feecdb_element *prepared(PyObject *self, int purpose) {
    if ((((Kernel *)self)->purposes & purpose) == purpose)
        return ((Kernel *)self)->element;
    PyErr_SetString(PyExc_TypeError, "the kernel was not opened for this");
    return NULL;
}

#include "methods.c"
#include "sparse_sum.c"

/* ---- The module -------------------------------------------------------------------------------
 */

static PyObject *instructions(PyObject *module, PyObject *nothing) {
    (void)module;
    (void)nothing;
    return PyUnicode_FromString(feecdb_instructions());
}

static PyMethodDef functions[] = {
    {"instructions", instructions, METH_NOARGS, NULL},
    {"find_pattern", find_pattern, METH_VARARGS, NULL},
    {"add_cells", add_cells, METH_VARARGS, NULL},
    {0},
};

static PyType_Slot slots[] = {
    {Py_tp_new, new_kernel},
    {Py_tp_dealloc, free_kernel},
    {Py_tp_methods, methods},
    {0},
};

static PyType_Spec kernel_type = {"feecdb._native.Kernel", sizeof(Kernel), 0, Py_TPFLAGS_DEFAULT,
                                  slots};

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "feecdb._native", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__native(void) {
    PyObject *module = PyModule_Create(&definition);
    PyObject *type = module ? PyType_FromSpec(&kernel_type) : NULL;
    if (!type || PyModule_AddObjectRef(module, "Kernel", type) < 0)
        Py_CLEAR(module);
    Py_XDECREF(type);
    return module;
}
