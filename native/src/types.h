/* What an open element holds. docs/format.md defines the terms. */

enum {
    NEWEST_FORMAT = 2,
    MAX_N = 6,
    MAX_M = 8,            /* the dimension of the space around a cell */
    MAX_VERTICES = 64,    /* of the 6-cube */
    MAX_COMPONENTS = 20,  /* C(6, 3) */
    MAX_ALTERNATORS = 70, /* C(8, 4) */
    MAX_MODES = 4096,
    MAX_DEGREE = 400,  /* of a quadrature rule */
    FEW_DOFS = 64,     /* on a face whose orientations are multiplied out */
    PANEL = 8,         /* columns of a table that are summed together */
    LANES = 8,         /* points that go through a recurrence together */
    BLOCK = 3 * LANES, /* points that share one pass over the coefficients */
    SCRATCH = 12288    /* doubles in a buffer on the stack */
};

/* A set of axes, one bit each: the sigma of an alternator dx^sigma. */
typedef unsigned axis_set;

/* A product of unit simplices of these dimensions; or the cone that a cube collapses onto. */
struct cell {
    int n;
    int factor_count;
    int factors[MAX_N];
    bool is_cone;
};

/* psi = (of_x x + of_s s) psi_parent + of_grandparent s^2 psi_grandparent, with x and s of `axis`.
 */
struct step {
    int axis, parent, grandparent;
    double of_x, of_s, of_grandparent;
};

struct modes {
    struct cell cell;
    int count;
    int factor_degree;
    const int *exponents;     /* (count, n) */
    const struct step *steps; /* (count); the first mode is 1 and has none */
};

/* Up to BLOCK points. The values of the modes at them are laid out as (mode, lanes). */
struct block {
    const double *points; /* (count, stride), of which a part reads its own first columns */
    int stride;
    int count;
    int lanes; /* 1 for one point; else the count, rounded up to a multiple of LANES */
};

/* The variables of the recurrence at a block: x_i, and s_i = 1 - (the factor's later x_j). */
struct coordinates {
    double x[MAX_N][BLOCK];
    double s[MAX_N][BLOCK];
};

/* PANEL columns of a matrix, without the rows in which all of them are zero. */
struct panel {
    int height;
    const int *rows;
    const double *values; /* (height, PANEL) */
};

struct panels {
    int columns;
    size_t height; /* of all panels together: the multiply-adds for one point */
    const struct panel *list;
};

/* A solved element on some of the coordinates. Tables have a column for each DOF and component. */
struct part {
    int k, dim;
    struct modes modes;
    feecdb_sparse partials;     /* (axis and mode, mode) */
    struct panels forms[2];     /* modes to the table of u, and to that of du */
    struct panels first[MAX_N]; /* modes to a first derivative, where that is the cheaper way */
    struct panels expansion;    /* DOFs to (component, mode) */
    feecdb_sparse coefficients; /* (DOF, component and mode) */
    int finite_order;           /* of the derivatives that a cone has at its apex */
};

/* A non-zero entry of a product's table: its sign times one row of each factor's tables. */
struct entry {
    int dof;
    int16_t component;
    int16_t sign;
    uint16_t rows[MAX_N];
};

/* The table of one part's u or du on one factor, and its first row among all factors' tables. */
struct factor_table {
    const struct part *part;
    int form;
    int first_axis;
    int first_row;
};

/* How a product's table of u or of du is put together. */
struct product {
    int table_count;
    struct factor_table *tables;
    int rows;
    int block; /* the points for which all rows fit in the scratch space */
    int entry_count;
    struct entry *entries; /* by increasing DOF */
};

/* A matrix with the same number of entries in each row, which is applied without a branch. */
struct padded {
    int width;
    const int *indices;
    const double *values;
    const double *columns; /* the dense transpose, if it is tiny */
};

/* A rule on the m-simplex: each point's m coordinates, and then its weight. */
struct published_rule {
    int m, degree, count;
    const double *numbers;
};

/* Each factor has a published rule on its first axes, or none, and Gauss's on the rest. */
struct rule {
    struct cell cell;
    int order; /* points on each of Gauss's axes */
    size_t count;
    const struct published_rule *published[MAX_N];
    double nodes[MAX_N][MAX_DEGREE / 2 + 1];
    double weights[MAX_N][MAX_DEGREE / 2 + 1];
};

/* What the faces of one shape share. */
struct shape {
    struct cell cell;
    int vertex_count;
    int dof_count;

    int reflection_count;
    const int *reflections;
    feecdb_sparse generators;
    struct padded *ready; /* (matrix, order of the vertices), for small faces */

    /* The plain functionals are moments or boxes. */
    int plain_count;
    bool is_collapsed; /* The moments are those of the pull-back to a cube. */
    struct modes modes;
    feecdb_sparse weights;
    const double *corners, *lengths; /* (box, d) */
    const int *components;
};

struct face {
    feecdb_face facts;
    struct shape *shape;
    int first_plain;
};

/* The inner loops, compiled once for each set of instructions. kernel.inc describes them. */
struct kernel {
    const char *name;
    void (*recur)(const struct modes *, const struct coordinates *, int lanes, double *psi);
    void (*differentiate)(const struct part *, int axis, int lanes, double *psi);
    void (*multiply)(const struct panels *, const double *psi, const struct block *, double *out);
    void (*multiply_to_rows)(const struct panels *, const double *, int, double *);
    void (*multiply_one)(const struct panels *, const double *psi, double *out);
    void (*combine)(const double *coefficients, int count, const double *psi, int lanes,
                    double *sums);
    void (*expand)(const struct product *, int factors, const double *rows, const struct block *,
                   int dim, int width, double *out);
    void (*contract)(const struct product *, int factors, const double *rows, int lanes,
                     const double *dofs, double (*sums)[BLOCK]);
    size_t (*mix_rows)(const struct padded *, int size, double *rows, size_t length);
};

/* Allocations that are freed together. */
struct allocation {
    struct allocation *next;
};

struct feecdb_element {
    struct allocation *memory;
    const struct kernel *kernel;

    const char *family, *variant, *fingerprint;
    int format, k, r, dim, max_degree, factor_degree;
    int proxy;
    struct cell cell;

    const double *vertices;
    int first_face[MAX_N + 2]; /* of each dimension, and then the number of all faces */
    struct face *faces;
    int shape_count;
    struct shape *shapes;

    int positions; /* 1, or the number of factors of a product */
    int part_count;
    struct part *parts;
    struct product products[2]; /* for u, and for du */

    bool has_boxes;
    feecdb_sparse by_plain;  /* (plain functional, DOF), or no rows if they are the same */
    const double *dof_norms; /* the sum of the sizes of each DOF's entries in it */
    const double *nodes;
    const int *levels;
    int interpolation_degree;
    size_t interpolation_size;
    const double *interpolation_points;
    feecdb_sparse d;
};

/* The things that opening prepares. Python asks for each when it first needs it. */
enum {
    FOR_VALUES = 1,
    FOR_D = 2,
    FOR_FUNCTIONS = 4,
    FOR_ORIENTATION = 8,
    FOR_OPERATORS = 16,
    FOR_ALL = 31
};
