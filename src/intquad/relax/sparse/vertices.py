"""The exact vertex and the exact multipliers of a basis, which a solver in doubles has proposed.

Variable j is column j, and variable n + i is the value of row i, which lies from 0 to the row's width. A
basis holds n variables at an end of their ranges, and so decides the others. Any proposal will do: one that
is singular or of the wrong size is mended. The vertex need not be feasible, nor the multipliers optimal.

A strict end counts as moved inwards by a positive infinitesimal (Dutertre and de Moura, 2006). So a value is
a pair: a rational, and the multiple of that infinitesimal.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq

from intquad.exact.flint_numbers import to_flint, to_plain
from intquad.exact.sparse_systems import Charge, Factors, Numbers, price
from intquad.model.graph import Rational
from intquad.model.problem import bounded_variable
from intquad.model.terms import Terms
from intquad.proof.notation import Proof, stated
from intquad.relax.sparse.answers import Basis
from intquad.relax.sparse.program import SparseProgram

Ends = Sequence[Rational | None]
Pair = tuple[Any, Any]
LOWER, UPPER, FREE = -1, 1, 0
"""Where a variable is held. One without ends is held at zero."""


class Vertex:
    """On the program's first `count` rows, and a box in which the reals have their stated bounds."""

    def __init__(
        self, program: SparseProgram, count: int, lower: Ends, upper: Ends, basis: Basis, charge: Charge
    ) -> None:
        self.size, self.rows, self.charge = program.size, program.rows[:count], charge
        charge(4 * (self.size + count))
        self.ends: dict[int, list[Any]] = {
            LOWER: [*map(to_flint, lower), *[0] * count],
            UPPER: [*map(to_flint, upper), *[row.width for row in self.rows]],
        }
        self.strict = _strict_ends(program, lower, upper)
        """Pairs of a variable and a side."""
        self.restart(basis)

    def restart(self, basis: Basis) -> None:
        self._is_high = basis.is_high
        basic = set(basis.columns)
        held = [j for j in range(self.size) if j not in basic] + [self.size + i for i in basis.tight]
        self.held = {k: self._nearer_side(k) for k in held}
        """The variables that are not basic, with their sides."""
        self._factors: Factors | None = None
        self._values: tuple[list[Any], Numbers] | None = None

    def _nearer_side(self, k: int) -> int:
        has_lower, has_upper = self.ends[LOWER][k] is not None, self.ends[UPPER][k] is not None
        return UPPER if has_upper and (self._is_high[k] or not has_lower) else LOWER if has_lower else FREE

    def exchange(self, entering: int, leaving: int, side: int) -> None:
        """Let go of one variable, and hold another, or the same one, at this side."""
        del self.held[entering]
        self.held[leaving] = side
        self._factors, self._values = self._factors if entering == leaving else None, None

    @property
    def factors(self) -> Factors:
        """Of the held rows in the basic columns. Rows without a pivot are let go, and such columns held."""
        if self._factors is None:
            n, held = self.size, self.held
            rows = {
                k: {m[0]: a for m, a in self.rows[k - n].terms.items() if m and m[0] not in held}
                for k in held
                if k >= n
            }
            self._factors = Factors(rows, self.charge)
            for k in rows.keys() - self._factors.pivots.keys():
                del held[k]
            for j in set(range(n)).difference(held, self._factors.pivots.values()):
                held[j] = self._nearer_side(j)
        return self._factors

    def _extended(self, given: Mapping[int, Any], one: int) -> list[Any]:
        """All variables, if the held ones have these values or zero, and each constant is times `one`."""
        n, factors = self.size, self.factors
        x = [given.get(j, 0) for j in range(n)]

        rows = {k: self.rows[k - n].terms for k in range(n, n + len(self.rows))}
        sides = self._rows_at({k: rows[k] for k in factors.pivots}, x, one)
        for j, value in factors.solve({k: given.get(k, 0) - side for k, side in sides.items()}).items():
            x[j] = value
        loose = self._rows_at({k: terms for k, terms in rows.items() if k not in sides}, x, one)
        return x + [loose[k] if k in loose else given.get(k, 0) for k in rows]

    def _rows_at(self, rows: Mapping[int, Terms], x: list[Any], one: int) -> Numbers:
        x, denominator = _cleared(x)
        one, values = one * denominator, {}
        for k, terms in rows.items():
            value = sum([a * v for m, a in terms.items() if (v := x[m[0]] if m else one)])
            self.charge((2 + len(terms)) * price(value))
            values[k] = value if denominator == 1 else fmpq(value, denominator)
        return values

    def direction(self, k: int, sign: int) -> list[Any]:
        """The rates of all variables along the edge on which a held one rises or falls."""
        return self._extended({k: sign}, 0)

    @property
    def values(self) -> tuple[list[Any], Numbers]:
        """Of all variables, and their infinitesimal parts where those are not zero."""
        if self._values is None:
            _ = self.factors  # This may mend the basis.
            values = self._extended({k: self.ends[side][k] for k, side in self.held.items() if side}, 1)
            margins = {k: -side for k, side in self.strict if self.held.get(k) == side}
            parts = self._extended(margins, 0) if margins else []
            self._values = values, {k: part for k, part in enumerate(parts) if part}
        return self._values

    def room(self, k: int, side: int) -> Pair | None:
        """From a variable's value to one of its ends, if it has that. It is negative beyond the end."""
        if (end := self.ends[side][k]) is None:
            return None
        values, parts = self._values or self.values
        part = -side * parts.get(k, 0) - ((k, side) in self.strict) if self.strict else 0
        return end - values[k] if side == UPPER else values[k] - end, part

    def reduced_costs(self, cost: Mapping[int, Any]) -> tuple[Numbers, Any]:
        """A linear form in the variables, as a form in the held ones and a constant."""
        factors = self.factors
        form = {k: c for k, c in cost.items() if k < self.size or k in self.held}
        constant = self._add_rows(form, {k: c for k, c in cost.items() if k not in form})
        y = factors.solve_transposed(form)
        constant += self._add_rows(form, {k: -weight for k, weight in y.items()})
        for k, weight in y.items():
            form[k] = form.get(k, 0) + weight
        return {k: d for k, d in form.items() if d}, constant

    def _add_rows(self, form: Numbers, weights: Numbers) -> Any:
        """Add multiples of rows to a form in the columns. Returns the constant of their sum."""
        numerators, denominator = _cleared([*weights.values()])
        total: dict[tuple[int, ...], Any] = {}
        for k, weight in zip(weights, numerators):
            terms = self.rows[k - self.size].terms
            self.charge(2 * len(terms) * price(weight))
            for m, a in terms.items():
                total[m] = total.get(m, 0) + weight * a
        if denominator != 1:
            total = {m: fmpq(a, denominator) for m, a in total.items()}
        constant = total.pop((), 0)
        for (j,), a in total.items():
            form[j] = form.get(j, 0) + a
        return constant

    def least(self, form: Numbers, constant: Any) -> Rational | None:
        """Of a linear form, with each variable anywhere in its range. None if there is no such bound."""
        ends = [self.ends[LOWER if d > 0 else UPPER][k] for k, d in form.items()]
        if any(end is None for end in ends):
            return None
        self.charge(3 * len(form) * price(constant))
        return to_plain(constant + sum([d * end for d, end in zip(form.values(), ends) if end]))

    def proof(self, form: Numbers) -> Proof:
        """The facts that `least` uses beside the box, with their weights."""
        used = ((self.rows[k - self.size], d) for k, d in form.items() if k >= self.size)
        return [[stated(to_plain(abs(d))), 0, row.name if d > 0 else row.opposite] for row, d in used]

    def point(self, accuracy: Rational) -> list[Rational]:
        """The vertex, with a number for the infinitesimal: at most `accuracy`, and keeping every end."""
        values, parts = self.values
        if not parts:
            return [*map(to_plain, values[: self.size])]
        rooms = [self.room(k, side) for k, side in {*self.strict, *((k, s) for k in parts for s in (-1, 1))}]
        limits = [fmpq(room[0]) / -room[1] for room in rooms if room and room[0] > 0 > room[1]]
        limit = min([fmpq(to_flint(accuracy)), *limits])
        step = fmpq(1, 10 ** (int(limit.q // limit.p).bit_length() // 3 + 1))
        return [to_plain(values[j] + step * parts.get(j, 0)) for j in range(self.size)]


def _strict_ends(program: SparseProgram, lower: Ends, upper: Ends) -> set[tuple[int, int]]:
    """A strict inequality in integers alone has been rounded to a weak one."""
    problem, ends = program.problem, set()
    names = {place + 1 for place in problem.strict}
    names = {name for name in names if not all(map(problem.reals.isdisjoint, problem.constraints[name - 1]))}
    for k, row in enumerate(program.rows[: program.own] if names else (), program.size):
        ends |= {(k, side) for side, name in ((LOWER, row.name), (UPPER, row.opposite)) if name in names}
    for p in (problem.constraints[name - 1] for name in names):
        if (j := bounded_variable(p)) is not None:
            side, end = (LOWER, lower[j]) if p[j,] > 0 else (UPPER, upper[j])
            if end == Fraction(-p.get((), 0), p[j,]):
                ends.add((j, side))
    return ends


def _cleared(numbers: list[Any]) -> tuple[list[Any], int]:
    """Integers over one denominator, which add up without gcds. If that would be long, the numbers over 1."""
    denominators = {int(x.q) for x in numbers if type(x) is not int}
    most, common = 2 * max(denominators, default=1).bit_length() + 60, 1
    for denominator in denominators:
        if (common := math.lcm(common, denominator)).bit_length() > most:
            return numbers, 1
    return [x * common if type(x) is int else int(x.p) * (common // int(x.q)) for x in numbers], common
