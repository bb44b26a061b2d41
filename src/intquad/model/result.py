"""What a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from .polynomial import Polynomial

Status = Literal["optimal", "approximate", "infeasible", "unbounded", "limit"]


@dataclass(frozen=True)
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

    def __getitem__(self, variable: Polynomial | str) -> int:
        if self.point is None:
            raise KeyError(f"a result that is {self.status} has no point")
        return self.point[str(variable)]


@dataclass(frozen=True)
class Progress:
    """The state of a running solve, as handed to a callback."""

    objective: Fraction | None
    bound: Fraction | None
    work: int
    seconds: float
