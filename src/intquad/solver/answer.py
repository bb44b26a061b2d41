"""Turns the final state of a solve into the facts of a result."""

import math
import re
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from intquad.model.evaluation import value_at
from intquad.model.graph import Rational
from intquad.model.model import Model
from intquad.model.problem import Problem
from intquad.model.result import Box, Status
from intquad.model.terms import Terms, scaled
from intquad.tree.pool import Pool, sufficient_bound
from intquad.tree.rays import Unbounded, lasting, ray_start

UNDECIDED = "no engine could decide the model"
WITHIN_GAP = "the value is proven to be near the bound; the optimum itself may be irrational, or not attained"
ENCLOSED = "no rational point was found, but a feasible one is proven to lie within 20 digits of this point"
OPEN_TIE = "another point is so near in value that neither could be shown to be better"

Facts = dict[str, Any]
"""The fields of a Result that state its claim."""


class Answers:
    """Speaks in the model's names and sense."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.problem: Problem | None = None
        """That of a polynomial model, before any presolve. It is quicker to evaluate."""
        self.sign = -1 if model.sense == "maximize" else 1

    def in_model(self, value: Rational | float | None) -> Fraction | None:
        """A finite value of the pool's, in the model's own sense."""
        if value is None or isinstance(value, float):
            return None
        value = value if self.sign > 0 else -value
        return value if type(value) is Fraction else Fraction(value)

    def named(self, point: Sequence[Rational]) -> dict[str, Any]:
        if not self._model.reals:
            return dict(zip(self._model.variables, map(int, point)))
        reals = set(self._model.reals)
        return {
            name: Fraction(x) if name in reals else int(x) for name, x in zip(self._model.variables, point)
        }

    def value(self, point: Sequence[Any]) -> Rational:
        """The pool's value of a point, from the model itself and not from any task's form of it."""
        if self.problem is not None:
            if (value := self.problem.value(point)) is None:
                raise AssertionError("the point is not feasible")
            return value
        named = self.named(point)
        if list(named.values()) != list(point) or not all(c.holds(named) for c in self._model.constraints):
            raise AssertionError("the point is not feasible")
        return self.sign * value_at(self._model.objective, named)  # type: ignore[no-any-return]

    def facts(
        self, pool: Pool, bound: Rational | float, is_complete: bool, message: str, has_ended: bool = True
    ) -> Facts:
        """`message` says why the tasks stopped short, if they did. `has_ended` is false at a limit."""
        best, status = pool.best, self._status(pool, bound, is_complete)
        if self._model.reals and status in ("approximate", "enclosed") and not has_ended:
            status, message = "limit", message or WITHIN_GAP  # The exact optimum may be in reach.
        facts: Facts = {"status": status, "bound": self.in_model(bound)}
        if best is not None:
            if not pool.floor <= self.value(best[1]) <= best[0]:  # type: ignore[operator]
                raise AssertionError("the best point does not have its value")
            facts["objective"] = facts["bound"] if bound is best[0] else self.in_model(best[0])
            facts["point"] = self.named(best[1])
        if status == "limit" or (status == "approximate" and self._model.reals):
            message, names = (
                message or (UNDECIDED if status == "limit" else WITHIN_GAP),
                self._model.variables,
            )
            facts["message"] = re.sub(r"\{(\d+)\}", lambda found: names[int(found[1])], message)
        if (found := pool.enclosure) is not None and status in ("enclosed", "limit"):
            box = facts["enclosure"] = Box(found, self.named(found.centre), Fraction(self.sign * found.value))
            if status == "enclosed":
                facts |= {"objective": box.objective, "point": box.centre, "message": ENCLOSED}
        if status == "approximate" and pool.has_open_tie:
            facts["message"] = OPEN_TIE
        if status == "infeasible":
            facts["message"] = self._model._if_infeasible
        if pool.count:
            listed = pool.points[: pool.count]
            facts["points"] = tuple(self.named(point) for _, point in listed)
            facts["values"] = tuple(Fraction(self.sign * value) for value, _ in listed)
            facts["complete"] = status in ("optimal", "infeasible") and len(pool.points) <= pool.count
        return facts

    def _status(self, pool: Pool, bound: Rational | float, is_complete: bool) -> Status:
        if pool.enclosure is not None:
            if pool.best is not None and bound >= pool.enough_for(pool.best[0]):
                return "approximate"
            return "enclosed" if bound >= pool.enough_for(pool.enclosure.value) else "limit"
        if pool.best is None:
            return "infeasible" if bound == math.inf else "limit"
        value = pool.best[0]
        if is_complete and pool.has_open_tie:
            return "approximate"
        if pool.count:
            return "optimal" if is_complete else "limit"
        if bound is value or bound == value or (is_complete and bound == pool.floor and not pool.epsilon):
            return "optimal"
        enough = pool.gap_cutoff() if self._model.reals else sufficient_bound(value, pool.epsilon)
        return "approximate" if enough is not None and bound >= enough else "limit"

    def _ray_start(self, found: Unbounded) -> list[int] | None:
        """In a polynomial model, a point from which no constraint changes its sign along the ray."""
        model, places = self._model, {name: i for i, name in enumerate(self._model.variables)}

        def terms(body: Any) -> Terms:
            return {tuple(sorted(map(places.__getitem__, m))): c for m, c in body.terms.items()}

        objective = scaled(terms(model.objective), self.sign)
        if self.problem is not None and not self.problem.reals:
            return ray_start(objective, self.problem.constraints, found.point, found.ray)
        rows = [scaled(terms(c.body), sign) for c in model.constraints for sign in (1, -1)]
        return ray_start(objective, lasting(rows, found.point, found.ray), found.point, found.ray)

    def unbounded(self, found: Unbounded) -> Facts:
        point: Any = self._ray_start(found) if self._model.is_polynomial else found.point
        if point is None:
            raise AssertionError("the ray does not prove unboundedness")
        values = [self.value([x + j * r for x, r in zip(point, found.ray)]) for j in (0, 1)]
        if values[1] >= values[0]:
            raise AssertionError("the objective does not fall along the ray")
        return {
            "status": "unbounded",
            "objective": self.in_model(values[0]),
            "point": self.named(point),
            "ray": self.named(found.ray),
        }
