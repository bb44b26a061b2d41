"""What a solve returns."""

import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, NoReturn

from intquad.model.display import Table, assignments, gap_text, labelled, table_html, table_text, value_text
from intquad.model.foreign import bridge, is_array, is_cvxpy, is_pandas, is_sympy
from intquad.model.language import Condition, Expression
from intquad.model.numbers import is_number

if TYPE_CHECKING:
    from intquad.model.enclosure import Enclosure

Status = Literal["optimal", "approximate", "enclosed", "infeasible", "unbounded", "limit"]
Point = Mapping[Any, Any]
"""By name: an int for an integer variable, and a Fraction for a real one."""


class _FrozenPoint(dict[str, Any]):
    """A dict, so that it prints, compares and serializes as one. `copy` gives one that can be changed.

    Besides names, it takes all the keys that a Result does.
    """

    cvxpy_entries: Callable[[Any], Any] | None = None
    """Gives a CVXPY expression in the variables of the problem that was solved, whatever their names."""

    def __getitem__(self, item: Any) -> Any:
        if isinstance(item, str) and item in self:
            return super().__getitem__(item)
        if isinstance(item, list | tuple):
            return type(item)(self[entry] for entry in item)
        if isinstance(item, Mapping):
            return {key: self[entry] for key, entry in item.items()}
        if getattr(item, "is_Matrix", False):
            return item.applyfunc(self.__getitem__)
        if is_cvxpy(item):
            entries = self.cvxpy_entries(item) if self.cvxpy_entries else bridge("cvxpy")(item, self)
            return self[entries if entries.ndim else entries.item()]
        if is_array(item):
            values = [entry if is_number(entry) else self[entry] for entry in bridge("dense")(item).flat]
            if is_pandas(item):
                return bridge("pandas labels")(item, values)
            return sys.modules["numpy"].array(values, dtype=object).reshape(item.shape)
        return self._value_of(item)

    def _value_of(self, item: Any) -> Any:
        if is_sympy(item) and not (item.is_symbol and str(item) in self):
            item = bridge("sympy")({v for v, x in self.items() if type(x) is Fraction}).formula(item)
        if (name := str(item)) in self:
            return super().__getitem__(name)
        if not isinstance(item, Expression | Condition):
            raise KeyError(f"{name} is not a variable of the model")
        if unknown := item.variables.difference(self):
            raise KeyError(f"{min(unknown)} is not a variable of the model")
        return item.holds(self) if isinstance(item, Condition) else item(self)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a result cannot be changed: use dict(result.point) for a copy")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return _FrozenPoint, (dict(self),)


class Box(dict[str, tuple[Fraction, Fraction]]):
    """The sides of an enclosure by name, with its centre, its objective and the witness for a certificate."""

    def __init__(self, witness: "Enclosure", centre: Point, objective: Fraction) -> None:
        super().__init__(zip(centre, [(Fraction(low), Fraction(high)) for low, high in witness.box]))
        self.witness, self.centre, self.objective = witness, _FrozenPoint(centre), objective

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a result cannot be changed: use dict(result.enclosure) for a copy")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Box, (self.witness, self.centre, self.objective)


@dataclass(frozen=True, repr=False)
class Result:
    """An answer, in the model's own sense. Every field holds in exact arithmetic.

    `result[x]` is the value of a variable, given as itself or by name, or of an expression. An array, a
    list, a dict or a Series of them gives one of exact numbers. Each of `points` takes the same keys.
    """

    status: Status
    objective: Fraction | None = None
    point: Point | None = None
    bound: Fraction | None = None
    """No feasible point is better than this."""
    ray: Point | None = None
    """When unbounded: the objective improves without end along point + k * ray."""
    seconds: float = 0.0
    method: str = "search"
    guarantee: str = ""
    """Which bound on the running time applied, in words."""
    work: int = 0
    """Counted work, such as nodes or slices of a sweep: what `work_limit` limits."""
    message: str = ""
    """Why the solve stopped short of an optimum, or why no certificate was written."""
    points: tuple[Point, ...] | None = None
    """Every optimal point or the k best, best first, when asked for."""
    values: tuple[Fraction, ...] | None = None
    """The objective at each of `points`."""
    complete: bool | None = None
    """Whether `points` is proven to be the whole list asked for."""
    certified: bool = False
    """Whether a certificate was written."""
    enclosure: Mapping[str, tuple[Fraction, Fraction]] | None = None
    """A tiny box that is proven to hold a feasible point. When `enclosed`, `point` is its centre and
    `objective` holds for all of it. At a `limit` it is better than `point`."""
    _is_irrational: bool = False
    """Whether long numbers may only stand for irrational ones, and so are printed as decimals."""
    _later: tuple[Fraction | None, ...] = ()
    """The value of each later objective at `point`, or None where it has none."""

    def __post_init__(self) -> None:
        state = self.__dict__
        if self.point is not None:
            state["point"] = _FrozenPoint(self.point)
        if self.ray is not None:
            state["ray"] = _FrozenPoint(self.ray)
        if self.points is not None:
            state["points"] = tuple(map(_FrozenPoint, self.points))
        if self.enclosure is not None:
            state["_is_irrational"] = True

    def __getitem__(self, item: Any) -> Any:
        if self.point is None:
            raise KeyError(f"the status is {self.status}, and there is no point")
        return self.point[item]

    __iter__ = None
    """Or else Python would ask for result[0], result[1] and so on."""

    def _table(self) -> Table:
        table = [("status", self.status), *_standing(self.objective, self.bound, self._is_irrational)]
        table += [
            ("then", "no value" if value is None else value_text(value, self._is_irrational))
            for value in (self._later if self.point is not None else ())
        ]
        if self.points:
            table += self._listing(self.points)
        else:
            table += labelled("point", assignments(self.point or {}, self._is_irrational))
        if self.status == "limit" and isinstance(box := self.enclosure, Box):
            lines = [f"objective {value_text(box.objective, True)}", *assignments(box.centre, True)]
            table += labelled("enclosure", lines)
        table += labelled("ray", assignments(self.ray or {}))
        table.append(("time", f"{self.seconds:.3f} s ({self.method}, work {self.work:,})"))
        if self.guarantee:
            table.append(("guarantee", self.guarantee))
        if self.certified:
            table.append(("certificate", "written"))
        if self.message:
            table.append(("note", self.message))
        return table

    def _listing(self, points: tuple[Point, ...]) -> Table:
        lines = [", ".join(assignments(point, self._is_irrational)) for point in points]
        if self.values and len(set(self.values)) > 1:
            lines = [
                f"{line}: {value_text(value, self._is_irrational)}" for line, value in zip(lines, self.values)
            ]
        extent = "complete" if self.complete else "not known to be complete"
        return labelled("points", [f"{len(points):,} ({extent})", *lines])

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


_DEFAULTS = {entry.name: entry.default for entry in fields(Result)}


def result_of(given: dict[str, Any]) -> Result:
    """Result(**given), without the call for each field that a frozen dataclass makes."""
    result = object.__new__(Result)
    result.__dict__.update(_DEFAULTS | given)
    result.__post_init__()
    return result


def at_best(result: Result) -> Result:
    """For those who round to doubles anyway: an enclosure's centre and objective in place of the point's."""
    box = result.enclosure
    if not isinstance(box, Box):
        return result
    return replace(result, point=box.centre, objective=box.objective)


def take_cvxpy_keys(result: "Result | Progress", entries: Callable[[Any], Any]) -> None:
    """Let the points of a result look CVXPY's expressions up through `entries`, and not by their names."""
    others = (result.ray, *(result.points or ())) if isinstance(result, Result) else ()
    for point in (result.point, *others):
        if isinstance(point, _FrozenPoint):
            point.cvxpy_entries = entries


@dataclass(frozen=True, repr=False)
class Progress:
    """The state of a running solve, as handed to a callback."""

    objective: Fraction | None
    bound: Fraction | None
    work: int
    seconds: float
    _is_irrational: bool = False
    point: Point | None = field(default=None, hash=False)
    """The best point so far, or the centre of an enclosure that beats it. It takes a result's keys."""

    def __post_init__(self) -> None:
        if self.point is not None:
            self.__dict__["point"] = _FrozenPoint(self.point)

    def __repr__(self) -> str:
        table = [*_standing(self.objective, self.bound, self._is_irrational), ("work", f"{self.work:,}")]
        return ", ".join(f"{label} {text}" for label, text in [*table, ("time", f"{self.seconds:.1f} s")])


def progress_of(result: Result) -> Progress:
    best = at_best(result)
    return Progress(best.objective, best.bound, best.work, best.seconds, best._is_irrational, best.point)


def _standing(objective: Fraction | None, bound: Fraction | None, is_irrational: bool) -> Table:
    known = [("objective", objective), ("bound", bound)]
    table = [(label, value_text(value, is_irrational)) for label, value in known if value is not None]
    if objective is not None and bound is not None:
        table.append(("gap", gap_text(objective, bound)))
    return table
