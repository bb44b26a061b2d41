"""An optimization model as its author states it."""

from dataclasses import dataclass
from typing import Literal

from .errors import InputError
from .limits import MAX_VARIABLES
from .polynomial import Constraint, Polynomial

Sense = Literal["minimize", "maximize"]


@dataclass(frozen=True, eq=False)
class Model:
    """Minimize or maximize `objective` over the integer points that satisfy `constraints`.

    A bound is a constraint like any other. `variables` fixes the order of the names and may hold
    unused ones; names it leaves out follow in order of appearance.
    """

    sense: Sense
    objective: Polynomial
    constraints: tuple[Constraint, ...] = ()
    variables: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.sense not in ("minimize", "maximize"):
            raise InputError(f"the sense must be 'minimize' or 'maximize', not {self.sense!r}")
        object.__setattr__(self, "constraints", tuple(self.constraints))
        bodies = (self.objective, *(constraint.body for constraint in self.constraints))
        used = (name for body in bodies for monomial in body.terms for name in monomial)
        names = tuple(dict.fromkeys((*self.variables, *used)))
        if len(names) > MAX_VARIABLES:
            raise InputError(f"{len(names)} variables are more than the limit of {MAX_VARIABLES}")
        object.__setattr__(self, "variables", names)
