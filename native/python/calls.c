#include "calls.h"

#include <limits.h>
#include <stdarg.h>
#include <string.h>

/* Handing the GIL over takes longer than filling a table with fewer entries than this. */
enum { WORTH_A_THREAD = 1 << 12 };

struct call start_call(PyObject *arguments, PyObject *keywords) {
    struct call call;
    call.arguments = arguments;
    call.keywords = keywords;
    call.taken = 0;
    call.borrowed = 0;
    call.paused = NULL;
    return call;
}

PyObject *object_argument(struct call *call, const char *name) {
    if (PyErr_Occurred())
        return NULL;
    const Py_ssize_t position = call->taken++;
    if (position < PyTuple_Size(call->arguments))
        return PyTuple_GetItem(call->arguments, position);
    PyObject *found = call->keywords ? PyDict_GetItemString(call->keywords, name) : NULL;
    return found ? found : PyErr_Format(PyExc_TypeError, "the argument %s is missing", name);
}

int integer_argument(struct call *call, const char *name) {
    PyObject *object = object_argument(call, name);
    const long value = object ? PyLong_AsLong(object) : 0;
    if (INT_MIN <= value && value <= INT_MAX)
        return (int)value;
    PyErr_Format(PyExc_OverflowError, "%s is too large", name);
    return 0;
}

enum item_type item_type_of(const Py_buffer *view) {
    const char *format = view->format ? view->format : "B";
    /* h5py's arrays spell out the machine's own byte order. */
    if (format[0] == '=' || format[0] == (PY_LITTLE_ENDIAN ? '<' : '>'))
        format++;
    const bool is_one_letter = format[0] != '\0' && format[1] == '\0';
    if (!is_one_letter || (uintptr_t)view->buf % view->itemsize != 0)
        return UNUSABLE;
    switch (format[0]) {
    case 'B':
        return BYTES;
    case 'i':
    case 'l':
    case 'q':
        return view->itemsize == sizeof(int64_t) ? INT64S : INT32S;
    case 'f':
        return FLOATS;
    case 'd':
        return DOUBLES;
    default:
        return UNUSABLE;
    }
}

struct array borrow_array(struct call *call, PyObject *object, const char *name,
                          enum item_type type, int flags) {
    struct array array = {.name = name};
    if (call->borrowed == MAX_ARRAYS)
        PyErr_SetString(PyExc_SystemError, "a call has more than MAX_ARRAYS arrays");
    Py_buffer *view = &call->views[call->borrowed];
    if (!object || PyErr_Occurred() ||
        PyObject_GetBuffer(object, view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT | flags) < 0)
        return array;
    call->borrowed++;
    if (item_type_of(view) != type || view->ndim > MAX_AXES) {
        PyErr_Format(PyExc_TypeError, "%s has the wrong type", name);
        return array;
    }
    array.data = view->buf;
    array.rank = view->ndim;
    array.size = view->len / view->itemsize;
    for (int axis = 0; axis < view->ndim; axis++)
        array.shape[axis] = view->shape[axis];
    return array;
}

struct array input_array(struct call *call, const char *name, enum item_type type) {
    return borrow_array(call, object_argument(call, name), name, type, 0);
}

struct array output_array(struct call *call, const char *name, enum item_type type) {
    return borrow_array(call, object_argument(call, name), name, type, PyBUF_WRITABLE);
}

static PyObject *unless_none(PyObject *object) { return object == Py_None ? NULL : object; }

struct array optional_input_array(struct call *call, const char *name, enum item_type type) {
    return borrow_array(call, unless_none(object_argument(call, name)), name, type, 0);
}

struct array optional_output_array(struct call *call, const char *name, enum item_type type) {
    return borrow_array(call, unless_none(object_argument(call, name)), name, type, PyBUF_WRITABLE);
}

void require_shape(const struct array *array, int rank, ...) {
    bool fits = array->rank == rank;
    va_list lengths;
    va_start(lengths, rank);
    for (int axis = 0; axis < rank && fits; axis++) {
        const int length = va_arg(lengths, int);
        fits = length == ANY || array->shape[axis] == (size_t)length;
    }
    va_end(lengths);
    if (array->data && !fits && !PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "%s has the wrong shape", array->name);
}

void require_size(const struct array *array, double items) {
    if (array->data && (double)array->size != items && !PyErr_Occurred())
        PyErr_Format(PyExc_ValueError, "%s has the wrong size", array->name);
}

bool is_ready(const struct call *call) {
    if (PyErr_Occurred())
        return false;
    const Py_ssize_t named = call->keywords ? PyDict_Size(call->keywords) : 0;
    if (PyTuple_Size(call->arguments) + named == call->taken)
        return true;
    PyErr_Format(PyExc_TypeError, "the call takes %zd arguments", call->taken);
    return false;
}

void let_others_run(struct call *call, size_t numbers) {
    if (numbers >= WORTH_A_THREAD)
        call->paused = PyEval_SaveThread();
}

bool start_work(struct call *call, size_t numbers) {
    if (!is_ready(call))
        return false;
    let_others_run(call, numbers);
    return true;
}

void end_call(struct call *call) {
    if (call->paused)
        PyEval_RestoreThread(call->paused);
    while (call->borrowed > 0)
        PyBuffer_Release(&call->views[--call->borrowed]);
}

PyObject *finish_call(struct call *call, int status) {
    end_call(call);
    return status == FEECDB_OK && !PyErr_Occurred() ? Py_NewRef(Py_None) : raise_failure(status);
}

static const char *exception_name(int status) {
    switch (status) {
    case FEECDB_INVALID_ARGUMENT:
        return "InvalidArgument";
    case FEECDB_NEWER_FORMAT:
        return "NewerFormat";
    default:
        return "DamagedFile";
    }
}

PyObject *raise_failure(int status) {
    if (PyErr_Occurred())
        return NULL;
    if (status == FEECDB_NO_MEMORY)
        return PyErr_NoMemory();
    PyObject *errors = PyImport_ImportModule("feecdb.errors");
    PyObject *kind = errors ? PyObject_GetAttrString(errors, exception_name(status)) : NULL;
    if (kind)
        PyErr_Format(kind, "%s", feecdb_message(status));
    Py_XDECREF(kind);
    Py_XDECREF(errors);
    return NULL;
}
