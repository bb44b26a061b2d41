"""Whatever FLINT's algorithms return, and whatever types LAPACK takes, no claim is false."""

import contextlib
import math
import random
import sys
from fractions import Fraction
from unittest import mock

import pytest
import sympy
from diophantine.arithmetic_helpers import done
from flint import fmpz, fmpz_mat, fmpz_poly, nmod_mat

import intquad
from intquad.diophantine import equation_types
from intquad.diophantine.factoring import Factorizer
from intquad.diophantine.roots import integer_roots
from intquad.diophantine.work import OutOfReach
from intquad.exact import elimination, lattice, linear, matrices
from intquad.model.primes import DECIDED
from intquad.model.roots import integer_root, polynomial_factors
from intquad.relax.sdp import lapack
from intquad.techniques.bound.sdp_schedule import SemidefiniteBound

x, y, z = intquad.integers("x y z")


@contextlib.contextmanager
def replaced(kind, **methods):
    """Give every module of intquad a subclass of FLINT's type with these methods."""
    name, wrong = kind.__name__, type(kind.__name__, (kind,), methods)
    with contextlib.ExitStack() as stack:
        for path, module in list(sys.modules.items()):
            if path.startswith("intquad.") and vars(module).get(name) is kind:
                stack.enter_context(mock.patch.object(module, name, wrong))
        yield


def bumped(A):
    """With one entry changed."""
    A[A.nrows() - 1, A.ncols() - 1] += 1
    return A


def singular(*_):
    raise ZeroDivisionError


WRONG_MATRICES = {
    "a sublattice": {"lll": lambda A, *rest: (None, fmpz_mat.lll(A, *rest)[1] * 2)},
    "a wrong inverse": {"inv": lambda A: bumped(fmpz_mat.inv(A))},
    "no inverse": {"inv": singular, "solve": singular},
    "a wrong solution": {"solve": lambda A, b: bumped(fmpz_mat.solve(A, b))},
    "a wrong Hermite form": {"hnf": lambda A: bumped(fmpz_mat.hnf(A))},
    "a multiple of the Hermite form": {"hnf": lambda A: fmpz_mat.hnf(A) * 3},
    "no Hermite form": {"hnf": lambda A: A},
    "a wrong echelon form": {"rref": lambda A: (bumped((R := fmpz_mat.rref(A))[0]), *R[1:])},
    "too low a rank": {"rref": lambda A: (*(R := fmpz_mat.rref(A))[:2], max(R[2] - 1, 0))},
    "too high a rank": {"rref": lambda A: (fmpz_mat(lattice.identity(A.ncols())), fmpz(1), A.ncols())},
    "a wrong determinant": {"det": lambda A: fmpz(-1)},
}


@pytest.mark.parametrize("fault", WRONG_MATRICES)
def test_linear_algebra_is_right(fault):
    rng = random.Random(0)
    for rank in (1, 2, 3, 3):
        factors = [
            [[rng.randint(-9, 9) for _ in range(b)] for _ in range(a)] for a, b in ((3, rank), (rank, 3))
        ]
        A = lattice.product(*factors)
        exact = sympy.Matrix(A)
        with replaced(fmpz_mat, **WRONG_MATRICES[fault]):
            rows, d = matrices.echelon(A, lambda: None)
            assert sympy.Matrix(list(rows.values())) / d == exact.rref()[0][:rank, :]
            U, found = lattice.adapted_basis(A, 3)
            assert found == rank and abs(sympy.Matrix(U).det()) == 1
            assert (exact * sympy.Matrix(U))[:, rank:].is_zero_matrix
            if rank < 3:
                with pytest.raises(ZeroDivisionError):
                    lattice.rational_inverse(A)
                continue
            X, d = lattice.rational_inverse(A)
            assert sympy.Matrix(X) / d == exact.inv()
            assert linear.nearest_solution(A, list(map(sum, A))) in (None, [1, 1, 1])
            for T in lattice.reduce_basis(A), lattice.reduce_gram(lattice.product(A, lattice.transpose(A))):
                assert abs(sympy.Matrix(T).det()) == 1


@pytest.mark.parametrize("fault", WRONG_MATRICES)
def test_a_solve_is_right(fault):
    objective = (7 * x - 3 * y - 40) ** 2 + 2 * (x + y - z) ** 2 - x * z
    rows = [6 * x + 10 * y + 15 * z == 101, x >= -30, x <= 30, y >= -30, y <= 30]
    points = [(a, b, Fraction(101 - 6 * a - 10 * b, 15)) for a in range(-30, 31) for b in range(-30, 31)]
    least = min((7 * a - 3 * b - 40) ** 2 + 2 * (a + b - c) ** 2 - a * c for a, b, c in points if c == int(c))
    for method in ("search", "reflection"):
        with replaced(fmpz_mat, **WRONG_MATRICES[fault]):
            result = intquad.minimize(objective, rows, method=method)
        assert (result.status, result.objective) == ("optimal", least)


def test_dependent_rows_are_not_taken_for_a_basis():
    with replaced(nmod_mat, transpose=lambda A: nmod_mat(fmpz_mat([[1, 0], [0, 1]]), 7)):
        assert elimination.independent_rows([[1, 2], [2, 4]]) == []


def test_a_wrong_characteristic_polynomial_shows_no_convexity():
    n = 10**20
    singular_form, indefinite = ([[n, n, n], [n, n, n + k], [n, n + k, n + 3]] for k in (0, 1))
    assert matrices.is_convex(singular_form, False, lambda: None)
    opposite = type("Opposite", (fmpz_mat,), {"charpoly": lambda A: fmpz_poly([1, 3, 3, 1])})
    with replaced(fmpz_mat, __neg__=lambda A: opposite(A * -1)):
        assert not matrices.is_convex(indefinite, False, lambda: None)


WRONG_FACTORS = {
    "a prime twice": lambda n, *_: [(p, 1) for p, k in fmpz.factor(n) for _ in range(k)],
    "a lost prime": lambda n, *_: fmpz.factor(n)[1:],
    "a lost exponent": lambda n, *_: [(p, 1) for p, _ in fmpz.factor(n)],
    "a composite entry": lambda n, *_: [(n, 1)],
    "a unit": lambda n, *_: [(1, 1), *fmpz.factor(n)],
}


@pytest.mark.parametrize("fault", WRONG_FACTORS)
def test_factors_are_right(fault):
    wrong = WRONG_FACTORS[fault]
    for factors in (
        {},
        {2: 1, 3: 1},
        {3: 2, 5: 1},
        {86179: 2, 144731: 1, 194799091: 1},
        {65537: 1, 2**61 - 1: 2},
    ):
        factors = sympy.factorint(math.prod(p**k for p, k in factors.items()))
        with replaced(fmpz, factor=wrong, factor_smooth=wrong):
            assert done(Factorizer().factors(math.prod(p**k for p, k in factors.items()))) == factors


@pytest.mark.parametrize("verdict", [False, True])
def test_primes_are_right(verdict):
    with replaced(fmpz, is_probable_prime=lambda n: verdict):
        assert done(Factorizer().factors(DECIDED)) == {1287836182261: 1, 2575672364521: 1}
        assert done(Factorizer().factors(2**89 - 1)) == {2**89 - 1: 1}


def test_flint_is_never_asked_for_what_could_start_its_sieve():
    def factor(n):
        assert n.bit_length() <= 64
        return fmpz.factor(n)

    def factor_smooth(n, bits, proved):
        assert bits <= 15
        return fmpz.factor_smooth(n, bits, proved)

    factors = {sympy.nextprime(10**13): 1, sympy.nextprime(3 * 10**14): 1, 10**6 + 3: 2}
    with replaced(fmpz, factor=factor, factor_smooth=factor_smooth):
        assert done(Factorizer().factors(math.prod(p**k for p, k in factors.items()))) == factors


def test_a_wrong_square_root_leaves_the_equation_open():
    with replaced(fmpz, sqrtmod=lambda n, p: fmpz.sqrtmod(n, p) + 1):
        result = intquad.minimize(x, [x**2 + y**2 == 24989692898504541817, x >= 1, y >= 1], work_limit=60)
    assert result.status == "limit" and (result.bound is None or result.bound <= 3491190901)


@pytest.mark.parametrize("error", [-1, 1, -(10**9)])
def test_integer_roots_of_numbers_are_right(error):
    with replaced(fmpz, root=lambda n, k: fmpz.root(n, k) + error):
        for n in (*range(30), 2**64 - 1, 2**64, 10**60 - 1):
            assert [integer_root(n, k) for k in (1, 2, 5)] == [
                sympy.integer_nthroot(n, k)[0] for k in (1, 2, 5)
            ]


def with_factors(poly, listed):
    return type("Wrong", (fmpz_poly,), {"factor": lambda _: (fmpz(1), listed)})(poly)


def test_no_root_of_a_polynomial_is_lost():
    t = fmpz_poly([0, 1])
    poly = (t - 5) ** 2 * (t + 10**20) * (t**3 - math.factorial(300))
    assert done(integer_roots(poly)).values == [-(10**20), 5]
    for listed in ([(poly, 1)], [(t - 5, 2)], [(t - 5, 2), (poly // (t - 5) ** 2, 1)]):
        with pytest.raises(OutOfReach), mock.patch("intquad.diophantine.roots.LAST_MODULUS", 100):
            done(integer_roots(with_factors(poly, listed)))


def test_factors_of_a_polynomial_are_merged_and_multiply_back():
    t = fmpz_poly([0, 1])
    assert polynomial_factors(with_factors(t**2 * (t + 1), [(-t, 1), (t + 1, 1), (-t, 1)])) == [
        (t + 1, 1),
        (t, 2),
    ]
    assert polynomial_factors(with_factors(t**2 * (t + 1), [(t, 1), (t + 1, 1)])) is None


@pytest.mark.parametrize("number", [0, 12])
def test_an_equation_is_solved_without_the_factors_of_its_polynomial(number):
    rows = [x * x - y * y + x - y == number, x >= 3, y >= 1, x <= 10**6]
    expected = min(a for a in range(3, 20) for b in range(1, 20) if a * a - b * b + a - b == number)
    with mock.patch.object(equation_types, "polynomial_factors", return_value=None):
        assert intquad.minimize(x, rows).objective == expected


@mock.patch.object(SemidefiniteBound, "_is_due", lambda *_: True)
def test_lapack_with_other_integers_is_not_called():
    class Wide:
        def __init__(self, capsule):
            self.capsule = capsule

        def __repr__(self):
            return repr(self.capsule).replace("int *", "int64_t *")

    assert lapack.load() is not None
    routines, rng, v = (
        lapack._routines,
        random.Random(0),
        intquad.integers(" ".join(f"v{i}" for i in range(10))),
    )
    objective = sum(rng.randint(-9, 9) * a * b for i, a in enumerate(v) for b in v[:i]) + sum(
        a * a for a in v
    )
    model = intquad.Model("minimize", objective, [side for a in v for side in (a >= -99, a <= 99)])
    optimum = intquad.solve(model).objective
    lapack.load.cache_clear()
    try:
        with mock.patch.object(
            lapack, "_routines", lambda name: {k: Wide(c) for k, c in routines(name).items()}
        ):
            result = intquad.solve(model, method="search")
            assert lapack.load.cache_info().misses == 1 and lapack.load() is None
    finally:
        lapack.load.cache_clear()
    assert (result.status, result.objective) == ("optimal", optimum)
