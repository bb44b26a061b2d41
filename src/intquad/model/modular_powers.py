"""Python's pow(a, k, m), restated with remainders. A negative k takes the inverse of a modulo m.

Only a model knows which variables are real and how they are bounded, so it is the model that restates it.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

from intquad.model.errors import InputError
from intquad.model.formula import Formula, Normal, walk
from intquad.model.functions import gcd, guarded, is_guarded, where
from intquad.model.language import Condition, Expression, constant_value, lift
from intquad.model.limits import MAX_NESTING
from intquad.model.printing import shown

Ends = tuple[Any, Any]
"""A lower and an upper bound. Either may be None."""

_PLAIN_DEGREE = 8
"""Up to this exponent a^k is kept whole, so that the solver sees a polynomial congruence."""
_FACTORED_BITS = 64
"""A modulus up to this length is factored, to find the period of the powers."""
_SHOWN_LENGTH = 60


def modular_power(operands: Iterable[Any], bounds: Mapping[str, Ends]) -> Expression:
    """The same value, and none where Python raises an error.

    With a variable exponent, and a modulus that varies or is too long to factor, no formula in the other
    operators does for all points. Then it is one for the points within the bounds: see `original_power`.
    """
    a, k, m = operands = tuple(operands)
    base, exponent, modulus = map(constant_value, operands)
    needs_bounds = False
    test: Condition = m != 0
    if exponent is not None and exponent >= 0:
        value = _with_constant_exponent(a, int(exponent), m)
    elif modulus is not None and int(modulus).bit_length() <= _FACTORED_BITS:
        test, value = _by_period(a, k, int(modulus))
    elif base and exponent is not None and int(base).bit_length() <= _FACTORED_BITS:
        # With t = 1/m modulo a, the number (1 - m t)/a is an integer, and the inverse of a modulo m.
        is_unit, t = _by_period(m, lift(-1), int(base))
        test, value = is_unit & test, _with_constant_exponent((1 - m * t) // a, -int(exponent), m)
    elif base is not None and modulus is not None:
        value = a ** abs(k) % m
        if math.gcd(int(base), int(modulus)) == 1:
            value = where(k >= 0, value, pow(int(base), -1, int(modulus)) ** abs(k) % m)
        else:
            test = k >= 0
    else:
        needs_bounds, (low, high) = True, _range(k, bounds)
        call = shown(Expression.of("pow", operands), _SHOWN_LENGTH)
        if low is None or low <= -1:
            raise InputError(
                f"{call} needs bounds on its variables that keep the exponent at 0 or more; "
                "for the inverse of a modulo m, take a variable d with a*d % m == 1"
            )
        if base is not None:
            test, value = (k >= 0) & test, a ** abs(k) % m
        elif high is None:
            raise InputError(f"{call} needs bounds on its variables that limit the exponent")
        else:
            most = max(math.floor(high), 0)
            test, value = (k >= 0) & (k <= most) & test, _by_bits(a, k, m, most.bit_length())
    return guarded(test, value, Normal("pow", operands, needs_bounds, {}))


def _with_constant_exponent(a: Expression, k: int, m: Expression) -> Expression:
    """Square and multiply, from the highest bit."""
    if k < 2:
        return (a if k else 0 * a + 1) % m
    if k <= _PLAIN_DEGREE:
        return Expression.of("power", (a, lift(k))) % m
    value = a % m
    for bit in f"{k:b}"[1:]:
        value = value**2 % m
        if bit == "1":
            value = value * a % m
    return value


def _by_bits(a: Expression, k: Expression, m: Expression, length: int) -> Expression:
    """Square and multiply, for an exponent from 0 to 2^length - 1."""
    if length > MAX_NESTING:
        raise InputError(f"with a variable base, the exponent of pow may have {MAX_NESTING} bits at most")
    value = None
    for place in reversed(range(max(length, 1))):
        factor = where((k // 2**place if place else k) % 2 == 1, a, 1)
        value = (factor if value is None else value**2 % m * factor) % m
    return lift(value) + 0 * a  # Even for the exponent 0, the base must have a value.


def _by_period(a: Expression, k: Expression, m: int) -> tuple[Condition, Expression]:
    """The condition that the power exists, and its value, with an exponent that is cut to the length of m.

    If a is coprime to m, its powers repeat with the period phi(m) (Euler), and only then may the exponent be
    negative. Otherwise they do so from the highest exponent of a prime in m, which is under m's bit length.
    """
    base, exponent, start = constant_value(a), constant_value(k), abs(m).bit_length()
    period, is_unit = _period(base, abs(m)), gcd(a, m) == 1
    if exponent is not None:
        return is_unit, _with_constant_exponent(a, int(exponent) % period, lift(m))
    if base is not None and is_unit.holds({}):
        return is_unit, a ** abs(k % period) % m  # With abs, the power is plainly an integer.
    short = where(k < 0, k % period, where(k < start, k, start + (k - start) % period))
    if base is not None:
        return k >= 0, a ** abs(short) % m
    return (k >= 0) | is_unit, _by_bits(a, short, lift(m), (start + period - 1).bit_length())


def _period(base: Fraction | None, m: int) -> int:
    """The least period with which the powers of a base come to repeat modulo m. Without a base, phi(m)."""
    from flint import fmpz

    from intquad.model.primes import totient

    period, start = totient(m), m.bit_length()
    if period is None:
        raise InputError(f"pow: the factors of the modulus {m} could not be proven")
    if base is not None:
        first = pow(int(base), start, m)
        for prime in (int(factor) for factor, _ in fmpz(period).factor()):
            while period % prime == 0 and pow(int(base), start + period // prime, m) == first:
                period //= prime
    return period


def _range(root: Formula, bounds: Mapping[str, Ends]) -> Ends:
    """Of linear forms, their quotients and remainders by positive numbers, absolute values and choices."""
    ranges: dict[int, Ends] = {}
    for node, form in walk([root]):
        inner = [ranges[id(operand)] for operand in form.operands]
        low = high = None
        if form.operator == "sum":
            terms = [(c, _monomial_range(monomial, bounds)) for monomial, c in form.terms.items()]
            low, high = _sum_range([*terms, *zip(form.data, inner)])
        elif form.operator == "abs":
            low, high = 0, None if None in inner[0] else max(map(abs, inner[0]))
        elif form.operator in ("floordiv", "mod") and (divisor := inner[1][0] or 0) > 0:
            if form.operator == "mod":
                low, high = 0, inner[1][1]
            elif divisor == inner[1][1]:
                low, high = (None if end is None else end // divisor for end in inner[0])
        elif form.operator == "if":
            lows, highs = zip(*(inner[1:2] if is_guarded(node) else inner[1:]))
            low, high = None if None in lows else min(lows), None if None in highs else max(highs)
        ranges[id(node)] = low, high
    return ranges[id(root)]


def _monomial_range(monomial: tuple[str, ...], bounds: Mapping[str, Ends]) -> Ends:
    factors = [bounds.get(name, (None, None)) for name in monomial]
    if len(factors) == 1:
        return factors[0]
    lows, highs = [low for low, _ in factors], [high for _, high in factors]
    if any(low is None or low < 0 for low in lows):
        return None, None
    return math.prod(lows), None if None in highs else math.prod(highs)


def _sum_range(terms: Iterable[tuple[int | Fraction, Ends]]) -> Ends:
    scaled = [(c, ends if c > 0 else ends[::-1]) for c, ends in terms if c]
    low, high = (
        None if any(ends[side] is None for _, ends in scaled) else sum(c * ends[side] for c, ends in scaled)
        for side in (0, 1)
    )
    return low, high
