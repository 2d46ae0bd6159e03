/* Python's Basis and Operator, and the maps of many Jacobians. */
#ifndef FEECDB_PYTHON_OPERATORS_H
#define FEECDB_PYTHON_OPERATORS_H

#include "calls.h"

#include "../src/quadrature/rules.h"

/* Takes the arguments `kernel`, `rule` and `degrees`, which has one for each axis. */
struct kernel_and_rule {
    PyObject *kernel;
    const feecdb_element *element;
    struct rule_choice rule;
};

INTERNAL struct kernel_and_rule kernel_and_rule_arguments(struct call *call);

INTERNAL PyObject *new_basis_type(void);
INTERNAL PyObject *new_operator_type(void);

INTERNAL PyObject *push_forward(PyObject *module, PyObject *arguments, PyObject *keywords);
INTERNAL PyObject *volumes(PyObject *module, PyObject *arguments, PyObject *keywords);

#endif
