"""The simplex method in integers, for dense LPs in few variables. Pivots are fraction-free, as in Bareiss.

Large sparse LPs are solved exactly by `relax/sparse/exact_simplex.py`, from a basis found in doubles.
"""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import Literal, NamedTuple

from intquad.exact.lattice import dot, identity
from intquad.model.terms import Row

_LONG_EDGE = 10_000
"""Past this many bits, the clock is read for each edge that a pivot changes."""
_FREE = -1
"""In place of a row number: this edge leaves no row, and may be followed both ways."""


class Outcome(NamedTuple):
    """The answer to a linear program. `point`, `value` and `multipliers` are over `denominator`."""

    status: Literal["optimal", "infeasible", "unbounded"]
    denominator: int = 1
    point: Sequence[int] = ()
    """A minimizer, or some feasible point when unbounded."""
    value: int = 0
    multipliers: Mapping[int, int] = MappingProxyType({})
    """Row number to a positive weight. The weighted sum of the rows is denominator * cost.t - value
    when optimal, and a negative constant when infeasible."""
    ray: Sequence[int] = ()
    """When unbounded: a direction that keeps every row and lowers the cost."""


class ExactLP:
    """The polyhedron {t : row(t) >= 0 for every row}, with a basis that is kept between solves.

    The state is the identity denominator * t = point + sum of s[k] * edges[k], where s[k] is the
    slack of row basis[k], or a free parameter. Every entry is a minor of the rows, so divisions
    are exact and sizes stay polynomial. Bland's rule takes over while pivots make no progress, so
    no basis comes twice: in fixed dimension the number of pivots is polynomial too.
    `check` is called after each pass over the rows or the edges, and may raise to stop the solve.
    """

    def __init__(self, rows: Sequence[Row], size: int, check: Callable[[], None] = lambda: None) -> None:
        self.rows = list(rows)
        self.size = size
        self._check = check
        self._denominator = 1
        self._point = [0] * size
        self._edges = identity(size)
        self._basis = [_FREE] * size
        self._slacks: list[int] | None = None

    def add(self, row: Row) -> None:
        """Add a row, keeping the basis."""
        self.rows.append(row)
        if self._slacks is not None:
            self._slacks.append(dot(row, self._point) + row[-1] * self._denominator)

    def minimize(self, cost: Sequence[int]) -> Outcome:
        """Minimize cost.t, starting from the last basis."""
        return self._restore_feasibility(cost) or self._descend(cost)

    def _rates(self, form: Sequence[int]) -> list[int]:
        """How a linear form changes along each edge."""
        self._check()
        return [dot(form, edge) for edge in self._edges]

    def _current_slacks(self) -> list[int]:
        if self._slacks is None:
            self._check()
            point = [*self._point, self._denominator]
            self._slacks = [dot(row, point) for row in self.rows]
        return self._slacks

    def _pivot(self, k: int, entering: int, rates: list[int]) -> None:
        """Make row `entering`, whose `rates` are given, the k-th of the basis."""
        self._check()
        old, new, edge = self._denominator, rates[k], self._edges[k]
        slack = self._current_slacks()[entering]
        if new < 0:
            new, edge = -new, [-e for e in edge]
        is_long = new.bit_length() * self.size > _LONG_EDGE

        def moved(vector: list[int], rate: int) -> list[int]:
            if is_long:
                self._check()
            return [(a * new - e * rate) // old for a, e in zip(vector, edge)]

        edges = [edge if j == k else moved(other, rates[j]) for j, other in enumerate(self._edges)]
        self._edges, self._point = edges, moved(self._point, slack)
        self._denominator, self._basis[k], self._slacks = new, entering, None

    def _restore_feasibility(self, cost: Sequence[int]) -> Outcome | None:
        """Run the dual simplex method. Returns the proof of infeasibility, if there is one.

        A cost for which the basis is not optimal gives way to the sum of the basis rows.
        """
        if min(self._current_slacks(), default=0) >= 0:
            return None
        basis = self._basis
        if any(price < 0 or (price and i == _FREE) for price, i in zip(self._rates(cost), basis)):
            cost = [sum(self.rows[i][j] for i in basis if i != _FREE) for j in range(self.size)]
        stalled = 0
        while violated := [i for i, slack in enumerate(self._current_slacks()) if slack < 0]:
            entering = violated[0] if stalled > self.size else max(violated, key=self._violation)
            rates, prices = self._rates(self.rows[entering]), self._rates(cost)
            best = None
            for k in sorted(range(self.size), key=basis.__getitem__):
                if rates[k] and basis[k] == _FREE:
                    best = k
                    break
                if rates[k] > 0 and (best is None or prices[k] * rates[best] < prices[best] * rates[k]):
                    best = k
            if best is None:
                weights = {i: -rate for i, rate in zip(basis, rates) if rate}
                return Outcome("infeasible", multipliers={entering: self._denominator, **weights})
            stalled = 0 if prices[best] or basis[best] == _FREE else stalled + 1
            self._pivot(best, entering, rates)
        return None

    def _violation(self, i: int) -> int:
        """About the logarithm of the distance from the current point to row i, plus a constant."""
        return (
            self._current_slacks()[i].bit_length() - max(map(abs, self.rows[i][:-1]), default=0).bit_length()
        )

    def _descend(self, cost: Sequence[int]) -> Outcome:
        """Run the primal simplex method from a feasible point."""
        basis = self._basis
        stalled = False
        while True:
            prices = self._rates(cost)
            downhill = [k for k, price in enumerate(prices) if price < 0 or (price and basis[k] == _FREE)]
            if not downhill:
                weights = {i: price for i, price in zip(basis, prices) if price}
                value = dot(cost, self._point)
                return Outcome("optimal", self._denominator, list(self._point), value, weights)
            k = min(downhill, key=basis.__getitem__ if stalled else prices.__getitem__)
            direction = self._edges[k] if prices[k] < 0 else [-e for e in self._edges[k]]
            entering, room, speed = None, 1, 0
            for i, (row, slack) in enumerate(zip(self.rows, self._current_slacks())):
                rate = -dot(row, direction)
                if rate > 0 and slack * speed < room * rate:
                    entering, room, speed = i, slack, rate
            if entering is None:
                return Outcome("unbounded", self._denominator, list(self._point), ray=list(direction))
            stalled = room == 0
            self._pivot(k, entering, self._rates(self.rows[entering]))
