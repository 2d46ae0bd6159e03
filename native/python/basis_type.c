/* Python's Basis: B and its transpose on a batch of cells. */
#include "../src/element.h"
#include "../src/operators/terms.h"
#include "kernel.h"
#include "operators.h"

typedef struct {
    PyObject_HEAD
    PyObject *kernel; /* keeps the element open */
    feecdb_basis *basis;
    enum item_type reals;
    size_t points;
    int width;
} Basis;

static void free_basis(PyObject *object) {
    Basis *self = (Basis *)object;
    PyTypeObject *type = Py_TYPE(object);
    feecdb_close_basis(self->basis);
    Py_XDECREF(self->kernel);
    PyObject_Free(object);
    Py_DECREF((PyObject *)type);
}

static PyObject *new_basis(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    struct call call = start_call(arguments, keywords);
    PyObject *kernel = object_argument(&call, "kernel");
    const int quantity = integer_argument(&call, "quantity");
    const int rule = integer_argument(&call, "rule");
    const int degree = integer_argument(&call, "degree");
    const bool is_single = integer_argument(&call, "is_single");
    const feecdb_element *element = is_ready(&call) ? prepared(kernel, FOR_BATCHES) : NULL;
    Basis *self = element ? (Basis *)PyType_GenericAlloc(type, 0) : NULL;
    if (!self)
        return NULL;
    self->kernel = Py_NewRef(kernel);
    self->reals = is_single ? FLOATS : DOUBLES;
    self->width = quantity_width(element, quantity);
    const int precision = is_single ? FEECDB_FLOAT : FEECDB_DOUBLE;
    int status = feecdb_open_basis(element, quantity, rule, degree, precision, &self->basis);
    if (status == FEECDB_OK)
        status = feecdb_table_size(element, rule, degree, &self->points);
    if (status == FEECDB_OK)
        return (PyObject *)self;
    Py_DECREF((PyObject *)self);
    return raise_failure(status);
}

static int run_basis(const Basis *self, bool transpose, size_t cells, const int64_t *ids,
                     const void *in, void *out) {
    if (self->reals == FLOATS)
        return transpose ? feecdb_apply_basis_transpose_float(self->basis, cells, ids, in, out)
                         : feecdb_apply_basis_float(self->basis, cells, ids, in, out);
    return transpose ? feecdb_apply_basis_transpose(self->basis, cells, ids, in, out)
                     : feecdb_apply_basis(self->basis, cells, ids, in, out);
}

static PyObject *apply(PyObject *object, PyObject *arguments, PyObject *keywords) {
    const Basis *self = (Basis *)object;
    const feecdb_element *element = ((Kernel *)self->kernel)->element;
    struct call call = start_call(arguments, keywords);
    const bool transpose = integer_argument(&call, "transpose");
    const struct array ids = optional_input_array(&call, "vertex_ids", INT64S);
    const struct array in = input_array(&call, "source", self->reals);
    const struct array out = output_array(&call, "out", self->reals);
    const struct array *dofs = transpose ? &out : &in;
    const struct array *values = transpose ? &in : &out;
    require_shape(dofs, 2, ANY, element->dim);
    const double cells = (double)dofs->shape[0];
    require_size(values, cells * (double)self->points * self->width);
    require_size(&ids, cells * feecdb_face_count(element, 0));
    int status = FEECDB_OK;
    if (start_work(&call, values->size))
        status = run_basis(self, transpose, dofs->shape[0], ids.data, in.data, out.data);
    return finish_call(&call, status);
}

PyObject *new_basis_type(void) {
    static PyMethodDef methods[] = {METHOD(apply), {0}};
    PyType_Slot slots[] = {
        {Py_tp_new, new_basis},
        {Py_tp_dealloc, free_basis},
        {Py_tp_methods, methods},
        {0},
    };
    PyType_Spec type = {"feecdb._native.Basis", sizeof(Basis), 0, Py_TPFLAGS_DEFAULT, slots};
    return PyType_FromSpec(&type);
}
