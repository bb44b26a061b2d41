"""Long numbers, long sums and long powers end in an answer, a limit or a clear refusal."""

import itertools
import random
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import intquad
from intquad.model.rationals import rational_value
from intquad.model.terms import multiply
from intquad.techniques.restart import real_elimination

MODELS = Path(__file__).parents[2] / "benchmarks" / "models"


def test_a_work_limit_counts_the_reduction_of_a_form_with_long_numbers():
    seats = intquad.integers([f"s{i}" for i in range(50)])
    objective = sum(s**2 / (40000000 // i + i * i) for i, s in enumerate(seats, 1))
    result = intquad.minimize(objective, [sum(seats) == 435, *(s >= 1 for s in seats)], work_limit=100)
    assert result.status == "optimal" or (result.work, result.message) == (100, "work limit reached")


def test_a_fit_to_thousands_of_points_agrees_with_enumeration():
    rng = random.Random(1)
    heights = [3 * i + rng.randint(-50, 50) for i in range(1600)]
    a, b = intquad.integers("a b")
    error = sum(abs(a * i + b - y) for i, y in enumerate(heights))
    least = min(
        sum(abs(u * i + v - y) for i, y in enumerate(heights)) for u in range(6) for v in range(-9, 10)
    )
    assert intquad.minimize(error, [a >= 0, a <= 5, b >= -9, b <= 9]).objective == least


@pytest.mark.parametrize(
    "left",
    [
        lambda power, k: power(2, k, 1009) % 1009,
        lambda power, k: (5 * power(3, k, 1009) + k) % 1009,
        lambda power, k: (power(2, k, 1009) * power(7, k, 1009) + 1) ** 2 % 1009,
    ],
)
def test_a_remainder_of_a_power_that_is_too_long_to_write(left):
    k = intquad.integers("k")
    target = left(pow, 999_938)
    largest = next(j for j in range(10**6, 0, -1) if left(pow, j) == target)
    condition = left(lambda base, exponent, _: base**exponent, k) == target
    result = intquad.maximize(k, [condition, k >= 999_000, k <= 10**6])
    assert (result.status, result[k]) == ("optimal", largest)


def test_an_optimum_that_is_too_long_is_refused_by_its_power():
    k, x = intquad.integers("k x")
    box = [k >= 0, k <= 10**6, x >= 0, x <= 5]
    for objective, name in [(2**k, r"2\^k"), (x + 3 * 10 ** (k + 1), r"10\^\(k \+ 1\)")]:
        with pytest.raises(intquad.InputError, match=f"the power {name} has more digits"):
            intquad.maximize(objective, box)
    assert intquad.minimize(2**k + x, box).objective == 1
    assert intquad.maximize(2**k, [*box, k * k <= 100 * x]).objective == 2**22


def test_a_value_at_a_point_with_long_denominators():
    rng = random.Random(2)
    point = [Fraction(rng.getrandbits(5000), 6 * rng.getrandbits(5000) + 6) for _ in range(2)]
    value = rational_value({(0, 1): 6, (1, 1): -4, (0,): 3, (): 2}, point)
    expected = 6 * point[0] * point[1] - 4 * point[1] ** 2 + 3 * point[0] + 2
    assert value.as_integer_ratio() == expected.as_integer_ratio()


def test_an_interrupt_before_the_search_gives_a_limit():
    x, y = intquad.integers("x y")
    objective, constraints = x * y, [x >= 0, y >= 0, 3 * x + 5 * y <= 100]
    intquad.maximize(objective, constraints)
    for calls in range(3, 300, 7):
        count = itertools.count()

        def trace(frame, event, argument, calls=calls, count=count):
            if next(count) == calls:
                raise KeyboardInterrupt

        earlier = sys.gettrace()
        sys.settrace(trace)
        try:
            result = intquad.maximize(objective, constraints, time_limit=10)
        finally:
            sys.settrace(earlier)
        assert result.objective == 165 or (result.status, result.message) == ("limit", "interrupted")


def test_workers_in_a_thread_that_outlives_the_main_one():
    program = f"""
import threading, intquad
def solve():
    threading.main_thread().join()
    model = intquad.read({str(MODELS / "wide" / "oneneg-n24.iq")!r})
    print(intquad.solve(model, workers=2, time_limit=1).point is not None)
threading.Thread(target=solve).start()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("True\n", "")


def test_a_chain_of_cubic_equations_is_not_multiplied_out(monkeypatch):
    """A system under integer controls. Each step triples the degree, and the digits of an exact point."""

    def short_product(p, q):
        assert len(p) * len(q) < 10**6
        return multiply(p, q)

    monkeypatch.setattr(real_elimination, "multiply", short_product)
    controls, states = intquad.integers("u", shape=12, low=-2, high=2), intquad.reals("x", shape=13)
    rows = [states[0] == 1] + [b == a + (u - a**3) / 4 for u, a, b in zip(controls, states, states[1:])]
    result = intquad.minimize(sum(states * states), rows, work_limit=100)
    assert result.bound is None or result.bound <= 1.063  # The controls -2, -1, 0, 0, ... give less.
    assert result.point is None or max(Fraction(v).denominator for v in result.point.values()) < 2**40_000
