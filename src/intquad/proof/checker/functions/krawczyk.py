"""The claim `enclosed`: a tiny box holds a feasible point.

Krawczyk's test (1969) shows that some equations have a solution in the box. Each constraint must hold there,
by ranges on the box, where an expression that is a combination of the equations has just one value.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any

from intquad.model.errors import CertificateError
from intquad.proof.checker import polynomials as ps
from intquad.proof.checker import ranges
from intquad.proof.checker.forms import Form, Forms, Monomial, total
from intquad.proof.checker.functions import series, shapes
from intquad.proof.checker.functions.evaluate import ALLOWED
from intquad.proof.checker.functions.intervals import Interval, Unsure
from intquad.proof.checker.operators import FUNCTIONS, Definition
from intquad.proof.checker.polynomials import Terms
from intquad.proof.checker.ranges import LINE, ZERO, Range, at, is_point
from intquad.proof.checker.reading import Number, integers, items, rational, require
from intquad.proof.checker.system import Fact, System
from intquad.proof.checker.work import spend

WIDTH = Fraction(1, 10**20)
"""The greatest side of the box, over the size of its centre or 1."""
_BITS = 256

Equation = tuple[int, Number]
"""A variable, and the value that it is to have."""
Gradient = dict[int, Interval]


def check_enclosure(
    system: System, objective: Terms, facts: list[Fact], centre: Sequence[Number], witness: Any, most: Number
) -> None:
    """That the box holds a point which meets the facts, and keeps the objective at `most` or under."""
    require(type(witness) is dict and len(witness) == 4, "the enclosure is malformed")
    radii = [*map(rational, items(witness["radii"]))]
    for x, radius, grid in zip(centre, radii, system.grids[: len(centre)], strict=True):
        require(0 <= 2 * radius <= (0 if grid else WIDTH * max(1, x, -x)), "a side of the box is too long")
    system = system.copy().define(items(witness["definitions"]))
    equations = [(system.variable(w), rational(c)) for w, c in items(witness["equations"])]
    box = _Box(system, [((x - radius, 0), (x + radius, 0)) for x, radius in zip(centre, radii)])
    margin = Fact(ps.combine([(most.numerator, ps.ONE), (-most.denominator, objective)]))
    is_met = _range_of(objective, box.ranges)[1] <= (most, 0) or _holds_about_centre(margin, box.ranges)
    require(is_met, "the objective may be worse on the box")
    try:
        unknowns = {i: radius for i, radius in enumerate(radii) if radius}
        _require_zero(box, _Box(system, map(at, centre)), unknowns, equations, items(witness["matrix"]))
    except Unsure:
        raise CertificateError("an equation may have no derivative on the box") from None
    solution = _Solution(box, equations)
    for fact in facts:
        own = solution.range_of(fact.terms)
        is_met = ranges.common(own, ALLOWED[fact.relation]) == own or _holds_about_centre(fact, box.ranges)
        require(is_met, "a constraint may fail at the enclosed point")


def _holds_about_centre(fact: Fact, known: Sequence[Range]) -> bool:
    """Whether it holds on the box, expanded about the centre. Terms that cancel there then add no width."""
    ends: dict[int, Any] = {i: (known[i][0][0], known[i][1][0]) for i in ps.variables(fact.terms)}
    if any(type(end) is float for pair in ends.values() for end in pair):
        return False
    denominators = {end.denominator for pair in ends.values() for end in pair}
    spend(4 * len(known), bits := sum(map(int.bit_length, denominators)), bits)
    box, centre, unit = System([0] * len(known)), [0] * len(known), 2 * math.lcm(*denominators)
    for i, (low, high) in ends.items():
        box.lo[i], box.hi[i], centre[i] = low, high, (low + high) * unit // 2
    box.centre = centre, unit
    return box.shows(fact)


class _Box:
    """The range of every variable, given those of the named ones."""

    def __init__(self, system: System, sides: Iterable[Range]) -> None:
        self.system, self.ranges = system, [*sides]
        for w in system.definitions:
            self.ranges.append(_reach(system, w, self.ranges))

    def interval(self, i: int) -> Interval:
        return _interval(self.ranges[i])

    def piece(self, w: int) -> Definition:
        """A definition that agrees with that of w on the box: a sum, if the ranges decide its case."""
        operator, operands, _ = definition = self.system.definitions[w]
        x = [self.ranges[a] for a in operands]
        if operator == "if" and is_point(x[0]):
            return Definition("sum", [operands[1 if x[0][0][0] else 2]], [1, 0])
        if operator == "abs" and (x[0][0] >= ZERO or x[0][1] <= ZERO):
            return Definition("sum", operands, [1 if x[0][0] >= ZERO else -1, 0])
        if operator in ("min", "max"):
            x = [ranges.negated(a) for a in x] if operator == "min" else x
            k = x.index(max(x))
            if all(a == operands[k] or own[1] <= x[k][0] for a, own in zip(operands, x)):
                return Definition("sum", [operands[k]], [1, 0])
        if operator == "mod" and _has_sign(x[1]):
            times = ranges.floor(ranges.times(x[0], ranges.power(x[1], -1)))
            return Definition("sum", operands, [1, -times[0][0], 0]) if is_point(times) else definition
        return definition

    def gradients(self, roots: Iterable[int], unknowns: Iterable[int]) -> dict[int, Gradient]:
        """Those of the roots and of all they need, on the whole box. Raises Unsure unless each is smooth."""
        found: dict[int, Gradient] = {i: {i: Interval.of(1, _BITS)} for i in unknowns}
        needed, pieces = {*roots}, {}
        for w in reversed(self.system.definitions):
            if w in needed and not is_point(self.ranges[w]):
                pieces[w] = self.piece(w)
                needed.update(pieces[w].operands)
        for w, piece in reversed(pieces.items()):
            gradient = found[w] = {}
            for place, a in enumerate(piece.operands):
                rate = self._rate(piece, place) if found.get(a) else 0
                for i, inner in found.get(a, {}).items():
                    gradient[i] = inner * rate + gradient.get(i, 0)
        return found

    def _rate(self, piece: Definition, place: int) -> Interval | Number:
        """The derivative in one operand."""
        operator, operands, data = piece
        if operator == "sum":
            return data[place]
        x = [*map(self.interval, operands)]
        if operator == "product":
            return reduce(mul, x[:place] + x[place + 1 :], Interval.of(1, _BITS))
        if operator == "power" or (operator == "exp" and place == 0 and is_point(self.ranges[operands[1]])):
            k = int(data[0] if data else self.ranges[operands[1]][0][0])
            return (x[0] if k > 0 else 1 / x[0]) ** abs(k - 1) * k
        if operator == "divide":
            return -x[0] / x[1] / x[1] if place else 1 / x[1]
        (low, _), (high, _) = shapes.DOMAINS.get(operator, LINE)
        own = self.ranges[operands[0]]
        if operator not in FUNCTIONS or not (low < own[0][0] and own[1][0] < high):
            raise Unsure
        return series.coefficients(operator, x[0], data, 2)[1]


def _require_zero(
    box: _Box, centre: _Box, radii: Mapping[int, Number], equations: Sequence[Equation], matrix: list[Any]
) -> None:
    """|C F(c)| + |I - C J| r < r. Then x - C F(x) maps the box into itself, and C is invertible."""
    require(len(radii) == len(equations) == len(matrix), "the system is not square")
    gradients = box.gradients([w for w, _ in equations], radii)
    residuals = [_interval(ranges.weighted([centre.ranges[w]], [1], -c)) for w, c in equations]
    for (i, radius), row in zip(radii.items(), matrix):
        step, defect = Interval.of(0, _BITS), {i: Interval.of(1, _BITS)}
        for k, data in zip(integers(items(row)[::2]), row[1::2], strict=True):
            require(k >= 0, "there is no such equation")
            weight = Interval.of(rational(data), _BITS)
            step += residuals[k] * weight
            for j, rate in gradients.get(equations[k][0], {}).items():
                defect[j] = defect.get(j, 0) - rate * weight
        moved = sum((abs(d) * radii[j] for j, d in defect.items()), abs(step))
        require((radius - moved).sign > 0, "Krawczyk's test fails")


class _Solution:
    """Ranges at a point of the box that meets the equations."""

    def __init__(self, box: _Box, equations: Sequence[Equation]) -> None:
        system = box.system
        self._forms = forms = Forms({}, system.grids)
        for w, own in enumerate(box.ranges):
            if is_point(own):
                forms.found[w] = total([], own[0][0])
            elif w in system.definitions:
                operator, operands, data = box.piece(w)
                if operator == "divide" and _has_sign(box.ranges[operands[1]]):
                    forms.nonzero.update(atom for atom, _ in forms.factored(forms.of(operands[1]))[1])
                forms.found[w] = forms.apply(operator, [*map(forms.of, operands)], data)
        self._zeros = [total([(1, forms.of(w))], -c) for w, c in equations]
        self._pivots: dict[bool, dict[Monomial, Form]] = {}
        self._ranges: list[Range] = []
        for w, own in enumerate(box.ranges):
            own = _reach(system, w, self._ranges) if w in system.definitions else own
            self._ranges.append(own if is_point(own) else self._value(forms.of(w), False) or own)
            if w in system.definitions and system.definitions[w].operator in (">=", "<=", "in"):
                (a,) = system.definitions[w].operands
                if not is_point(self._ranges[w]) and (value := self._value(forms.of(a), True)):
                    self._ranges[w] = system.reach(w, [value])

    def range_of(self, p: Terms) -> Range:
        own = _range_of(p, self._ranges)
        if is_point(own) or _has_sign(own):
            return own
        form = self._forms.polynomial(p)
        return self._value(form, False) or self._value(form, True) or own

    def _value(self, form: Form, expands: bool) -> Range | None:
        """The constant that Gaussian elimination by the equations leaves of a form, if it leaves one."""
        prepared = self._forms.expanded if expands else dict
        if expands not in self._pivots:
            pivots = self._pivots[expands] = {}
            for zero in self._zeros:
                if any(rest := _reduced(prepared(zero), pivots)):
                    pivots[max(rest)] = total([(1 / Fraction(rest[max(rest)]), rest)])
        rest = _reduced(prepared(form), self._pivots[expands])
        return None if any(rest) else at(rest.get((), 0))


def _reduced(form: Form, pivots: Mapping[Monomial, Form]) -> Form:
    spend(len(pivots) // 4)
    for monomial, pivot in pivots.items():
        if monomial in form:
            form = total([(1, form), (-form[monomial], pivot)])
    return form


def _has_sign(a: Range) -> bool:
    return a[0] > ZERO or a[1] < ZERO


def _interval(a: Range) -> Interval:
    if any(type(end) is float for end, _ in a):
        raise Unsure
    return Interval.of(a[0][0], _BITS).hull(a[1][0])


def _reach(system: System, w: int, known: Sequence[Range]) -> Range:
    """Very long ends are rounded outwards."""
    own = system.reach(w, [known[a] for a in system.definitions[w].operands])
    is_long = not is_point(own) and min(ranges.size(end) for end, _ in own) > 16 * _BITS
    return _interval(own).range() if is_long else own


def _range_of(p: Terms, known: Sequence[Range]) -> Range:
    terms = [reduce(ranges.times, [known[i] for i in monomial], at(1)) for monomial in p]
    return ranges.weighted(terms, p.values(), 0)
