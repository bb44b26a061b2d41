"""Mixed-integer rounding (Nemhauser and Wolsey, 1990) in exact arithmetic, with its proof.

Any combination of rows is an equation a.t = b in *terms* t >= 0: the columns' distances from a bound, and the
rows' slacks. For a divisor d > 0 let b = q d + r, and let a_k = q_k d + r_k. Then g.t <= q (d - r), with

    g_k = q_k (d - r) + max(r_k - r, 0)   for a term that takes only whole values,
    g_k = min(a_k, 0)                     for any other.

The proof splits on p.t <= q, where p_k is q_k, or q_k + 1 if r_k > r, and 0 for the other terms. The cut's
slack is the sum

    (d - r) (q - p.t) + ((d - r) p - g).t   on that side, and
    r (p.t - q - 1) + (a - r p - g).t       on the other,

and no coefficient of a term in either is negative. So the cut holds whatever multipliers were proposed.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from intquad import parameters
from intquad.exact.doubles import rational
from intquad.model.graph import Rational
from intquad.model.terms import Terms
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.notation import LEMMA, Proof, polynomial
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.techniques.cuts._mir import Proposal

Monomial = tuple[int, ...]
Form = dict[Monomial, Any]
"""Linear, with integer coefficients. The constant may be a fraction."""


class _Column(NamedTuple):
    low: Rational | None
    high: Rational | None
    x: float
    is_whole: bool
    is_high_nearer: bool


class _Fact(NamedTuple):
    terms: Terms
    name: int
    is_whole: bool
    unit: float
    """A proposal's multiplier is for the fact times this."""


class Rounding:
    """Makes cuts that hold on the root's box as it is now, and that a point x violates."""

    def __init__(self, context: SparseContext, x: Vector) -> None:
        self._context, self._x = context, x
        self._columns: dict[Monomial, _Column] = {}
        self._facts: dict[tuple[int, int], _Fact] = {}
        self._made: dict[Proposal, _Fact | None] = {}

    def cut(self, proposal: Proposal) -> ExactRow | None:
        """Its proof is noted at the root."""
        fact = self._rounded(proposal, is_final=True)
        return None if fact is None else ExactRow(fact.terms, fact.name)

    def _rounded(self, proposal: Proposal, is_final: bool) -> _Fact | None:
        """Only a final one must be violated."""
        if proposal not in self._made:
            parts = [self._part(*part) for part in proposal.parts]
            if proposal.previous is not None:
                if (previous := self._rounded(proposal.previous, is_final=False)) is None:
                    return None
                parts.append((previous, proposal.weight * previous.unit))
            weights = [weight for _, weight in parts]
            divisor = _denominator(weights) or math.ceil(2.0**40 / min([fact.unit for fact, _ in parts]))
            slacks = [(fact, -round(weight * divisor)) for fact, weight in parts]
            self._made[proposal] = self._round(slacks, divisor, proposal.flipped, is_final)
        return self._made[proposal]

    def _round(
        self, slacks: list[tuple[_Fact, int]], divisor: int, flipped: list[int], is_final: bool
    ) -> _Fact | None:
        """Each slack comes with its coefficient a_k, which determines those of the columns."""
        equation: Form = defaultdict(int)
        for fact, a in slacks:
            _add(equation, -a, fact.terms)
        right, columns = -equation.pop((), 0), []
        for m, c in equation.items():
            if c:
                low, high, _, is_whole, is_high = self._columns.get(m) or self._column(m)
                if is_fixed := low == high:
                    is_high = c < 0  # So that it is left out of the cut.
                elif flipped and m[0] in flipped:
                    is_high = not is_high
                if (end := high if is_high else low) is None:
                    return None
                right -= c * end
                columns.append((m, -1 if is_high else 1, end, c, is_whole and not is_fixed))
        self._context.budget.charge(
            4 * sum([len(fact.terms) for fact, _ in slacks]) + 30 * len(equation) + 200
        )

        q, r = divmod(math.ceil(right), divisor)
        cut: Form = defaultdict(int, {(): q * (divisor - r)})
        split: Form = defaultdict(int, {(): -q - 1})
        below, above = [], []
        for m, sign, end, c, is_whole in columns:
            g, p = _coefficients(sign * c, divisor, r) if is_whole else (min(sign * c, 0), 0)
            cut[m], split[m] = -sign * g, sign * p
            if end:
                cut[()] += sign * g * end
                split[()] -= sign * p * end if p else 0
        for fact, a in slacks:
            g, p = _coefficients(a, divisor, r) if fact.is_whole else (min(a, 0), 0)
            _add(cut, -g, fact.terms)
            _add(split, p, fact.terms)
            below.append([(divisor - r) * p - g, 0, fact.name])
            above.append([a - r * p - g, 0, fact.name])

        if not r or (shortened := self._shortened(cut)) is None:
            return None
        terms, scale = shortened
        if is_final and not self._is_violated(terms):
            return None
        program = self._context.program
        name, is_whole = program.new_name(), all(map(program.problem.reals.isdisjoint, terms))
        if self._context.root.notes is not None:
            below, above = (
                [term for term in side if term[0]] + [[scale, 0, name]] for side in (below, above)
            )
            self._note(terms, name, split, (below, divisor - r), (above, r))
        return _Fact(terms, name, is_whole, scale / divisor)

    def _note(self, cut: Terms, name: int, split: Form, *sides: tuple[Proof, int]) -> None:
        """Where the cut fails, both sides of the split are empty. Each has a sum, and its weight in that."""
        root, ((below, down), (above, up)) = self._context.root, sides
        root.note("split", polynomial(cut), name)
        if content := math.gcd(*[c for m, c in split.items() if m]):  # The checker divides both sides by it.
            side = polynomial({m: c for m, c in split.items() if c})
            root.note("derive", [*below, [down * content, 0, LEMMA]], LEMMA, side)
            root.note("derive", [*above, [up * content, 0, LEMMA]])
        else:
            root.note("derive", above if split[()] >= 0 else below)

    def _is_violated(self, cut: Terms) -> bool:
        value = sum([c * self._columns[m].x if m else c for m, c in cut.items()])
        return -value > parameters.CUT_LEAST_EFFICACY * math.hypot(*[c for m, c in cut.items() if m])

    def _shortened(self, cut: Form) -> tuple[Terms, int] | None:
        """A cut with short coefficients, and a scale at which it is nowhere on the box below `cut`.

        In integers it may be, by less than the scale. None if a column lacks the bound that it needs.
        """
        constant = cut.pop(())
        entries = [(m, c, self._columns.get(m) or self._column(m)) for m, c in cut.items() if c]
        free = [c for _, c, column in entries if column.low is None or column.low != column.high]
        if not free:
            return None
        largest, scale = max(map(abs, free)), math.gcd(*free)
        if not all(column.is_whole for _, _, column in entries):
            scale = math.gcd(scale, math.ceil(constant))
        if largest >> parameters.CUT_BITS >= scale:
            scale = largest >> parameters.CUT_BITS
        terms: Terms = {}
        is_whole = True
        for m, c, column in entries:
            short, rest = divmod(c, scale)
            if column.low is not None and column.low == column.high:
                short, rest = 0, c
            elif rest and _rounds_up(rest / scale, column):
                short, rest = short + 1, rest - scale
            if rest:
                if (end := column.high if rest > 0 else column.low) is None:
                    return None
                constant += rest * end
            if short:
                terms[m], is_whole = short, is_whole and column.is_whole
        if is_whole and (content := math.gcd(*terms.values())) > 1:
            terms, scale = {m: c // content for m, c in terms.items()}, scale * content
        constant = constant // scale if is_whole else -(-constant // scale)
        if not terms or abs(constant) >> 50:
            return None
        return terms | {(): constant} if constant else terms, scale

    def _column(self, m: Monomial) -> _Column:
        (j,), root = m, self._context.root
        low, high, x = float(root.lo[j]), float(root.hi[j]), float(self._x[j])
        is_whole = bool(self._context.program.whole[j])
        lower, upper = (None if math.isinf(end) else rational(end) for end in (low, high))
        column = self._columns[m] = _Column(lower, upper, x, is_whole, high - x < x - low)
        return column

    def _part(self, i: int, side: int, y: float) -> tuple[_Fact, float]:
        """A fact and its multiplier. Of an equation's two, it is that whose slack stays out of the cut."""
        if y > 0 and self._context.program.rows[i].width == 0:
            side, y = -side, -y
        fact = self._fact(i, side)
        return fact, y * fact.unit

    def _fact(self, i: int, side: int) -> _Fact:
        """One side of a row."""
        if (fact := self._facts.get((i, side))) is None:
            program = self._context.program
            terms, name, width, opposite = program.rows[i]
            if side < 0 and width is not None and opposite is not None:
                terms, name = {m: -c for m, c in terms.items()} | {(): width - terms.get((), 0)}, opposite
            is_whole = width != 0 and all(map(program.problem.reals.isdisjoint, terms))
            exponent = max([abs(c) for m, c in terms.items() if m], default=1).bit_length() - 1
            fact = self._facts[i, side] = _Fact(terms, name, is_whole, 2.0**-exponent)
        return fact


def _coefficients(a: int, divisor: int, r: int) -> tuple[int, int]:
    """The coefficients of a whole term in the cut and in the split."""
    q, rest = divmod(a, divisor)
    return (q * (divisor - r) + rest - r, q + 1) if rest > r else (q * (divisor - r), q)


def _rounds_up(fraction: float, column: _Column) -> bool:
    """To the nearer integer if that costs little anywhere on the box, and else as costs less at the point."""
    low, high, x, _, _ = column
    if low is None or high is None:
        return high is None
    if min(fraction, 1 - fraction) * (high - low) < 1:
        return fraction > 0.5
    return (1 - fraction) * (x - low) < fraction * (high - x)


def _denominator(weights: Sequence[float]) -> int | None:
    """A short one that makes all weights nearly whole, by continued fractions. It keeps a cut tight."""
    common = 1
    for weight in weights:
        value = rest = abs(weight) * common
        before, last = 0, 1
        while abs(value * last - round(value * last)) > 1e-11 * value * last:
            if rest % 1 == 0 or common * last > parameters.CUT_DENOMINATOR:
                return None
            rest = 1 / (rest % 1)
            before, last = last, int(rest) * last + before
        common *= last
    return common


def _add(total: Form, factor: int, terms: Terms) -> None:
    if factor:
        for m, c in terms.items():
            total[m] += factor * c
