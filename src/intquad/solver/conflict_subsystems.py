"""Exact answers to one question: do these constraints of a model have a point in common?

A constraint is known by its place in the model. The variables keep their kinds, and the objective its domain.
"""

from collections.abc import Collection, Iterable, Sequence
from contextvars import copy_context
from itertools import chain
from typing import Any, Literal, NamedTuple

from intquad.model.errors import InputError
from intquad.model.formula import normal, postorder, written_names
from intquad.model.integrality import whole_nodes
from intquad.model.language import Constraint, Expression, Polynomial, lift, weighted_sum
from intquad.model.model import Model, derived, labels_of
from intquad.model.powers import rests_on_bounds, with_powers_restated
from intquad.model.result import Point, Result
from intquad.solver.options import Options
from intquad.solver.solve import Solve
from intquad.tree.budget import Budget

_TOTAL = frozenset(
    {"terms", "real", "sum", "product", "min", "max", "abs", "floor", "ceil", "if", "compare", "in"}
    | {"alldifferent", "and", "or", "implies", "not", "pi", "exponential", "sin", "cos", "atan"}
    | {"sinh", "cosh", "tanh", "erf"}
)
"""The operators that have a value wherever their operands do."""


class Verdict(NamedTuple):
    """`open` may be decided with more work, and `stuck` will not."""

    status: Literal["feasible", "infeasible", "open", "stuck"]
    point: Point | None = None
    """An exactly feasible one, in the variables that the constraints have. An enclosure gives none."""
    message: str = ""


class Subsystems:
    """Solves subsets of a model's constraints, and keeps the best that was proven infeasible.

    That is the smallest of those with the lowest rank.
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget = model, budget
        self.reals = frozenset(model.reals)
        self.core: list[int] | None = None
        """Only an exact proof of infeasibility sets it."""
        self.proof_work = 0
        """What that proof took."""
        self.domain: Any = None
        """Zero where the objective has a value, and without one elsewhere. None if it always has one."""
        self.domain_variables: tuple[str, ...] = ()
        self.variables: list[tuple[str, ...]] = []
        """Of each constraint."""
        self.ranks: list[int] = []
        """Of each constraint: 0 for a row, 1 for a bound with a name, and 2 for one without."""
        self._bounds: dict[str, list[int]] = {}
        self._rests_on_bounds = False
        """Whether some pow was restated for the model's bounds, which a subset may lack."""
        self._order = {name: i for i, name in enumerate(model.variables)}

    def prepare(self) -> None:
        """The part of the set-up that takes time, and so watches the limits."""
        if (domain := _domain(self.model.objective, self.budget)) is not None:
            self.domain, self.domain_variables = domain, self._variables_of(domain)
        self.variables = [*map(self._variables_of, self.model.constraints)]
        self._rests_on_bounds = rests_on_bounds([self.model.objective, *self.model.constraints])
        for names, label in zip(self.variables, labels_of(self.model)):
            self.ranks.append(0 if len(names) != 1 else 2 if label.name is None else 1)
        self._bounds = self.by_variable(place for place, rank in enumerate(self.ranks) if rank)

    def _variables_of(self, formula: Any) -> tuple[str, ...]:
        self.budget.check()
        return tuple({name: None for name, _ in written_names([formula]) if name in self._order})

    def variables_in(self, places: Iterable[int]) -> set[str]:
        return {*self.domain_variables, *chain.from_iterable(map(self.variables.__getitem__, places))}

    def by_variable(self, places: Iterable[int]) -> dict[str, list[int]]:
        """For each variable, those of these constraints that have it."""
        users: dict[str, list[int]] = {}
        for place in places:
            self.budget.check()
            for name in self.variables[place]:
                users.setdefault(name, []).append(place)
        return users

    def with_bounds(self, places: Collection[int], rank: int = 2) -> set[int]:
        """These constraints, and the bounds on their variables up to a rank."""
        bounds = chain.from_iterable(self._bounds.get(name, ()) for name in self.variables_in(places))
        return {*places, *(place for place in bounds if self.ranks[place] <= rank)}

    def terms(self, place: int) -> Any:
        """Those of a comparison of a short polynomial with zero, and otherwise None."""
        constraint = self.model.constraints[place]
        body = constraint.body if isinstance(constraint, Constraint) else None
        return body.terms if isinstance(body, Polynomial) and body.is_cheap else None

    def holds(self, place: int, point: Point) -> bool:
        """Whether a constraint is quickly seen to hold. False claims nothing."""
        names = self.variables[place]
        self.budget.charge(20 * (2 + len(names)))
        if self.terms(place) is None:
            return False
        return bool(self.model.constraints[place].holds({name: point.get(name, 0) for name in names}))

    def solve(
        self, places: Collection[int], work: float, *, with_domain: bool = True, may_be_core: bool = True
    ) -> Verdict:
        """Within so much work. Raises Stopped if the limits of the whole search come first."""
        budget, ordered = self.budget, sorted(places)
        budget.spend(len(ordered) / 200)
        allowed = max(1, int(min(work, budget.work_limit - budget.work)))
        try:
            model = self._submodel(ordered, with_domain)
            result = _Subsolve(model, Options(time_limit=budget.remaining, work_limit=allowed)).run()
        except InputError as error:  # Without its bounds, a power may be too long to compute or to restate.
            return Verdict("stuck", message=str(error))
        is_infeasible = result.status == "infeasible"
        if (
            is_infeasible
            and may_be_core
            and (self.core is None or self._merit(ordered) < self._merit(self.core))
        ):
            self.core, self.proof_work = ordered, result.work
        budget.spend(result.work)
        if is_infeasible:
            return Verdict("infeasible")
        if result.point is not None or result.enclosure is not None:
            return Verdict("feasible", None if result.status == "enclosed" else result.point)
        if result.work < allowed:
            return Verdict("stuck", message=result.message)
        if allowed < int(work):
            budget.spend()  # The work that was left for the whole search is used up.
        return Verdict("open")

    def _merit(self, places: Sequence[int]) -> tuple[int, int]:
        return max(map(self.ranks.__getitem__, places), default=0), len(places)

    def _submodel(self, places: Sequence[int], with_domain: bool) -> Model:
        """It has no other variables than it needs, so that a small one is solved as such."""
        names = tuple(sorted(self.variables_in(places), key=self._order.__getitem__))
        model = derived(self.model, keep=places, later=())
        vars(model).update(
            objective=self.domain if with_domain and self.domain is not None else lift(0),
            variables=names,
            reals=tuple(filter(self.reals.__contains__, names)),
        )
        if self._rests_on_bounds:
            parts = [model.objective, *model.constraints]
            objective, *constraints = with_powers_restated(parts, whole_nodes(parts, self.reals))
            vars(model).update(objective=objective, constraints=tuple(constraints))
        return model


class _Subsolve(Solve):
    """A solve that lets Ctrl-C through, to end the whole search."""

    def run(self) -> Result:
        copy_context().run(self._work)
        return self._result()


def _domain(objective: Any, budget: Budget) -> Expression | None:
    """Zero times each addend that may lack a value, as 1/x and log(x) do."""
    if isinstance(objective, Polynomial):
        return None
    form = normal(objective)
    addends: Any = form.operands if form.operator == "sum" else [objective]
    partial = []
    for addend in addends:
        budget.check()
        if any(map(_is_partial, postorder([addend]))):
            partial.append(addend)
    return weighted_sum([0] * len(partial), partial) if partial else None


def _is_partial(node: Any) -> bool:
    return node.operator not in _TOTAL and not isinstance(node, Polynomial)
