/* Python's Basis: B and its transpose on a batch of cells. */
#include "../src/element.h"
#include "../src/operators/operator.h"
#include "kernel.h"
#include "operators.h"

#include <string.h>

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

struct kernel_and_rule kernel_and_rule_arguments(struct call *call) {
    struct kernel_and_rule given = {.kernel = object_argument(call, "kernel")};
    given.element = prepared(given.kernel, FOR_BATCHES);
    given.rule.kind = integer_argument(call, "rule");
    const struct array degrees = input_array(call, "degrees", INT32S);
    if (given.element)
        require_shape(&degrees, 1, given.element->cell.n);
    if (PyErr_Occurred())
        return given;
    memcpy(given.rule.degrees, degrees.data, degrees.size * sizeof(int32_t));
    if (check_choice(&given.element->cell, &given.rule))
        raise_failure(FEECDB_INVALID_ARGUMENT);
    return given;
}

static PyObject *new_basis(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    struct call call = start_call(arguments, keywords);
    const struct kernel_and_rule given = kernel_and_rule_arguments(&call);
    const int quantity = integer_argument(&call, "quantity");
    const bool is_single = integer_argument(&call, "is_single");
    Basis *self = is_ready(&call) ? (Basis *)PyType_GenericAlloc(type, 0) : NULL;
    end_call(&call);
    if (!self)
        return NULL;
    self->kernel = Py_NewRef(given.kernel);
    self->reals = is_single ? FLOATS : DOUBLES;
    self->width = quantity_width(given.element, quantity);
    self->points = count_points(&given.element->cell, &given.rule);
    const int precision = is_single ? FEECDB_FLOAT : FEECDB_DOUBLE;
    const int status = open_basis(given.element, quantity, &given.rule, precision, &self->basis);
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
