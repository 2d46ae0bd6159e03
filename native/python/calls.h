/* A call from Python: its arguments, each taken by name, and its result.
 *
 *     struct call call = start_call(arguments, keywords);
 *     const struct array points = input_array(&call, "points", DOUBLES);
 *     require_shape(&points, 2, ANY, n);
 *     int status = FEECDB_OK;
 *     if (start_work(&call, points.size))
 *         status = work(points.data);
 *     return finish_call(&call, status);
 *
 * Arguments are taken in the order of feecdb/_native.pyi, so Python may also give them by position.
 * After a fault an exception is set, later steps do nothing, and arrays are empty. */
#ifndef FEECDB_PYTHON_CALLS_H
#define FEECDB_PYTHON_CALLS_H

#include <Python.h>

#include "../src/base/sizes.h"

enum { MAX_ARRAYS = 12, MAX_AXES = 6 };

enum item_type { UNUSABLE, BYTES, INT32S, INT64S, FLOATS, DOUBLES };

struct call {
    PyObject *arguments, *keywords;
    Py_ssize_t taken;
    int borrowed;
    PyThreadState *paused; /* while other threads have the GIL */
    Py_buffer views[MAX_ARRAYS];
};

/* A contiguous array, which is borrowed until the call is finished. */
struct array {
    const char *name;
    void *data; /* NULL if the argument was None */
    int rank;
    size_t shape[MAX_AXES];
    size_t size; /* items */
};

INTERNAL struct call start_call(PyObject *arguments, PyObject *keywords);

/* Gives a borrowed reference, or NULL after a fault. */
INTERNAL PyObject *object_argument(struct call *call, const char *name);
INTERNAL int integer_argument(struct call *call, const char *name);

INTERNAL struct array input_array(struct call *call, const char *name, enum item_type type);
INTERNAL struct array output_array(struct call *call, const char *name, enum item_type type);

/* The same for arguments that may be None, which then meet every requirement. */
INTERNAL struct array optional_input_array(struct call *call, const char *name,
                                           enum item_type type);
INTERNAL struct array optional_output_array(struct call *call, const char *name,
                                            enum item_type type);

/* Borrows an array that is not an argument. `flags` is 0 or PyBUF_WRITABLE. */
INTERNAL struct array borrow_array(struct call *call, PyObject *object, const char *name,
                                   enum item_type type, int flags);

/* The lengths of the axes follow the rank, as ints. Any of them may be ANY. */
INTERNAL void require_shape(const struct array *array, int rank, ...);

/* Sizes are compared as doubles, whose products cannot overflow. */
INTERNAL void require_size(const struct array *array, double items);

/* Whether all arguments were taken, and are sound. */
INTERNAL bool is_ready(const struct call *call);

/* Hands the GIL over until the call ends, if that is worth it for work on so many numbers. */
INTERNAL void let_others_run(struct call *call, size_t numbers);

/* Does that if the call is ready, and says whether it is. */
INTERNAL bool start_work(struct call *call, size_t numbers);

/* Takes the GIL back, and releases the arrays. */
INTERNAL void end_call(struct call *call);

/* Ends the call. Gives None, or NULL with the exception for a fault or a failed status. */
INTERNAL PyObject *finish_call(struct call *call, int status);

/* Sets feecdb's exception for a status, unless one is set already, and gives NULL. */
INTERNAL PyObject *raise_failure(int status);

/* The type of a buffer's items, or UNUSABLE if the library cannot use them where they lie. */
INTERNAL enum item_type item_type_of(const Py_buffer *view);

/* The entry of a method table for `PyObject *name(self, arguments, keywords)`. */
#define METHOD(name)                                                                               \
    { #name, (PyCFunction)(void (*)(void))(name), METH_VARARGS | METH_KEYWORDS, NULL }

#endif
