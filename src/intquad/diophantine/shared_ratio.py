"""A primal heuristic for several targets that are each a fraction times one shared fraction.

An example is a clock whose outputs have dividers of their own behind one oscillator: 25 (a + b/c) / (A + B/C)
is to be f, for several f. At the objective's bound FBBT pins such expressions to their targets. Multiplied
out, each equation says that a ratio of polynomials in its own variables is k s, for a number k and a ratio s
of polynomials in the shared variables. So however the model is spelt, the task is to choose s = p / q for
which every k s has a short enough numerator and denominator.

With k = u / v, the denominator of k s is v q / (gcd(v, p) gcd(u, q)). So p is taken from the multiples of
each divisor of the v, and q from those of each divisor of the u. If no s meets all targets, values of s are
sampled, and each k s is replaced by its best approximation, from its continued fraction.
"""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from intquad import parameters
from intquad.diophantine.equations import ARITHMETIC, Poly, Ring, content, places
from intquad.diophantine.factoring import Factorizer, divisors
from intquad.diophantine.work import OutOfReach
from intquad.exact.propagation import Box
from intquad.model import ranges
from intquad.model.graph import Rational, TooLarge, plain
from intquad.model.statement import Statement
from intquad.parameters import MICROSECOND
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Coroutine, Task, Work


class Ratio(NamedTuple):
    """The quotient of the nodes `top` and `bottom`, which is to equal `factor` times the shared ratio s.

    `low` and `high` estimate its range, from the ranges of the two nodes.
    """

    top: int
    bottom: int
    factor: Fraction
    low: Fraction
    high: Fraction
    most: int
    """The greatest denominator."""

    def nearest(self, s: Fraction) -> Fraction:
        return (self.factor * s).limit_denominator(self.most)


class SharedRatio(Task):
    def __init__(self, statement: Statement, budget: Budget, pool: Pool) -> None:
        self._statement, self._pool, self._check = statement, pool, budget.check
        self._box = Box(statement)
        self._work = Coroutine(budget, self._run())

    def step(self) -> bool:
        return self._work.step()

    def _run(self) -> Work[None]:
        try:
            if not (yield from self._propagate(self._box)) or not (ratios := (yield from self._ratios())):
                return
            low, high = max(r.low / r.factor for r in ratios), min(r.high / r.factor for r in ratios)
            if 0 < low <= high and not (yield from self._match(ratios, low, high)):
                yield from self._approximate(ratios, low, high)
        except TooLarge:
            return

    def _propagate(self, box: Box) -> Work[bool]:
        is_live = box.propagate(self._check)
        yield parameters.GRAPH_PROPAGATION * len(box.ranges) * self._statement.dearness
        return is_live

    def _ratios(self) -> Work[list[Ratio]]:
        """The shared ratio, and then one for each target. Empty, unless all targets have that form."""
        statement, box = self._statement, self._box
        graph, ring, ideal = statement.graph, Ring(statement), box.copy()
        ideal.cut(max(box[statement.objective][0][0], 0), is_inclusive=True)
        if not (yield from self._propagate(ideal)):
            return []
        fixed, equations = ring.fixed(box), list[Poly]()
        settled = ring.fixed(ideal)
        fixed |= {place: v for place, v in settled.items() if _is_slack(statement, ring.symbols[place])}
        pinned: set[int] = set()  # The targets, and the nodes above them, which say nothing new.
        for node in statement.nodes:
            if not pinned.isdisjoint(graph[node].operands):
                pinned.add(node)
            elif graph[node].operator in ARITHMETIC and (target := _target(ideal[node])) is not None:
                yield 100 * MICROSECOND
                equation = ring.equation(node, target, fixed)
                if equation is not None and equation.poly.total_degree() > 1 and ring.is_plain(equation.poly):
                    pinned.add(node)
                    poly = equation.poly / equation.poly.term_content()
                    if (poly := poly / poly.leading_coefficient()) not in equations:
                        equations.append(poly)
        if len(equations) < 2:
            return []
        shared = set.intersection(*(set(places(poly)) for poly in equations))
        ratios: list[Ratio] = []
        common: list[Poly] = []
        for poly in equations:
            parts = _separated(ring, poly, shared)
            if len(parts) != 2:
                return []
            if not common:
                common = sorted((part for part, _ in parts), key=lambda part: -self._size(ring, part))
                ratios.append((yield from self._ratio(ring, *common)))
            bottom, top = (next((own for part, own in parts if part == one), None) for one in common)
            if top is None or bottom is None:
                return []
            ratios.append((yield from self._ratio(ring, -top, bottom)))
        return ratios if all(ratio.most for ratio in ratios) else []

    def _size(self, ring: Ring, poly: Poly) -> Rational | float:
        most: Rational | float = self._box[self._node(ring, poly)][1][0]
        return most

    def _node(self, ring: Ring, poly: Poly) -> int:
        node, scale, offset = ring.node(poly) if places(poly) else (ring.graph.false, 0, 1)
        return ring.graph.sum([(scale, node)], offset)

    def _ratio(self, ring: Ring, top: Poly, bottom: Poly) -> Work[Ratio]:
        """The Ratio for the equation top / bottom = s.

        Its range is estimated with the denominator at its greatest value, where rounding to integers matters
        least.
        """
        scales = [content(p) * (1 if p.leading_coefficient() > 0 else -1) for p in (top, bottom)]
        factor = Fraction(int((k := scales[1] / scales[0]).p), int(k.q))
        above, below = (self._node(ring, p / scale) for p, scale in zip((top, bottom), scales))
        box = self._box.copy()
        ends = box[above][1][0], box[below][1][0]
        if factor < 0 or not 1 <= ends[1] < math.inf:
            return Ratio(above, below, factor, Fraction(0), Fraction(0), 0)
        if (yield from self._propagate(fine := _with(box, below, int(ends[1])))):
            low, high = (end[0] if ranges.is_finite(end) else None for end in fine[above])
            unit = Fraction(1, int(ends[1]))
        else:
            low, high, unit = 1, ends[0] if ends[0] < math.inf else None, Fraction(1)
        high = parameters.RATIO_FAR / unit if high is None else high
        return Ratio(above, below, factor, max(low or 1, 1) * unit, high * unit, int(ends[1]))

    def _match(self, ratios: Sequence[Ratio], low: Fraction, high: Fraction) -> Work[bool]:
        """Look for a point that meets all targets. Says if it found one."""
        factorizer, lists, longest = Factorizer(), [], ratios[0].most
        try:
            for numbers, most in (
                ([r.factor.denominator for r in ratios], high * longest),
                ([r.factor.numerator for r in ratios], longest),
            ):
                factors: dict[int, int] = {}
                for number in numbers:
                    for p, k in (yield from factorizer.factors(number, curves=2)).items():
                        factors[p] = max(k, factors.get(p, 0))
                lists.append((yield from divisors(factors, int(most))))
        except OutOfReach:
            return False
        tried: set[Fraction] = set()
        pairs = ((g, h) for g in lists[0] for h in lists[1] if math.gcd(g, h) == 1)
        for g, h in islice(pairs, parameters.RATIO_PAIRS):
            most = min(
                r.most * math.gcd(v := r.factor.denominator, g) * math.gcd(r.factor.numerator, h) // (v * h)
                for r in ratios
            )
            yield (2 * len(ratios) + 30 * (most > 0)) * MICROSECOND
            for s in _multiples(g, h, most, low, high):
                if s not in tried:
                    tried.add(s)
                    if (yield from self._realize(ratios, [r.factor * s for r in ratios])):
                        return True
                    if len(tried) >= parameters.RATIO_FAILURES:
                        return False
        return False

    def _approximate(self, ratios: Sequence[Ratio], low: Fraction, high: Fraction) -> Work[None]:
        """Sample s, and realize each sample whose worst relative error is the least so far."""
        generator, least, failures = random.Random(0), math.inf, 0
        for _ in range(parameters.RATIO_SAMPLES):
            q = generator.randint((ratios[0].most + 1) // 2, ratios[0].most)
            s = Fraction(generator.randint(math.floor(low * q), math.ceil(high * q)) or 1, q)
            values = [r.nearest(s) for r in ratios]
            error = max(abs(value / (r.factor * s) - 1) for r, value in zip(ratios, values))
            yield 15 * len(ratios) * MICROSECOND
            if error < least:
                if (yield from self._realize(ratios, values)):
                    least = float(error)
                elif (failures := failures + 1) > parameters.RATIO_FAILURES:
                    return

    def _realize(self, ratios: Sequence[Ratio], values: Sequence[Fraction]) -> Work[bool]:
        """Offer a point at which the ratios have these values. Says if it found one."""
        box = self._box
        for ratio, value in zip(ratios, values):
            p, q = value.as_integer_ratio()
            first = max(*(-(-max(box[n][0][0], 1) // v) for n, v in ((ratio.top, p or 1), (ratio.bottom, q))))
            for m in range(int(first), int(first) + parameters.RATIO_MULTIPLES):
                inner = _with(_with(box, ratio.bottom, m * q), ratio.top, m * p)
                if not inner.is_empty and (yield from self._propagate(inner)):
                    break
            else:
                return False
            box = inner
        return (yield from self._complete(box))

    def _complete(self, box: Box) -> Work[bool]:
        """A short depth-first search for the variables, integers first and each from its lower end."""
        statement, pending = self._statement, [box]
        for _ in range(parameters.RATIO_NODES):
            if not pending:
                break
            if not (yield from self._propagate(box := pending.pop())):
                continue
            free = [v for v in statement.variables if not ranges.is_point(box[v])]
            if not free:
                point = [box[v][0][0] for v in statement.variables]
                if (value := statement.value(point)) is not None:
                    self._pool.offer(point, value)
                    return True
                continue
            variable = min(free, key=lambda v: (v in statement.reals, _width(box[v])))
            low, high = box[variable]
            value = low[0] if ranges.is_finite(low) else min(high[0], 0)
            if variable in statement.reals or _width(box[variable]) == math.inf:
                pending.append(_with(box, variable, value))
            else:
                pending += box.branch(variable, value + (high[0] - value) // 8)[::-1]
        return False


def _is_slack(statement: Statement, node: int) -> bool:
    """Whether a symbol is part of the objective, as an epigraph variable is."""
    return node in statement.graph.terms(statement.objective)[0]


def _target(r: ranges.Range) -> Rational | None:
    """The middle of a range that is a point, or as narrow as a tolerance."""
    if _width(r) == math.inf or _width(r) > parameters.RATIO_TOLERANCE * abs(r[0][0]):
        return None
    return plain(Fraction(r[0][0] + r[1][0], 2))


def _width(r: ranges.Range) -> Rational | float:
    return r[1][0] - r[0][0] if ranges.is_finite(r[0]) and ranges.is_finite(r[1]) else math.inf


def _with(box: Box, node: int, value: Rational) -> Box:
    """A copy of the box in which a node has this value."""
    return box.branch(node, value, strict=True)[1].branch(node, value)[0]


def _separated(ring: Ring, poly: Poly, shared: set[int]) -> list[tuple[Poly, Poly]]:
    """The polynomial as a sum of products: a primitive one in the shared symbols, times one in the others."""
    groups: dict[tuple[int, ...], Poly] = {}
    context = poly.context()
    for powers, c in poly.terms():
        own = tuple(0 if place in shared else k for place, k in enumerate(powers))
        groups[own] = groups.get(own, 0) + context.term(c, tuple(k - j for k, j in zip(powers, own)))
    parts: list[tuple[Poly, Poly]] = []
    for own, part in groups.items():
        scale = content(part) * (1 if part.leading_coefficient() > 0 else -1)
        known = next((other for one, other in parts if one == part / scale), 0)
        parts = [pair for pair in parts if pair[0] != part / scale]
        parts.append((part / scale, known + context.term(scale, own)))
    return parts


def _multiples(g: int, h: int, most: int, low: Fraction, high: Fraction) -> Iterator[Fraction]:
    """Fractions g j / (h k) with k <= most: the simplest in each of a few parts of the range.

    The range is only estimated, so its ends may be infeasible, and the inner parts go first.
    """
    count = parameters.RATIO_MULTIPLES
    if most < 1 or _simplest(a := low * h / g, b := high * h / g).denominator > most:
        return
    for i in sorted(range(count), key=lambda i: abs(2 * i + 1 - count)):
        x = _simplest(a + (b - a) * i / count, a + (b - a) * (i + 1) / count)
        if x.denominator <= most:
            yield x * g / h


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction of least denominator from low to high, which are positive."""
    whole = math.ceil(low)
    if whole <= high:
        return Fraction(whole)
    return whole - 1 + 1 / _simplest(1 / (high - whole + 1), 1 / (low - whole + 1))
