/* Python's Operator: mass plus stiffness on cells that are added batch by batch. */
#include "../src/base/indices.h"
#include "../src/element.h"
#include "../src/operators/operator.h"
#include "kernel.h"
#include "operators.h"

typedef struct {
    PyObject_HEAD
    PyObject *kernel; /* keeps the element open */
    feecdb_operator *op;
    enum item_type reals;
} Operator;

static void free_operator(PyObject *object) {
    Operator *self = (Operator *)object;
    PyTypeObject *type = Py_TYPE(object);
    feecdb_close_operator(self->op);
    Py_XDECREF(self->kernel);
    PyObject_Free(object);
    Py_DECREF((PyObject *)type);
}

static PyObject *new_operator(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
    struct call call = start_call(arguments, keywords);
    const struct kernel_and_rule given = kernel_and_rule_arguments(&call);
    const bool is_single = integer_argument(&call, "is_single");
    const int size = integer_argument(&call, "size");
    Operator *self = is_ready(&call) ? (Operator *)PyType_GenericAlloc(type, 0) : NULL;
    end_call(&call);
    if (!self)
        return NULL;
    self->kernel = Py_NewRef(given.kernel);
    self->reals = is_single ? FLOATS : DOUBLES;
    const int precision = is_single ? FEECDB_FLOAT : FEECDB_DOUBLE;
    const int status = open_operator(given.element, &given.rule, precision, size, &self->op);
    if (status == FEECDB_OK)
        return (PyObject *)self;
    Py_DECREF((PyObject *)self);
    return raise_failure(status);
}

/* The array has the axes (1 or cell, 1 or point, 1 or component, the same). */
static feecdb_coefficient coefficient_argument(struct call *call, const char *name, int form,
                                               const feecdb_operator *op,
                                               const feecdb_cells *cells) {
    const struct array array = optional_input_array(call, name, DOUBLES);
    require_shape(&array, 4, ANY, ANY, ANY, ANY);
    feecdb_coefficient coefficient = {array.data, FEECDB_CONSTANT, array.shape[3] > 1};
    const double width =
        coefficient.is_matrix ? binomial(cells->m, op->layout.element->k + form) : 1;
    double count = 1;
    if (array.shape[0] > 1 || array.shape[1] > 1) {
        coefficient.varies = array.shape[1] > 1 ? FEECDB_PER_POINT : FEECDB_PER_CELL;
        count = (double)cells->count * (array.shape[1] > 1 ? (double)op->points : 1);
    }
    require_size(&array, count * width * width);
    return coefficient;
}

/* The geometry is Jacobians (cell, 1 or point, m, n), or where `vertices` is not NULL it may be
 * vertices (cell, vertex, m). */
static feecdb_cells cell_arguments(struct call *call, const feecdb_operator *op,
                                   const double **vertices) {
    const feecdb_element *element = op->layout.element;
    const struct array geometry = input_array(call, "geometry", DOUBLES);
    const struct array ids = input_array(call, "vertex_ids", INT64S);
    const bool is_curved = geometry.shape[1] != 1;
    if (vertices && geometry.rank == 3) {
        require_shape(&geometry, 3, ANY, feecdb_face_count(element, 0), ANY);
        *vertices = geometry.data;
    } else {
        require_shape(&geometry, 4, ANY, is_curved ? (int)op->points : 1, ANY, element->cell.n);
    }
    require_size(&ids, (double)geometry.shape[0] * feecdb_face_count(element, 0));
    feecdb_cells cells = {.count = geometry.shape[0],
                          .m = geometry.shape[2] > MAX_M ? MAX_M + 1 : (int)geometry.shape[2],
                          .is_curved = is_curved,
                          .jacobians = geometry.data,
                          .vertex_ids = ids.data};
    cells.mass = coefficient_argument(call, "mass", FEECDB_U, op, &cells);
    cells.stiffness = coefficient_argument(call, "stiffness", FEECDB_DU, op, &cells);
    return cells;
}

/* Python adds up several operators, for threads and for complex parts, and judges the range of
 * single precision for their sum. So it takes the size of the latest cells' D, and the library,
 * which would judge each operator alone, forgets it. */
static double take_largest(feecdb_operator *op) {
    if (!op->last)
        return 0;
    const double largest = op->last->largest;
    op->last->largest = 0;
    return largest;
}

/* This and `matrices` change the operator, so they keep the GIL. */
static PyObject *add_cells(PyObject *object, PyObject *arguments, PyObject *keywords) {
    feecdb_operator *op = ((Operator *)object)->op;
    struct call call = start_call(arguments, keywords);
    const double *vertices = NULL;
    feecdb_cells cells = cell_arguments(&call, op, &vertices);
    const struct array dofs = input_array(&call, "dofs", INT64S);
    require_size(&dofs, (double)cells.count * op->layout.element->dim);
    cells.dofs = dofs.data;
    int status = FEECDB_OK;
    if (is_ready(&call))
        status = vertices ? feecdb_add_straight_cells(op, &cells, vertices)
                          : feecdb_add_cells(op, &cells);
    PyObject *none = finish_call(&call, status);
    if (!none)
        return NULL;
    Py_DECREF(none);
    return PyFloat_FromDouble(take_largest(op));
}

static PyObject *matrices(PyObject *object, PyObject *arguments, PyObject *keywords) {
    feecdb_operator *op = ((Operator *)object)->op;
    const double dim = op->layout.element->dim;
    struct call call = start_call(arguments, keywords);
    const feecdb_cells cells = cell_arguments(&call, op, NULL);
    const struct array out = output_array(&call, "out", DOUBLES);
    require_size(&out, (double)cells.count * dim * dim);
    const int status = is_ready(&call) ? feecdb_operator_matrices(op, &cells, out.data) : FEECDB_OK;
    return finish_call(&call, status);
}

static PyObject *apply(PyObject *object, PyObject *arguments, PyObject *keywords) {
    const Operator *self = (Operator *)object;
    struct call call = start_call(arguments, keywords);
    const int transpose = integer_argument(&call, "transpose");
    const struct array x = input_array(&call, "x", self->reals);
    const struct array y = output_array(&call, "y", self->reals);
    require_size(&x, (double)self->op->size);
    require_size(&y, (double)self->op->size);
    int status = FEECDB_OK;
    if (start_work(&call, y.size))
        status = self->reals == FLOATS
                     ? feecdb_apply_operator_float(self->op, transpose, x.data, y.data)
                     : feecdb_apply_operator(self->op, transpose, x.data, y.data);
    return finish_call(&call, status);
}

static PyObject *diagonal(PyObject *object, PyObject *arguments, PyObject *keywords) {
    const Operator *self = (Operator *)object;
    struct call call = start_call(arguments, keywords);
    const struct array y = output_array(&call, "y", self->reals);
    require_size(&y, (double)self->op->size);
    int status = FEECDB_OK;
    if (start_work(&call, y.size))
        status = self->reals == FLOATS ? feecdb_operator_diagonal_float(self->op, y.data)
                                       : feecdb_operator_diagonal(self->op, y.data);
    return finish_call(&call, status);
}

PyObject *new_operator_type(void) {
    static PyMethodDef methods[] = {
        METHOD(add_cells), METHOD(matrices), METHOD(apply), METHOD(diagonal), {0},
    };
    PyType_Slot slots[] = {
        {Py_tp_new, new_operator},
        {Py_tp_dealloc, free_operator},
        {Py_tp_methods, methods},
        {0},
    };
    PyType_Spec type = {"feecdb._native.Operator", sizeof(Operator), 0, Py_TPFLAGS_DEFAULT, slots};
    return PyType_FromSpec(&type);
}
