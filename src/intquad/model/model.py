"""An optimization model as its author states it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from typing import Literal

from intquad.model.display import Table, labelled, table_html, table_text
from intquad.model.errors import InputError
from intquad.model.expressions import Translation
from intquad.model.limits import MAX_VARIABLES
from intquad.model.polynomial import Constraint, Polynomial

Sense = Literal["minimize", "maximize"]


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """Minimize or maximize `objective` over the integer points that satisfy `constraints`.

    Both may be written with `integers` or with SymPy. A bound is a constraint like any other.
    `variables` fixes the order of the names and may hold unused ones; names it leaves out follow in
    order of appearance.
    """

    sense: Sense
    objective: Polynomial
    constraints: tuple[Constraint, ...]
    variables: tuple[str, ...]

    def __init__(
        self, sense: Sense, objective: object, constraints: object = (), variables: Iterable[str] = ()
    ) -> None:
        if not isinstance(sense, str) or sense not in ("minimize", "maximize"):
            raise InputError(f"the sense must be 'minimize' or 'maximize', not {sense!r}")
        listed = isinstance(variables, Iterable) and not isinstance(variables, str)
        declared = tuple(variables) if listed else ()
        if not listed or not all(isinstance(name, str) for name in declared):
            raise InputError("variables must be a list of names, such as ['x', 'y']")
        translation = Translation()
        goal = translation.objective(objective)
        conditions = (*translation.constraints(constraints), *translation.assumptions())
        bodies = (goal, *(condition.body for condition in conditions))
        used = (name for body in bodies for monomial in body.terms for name in monomial)
        names = tuple(dict.fromkeys(chain(declared, used)))
        if len(names) > MAX_VARIABLES:
            raise InputError(f"{len(names)} variables are more than the limit of {MAX_VARIABLES}")
        object.__setattr__(self, "sense", sense)
        object.__setattr__(self, "objective", goal)
        object.__setattr__(self, "constraints", conditions)
        object.__setattr__(self, "variables", names)

    def _table(self) -> Table:
        return [
            (self.sense, repr(self.objective)),
            *labelled("subject to", [repr(constraint) for constraint in self.constraints]),
            ("integers", ", ".join(self.variables) or "none"),
        ]

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())
