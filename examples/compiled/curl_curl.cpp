// Solves curl curl u + u = f in the unit cube, with u x n = 0 on its boundary, on tetrahedra whose
// vertices are numbered and listed at random. The L2 error falls like h^r.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <map>
#include <numeric>
#include <random>
#include <stdexcept>
#include <vector>

#include "nedelec.h"

using Point = std::array<double, 3>;
using Cell = std::array<int64_t, 4>;
using Vector = std::vector<double>;

static const double pi = std::acos(-1.0);

static void check(int status) {
    if (status != FEECDB_OK)
        throw std::runtime_error(feecdb_message(status));
}

// curl curl u = 2 pi^2 u
static Point exact(const Point &x) {
    const Point s = {std::sin(pi * x[0]), std::sin(pi * x[1]), std::sin(pi * x[2])};
    return {s[1] * s[2], s[0] * s[2], s[0] * s[1]};
}

static double dot(const double *a, const double *b, size_t count) {
    return std::inner_product(a, a + count, b, 0.0);
}

struct Mesh {
    std::vector<Point> vertices;
    std::vector<Cell> cells;
};

// Cuts each small cube into six tetrahedra, one for each path along its edges.
static Mesh shuffled_box(int divisions) {
    const int side = divisions + 1;
    std::mt19937 random;
    std::vector<int64_t> number(side * side * side);
    std::iota(number.begin(), number.end(), 0);
    std::shuffle(number.begin(), number.end(), random);
    Mesh mesh{std::vector<Point>(number.size()), {}};
    for (int v = 0; v < side * side * side; v++) {
        const std::array<int, 3> place = {v % side, v / side % side, v / side / side};
        for (int a = 0; a < 3; a++)
            mesh.vertices[number[v]][a] = double(place[a]) / divisions;
        if (*std::max_element(place.begin(), place.end()) == divisions)
            continue;
        std::array<int, 3> step = {1, side, side * side};
        do {
            Cell cell = {number[v], number[v + step[0]], number[v + step[0] + step[1]],
                         number[v + step[0] + step[1] + step[2]]};
            std::shuffle(cell.begin(), cell.end(), random);
            mesh.cells.push_back(cell);
        } while (std::next_permutation(step.begin(), step.end()));
    }
    return mesh;
}

static bool on_boundary(const Mesh &mesh, const std::vector<int64_t> &face) {
    for (int a = 0; a < 3; a++) {
        double sum = 0;
        for (const int64_t v : face)
            sum += mesh.vertices[v][a];
        if (sum == 0 || sum == double(face.size()))
            return true;
    }
    return false;
}

// A face of the mesh is known by its sorted vertices. Boundary DOFs share number 0, which stays 0.
static std::vector<std::vector<int>> number_dofs(const feecdb_element *e, const Mesh &mesh,
                                                 int &count) {
    std::map<std::vector<int64_t>, int> first_number;
    std::vector<std::vector<int>> dofs;
    count = 1;
    for (const Cell &cell : mesh.cells) {
        dofs.emplace_back(feecdb_dim(e), 0);
        for (int d = 1; d <= 3; d++)
            for (int i = 0; i < feecdb_face_count(e, d); i++) {
                feecdb_face face;
                check(feecdb_get_face(e, d, i, &face));
                std::vector<int64_t> name;
                for (int v = 0; v < face.vertex_count; v++)
                    name.push_back(cell[face.vertices[v]]);
                std::sort(name.begin(), name.end());
                if (on_boundary(mesh, name))
                    continue;
                const auto [entry, is_new] = first_number.try_emplace(name, count);
                count += is_new ? face.dof_count : 0;
                std::iota(dofs.back().begin() + face.first_dof,
                          dofs.back().begin() + face.first_dof + face.dof_count, entry->second);
            }
    }
    return dofs;
}

// The basis and its d at quadrature points, with axes (point, DOF, component).
struct Table {
    size_t count;
    Vector points, weights, u, du;
};

static Table reference_table(const feecdb_element *e) {
    const int degree = 2 * feecdb_r(e) + 2;
    size_t count = 0;
    check(feecdb_table_size(e, FEECDB_GAUSS, degree, &count));
    const size_t size = count * feecdb_dim(e) * 3;
    Table t{count, Vector(3 * count), Vector(count), Vector(size), Vector(size)};
    check(feecdb_table(e, FEECDB_GAUSS, degree, t.points.data(), t.weights.data(), t.u.data(),
                       t.du.data()));
    return t;
}

// Maps the table to a cell, and orients it: these are the global functions.
static Table table_on(const feecdb_element *e, const Mesh &mesh, const Cell &cell, Table t) {
    const Point &origin = mesh.vertices[cell[0]];
    double jacobian[3][3];
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++)
            jacobian[a][b] = mesh.vertices[cell[b + 1]][a] - origin[a];
    double volume = 0;
    check(feecdb_volume(e, 3, jacobian[0], &volume));
    for (size_t p = 0; p < t.count; p++) {
        const Point reference = {t.points[3 * p], t.points[3 * p + 1], t.points[3 * p + 2]};
        for (int a = 0; a < 3; a++)
            t.points[3 * p + a] = origin[a] + dot(jacobian[a], reference.data(), 3);
        t.weights[p] *= volume;
    }
    for (const int form : {FEECDB_U, FEECDB_DU}) {
        double *values = (form == FEECDB_U ? t.u : t.du).data();
        const size_t rows = t.count * feecdb_dim(e);
        check(feecdb_push_forward(e, form, 3, jacobian[0], rows, values, values));
        check(feecdb_orient(e, FEECDB_T, 1, cell.data(), t.count, 3, values));
    }
    return t;
}

using Matrix = std::vector<std::map<int, double>>;

// Conjugate gradients, with the diagonal as preconditioner.
static Vector solve(const Matrix &matrix, Vector residual) {
    const size_t size = residual.size();
    Vector x(size), direction(size), image(size), scaled(size);
    std::vector<std::vector<std::pair<int, double>>> rows;
    Vector diagonal;
    for (const auto &row : matrix) {
        diagonal.push_back(row.at(rows.size()));
        rows.emplace_back(row.begin(), row.end());
    }
    double previous = 1;
    for (size_t step = 0; step < 10 * size; step++) {
        for (size_t i = 1; i < size; i++)
            scaled[i] = residual[i] / diagonal[i];
        const double current = dot(residual.data(), scaled.data(), size);
        if (current < 1e-12)
            return x;
        for (size_t i = 1; i < size; i++)
            direction[i] = scaled[i] + current / previous * direction[i];
        for (size_t i = 1; i < size; i++) {
            image[i] = 0;
            for (const auto &[j, entry] : rows[i])
                image[i] += entry * direction[j];
        }
        const double length = current / dot(direction.data(), image.data(), size);
        for (size_t i = 1; i < size; i++) {
            x[i] += length * direction[i];
            residual[i] -= length * image[i];
        }
        previous = current;
    }
    throw std::runtime_error("conjugate gradients did not converge");
}

static double l2_error(const feecdb_element *e, const Mesh &mesh) {
    const size_t dim = feecdb_dim(e);
    const Table reference = reference_table(e);
    int count = 0;
    const auto dofs = number_dofs(e, mesh, count);
    Matrix matrix(count);
    Vector load(count);
    for (size_t c = 0; c < mesh.cells.size(); c++) {
        const Table t = table_on(e, mesh, mesh.cells[c], reference);
        Vector local(dim * dim);
        for (size_t p = 0; p < t.count; p++) {
            const double *u = &t.u[p * dim * 3];
            const double *du = &t.du[p * dim * 3];
            const Point value = exact({t.points[3 * p], t.points[3 * p + 1], t.points[3 * p + 2]});
            for (size_t i = 0; i < dim; i++) {
                load[dofs[c][i]] +=
                    t.weights[p] * (2 * pi * pi + 1) * dot(value.data(), u + 3 * i, 3);
                for (size_t j = 0; j < dim; j++)
                    local[i * dim + j] += t.weights[p] * (dot(du + 3 * i, du + 3 * j, 3) +
                                                          dot(u + 3 * i, u + 3 * j, 3));
            }
        }
        for (size_t i = 0; i < dim * dim; i++)
            matrix[dofs[c][i / dim]][dofs[c][i % dim]] += local[i];
    }

    const Vector solution = solve(matrix, load);
    double square = 0;
    for (size_t c = 0; c < mesh.cells.size(); c++) {
        const Table t = table_on(e, mesh, mesh.cells[c], reference);
        for (size_t p = 0; p < t.count; p++) {
            Point error = exact({t.points[3 * p], t.points[3 * p + 1], t.points[3 * p + 2]});
            for (size_t i = 0; i < dim * 3; i++)
                error[i % 3] -= solution[dofs[c][i / 3]] * t.u[p * dim * 3 + i];
            square += t.weights[p] * dot(error.data(), error.data(), 3);
        }
    }
    return std::sqrt(square);
}

int main() {
    feecdb_element *e = nullptr;
    check(nedelec_open(&e));
    std::puts("divisions  L2 error  rate");
    double previous = l2_error(e, shuffled_box(2));
    for (const int divisions : {4, 8}) {
        const double error = l2_error(e, shuffled_box(divisions));
        std::printf("%9d  %.3e %.2f\n", divisions, error, std::log2(previous / error));
        previous = error;
    }
    feecdb_close(e);
}
