"""The rules `derive` and `split`: sums of nonnegative products, and the two signs of a polynomial."""

import math
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import Any

from intquad.proof.checker import polynomials as ps
from intquad.proof.checker.polynomials import ONE, Terms
from intquad.proof.checker.quotients import is_identity
from intquad.proof.checker.reading import flag, integers, items, label, rational, require
from intquad.proof.checker.system import Fact, System
from intquad.proof.checker.work import length, spend


def derive(system: System, terms: Any, *conclusion: Any) -> list[System]:
    """A sum closes the system, or becomes a fact, or proves a stated fact by refuting its negation."""
    if not conclusion:
        _refute(system, terms)
        return []
    if len(conclusion) > 1:
        number, fact = _stated(system, conclusion[1], conclusion[0], *conclusion[2:])
        with system.supposing(number, fact.negation()):
            if not system.is_empty:
                _refute(system, terms)
        return [system.assume(number, fact)]
    number, new = label(conclusion[0]), total(system, terms)
    old = system.facts.get(number)
    system.facts[number] = old._replace(relation="=") if old and _are_opposite(old.terms, new.terms) else new
    return [system]


def split(system: System, *arguments: Any) -> list[System]:
    number, fact = _stated(system, *arguments)
    return [system.copy().assume(number, fact.negation()), system.assume(number, fact)]


def _stated(system: System, data: Any, number: Any = None, is_strict: Any = 0) -> tuple[int | None, Fact]:
    fact = Fact(system.polynomial(data), ">" if flag(is_strict) else ">=")
    return number if number is None else label(number), fact


def _refute(system: System, terms: Any) -> None:
    fact = total(system, terms)
    is_false = system.refutes(fact) or (fact.relation == "=" and system.refutes(Fact(ps.negated(fact.terms))))
    require(is_false, "the sum is not negative on the box")


def _are_opposite(p: Terms, q: Terms) -> bool:
    """Whether q is a negative multiple of p."""
    if not p or p.keys() != q.keys():
        return False
    first = next(iter(p))
    return (p[first] > 0) != (q[first] > 0) and not ps.combine([(q[first], p), (-p[first], q)])


def total(system: System, terms: Any) -> Fact:
    """The sum of the terms [m, e, factor, ...], each m 2^e times a product, over the least 2^e."""
    exponents = integers([term[1] for term in items(terms)])
    least = min(exponents, default=0)
    spend(len(terms), max(exponents, default=0) - least)
    result: Terms = {}
    unit, relations, shown = 1, set(), dict[Any, Terms]()
    for m, e, *data in terms:
        m = rational(m)
        factors, relation, denominator = product(system, data, shown)
        require(m >= 0 or relation == "=", "a multiplier is negative")
        relations.add(relation if m else "=")
        if unit % (denominator := denominator * m.denominator):
            growth = denominator // math.gcd(unit, denominator)
            result, unit = ps.combine([(growth, result)]), unit * growth
        spend(2, unit.bit_length(), denominator.bit_length() + m.numerator.bit_length())
        weight = m.numerator * (unit // denominator) << e - least
        if len(factors) == 2:
            ps.add_product_to(result, weight, *factors)
        else:
            ps.add_to(result, weight, reduce(ps.multiply, factors))
    return Fact(ps.nonzero(result), ">" if ">" in relations else ">=" if ">=" in relations else "=", unit)


def product(system: System, data: list[Any], shown: dict[Any, Terms]) -> tuple[list[Terms], str, int]:
    """The polynomials of some factors, how their product compares with 0, and its denominator.

    `shown` has the polynomials that the box is known to keep nonnegative, by how they are written.
    """
    factors, stated, relations, denominator = [], [], set(), 1
    rest = iter(data)
    for item in rest:
        if type(item) is list:
            stated.append(item)
            continue
        if item in ("square", "gap"):
            p = system.polynomial(next(rest, None))
            factors += [p, p if item == "square" else ps.combine([(1, p), (-1, ONE)])]
            require(item == "square" or system.is_integer(p), "a gap's polynomial has a real variable")
            is_zero = item == "gap" and len(data) > 2 and _is_between(system, p, 1)
            relations.add("=" if is_zero else ">=")
            continue
        fact = _WORDS[item](system, next(rest, None)) if type(item) is str else system.fact(item)
        factors.append(fact.terms)
        relations.add(fact.relation)
        spend(1, denominator.bit_length(), fact.denominator.bit_length())
        denominator *= fact.denominator
    if "=" in relations:
        return [*factors, *map(system.polynomial, stated)], "=", denominator
    for item in stated:
        key = tuple(item) if {*map(type, item)} == {int} else None
        if key is None or key not in shown:
            require(system.shows(Fact(p := system.polynomial(item))), "a factor may be negative on the box")
            shown[key] = p
        factors.append(shown[key])
    return factors or [ONE], ">=" if stated or ">=" in relations else ">", denominator


def _is_between(system: System, p: Terms, top: int) -> bool:
    """Whether the box keeps p from 0 to `top`."""
    return system.shows(Fact(p)) and system.refutes(Fact(p | {(): p.get((), 0) - top}, ">"))


def _positive(system: System, data: Any) -> Fact:
    require(system.shows(fact := Fact(system.polynomial(data), ">")), "a factor may not be positive")
    return fact


def _zero(system: System, data: Any) -> Fact:
    require(is_identity(system, p := system.polynomial(data)), "the definitions do not make that zero")
    return Fact(p, "=")


def _corners(system: System, data: Any) -> Fact:
    """L (L - D) + the sum of U (D - U), where L = c D + the sum of some polynomials U from 0 to D.

    It is linear in each U, and where each is 0 or D it is D^2 l (l - 1) for an integer l. The triangle
    inequalities are of this kind (Burer and Letchford, 2009).
    """
    span, constant = integers(data[:2], 2)
    parts = [*map(system.polynomial, data[2:])]
    require(span > 0 and all(_is_between(system, p, span) for p in parts), "a corner is out of its range")
    # Multiplied out, it is c (c - 1) D^2 plus twice each U times c D and the earlier ones.
    earlier: Terms = {(): constant * span}
    result = ps.multiply(earlier, {(): (constant - 1) * span})
    for p in parts:
        ps.add_product_to(result, 2, p, earlier)
        ps.add_to(earlier, 1, p)
    return Fact(ps.nonzero(result))


def _cover(system: System, data: Any) -> Fact:
    """A quadratic that is at least a fact's polynomial on a bounded box of integers.

    About the anchor, each term above degree two keeps a factor of constant sign. The rest is at its extreme.
    """
    number, anchor = data[0], integers(data[1], system.size)
    p, _, denominator = system.fact(number)
    require(system.is_integer(p), "a cover is for integers")
    offset = {i: anchor[i] for i in ps.variables(p)}
    ends = {i: (system.lo[i] - a, system.hi[i] - a) for i, a in offset.items()}
    local, top = ps.translate(p, offset), ps.degree(p)
    bits = length([end for pair in ends.values() for end in pair])
    spend(len(local) * top * top, length(local.values()) + top * bits // 2, bits)
    signed = {i for i, (a, b) in ends.items() if a >= 0 or b <= 0}
    result: Terms = {}
    for monomial, c in local.items():
        if len(monomial) > 2:
            squared = sorted([i for i, j in pairwise(monomial) if i == j], key=signed.__contains__)
            kept, rest = tuple(squared[:1] * 2 or [i for i in monomial if i in signed][:2]), list(monomial)
            for i in kept:
                rest.remove(i)
            is_nonnegative = ps.monomial_range(kept, ends)[0] >= 0
            monomial, c = kept, c * ps.monomial_range(tuple(rest), ends)[(c > 0) == is_nonnegative]
        result[monomial] = result.get(monomial, 0) + c
    return Fact(ps.translate(ps.nonzero(result), {i: -a for i, a in offset.items()}), ">=", denominator)


_WORDS: dict[str, Callable[[System, Any], Fact]] = {
    "positive": _positive,
    "zero": _zero,
    "corners": _corners,
    "cover": _cover,
}
