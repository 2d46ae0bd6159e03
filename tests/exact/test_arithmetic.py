"""Products and inverses in machine numbers are those of FLINT's rationals."""

import random

import numpy as np
import pytest
from flint import arb, fmpq, fmpq_mat

from feecdb.exact import digits, refinement
from feecdb.exact.balls import with_certainty
from feecdb.exact.fractions import common_multiples, fractions, quotients, ratios, times
from feecdb.exact.inverse import inverse
from feecdb.exact.matrix import Matrix


def random_fractions(size, bits, density, denominators=(1, 2, 3, 35)):
    draw = random.Random(f"{size} {bits} {density}")

    def entry():
        numerator = draw.randint(-(2**bits), 2**bits) * (draw.random() < density)
        return fmpq(numerator, draw.choice(denominators))

    return fmpq_mat(size, size, [entry() for _ in range(size**2)])


def ours(dense):
    return Matrix.from_dense(np.array(dense.tolist(), object))


@pytest.mark.parametrize("bits", [3, 22, 31, 55, 63, 90, 500])
def test_products_of_any_length_and_density(bits):
    for size, density in (24, 1), (90, 0.08):
        a, b = (random_fractions(size, each, density) for each in (bits, bits - 1))
        product = ours(a) @ ours(b)
        assert product.to_dense().tolist() == (a * b).tolist()
        assert (product @ ours(b)).to_dense().tolist() == (a * b * b).tolist()
        assert Matrix.from_arrays(product.to_arrays("m"), "m").agrees_with(product)


def test_sums_that_cancel_leave_no_entry():
    a = random_fractions(25, 4, 1)
    assert len((ours(a) @ ours(a.inv())).rows) == 25


def test_the_longest_sum_of_the_largest_digits_is_exact():
    terms, largest = digits.MOST_TERMS // 2, digits.BASE // 2 - 1
    row = [np.full((1, terms), float(largest))] * 2
    *_, (total,) = digits.to_entries(digits.multiply_add(row, [digit.T for digit in row], []))
    assert total == terms * (largest * (1 + digits.BASE)) ** 2


def test_nothing_overflows_at_the_ends_of_64_bits():
    ends = np.array([-(2**63), 2**63 - 1, 2**53 + 1])
    assert times(ends, ends).tolist() == [i * i for i in ends.tolist()]
    assert quotients(ends, np.array([3, 3, 3])).tolist() == [i / 3 for i in ends.tolist()]
    split = digits.from_entries((1, 3), np.zeros(3, int), np.arange(3), ends)
    assert digits.to_entries(split)[2].tolist() == ends.tolist()
    primes = np.array([2**31 - 1, 2**61 - 1, 7])
    assert common_multiples(primes, np.array([0, 0, 1]), 2).tolist() == [
        (2**31 - 1) * (2**61 - 1),
        7,
    ]
    assert [part.item() for part in ratios(fractions(np.array([-6]), np.array([4])))] == [-3, 2]


def test_balls_times_fractions_hold_the_true_product():
    a, b = random_fractions(40, 9, 1), random_fractions(40, 8, 1)

    def is_enclosed():
        left, expected = ours(a).scaled(arb(2).sqrt()), ours(a * b).scaled(arb(2).sqrt())
        return (left @ ours(b)).agrees_with(expected) and (ours(b).T @ left.T).agrees_with(
            expected.T
        )

    assert with_certainty(is_enclosed)


def with_short_inverse(size=110):
    """Multiply a lower and an upper triangular matrix whose squares are diagonal."""
    dense, half = np.array(random_fractions(size, 2, 0.5).tolist(), object), size // 2
    lower, upper = (np.diag([fmpq(1 + i % m, 3) for i in range(size)]) for m in (5, 7))
    lower[half:, :half], upper[:half, half:] = dense[half:, :half], dense[:half, half:]
    return fmpq_mat(lower.tolist()) * fmpq_mat(upper.tolist())


def test_refinement_finds_the_inverse():
    a, everything = with_short_inverse(), np.arange(110)
    found = refinement.refined_inverse(ours(a), everything, everything)
    assert found.to_dense().tolist() == a.inv().tolist()


def test_a_wrong_guess_of_the_denominators_is_never_taken(monkeypatch):
    monkeypatch.setattr(refinement, "_denominator", lambda numerator: 1)
    a, everything = with_short_inverse(), np.arange(110)
    assert refinement.refined_inverse(ours(a), everything, everything) is None
    assert inverse(ours(a)).to_dense().tolist() == a.inv().tolist()


def test_long_denominators_and_singular_matrices_are_left_to_flint():
    a = random_fractions(100, 2, 1, denominators=[1])
    assert inverse(ours(a)).to_dense().tolist() == a.inv().tolist()
    with pytest.raises(ZeroDivisionError):
        inverse(ours(a).take(np.array([1, *range(1, 100)])))
