/* The methods of a kernel. Each checks the sizes of its arrays, and works without the GIL. */

static PyThreadState *let_others_run(const Py_buffer *out) {
    return out->len / out->itemsize >= WORTH_A_THREAD ? PyEval_SaveThread() : NULL;
}

static void resume(PyThreadState *state) {
    if (state)
        PyEval_RestoreThread(state);
}

static double table_entries(const feecdb_element *element, int form, int derivatives,
                            const Py_buffer *points) {
    const double rows = (double)feecdb_derivative_count(element, derivatives);
    return rows * (double)points->shape[0] * element->dim * feecdb_components(element, form);
}

static int fill_table_of(const feecdb_element *element, int form, int derivatives,
                         const Py_buffer *points, const Py_buffer *out) {
    const size_t count = points->shape[0];
    PyThreadState *state = let_others_run(out);
    const int status = form == FEECDB_U
                           ? feecdb_tabulate(element, derivatives, count, points->buf, out->buf)
                           : feecdb_tabulate_d(element, count, points->buf, out->buf);
    resume(state);
    return status;
}

static PyObject *fill(const feecdb_element *element, int form, int derivatives, PyObject *x,
                      PyObject *table) {
    if (!element)
        return NULL;
    struct buffers buffers = {0};
    const Py_buffer *points = borrow_rows(&buffers, x, FEECDB_DOUBLE, element->cell.n);
    const Py_buffer *out = points ? borrow(&buffers, table, FEECDB_DOUBLE, PyBUF_WRITABLE) : NULL;
    int status = FEECDB_INVALID_ARGUMENT;
    if (out && holds(out, table_entries(element, form, derivatives, points)))
        status = fill_table_of(element, form, derivatives, points, out);
    release(&buffers);
    return none_or_failure(status);
}

static PyObject *tabulate(PyObject *self, PyObject *arguments) {
    PyObject *points = NULL;
    PyObject *out = NULL;
    int derivatives = 0;
    if (!PyArg_ParseTuple(arguments, "iOO", &derivatives, &points, &out))
        return NULL;
    return fill(prepared(self, FOR_VALUES), FEECDB_U, derivatives, points, out);
}

static PyObject *tabulate_d(PyObject *self, PyObject *arguments) {
    PyObject *points = NULL;
    PyObject *out = NULL;
    if (!PyArg_ParseTuple(arguments, "OO", &points, &out))
        return NULL;
    return fill(prepared(self, FOR_D), FEECDB_DU, 0, points, out);
}

static PyObject *allocate_table(const Kernel *self, int derivatives, const Py_buffer *points) {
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

/* Gives None for whatever Python has to convert, or to explain. */
static PyObject *try_tabulate(PyObject *self, PyObject *const *arguments, Py_ssize_t count) {
    const feecdb_element *element = prepared(self, FOR_VALUES);
    const long order =
        count == 2 && PyLong_CheckExact(arguments[0]) ? PyLong_AsLong(arguments[0]) : -1;
    struct buffers buffers = {0};
    const Py_buffer *points = NULL;
    if (element && 0 <= order && order <= element->max_degree)
        points = borrow_rows(&buffers, arguments[1], FEECDB_DOUBLE, element->cell.n);

    PyObject *table = NULL;
    if (points && table_entries(element, FEECDB_U, (int)order, points) <= SURELY_FITS)
        table = allocate_table((Kernel *)self, (int)order, points);
    Py_buffer out;
    bool is_filled = false;
    if (table && PyObject_GetBuffer(table, &out, PyBUF_WRITABLE) == 0) {
        is_filled = fill_table_of(element, FEECDB_U, (int)order, points, &out) == FEECDB_OK;
        PyBuffer_Release(&out);
    }
    release(&buffers);
    if (is_filled)
        return table;
    Py_XDECREF(table);
    PyErr_Clear();
    Py_RETURN_NONE;
}

static PyObject *evaluate(PyObject *self, PyObject *arguments) {
    const feecdb_element *element = prepared(self, FOR_FUNCTIONS);
    PyObject *arrays[3] = {NULL};
    int order = 0;
    if (!element ||
        !PyArg_ParseTuple(arguments, "OiOO", &arrays[0], &order, &arrays[1], &arrays[2]))
        return NULL;
    struct buffers buffers = {0};
    const Py_buffer *dofs = borrow(&buffers, arrays[0], FEECDB_DOUBLE, 0);
    const Py_buffer *points = NULL;
    if (holds(dofs, element->dim))
        points = borrow_rows(&buffers, arrays[1], FEECDB_DOUBLE, element->cell.n);
    const Py_buffer *out =
        points ? borrow(&buffers, arrays[2], FEECDB_DOUBLE, PyBUF_WRITABLE) : NULL;
    int status = FEECDB_INVALID_ARGUMENT;
    if (out && holds(out, table_entries(element, FEECDB_U, order, points) / element->dim)) {
        PyThreadState *state = let_others_run(out);
        status =
            feecdb_evaluate(element, dofs->buf, order, points->shape[0], points->buf, out->buf);
        resume(state);
    }
    release(&buffers);
    return none_or_failure(status);
}

static PyObject *orient(PyObject *self, PyObject *arguments) {
    const feecdb_element *element = prepared(self, FOR_ORIENTATION);
    PyObject *arrays[2] = {NULL};
    int matrix = 0;
    if (!element || !PyArg_ParseTuple(arguments, "iOO", &matrix, &arrays[0], &arrays[1]))
        return NULL;
    struct buffers buffers = {0};
    const Py_buffer *ids = borrow_rows(&buffers, arrays[0], FEECDB_INT64, element->first_face[1]);
    const Py_buffer *data = ids ? borrow(&buffers, arrays[1], FEECDB_DOUBLE, PyBUF_WRITABLE) : NULL;
    int status = FEECDB_INVALID_ARGUMENT;
    if (data && data->ndim == 4 && data->shape[0] == ids->shape[0] &&
        data->shape[2] == element->dim) {
        const Py_ssize_t *shape = data->shape;
        PyThreadState *state = let_others_run(data);
        status = feecdb_orient(element, matrix, shape[0], ids->buf, shape[1], shape[3], data->buf);
        resume(state);
    } else if (data) {
        PyErr_SetString(PyExc_ValueError, "the data have the wrong shape");
    }
    release(&buffers);
    return none_or_failure(status);
}

static int fill_cell_matrices(const feecdb_integrals *integrals, const Py_buffer *jacobians,
                              const double *coefficient, const Py_buffer *ids,
                              const Py_buffer *out) {
    const int m = (int)jacobians->shape[1];
    const size_t dim = integrals->element->dim;
    int status = FEECDB_OK;
    PyThreadState *state = let_others_run(out);
    for (Py_ssize_t cell = 0; cell < ids->shape[0] && status == FEECDB_OK; cell++) {
        const double *jacobian = (double *)jacobians->buf + cell * m * jacobians->shape[2];
        const int64_t *own_ids = (int64_t *)ids->buf + cell * ids->shape[1];
        status = feecdb_cell_matrix(integrals, m, jacobian, coefficient, own_ids,
                                    (double *)out->buf + cell * dim * dim);
    }
    resume(state);
    return status;
}

static PyObject *cell_matrices(PyObject *self, PyObject *arguments) {
    const feecdb_element *element = prepared(self, FOR_VALUES | FOR_D | FOR_ORIENTATION);
    PyObject *arrays[4] = {NULL};
    int form = 0;
    if (!element || !PyArg_ParseTuple(arguments, "pOOOO", &form, &arrays[0], &arrays[1], &arrays[2],
                                      &arrays[3]))
        return NULL;
    feecdb_integrals **integrals = &((Kernel *)self)->integrals[form];
    int status = *integrals ? FEECDB_OK : feecdb_open_integrals(element, form, integrals);
    if (status != FEECDB_OK)
        return raise_failure(status);
    struct buffers buffers = {0};
    const Py_buffer *jacobians = borrow(&buffers, arrays[0], FEECDB_DOUBLE, 0);
    const Py_buffer *tensor =
        arrays[1] == Py_None ? NULL : borrow(&buffers, arrays[1], FEECDB_DOUBLE, 0);
    const Py_buffer *ids = borrow_rows(&buffers, arrays[2], FEECDB_INT64, element->first_face[1]);
    const Py_buffer *out = borrow(&buffers, arrays[3], FEECDB_DOUBLE, PyBUF_WRITABLE);
    status = fail(FEECDB_INVALID_ARGUMENT, "the Jacobians must have the axes (cell, m, n), m <= 8");
    if (out && jacobians && ids && jacobians->ndim == 3 && jacobians->shape[2] == element->cell.n &&
        jacobians->shape[1] <= MAX_M) {
        const double cells = (double)ids->shape[0];
        const int m = (int)jacobians->shape[1];
        const double width = binomial(m, element->k + form);
        if (holds(jacobians, cells * m * element->cell.n) &&
            holds(out, cells * element->dim * element->dim) &&
            (!tensor || holds(tensor, width * width)))
            status =
                fill_cell_matrices(*integrals, jacobians, tensor ? tensor->buf : NULL, ids, out);
    }
    release(&buffers);
    return none_or_failure(status);
}

static PyMethodDef methods[] = {
    {"tabulate", tabulate, METH_VARARGS, NULL},
    {"try_tabulate", (PyCFunction)(void (*)(void))try_tabulate, METH_FASTCALL, NULL},
    {"tabulate_d", tabulate_d, METH_VARARGS, NULL},
    {"evaluate", evaluate, METH_VARARGS, NULL},
    {"orient", orient, METH_VARARGS, NULL},
    {"cell_matrices", cell_matrices, METH_VARARGS, NULL},
    {0},
};
