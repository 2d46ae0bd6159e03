/* The methods of a kernel. Each checks the sizes of its arrays, and works without the GIL. */
#include "kernel.h"

#include "../src/base/indices.h"
#include "../src/element.h"

/* Larger tables are left to Python, which first asks whether there is memory for them. */
enum { SURELY_FITS = 1 << 22 };

/* The size of one function's table. */
static double function_entries(const feecdb_element *element, int form, int derivatives,
                               const struct array *points) {
    const double rows = (double)feecdb_derivative_count(element, derivatives);
    return rows * (double)points->shape[0] * feecdb_components(element, form);
}

/* Takes the last two arguments of `tabulate` or `tabulate_d`, and finishes the call. */
static PyObject *finish_table(struct call *call, const feecdb_element *element, int form,
                              int derivatives) {
    const struct array points = input_array(call, "points", DOUBLES);
    const struct array out = output_array(call, "out", DOUBLES);
    require_shape(&points, 2, ANY, element->cell.n);
    require_size(&out, element->dim * function_entries(element, form, derivatives, &points));
    const size_t count = points.shape[0];
    int status = FEECDB_OK;
    if (start_work(call, out.size))
        status = form == FEECDB_U
                     ? feecdb_tabulate(element, derivatives, count, points.data, out.data)
                     : feecdb_tabulate_d(element, count, points.data, out.data);
    return finish_call(call, status);
}

static PyObject *tabulate(PyObject *self, PyObject *arguments, PyObject *keywords) {
    const feecdb_element *element = prepared(self, FOR_VALUES);
    struct call call = start_call(arguments, keywords);
    const int derivatives = integer_argument(&call, "derivatives");
    return element ? finish_table(&call, element, FEECDB_U, derivatives) : NULL;
}

static PyObject *tabulate_d(PyObject *self, PyObject *arguments, PyObject *keywords) {
    const feecdb_element *element = prepared(self, FOR_D);
    struct call call = start_call(arguments, keywords);
    return element ? finish_table(&call, element, FEECDB_DU, 0) : NULL;
}

static PyObject *allocate_table(const Kernel *self, int derivatives, const struct array *points) {
    const feecdb_element *element = self->element;
    const size_t lengths[] = {feecdb_derivative_count(element, derivatives), points->shape[0],
                              element->dim, feecdb_components(element, FEECDB_U)};
    PyObject *shape = PyTuple_New(4);
    for (int axis = 0; shape && axis < 4; axis++)
        PyTuple_SetItem(shape, axis, PyLong_FromSize_t(lengths[axis]));
    PyObject *table = shape ? PyObject_CallFunctionObjArgs(self->allocate, shape, NULL) : NULL;
    Py_XDECREF(shape);
    return table;
}

/* Gives a new table, or NULL, perhaps with an exception set. */
static PyObject *new_table(PyObject *self, PyObject *order, PyObject *given_points) {
    const feecdb_element *element = prepared(self, FOR_VALUES);
    const long asked = PyLong_CheckExact(order) ? PyLong_AsLong(order) : -1;
    if (!element || asked < 0 || asked > element->max_degree)
        return NULL;
    const int derivatives = (int)asked;
    struct call call = start_call(NULL, NULL);
    const struct array points = borrow_array(&call, given_points, "points", DOUBLES, 0);
    const bool are_points = points.rank == 2 && points.shape[1] == (size_t)element->cell.n;
    const double entries = element->dim * function_entries(element, FEECDB_U, derivatives, &points);
    PyObject *table = NULL;
    if (are_points && entries <= SURELY_FITS)
        table = allocate_table((Kernel *)self, derivatives, &points);
    /* Asking NumPy for the format of a new array would take longer than a small table does. */
    Py_buffer *view = &call.views[call.borrowed];
    int status = FEECDB_INVALID_ARGUMENT;
    if (table && PyObject_GetBuffer(table, view, PyBUF_WRITABLE) == 0) {
        call.borrowed++;
        let_others_run(&call, (size_t)entries);
        status = feecdb_tabulate(element, derivatives, points.shape[0], points.data, view->buf);
    }
    end_call(&call);
    if (status != FEECDB_OK)
        Py_CLEAR(table);
    return table;
}

/* The quickest way in, and so by position. It gives None for whatever Python has to convert, or to
 * explain. */
static PyObject *try_tabulate(PyObject *self, PyObject *const *arguments, Py_ssize_t count) {
    enum { DERIVATIVES, POINTS, ARGUMENTS };
    PyObject *table =
        count == ARGUMENTS ? new_table(self, arguments[DERIVATIVES], arguments[POINTS]) : NULL;
    if (table)
        return table;
    PyErr_Clear();
    Py_RETURN_NONE;
}

static PyObject *evaluate(PyObject *self, PyObject *arguments, PyObject *keywords) {
    const feecdb_element *element = prepared(self, FOR_FUNCTIONS);
    if (!element)
        return NULL;
    struct call call = start_call(arguments, keywords);
    const struct array dofs = input_array(&call, "dofs", DOUBLES);
    const int derivatives = integer_argument(&call, "derivatives");
    const struct array points = input_array(&call, "points", DOUBLES);
    const struct array out = output_array(&call, "out", DOUBLES);
    require_size(&dofs, element->dim);
    require_shape(&points, 2, ANY, element->cell.n);
    require_size(&out, function_entries(element, FEECDB_U, derivatives, &points));
    int status = FEECDB_OK;
    if (start_work(&call, out.size))
        status = feecdb_evaluate(element, dofs.data, derivatives, points.shape[0], points.data,
                                 out.data);
    return finish_call(&call, status);
}

static PyObject *orient(PyObject *self, PyObject *arguments, PyObject *keywords) {
    const feecdb_element *element = prepared(self, FOR_ORIENTATION);
    if (!element)
        return NULL;
    struct call call = start_call(arguments, keywords);
    const int matrix = integer_argument(&call, "matrix");
    const struct array vertex_ids = input_array(&call, "vertex_ids", INT64S);
    const struct array data = output_array(&call, "data", DOUBLES);
    const size_t cells = data.shape[0];
    const size_t before = data.shape[1];
    const size_t after = data.shape[3];
    require_shape(&data, 4, ANY, ANY, element->dim, ANY);
    require_size(&vertex_ids, (double)cells * feecdb_face_count(element, 0));
    int status = FEECDB_OK;
    if (start_work(&call, data.size))
        status = feecdb_orient(element, matrix, cells, vertex_ids.data, before, after, data.data);
    return finish_call(&call, status);
}

PyMethodDef *kernel_methods(void) {
    static PyMethodDef methods[] = {
        METHOD(tabulate),
        {"try_tabulate", (PyCFunction)(void (*)(void))try_tabulate, METH_FASTCALL, NULL},
        METHOD(tabulate_d),
        METHOD(evaluate),
        METHOD(orient),
        {0},
    };
    return methods;
}
