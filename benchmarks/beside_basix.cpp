// Prints the best seconds of feecdb and of Basix, for one element of Nédélec's first kind.
// Usage: timer point DERIVATIVES | timer orient CELLS
#include <algorithm>
#include <array>
#include <basix/finite-element.h>
#include <chrono>
#include <cstdio>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "feecdb.h"

extern "C" int element_open(feecdb_element **element);

using Peer = basix::FiniteElement<double>;

template <class Work> static double seconds(int repeats, Work work) {
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < repeats; i++)
        work();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    return taken.count() / repeats;
}

template <class Ours, class Theirs> static void compare(int repeats, Ours ours, Theirs theirs) {
    std::array<double, 2> best = {1e9, 1e9};
    for (int round = 0; round < 30; round++) {
        best[0] = std::min(best[0], seconds(repeats, ours));
        best[1] = std::min(best[1], seconds(repeats, theirs));
    }
    std::printf("%g %g\n", best[0], best[1]);
}

static void one_point(const feecdb_element *e, const Peer &peer, int derivatives) {
    const std::array<double, 3> x = {0.1, 0.2, 0.3};
    std::vector<double> out(feecdb_derivative_count(e, derivatives) * feecdb_dim(e) * 3);
    compare(
        2000, [&] { feecdb_tabulate(e, derivatives, 1, x.data(), out.data()); },
        [&] {
            peer.tabulate(derivatives, std::span(x), {1, 3}, std::span(out));
        });
}

// Basix is handed each cell's orientation as bits; feecdb finds it from the vertex numbers.
static void orient(const feecdb_element *e, const Peer &peer, size_t cells) {
    const size_t dim = feecdb_dim(e);
    const size_t vertices = feecdb_face_count(e, 0);
    const int faces = feecdb_face_count(e, 2);
    std::mt19937 random;
    std::vector<int64_t> ids(cells * vertices);
    std::iota(ids.begin(), ids.end(), 0);
    std::shuffle(ids.begin(), ids.end(), random);
    std::vector<uint32_t> bits(cells);
    for (uint32_t &info : bits) {
        info = random() % (1U << feecdb_face_count(e, 1)) << 3 * faces;
        for (int f = 0; f < faces; f++)
            info |= random() % (vertices == 4 ? 6 : 8) << 3 * f;
    }
    std::vector<double> data(cells * dim, 1);
    compare(
        1, [&] { feecdb_orient(e, FEECDB_T, cells, ids.data(), 1, 1, data.data()); },
        [&] {
            for (size_t cell = 0; cell < cells; cell++)
                peer.T_apply(std::span(data).subspan(cell * dim, dim), 1, bits[cell]);
        });
}

int main(int count, char **arguments) {
    feecdb_element *e = nullptr;
    if (count != 3 || element_open(&e) != FEECDB_OK)
        return 1;
    using basix::cell::type;
    const type cell = feecdb_face_count(e, 0) == 4 ? type::tetrahedron : type::hexahedron;
    const Peer peer = basix::create_element<double>(basix::element::family::N1E, cell, feecdb_r(e),
                                                    basix::element::lagrange_variant::legendre,
                                                    basix::element::dpc_variant::unset, false);
    if (peer.dim() != feecdb_dim(e))
        return 1;
    if (std::string(arguments[1]) == "point")
        one_point(e, peer, std::stoi(arguments[2]));
    else
        orient(e, peer, std::stoul(arguments[2]));
    feecdb_close(e);
}
