"""Every kind of number means the same at every entry, and none of them overflows."""

from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import intquad
from intquad import InputWarning, Model, Polynomial, integers, maximize, minimize, solve_qp
from intquad.inputs import checked_options
from intquad.matrices import qp_model
from intquad.model.numbers import exact

x, s = integers("x"), sympy.Symbol("x")
v = integers("v", shape=1)
I = np.int64  # noqa: E741


def precise(text):
    context = mpmath.mp.clone()
    context.dps = 40
    return context.mpf(text)


FLOATS = [float, np.float64, np.longdouble, Decimal, Fraction, sympy.Rational, mpmath.mpf, precise]
FLOATS += [lambda t: sympy.Float(float(t)), lambda t: sympy.Float(t, 30), lambda t: np.array(float(t))]
FLOATS += [lambda t: Fraction(*map(I, Fraction(t).as_integer_ratio()))]
WHOLES = [int, I, np.uint64, sympy.Integer, flint.fmpz, lambda t: np.array(int(t))]
SPELLINGS = st.one_of(
    st.tuples(st.integers(1, 2**53).map(str), st.sampled_from(FLOATS + WHOLES)),
    st.tuples(st.integers(1, 10**9 - 1).map("{}e-4".format), st.sampled_from(FLOATS)),
    st.tuples(st.integers(1, 10**6 - 1).map("{}e-3".format), st.just(np.float32)),
    st.tuples(st.integers(1, 999).map("{}e-2".format), st.just(np.float16)),
    st.tuples(st.integers(1, 127).map(str), st.sampled_from([np.int8, np.uint8, np.int32])),
)


def options(**given):
    plain = {"epsilon": 0, "method": "auto", "time_limit": None, "work_limit": None}
    return checked_options(Model("minimize", x, reals=["x"]), **plain | given)


ONE = {"x": 1, "v[0]": 1}
ENTRIES = [
    lambda n: (n * x)(ONE),
    lambda n: (x * n)(ONE),
    lambda n: (n + x).constant,
    lambda n: -(x - n).constant,
    lambda n: 1 / (x / n)(ONE),
    lambda n: (n / x)(ONE),
    lambda n: (n**x)(ONE),
    lambda n: -(x <= n).body.constant,
    lambda n: -(n >= x).body.constant,
    lambda n: (x**3)({"x": n}) / (x**2)({"x": n}),
    lambda n: abs(x**3)({"x": n}) / abs(x * x)({"x": n}),
    lambda n: intquad.max(n, x - 1)(ONE),
    lambda n: intquad.where(x == 1, n, 0)(ONE),
    lambda n: -intquad.one_of(x, [n]).body.constant,
    lambda n: Polynomial({(): n}).constant,
    lambda n: Model("minimize", n).objective.constant,
    lambda n: (np.array([n]) @ v)(ONE),
    lambda n: (v * n)[0](ONE),
    lambda n: -(v <= [n])[0].body.constant,
    lambda n: qp_model([[n]], None, None, None).objective({"x1": 1}),
    lambda n: qp_model(np.array([[0]]), np.array([n]), None, None).objective({"x1": 1}),
    lambda n: -qp_model([[0]], None, [[1]], [n]).constraints[0].body.constant,
    lambda n: options(epsilon=n)["epsilon"],
    lambda n: options(gap=n)["gap"],
    lambda n: options(start={x: n})["start"]["x"],
]


@settings(max_examples=100, deadline=None)
@given(SPELLINGS)
def test_every_type_at_every_entry(spelling):
    text, kind = spelling
    with np.printoptions(legacy="1.13"):
        for i, entry in enumerate(ENTRIES):
            value = entry(kind(text))
            assert value == Fraction(text), i
            assert type(value.numerator) is type(value.denominator) is int, i


def test_machine_integers_inside_a_fraction():
    assert solve_qp([[-Fraction(I(1000))]], None, [[1], [-1]], [10**8, 0]).objective == -(10**19)
    limits = [Fraction(I(10**9)), 0]
    assert solve_qp([[0]], [-1], [[Fraction(1, 10**10)], [-1]], limits).objective == -(10**19)
    assert minimize(x**3, [x >= 1, x <= 10**7], start={"x": Fraction(I(2500000))}).objective == 1
    assert (Fraction(I(1000), 3) * x).terms == {("x",): Fraction(1000, 3)}
    assert not (x**3 <= 0).holds({"x": I(2500000)})


def test_long_floats_keep_their_digits():
    assert exact(precise(2**100)) == exact(sympy.Float(2**100, 40)) == 2**100
    assert exact(mpmath.mpf("1e-400")) == Fraction(1, 10**400)
    assert maximize(s, s <= sympy.Float(1234567890123456.0)).objective == 1234567890123456


def test_a_sympy_float_is_unrounded():
    with pytest.warns(InputWarning, match="0.30000000000000004 is taken to be 3/10"):
        assert maximize(s, 0.1 * (s + 3) <= 0.5).objective == 2


def test_a_python_float_stays_with_a_warning():
    with pytest.warns(InputWarning, match="looks like 1/3") as caught:
        assert minimize(x, 1 / 3 * x >= 1).objective == 4
    assert caught[0].filename == __file__
