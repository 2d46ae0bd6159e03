/* feecdb: finite element differential forms, for C99 and C++. This header is the reference.
 * `feecdb library` writes it.
 *
 * Arrays are doubles in C order, owned by the caller unless a comment says "borrowed": those belong
 * to the element and last until it is closed. All numbering starts at 0. An element of k-forms on
 * a cell of dimension n has `dim` basis functions, each with C(n, k) components: the alternators
 * in lexicographic order, so (dx^dy, dx^dz, dy^dz) for a 2-form in 3D.
 *
 * A function that can fail returns FEECDB_OK or an error code. Nothing prints or exits. Only the
 * calls that open something read files. An open element never changes, so any number of threads
 * may share it.
 *
 * No call takes more than 64 KiB of stack. Scratch space is sized to the element. Where it exceeds
 * 24 KiB, a call takes it from the heap and frees it again, and so may fail with FEECDB_NO_MEMORY.
 * That happens to tables, interpolation and transfers from about 110 polynomials for each component
 * (r = 7 on a tetrahedron, and far later for products), and to orientation from 1,537 DOFs on one
 * face. For smaller elements only the calls that open something allocate. */
#ifndef FEECDB_H
#define FEECDB_H

#include <stddef.h>
#include <stdint.h>

#define FEECDB_VERSION "0.4.0"

/* Marks what a shared library exports. To build a DLL define FEECDB_SHARED, as CMake does; its
 * users define nothing. Define FEECDB_API as empty to hide feecdb inside a library of your own. */
#ifndef FEECDB_API
#if defined(_WIN32) && defined(FEECDB_SHARED)
#define FEECDB_API __declspec(dllexport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define FEECDB_API __attribute__((visibility("default")))
#else
#define FEECDB_API
#endif
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors --------------------------------------------------------------------------------- */

enum {
    FEECDB_OK = 0,
    FEECDB_INVALID_ARGUMENT = 1,
    FEECDB_NOT_FOUND = 2,    /* no such file, or the element was exported without what is asked */
    FEECDB_CANNOT_READ = 3,  /* the system refuses the file */
    FEECDB_DAMAGED = 4,      /* a checksum, shape or index is wrong */
    FEECDB_NEWER_FORMAT = 5, /* a later feecdb wrote it */
    FEECDB_NO_MEMORY = 6,
    FEECDB_NO_HDF5 = 7 /* the library was compiled without -DFEECDB_HDF5 */
};

/* Says what a code means. For the calling thread's latest failure it also names the cause, and the
 * text then lasts until that thread's next failure. A compiler with no thread-local storage, such
 * as tcc, keeps one cause for all threads. */
FEECDB_API const char *feecdb_message(int code);

/* For bindings to languages whose arrays know their shapes: fails, with a message that gives both,
 * unless they are equal. */
FEECDB_API int feecdb_check_shape(const char *name, int rank, const int64_t *found,
                                  const int64_t *expected);

/* ---- Opening and closing -------------------------------------------------------------------- */

typedef struct feecdb_element feecdb_element;

/* Opens a file from `feecdb get ... --format hdf5`. On failure *element is NULL, here and below.
 * Two threads may open files at once only if HDF5 is thread-safe. */
FEECDB_API int feecdb_open(const char *path, feecdb_element **element);

/* Opens an element that `feecdb populate` has put in a folder. A NULL or empty store is
 * $FEECDB_STORE, or else the user's cache folder. A leading ~/ is the home folder. A NULL or empty
 * variant is "moments". A product's key is such as "PxP-_2x1_3x2", 3, 1, 3, and a defined element's
 * such as "custom.MINI", 2, 0, 3. */
FEECDB_API int feecdb_open_stored(const char *store, const char *family, int n, int k, int r,
                                  const char *variant, feecdb_element **element);

enum { FEECDB_INT8, FEECDB_INT16, FEECDB_INT32, FEECDB_INT64, FEECDB_DOUBLE = 4, FEECDB_TEXT };

/* A dataset or attribute of the file format. A number has rank 0, and a text rank 1. */
typedef struct {
    const char *name;
    int type;
    int rank;
    size_t shape[3];
    const void *data;
    size_t bytes;
    int64_t crc32; /* of the data in little-endian order, or -1 if there is none to check */
} feecdb_array;

/* Opens an element from memory, as the source from `feecdb get ... --format c` does. The arrays
 * are checked and copied. */
FEECDB_API int feecdb_open_arrays(size_t count, const feecdb_array *arrays,
                                  feecdb_element **element);

/* Closing NULL is harmless. */
FEECDB_API void feecdb_close(feecdb_element *element);

/* ---- Facts ---------------------------------------------------------------------------------- */

/* Whether a call is about the element's k-forms u, or about the (k+1)-forms du. */
enum { FEECDB_U = 0, FEECDB_DU = 1 };
enum { FEECDB_DERIVATIVES = 2 }; /* only for feecdb_open_basis */

FEECDB_API const char *
feecdb_family(const feecdb_element *element); /* borrowed, as all texts are */
FEECDB_API const char *feecdb_variant(const feecdb_element *element);
FEECDB_API const char *feecdb_fingerprint(const feecdb_element *element);
FEECDB_API int feecdb_n(const feecdb_element *element);
FEECDB_API int feecdb_k(const feecdb_element *element);
FEECDB_API int feecdb_r(const feecdb_element *element);
FEECDB_API int feecdb_dim(const feecdb_element *element);
FEECDB_API int feecdb_max_degree(const feecdb_element *element);

/* C(n, k) for FEECDB_U, and C(n, k + 1) for FEECDB_DU. */
FEECDB_API int feecdb_components(const feecdb_element *element, int form);

/* C(n + derivatives, n): the partial derivatives up to this order, with the values. */
FEECDB_API size_t feecdb_derivative_count(const feecdb_element *element, int derivatives);

/* "avx512", "avx2" or "portable": the best that this processor has. Where results must not depend
 * on the machine, set $FEECDB_KERNEL to one of these, and none better is used. The portable
 * kernel gives the same bits whatever -march or -mfma the library was compiled with. */
FEECDB_API const char *feecdb_instructions(void);

/* ---- The cell and its faces ----------------------------------------------------------------- */

typedef struct {
    int vertex_count;
    const int *vertices; /* borrowed: the cell's vertex numbers, increasing */
    int first_dof;       /* the face's own DOFs are consecutive */
    int dof_count;
    const double *origin; /* borrowed, (n): the face is the image of t -> origin + axes t */
    const double *axes;   /* borrowed, (n, d) */
    int sign;             /* for a facet +1 if it is oriented outward, else -1; for the rest 0 */
} feecdb_face;

/* Borrowed, (feecdb_face_count(element, 0), n). */
FEECDB_API const double *feecdb_vertices(const feecdb_element *element);

/* The number of faces of dimension d, or 0 if d is not from 0 to n. Facets have d = n - 1. */
FEECDB_API int feecdb_face_count(const feecdb_element *element, int d);

/* Describes the i-th face of dimension d. */
FEECDB_API int feecdb_get_face(const feecdb_element *element, int d, int i, feecdb_face *face);

/* ---- Values at any points ------------------------------------------------------------------- */

/* The basis and its partial derivatives up to any order, which come by total order: in 3D as 000,
 * 100, 010, 001, 200, 110, 101, 020, 011, 002. At the pyramid's apex it is the limit from the
 * centre of the base, and an error if that is infinite.
 *   points  (count, n)
 *   out     (feecdb_derivative_count, count, dim, C(n, k)) */
FEECDB_API int feecdb_tabulate(const feecdb_element *element, int derivatives, size_t count,
                               const double *points, double *out);

/* The exterior derivative of the basis.
 *   out     (count, dim, C(n, k + 1)) */
FEECDB_API int feecdb_tabulate_d(const feecdb_element *element, size_t count, const double *points,
                                 double *out);

/* The trace of the basis, or of its d, on a facet and in the facet's coordinates.
 *   points  (count, n - 1)
 *   out     (count, dim, C(n - 1, k + form)) */
FEECDB_API int feecdb_tabulate_trace(const feecdb_element *element, int form, int facet,
                                     size_t count, const double *points, double *out);

/* The function with these DOFs, without forming the table of the basis.
 *   dofs    (dim)
 *   out     (feecdb_derivative_count, count, C(n, k)) */
FEECDB_API int feecdb_evaluate(const feecdb_element *element, const double *dofs, int derivatives,
                               size_t count, const double *points, double *out);

/* ---- Tables at quadrature points ------------------------------------------------------------ */

/* As a degree: the one that is exact for the mass matrix. As a proxy: the element's own. */
enum { FEECDB_DEFAULT = -1 };

/* Collapsed Gauss-Jacobi rules; or the fewest points at hand, from the rules of Xiao and Gimbutas
 * and of Jaskowiec and Sukumar. Both have interior points. Or, on intervals and cubes,
 * Gauss-Lobatto rules. Their default degree is one lower, which for 0-forms of degree r gives the
 * r + 1 nodes of the spectral variant. All have positive weights, and degrees up to 400. */
enum { FEECDB_GAUSS = 0, FEECDB_COMPACT = 1, FEECDB_LOBATTO = 2 };

/* Add this to a rule for a product of unequal degrees. Where the element's degree in a factor is
 * lower than its highest by j, the rule's is then lower than `degree` by 2 j. */
enum { FEECDB_ANISOTROPIC = 16 };

/* The number of points of a rule that is exact up to `degree` in each factor of the cell. */
FEECDB_API int feecdb_table_size(const feecdb_element *element, int rule, int degree,
                                 size_t *count);

/* That rule, with the basis and its d at its points. Any of the four arrays may be NULL.
 *   points  (count, n)
 *   weights (count)
 *   values  (count, dim, C(n, k))
 *   d       (count, dim, C(n, k + 1)) */
FEECDB_API int feecdb_table(const feecdb_element *element, int rule, int degree, double *points,
                            double *weights, double *values, double *d);

/* The same for the trace on a facet, in the facet's coordinates: n - 1 stands for n. */
FEECDB_API int feecdb_trace_table_size(const feecdb_element *element, int facet, int rule,
                                       int degree, size_t *count);
FEECDB_API int feecdb_trace_table(const feecdb_element *element, int facet, int rule, int degree,
                                  double *points, double *weights, double *values, double *d);

/* ---- Orientation ---------------------------------------------------------------------------- */

/* Given the global numbers of a cell's vertices, sum_j T[i, j] phi_j is the cell's part of a global
 * basis function. */
enum {
    FEECDB_T = 0,                  /* reference functions or loads to global ones */
    FEECDB_T_INVERSE = 1,          /* and back */
    FEECDB_T_TRANSPOSE = 2,        /* global DOF values to reference ones */
    FEECDB_T_INVERSE_TRANSPOSE = 3 /* and back */
};

/* Multiplies each cell's data, in place, by one of these matrices along the axis of the DOFs. So a
 * cell matrix A becomes T A T^t by two calls with FEECDB_T, in which (before, after) is (1, dim)
 * and (dim, 1). On failure the data are unchanged.
 *   vertex_ids (cells, vertices)
 *   data       (cells, before, dim, after) */
FEECDB_API int feecdb_orient(const feecdb_element *element, int matrix, size_t cells,
                             const int64_t *vertex_ids, size_t before, size_t after, double *data);

/* ---- Maps to a cell in m dimensions, n <= m <= 8 --------------------------------------------- */

/* Below, j = k + form. `out` may be the input array if their shapes are equal. For a curved cell,
 * see feecdb_map_forms.
 *   jacobian  (m, n): the derivative of physical coordinate a along reference axis b is at [a, b]
 *   reference (count, C(n, j))
 *   physical  (count, C(m, j)) */
FEECDB_API int feecdb_push_forward(const feecdb_element *element, int form, int m,
                                   const double *jacobian, size_t count, const double *reference,
                                   double *out);
FEECDB_API int feecdb_pull_back(const feecdb_element *element, int form, int m,
                                const double *jacobian, size_t count, const double *physical,
                                double *out);

/* sqrt(det(J^t J)), by which the map scales quadrature weights. */
FEECDB_API int feecdb_volume(const feecdb_element *element, int m, const double *jacobian,
                             double *volume);

/* The transposes take test functions' values the other way, as operators need. */
enum {
    FEECDB_PUSH = 0,           /* the push-forward, from reference components to physical ones */
    FEECDB_PULL = 1,           /* the pull-back, from physical ones to reference ones */
    FEECDB_PUSH_TRANSPOSE = 2, /* physical to reference */
    FEECDB_PULL_TRANSPOSE = 3  /* reference to physical */
};

/* One of these maps for many Jacobians, each with its own rows of components. On failure `out` is
 * partly filled.
 *   jacobians (count, m, n)
 *   values    (count, rows, C(n, j) if they are reference components, and else C(m, j))
 *   out       (count, rows, the other of those) */
FEECDB_API int feecdb_map_forms(const feecdb_element *element, int form, int map, int m,
                                size_t count, const double *jacobians, size_t rows,
                                const double *values, double *out);
FEECDB_API int feecdb_map_forms_float(const feecdb_element *element, int form, int map, int m,
                                      size_t count, const float *jacobians, size_t rows,
                                      const float *values, float *out);

/* Their volume factors, (count). */
FEECDB_API int feecdb_volumes(const feecdb_element *element, int m, size_t count,
                              const double *jacobians, double *out);
FEECDB_API int feecdb_volumes_float(const feecdb_element *element, int m, size_t count,
                                    const float *jacobians, float *out);

/* A 1-form is the vector of its components. An (m-1)-form u is the flux v for which du = div v. */
enum { FEECDB_NO_PROXY = 0, FEECDB_CURL = 1, FEECDB_DIV = 2 };

/* The proxy that FEECDB_DEFAULT stands for. A 1-form in 2D has FEECDB_CURL, unless it was exported
 * by a name such as RT. */
FEECDB_API int feecdb_proxy(const feecdb_element *element, int form);

/* Turn components of forms into vectors, and back. Both arrays are (count, C(m, j)), and `out` may
 * be the input. */
FEECDB_API int feecdb_to_proxy(const feecdb_element *element, int form, int proxy, int m,
                               size_t count, const double *components, double *out);
FEECDB_API int feecdb_from_proxy(const feecdb_element *element, int form, int proxy, int m,
                                 size_t count, const double *vectors, double *out);

/* ---- Interpolation and d -------------------------------------------------------------------- */

/* The points at which `feecdb_interpolate` wants a form: borrowed, (feecdb_interpolation_size, n).
 * The DOFs are exact for all polynomials of the element's complex. */
FEECDB_API size_t feecdb_interpolation_size(const feecdb_element *element);
FEECDB_API const double *feecdb_interpolation_points(const feecdb_element *element);

/* Applies the DOFs to a form on the reference cell.
 *   values  (feecdb_interpolation_size, C(n, k))
 *   dofs    (dim) */
FEECDB_API int feecdb_interpolate(const feecdb_element *element, const double *values,
                                  double *dofs);

/* Borrowed, (dim, n): the point of each DOF. NULL unless the DOFs are values at points. */
FEECDB_API const double *feecdb_nodes(const feecdb_element *element);

/* Borrowed, (dim): each function's least r. NULL unless the variant is hierarchical. */
FEECDB_API const int *feecdb_levels(const feecdb_element *element);

/* Maps the DOFs of u to the target's DOFs of u, for any target with the same cell and k. With a
 * child, an affine image of the cell, u is first pulled back to it. A NULL target is the element,
 * and a NULL child the whole cell. An entry that is no larger than its round-off is exactly 0.
 *   child   (vertices, n): in reference coordinates and order
 *   out     (the target's dim, dim) */
FEECDB_API int feecdb_transfer_matrix(const feecdb_element *element, const feecdb_element *target,
                                      const double *child, double *out);

/* Maps the DOFs of u to the target's DOFs of alpha ^ u, for a j-form alpha with j = (the target's
 * k) - k. With u a 0-form and alpha the pull-back of dx, dy or dz, this is the interpolation Pi of
 * hypre's AMS. On an affine cell that pull-back is constant: a row of the Jacobian. On a curved one
 * it is d of a coordinate, which lies in `alpha_element`. The matrix is linear in `alpha`.
 *   alpha   (C(n, j)): components, if `alpha_element` is NULL; else (its dim): DOFs
 *   out     (the target's dim, dim)
 * On a mesh, either matrix M becomes T^-t M T^t, with the target's T on the left. All cells that
 * share a target's DOF then have the same row for it: insert the rows, and do not add them. */
FEECDB_API int feecdb_wedge_matrix(const feecdb_element *element, const feecdb_element *target,
                                   const feecdb_element *alpha_element, const double *alpha,
                                   double *out);

/* Compressed sparse rows: row i has the entries e with starts[i] <= e < starts[i + 1]. */
typedef struct {
    int rows;
    int columns;
    const int *starts;
    const int *indices;
    const double *values;
} feecdb_sparse;

/* Borrowed: the map from the DOFs of u to those of du in the next element of the complex, which
 * has the same variant if it can, and else "moments". NULL for a defined element with k < n. */
FEECDB_API const feecdb_sparse *feecdb_derivative_matrix(const feecdb_element *element);

/* ---- Mass and stiffness matrices of affine cells --------------------------------------------- */

/* The reference matrices of u or of du, which take (C(n, j) dim)^2 doubles. They never change, and
 * the element must outlive them. Closing NULL is harmless. */
typedef struct feecdb_integrals feecdb_integrals;
FEECDB_API int feecdb_open_integrals(const feecdb_element *element, int form,
                                     feecdb_integrals **integrals);
FEECDB_API void feecdb_close_integrals(feecdb_integrals *integrals);

/* The integrals over a cell of u_i . K u_j, or of du_i . K du_j.
 *   jacobian    (m, n)
 *   coefficient (C(m, j), C(m, j)): K, which acts on components; NULL for the identity
 *   vertex_ids  (vertices): for the global functions; NULL for the reference ones
 *   out         (dim, dim) */
FEECDB_API int feecdb_cell_matrix(const feecdb_integrals *integrals, int m, const double *jacobian,
                                  const double *coefficient, const int64_t *vertex_ids,
                                  double *out);

/* ---- The tensor structure ------------------------------------------------------------------- */

/* Basis function i is the exterior product, over the factors q in order and with no sign, of the
 * function numbered functions[i, q] among that factor's forms of degree degrees[i, q]. A product
 * has several factors, which take the coordinates in turn. Any other element has one, itself. */
FEECDB_API int feecdb_factor_count(const feecdb_element *element);

/* Both are borrowed, (dim, feecdb_factor_count). */
FEECDB_API const int *feecdb_factor_degrees(const feecdb_element *element);
FEECDB_API const int *feecdb_factor_functions(const feecdb_element *element);

/* A factor's number of coordinates, and its number of k-forms. They are 0 if there is no such. */
FEECDB_API int feecdb_factor_n(const feecdb_element *element, int factor);
FEECDB_API int feecdb_factor_dim(const feecdb_element *element, int factor, int k);

/* A factor's k-forms, or their d. With n = feecdb_factor_n:
 *   points  (count, n)
 *   out     (count, feecdb_factor_dim, C(n, k + form)) */
FEECDB_API int feecdb_tabulate_factor(const feecdb_element *element, int factor, int k, int form,
                                      size_t count, const double *points, double *out);

/* ---- Matrix-free operators: the building block ---------------------------------------------- */

/* The precision of the arithmetic is FEECDB_DOUBLE or this. */
enum { FEECDB_FLOAT = 6 };

/* B takes the DOFs of many cells to values at the points of feecdb_table, on the reference cell and
 * with no weights. It uses sum factorisation on products, and vector instructions across cells.
 * It never changes once it is open, and the element must outlive it. Each call that applies it
 * takes a workspace from the heap. */
typedef struct feecdb_basis feecdb_basis;

/* `quantity` is FEECDB_U or FEECDB_DU, with `width` = feecdb_components numbers at a point; or
 * FEECDB_DERIVATIVES, whose numbers are (n, C(n, k)): each component's first derivatives.
 * `precision` is FEECDB_DOUBLE, or FEECDB_FLOAT for the calls that end in _float. */
FEECDB_API int feecdb_open_basis(const feecdb_element *element, int quantity, int rule, int degree,
                                 int precision, feecdb_basis **basis);
FEECDB_API void feecdb_close_basis(feecdb_basis *basis);

/* values = B T^t dofs
 *   vertex_ids (cells, vertices): for global DOFs; NULL for reference ones, which leaves out T
 *   dofs       (cells, dim)
 *   values     (cells, points, width) */
FEECDB_API int feecdb_apply_basis(const feecdb_basis *basis, size_t cells,
                                  const int64_t *vertex_ids, const double *dofs, double *values);
FEECDB_API int feecdb_apply_basis_float(const feecdb_basis *basis, size_t cells,
                                        const int64_t *vertex_ids, const float *dofs,
                                        float *values);

/* dofs = T B^t values */
FEECDB_API int feecdb_apply_basis_transpose(const feecdb_basis *basis, size_t cells,
                                            const int64_t *vertex_ids, const double *values,
                                            double *dofs);
FEECDB_API int feecdb_apply_basis_transpose_float(const feecdb_basis *basis, size_t cells,
                                                  const int64_t *vertex_ids, const float *values,
                                                  float *dofs);

/* ---- Matrix-free operators: mass plus stiffness --------------------------------------------- */

/* The sum over cells of the integrals of u_i . M u_j + du_i . S du_j. The element must outlive it.
 * Between calls that take it as non-const, any number of threads may apply it. Each call takes a
 * workspace from the heap. To share out one product, give each thread an operator and a y. */
typedef struct feecdb_operator feecdb_operator;

enum { FEECDB_CONSTANT = 0, FEECDB_PER_CELL = 1, FEECDB_PER_POINT = 2 };

/* A number, or a matrix (C(m, j), C(m, j)) that acts on components: one in all, one for each
 * cell (count), or one at each point of the operator's rule (count, points). */
typedef struct {
    const double *values; /* NULL leaves the term out */
    int varies;           /* FEECDB_CONSTANT, FEECDB_PER_CELL or FEECDB_PER_POINT */
    int is_matrix;
} feecdb_coefficient;

/* Cells in m dimensions. Affine ones need no quadrature, unless a coefficient is given at points or
 * the rule is too low to be exact. */
typedef struct {
    size_t count;
    int m;
    int is_curved;           /* not 0 if they are not affine, as most straight hexahedra are not */
    const double *jacobians; /* (count, m, n), or if they are curved (count, points, m, n) */
    const int64_t *vertex_ids; /* (count, vertices); NULL leaves out T */
    const int64_t *dofs;       /* (count, dim): rows of x and y; a negative one is left out */
    feecdb_coefficient mass, stiffness;
} feecdb_cells;

/* Opens an operator with no cells yet, on vectors of `size` entries, which is below 2^31. */
FEECDB_API int feecdb_open_operator(const feecdb_element *element, int rule, int degree,
                                    int precision, size_t size, feecdb_operator **op);
FEECDB_API void feecdb_close_operator(feecdb_operator *op);

/* Prepares the orientation, geometry and coefficients of more cells, and keeps none of their
 * arrays. Counts that 32 divides fill all vector lanes. On failure no cell is added. */
FEECDB_API int feecdb_add_cells(feecdb_operator *op, const feecdb_cells *cells);

/* The same for cells with straight edges, whose `jacobians` and `is_curved` are not read. Hexahedra
 * and prisms in 3D then store 22 numbers a term, and compute their geometry in each product, which
 * is faster. That is so unless a cell of the call is nearly flat at a vertex, a coefficient has a
 * matrix at each point, or the rule has few points and the processor lacks AVX-512.
 * vertices (count, vertices of a cell, m): coordinates, in the order of feecdb_vertices */
FEECDB_API int feecdb_add_straight_cells(feecdb_operator *op, const feecdb_cells *cells,
                                         const double *vertices);

/* Adds A x to y, or A^t x if `transpose` is not 0. Both are (size), and must not overlap. */
FEECDB_API int feecdb_apply_operator(const feecdb_operator *op, int transpose, const double *x,
                                     double *y);
FEECDB_API int feecdb_apply_operator_float(const feecdb_operator *op, int transpose, const float *x,
                                           float *y);

/* Adds the diagonals of the cells' matrices to y (size). That is the diagonal of A, unless a cell
 * has one row twice. */
FEECDB_API int feecdb_operator_diagonal(const feecdb_operator *op, double *y);
FEECDB_API int feecdb_operator_diagonal_float(const feecdb_operator *op, float *y);

/* The oriented matrices of cells, which are not added and need no `dofs`. The operator must have
 * FEECDB_DOUBLE, and keeps a dense table of the basis for the next call.
 *   out     (count, dim, dim) */
FEECDB_API int feecdb_operator_matrices(feecdb_operator *op, const feecdb_cells *cells,
                                        double *out);

#ifdef __cplusplus
}
#endif

#endif
