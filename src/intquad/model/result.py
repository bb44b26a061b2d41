"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from intquad.model.display import Table, assignments, gap_text, labelled, table_html, table_text, value_text

Status = Literal["optimal", "approximate", "infeasible", "unbounded", "limit"]


@dataclass(frozen=True, repr=False)
class Result:
    """An answer, in the model's own sense. Every field holds in exact arithmetic.

    `result[x]` is the value of a variable, given as itself or by name.
    """

    status: Status
    objective: Fraction | None = None
    point: Mapping[str, int] | None = None
    bound: Fraction | None = None
    """No feasible point is better than this."""
    ray: Mapping[str, int] | None = None
    """When unbounded: the objective improves without end along point + k * ray."""
    seconds: float = 0.0
    method: str = "search"
    guarantee: str = ""
    """Which bound on the running time applied, in words."""
    work: int = 0
    """Nodes, slices or cells visited: the unit of `work_limit`."""
    message: str = ""
    """Why the solve stopped at a limit, or why no certificate was written."""
    points: tuple[Mapping[str, int], ...] | None = None
    """Every optimal point or the k best, best first, when asked for."""
    values: tuple[Fraction, ...] | None = None
    """The objective at each of `points`."""
    complete: bool | None = None
    """Whether `points` is proven to be the whole list asked for."""
    certified: bool = False
    """Whether a certificate was written."""

    def __getitem__(self, variable: object) -> int:
        if self.point is None:
            raise KeyError(f"the status is {self.status}, and there is no point")
        if str(variable) not in self.point:
            raise KeyError(f"{variable} is not a variable of the model")
        return self.point[str(variable)]

    def _table(self) -> Table:
        table = [("status", self.status), *_standing(self.objective, self.bound)]
        if self.points:
            table += self._listing(self.points)
        else:
            table += labelled("point", assignments(self.point or {}))
        table += labelled("ray", assignments(self.ray or {}))
        table.append(("time", f"{self.seconds:.3f} s ({self.method}, work {self.work:,})"))
        if self.guarantee:
            table.append(("guarantee", self.guarantee))
        if self.certified:
            table.append(("certificate", "written"))
        if self.message:
            table.append(("note", self.message))
        return table

    def _listing(self, points: tuple[Mapping[str, int], ...]) -> Table:
        lines = [", ".join(assignments(point)) for point in points]
        if self.values and len(set(self.values)) > 1:
            lines = [f"{line}: {value_text(value)}" for line, value in zip(lines, self.values)]
        extent = "complete" if self.complete else "not known to be complete"
        return labelled("points", [f"{len(points):,} ({extent})", *lines])

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


@dataclass(frozen=True, repr=False)
class Progress:
    """The state of a running solve, as handed to a callback."""

    objective: Fraction | None
    bound: Fraction | None
    work: int
    seconds: float

    def __repr__(self) -> str:
        table = [*_standing(self.objective, self.bound), ("work", f"{self.work:,}")]
        return ", ".join(f"{label} {text}" for label, text in [*table, ("time", f"{self.seconds:.1f} s")])


def _standing(objective: Fraction | None, bound: Fraction | None) -> Table:
    known = [("objective", objective), ("bound", bound)]
    table = [(label, value_text(value)) for label, value in known if value is not None]
    if objective is not None and bound is not None:
        table.append(("gap", gap_text(objective, bound)))
    return table
