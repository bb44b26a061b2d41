"""Model rotation: from one witness to many, with no further solve.

A point that violates just one constraint of an infeasible set is a witness that this one is needed. Move it
until that constraint holds. If just one other is violated then, it is needed too. Every move is checked in
exact arithmetic. There are two kinds:

- One variable moves, and so on from the new witness (Belov and Marques-Silva, 2011).
- The point moves along an edge: a direction d with a.d = 0 for all rows but the violated one and one other.
  If the set is irreducible as a linear program, each other row has an edge, and one witness gives them all.
"""

import math
from collections.abc import Collection, Iterable, Iterator

from flint import fmpq

from intquad.exact.flint_numbers import to_fmpq
from intquad.exact.sparse_systems import Factors
from intquad.model.evaluation import COMPARISONS
from intquad.model.result import Point
from intquad.solver.conflict_subsystems import Subsystems

_Move = tuple[str, fmpq]
"""A variable, and what is added to it."""
_MOST_MISSES = 5
"""After so many edges in a row that give no witness, the rest are not tried."""


class Rotation:
    """One point, which moves. It has the exact value of each constraint's body that was asked for so far."""

    def __init__(self, system: Subsystems, core: Collection[int], point: Point) -> None:
        self._system, self._charge = system, system.budget.charge
        self._start = {name: point.get(name, 0) for name in system.variables_in(core)}
        self._values: dict[int, fmpq] = {}
        columns: dict[str, dict[int, fmpq]] = {}
        fixed = set(system.domain_variables)
        for place in core:
            self._charge(20 * (1 + len(system.variables[place])))
            if (terms := system.terms(place)) is None:
                fixed.update(system.variables[place])
                continue
            for monomial, c in terms.items():
                if len(monomial) == 1:
                    columns.setdefault(monomial[0], {})[place] = to_fmpq(c)
                else:
                    fixed.update(monomial)
        self._columns = {name: column for name, column in columns.items() if name not in fixed}
        """The coefficients of each variable that is linear wherever it stands. Only these move."""

    def by_variables(self, first: int) -> Iterator[int]:
        """Further constraints that are needed, given that the point violates `first` and no other."""
        seen = {first}
        path: list[tuple[Iterator[tuple[_Move, int]], _Move | None]] = [(self._turns(first), None)]
        while path:
            turns, arrival = path[-1]
            if (turn := next((turn for turn in turns if turn[1] not in seen), None)) is not None:
                move, violated = turn
                seen.add(violated)
                yield violated
                self._make(*move)
                path.append((self._turns(violated), move))
            else:
                path.pop()
                if arrival is not None:
                    self._make(arrival[0], -arrival[1])

    def _turns(self, place: int) -> Iterator[tuple[_Move, int]]:
        """The moves that mend the one violated constraint and break just one other, each with that one."""
        for name in self._system.variables[place]:
            if place in (column := self._columns.get(name, {})):
                step = self._step(place, column[place], None if name in self._system.reals else 1)
                if len(violated := self._violated(column, step)) == 1:
                    yield (name, step), violated[0]

    def _make(self, name: str, step: fmpq) -> None:
        for place, slope in self._columns[name].items():
            self._values[place] = self._value(place) + slope * step

    def by_edges(self, first: int, wanted: Iterable[int]) -> Iterator[int]:
        """Those of the wanted constraints that are needed, on the same condition."""
        names, rows = list(self._columns), dict[int, dict[int, fmpq]]()
        for j, column in enumerate(self._columns.values()):
            for place, slope in column.items():
                rows.setdefault(place, {})[j] = slope
        rows.pop(first, None)
        factors, misses = Factors(rows, self._charge), 0
        for place in filter(factors.pivots.__contains__, wanted):
            edge = {names[j]: d for j, d in factors.solve({place: 1}).items()}
            if self._violated_along(edge, first) == [place]:
                misses = 0
                yield place
            elif (misses := misses + 1) > _MOST_MISSES:
                return

    def _violated_along(self, edge: dict[str, fmpq], first: int) -> list[int]:
        """After a step that is long enough to mend `first`, and keeps the integers whole."""
        slopes: dict[int, fmpq] = {}
        for name, d in edge.items():
            self._charge(4 * len(column := self._columns[name]))
            for place, slope in column.items():
                slopes[place] = d * slope + slopes.get(place, 0)
        if not slopes.get(first):
            return [first]
        whole = [int(d.q) for name, d in edge.items() if name not in self._system.reals]
        step = self._step(first, slopes[first], math.lcm(*whole) if whole else None)
        return self._violated({place: slope for place, slope in slopes.items() if slope}, step)

    def _step(self, place: int, slope: fmpq, unit: int | None) -> fmpq:
        """To the boundary of a violated constraint, or past it to a multiple of the unit."""
        step = -self._value(place) / slope
        if unit is None:
            return step
        return fmpq(unit * ((step / unit).ceil() if step > 0 else (step / unit).floor()))

    def _violated(self, slopes: dict[int, fmpq], step: fmpq) -> list[int]:
        """Which of the constraints whose bodies change at these rates fail after a step."""
        self._charge(20 * (1 + len(slopes)))
        constraints = self._system.model.constraints
        return [
            place
            for place, slope in slopes.items()
            if not COMPARISONS[constraints[place].data](self._value(place) + slope * step, 0)
        ]

    def _value(self, place: int) -> fmpq:
        """A body that no move has touched yet has its value at the start."""
        if place not in self._values:
            self._values[place] = to_fmpq(self._system.model.constraints[place].body(self._start))
        return self._values[place]
