"""What `explain` returns."""

from dataclasses import dataclass
from typing import Any, Literal

from intquad.model.display import Table, labelled, table_html, table_text
from intquad.model.labels import Label
from intquad.model.language import Constraint


@dataclass(frozen=True, repr=False, eq=False)
class Conflict:
    """Constraints that are proven to have no point in common. It is false if there are none to report."""

    status: Literal["infeasible", "feasible", "limit"]
    """Of the model. Only an infeasible one has a conflict. At a limit nothing is known."""
    constraints: tuple[Any, ...] = ()
    """The model's own, in its order."""
    names: tuple[str | None, ...] = ()
    """For each of `constraints` its name, if it has one."""
    lines: tuple[int | None, ...] = ()
    """For each of `constraints` its line, if it comes from a file."""
    minimal: bool = False
    """Whether the rest are proven to be feasible if any one of `constraints` is left out."""
    message: str = ""
    """Why there is no conflict, or why it may not be minimal, and what else is part of the cause."""
    seconds: float = 0.0
    work: int = 0

    def __bool__(self) -> bool:
        return self.status == "infeasible"

    def as_json(self) -> dict[str, object]:
        members = zip(self.names, self.lines, self.constraints)
        return {
            "status": self.status,
            "conflict": [
                {"name": name, "line": line, "text": repr(_upright(c))} for name, line, c in members
            ],
            "minimal": self.minimal,
            "message": self.message,
            "seconds": self.seconds,
            "work": self.work,
        }

    def _table(self) -> Table:
        table: list[tuple[str, str]] = [("status", self.status)]
        if count := len(self.constraints):
            size = "1 constraint" if count == 1 else f"{count:,} constraints"
            texts = [
                Label(name).before(_upright(constraint)) + ("" if line is None else f"  (line {line})")
                for name, line, constraint in zip(self.names, self.lines, self.constraints)
            ]
            extent = "minimal" if self.minimal else "not known to be minimal"
            table += labelled("conflict", [f"{size} ({extent})", *texts])
        table.append(("time", f"{self.seconds:.3f} s (work {self.work:,})"))
        return [*table, ("note", self.message)] if self.message else table

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


def _upright(constraint: Any) -> Any:
    """A lower bound as people write it: `1 <= x` is held as -x <= -1, and is shown as x >= 1."""
    if isinstance(constraint, Constraint) and constraint.relation in ("<=", "<"):
        turned = Constraint(-constraint.body, ">=" if constraint.relation == "<=" else ">")
        if repr(constraint).startswith("-") and "-" not in repr(turned).partition(">")[0]:
            return turned
    return constraint
