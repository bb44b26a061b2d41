"""A small conflict in a large model, built up from nothing.

Put the constraints in a row, and find the shortest beginning that is not feasible. Its last constraint
belongs to a conflict: keep it, drop all that follow, and repeat (Junker's QuickXplain, 2004, with the
doubling steps of Marques-Silva, Janota and Belov, 2013). Here the row is sorted again each time, by nearness
to what is kept, so that the later solves are small. A subset that is hard to solve is taken to conflict. That
may mislead, but it also finds three rows that conflict by parity in a model whose own search would never look
at them.
"""

from collections.abc import Sequence

from intquad.solver.conflict_subsystems import Subsystems

_MOST_MEMBERS = 8
"""Each costs several solves, so a larger conflict is left to the deletion filter."""
_MOST_UNDECIDED = 16


class Progression:
    """Its finds are in `system.core`. A subset of the rows has its variables' bounds, up to a rank."""

    def __init__(self, system: Subsystems, rank: int, work: float) -> None:
        self.system, self.rank, self.work = system, rank, work
        self._undecided = 0

    def run(self, rows: Sequence[int]) -> None:
        """The rows, with the bounds, are not known to be feasible."""
        kept: list[int] = []
        while len(kept) < _MOST_MEMBERS and (length := self._shortest(kept, rows)):
            kept.append(rows[length - 1])
            rows = self._nearest_first(kept, rows[: length - 1])

    def _shortest(self, kept: list[int], rows: Sequence[int]) -> int:
        """How many of the rows it takes to leave no point in sight. 0 also if the search is given up."""
        low, high = -1, len(rows)  # With `low` rows it is feasible, and with `high` it is not.
        step = 1 if kept else high
        while high - low > 1:
            middle = min(low + step, (low + high) // 2) if low >= 0 else 0
            if self._is_feasible([*kept, *rows[:middle]]):
                low, step = middle, 2 * step
            elif self._undecided > _MOST_UNDECIDED:
                return 0
            else:
                high = middle
        return high

    def _is_feasible(self, rows: list[int]) -> bool:
        """A point is far easier to find within all the bounds, and so it is sought there first."""
        bounded, subset = self.system.with_bounds(rows), self.system.with_bounds(rows, self.rank)
        status = self.system.solve(bounded, self.work).status
        if status != "feasible" and len(subset) < len(bounded):
            status = self.system.solve(subset, self.work).status
        self._undecided += status in ("open", "stuck")
        return status == "feasible"

    def _nearest_first(self, kept: Sequence[int], rows: Sequence[int]) -> list[int]:
        """In breadth-first order through shared variables, and in each layer by the share that is new."""
        variables, users = self.system.variables, self.system.by_variable(rows)
        ordered = dict[int, None]()
        reached = self.system.variables_in(kept)
        frontier = set(reached)
        while layer := {row for name in frontier for row in users.get(name, ()) if row not in ordered}:
            self.system.budget.charge(20 * len(layer))
            new = {row: [name for name in variables[row] if name not in reached] for row in layer}
            ordered |= dict.fromkeys(sorted(layer, key=lambda i: (len(new[i]) / len(variables[i]), i)))
            frontier = {name for names in new.values() for name in names}
            reached |= frontier
        return [*ordered, *(row for row in rows if row not in ordered)]
