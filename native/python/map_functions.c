/* The push-forward and the volume factors of many Jacobians. */
#include "../src/base/errors.h"
#include "../src/base/indices.h"
#include "../src/geometry/batch_maps.h"
#include "../src/opening/reader.h"
#include "operators.h"

static struct map_request jacobians_argument(struct call *call) {
    const struct array jacobians = input_array(call, "jacobians", DOUBLES);
    require_shape(&jacobians, 3, ANY, ANY, ANY);
    const size_t m = jacobians.shape[1];
    const size_t n = jacobians.shape[2];
    const bool fits = 1 <= n && n <= MAX_N && n <= m && m <= MAX_M;
    if (!fits && !PyErr_Occurred())
        PyErr_SetString(PyExc_ValueError, "the Jacobians have too many dimensions");
    const struct map_request request = {.m = fits ? (int)m : 1,
                                        .n = fits ? (int)n : 1,
                                        .map = FEECDB_PUSH,
                                        .precision = FEECDB_DOUBLE,
                                        .count = jacobians.shape[0],
                                        .jacobians = jacobians.data};
    return request;
}

PyObject *push_forward(PyObject *module, PyObject *arguments, PyObject *keywords) {
    (void)module;
    struct call call = start_call(arguments, keywords);
    struct map_request request = jacobians_argument(&call);
    request.j = larger(integer_argument(&call, "degree"), 0);
    const struct array values = input_array(&call, "values", DOUBLES);
    const struct array out = output_array(&call, "out", DOUBLES);
    require_shape(&values, 3, ANY, ANY, ANY);
    request.rows = values.shape[1];
    request.values = values.data;
    request.out = out.data;
    const double rows = (double)request.count * (double)request.rows;
    require_size(&values, rows * binomial(request.n, request.j));
    require_size(&out, rows * binomial(request.m, request.j));
    return finish_call(&call, is_ready(&call) ? map_forms(&request) : FEECDB_OK);
}

PyObject *volumes(PyObject *module, PyObject *arguments, PyObject *keywords) {
    (void)module;
    struct call call = start_call(arguments, keywords);
    struct map_request request = jacobians_argument(&call);
    const struct array out = output_array(&call, "out", DOUBLES);
    require_size(&out, (double)request.count);
    request.map = VOLUME;
    request.j = request.n;
    request.out = out.data;
    return finish_call(&call, is_ready(&call) ? map_forms(&request) : FEECDB_OK);
}
