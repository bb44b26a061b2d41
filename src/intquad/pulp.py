"""intquad as a solver of PuLP.

>>> import intquad, pulp
>>> problem = pulp.LpProblem("change", pulp.LpMinimize)
>>> x, y = (problem.add_variable(name, 0, cat="Integer") for name in "xy")
>>> problem += x + y
>>> problem += 0.05 * x + 0.2 * y == 1.15, "amount"
>>> solver = intquad.pulp.INTQUAD(msg=False)
>>> pulp.LpStatus[problem.solve(solver)], x.value(), y.value()
('Optimal', 3.0, 5.0)
>>> solver.result.objective
Fraction(8, 1)
"""

import copy
import math
import sys
from collections.abc import Mapping, ValuesView
from fractions import Fraction
from typing import Any, Self, SupportsFloat

from intquad.api import SolveOptions, solve
from intquad.formats.pulp import PulpReader
from intquad.formats.table import Row
from intquad.model.errors import InputError, warn
from intquad.model.model import Model
from intquad.model.result import Point, Result, at_best

try:
    import pulp
except ModuleNotFoundError:
    raise ModuleNotFoundError("this needs intquad's pulp extra, or: pip install pulp", name="pulp") from None

__all__ = ["INTQUAD", "model"]

_PROVEN = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
}
_SYNONYMS = {"timeLimit": "time_limit", "gapRel": "epsilon", "threads": "workers", "maxNodes": "work_limit"}
_WITHOUT_EFFECT = ("gapAbs", "keepFiles", "logPath", "timeMode")
"""Options of PuLP's other solvers. An answer that disregards them is still all that was asked for."""
_EXACT_IN_DOUBLES = 2**53
_KEYWORDS = {*SolveOptions.__annotations__, *_SYNONYMS, *_WITHOUT_EFFECT, "warmStart", "literal", "tolerance"}


class INTQUAD(pulp.LpSolver):  # type: ignore[misc]
    """A solver for `problem.solve`, which runs in this process.

    The problem's status is "Optimal" only for a proven optimum. After a limit, or within `gapRel`, it is
    "Not Solved", and `sol_status` tells whether the variables hold a feasible point. Values and slacks
    are doubles, except past 2^53, where they are ints. There are no dual values.

    Args:
        mip: if False, solve the linear relaxation, without integrality and SOS.
        msg: print the log to standard error.
        timeLimit, gapRel, threads, maxNodes: `time_limit`, `epsilon`, `workers` and `work_limit`.
        warmStart: take the variables' present values as a hint.
        options: those of `intquad.solve`, and `literal` and `tolerance` of `intquad.read`.
            `gap` is 0 unless it is given, since a linear problem has an exact optimum.

    Attributes:
        model: the Model of the last solve, for `explain`, `verify` or `write`.
        result: its exact Result.
    """

    name = "INTQUAD"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        gapRel: float | None = None,
        threads: int | None = None,
        maxNodes: int | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        given = {"gapRel": gapRel, "threads": threads, "maxNodes": maxNodes, "warmStart": warmStart} | options
        self.optionsDict = {name: value for name, value in given.items() if value is not None}
        self.model: Model | None = None
        self.result: Result | None = None
        self._options()

    def available(self) -> bool:
        return True

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.optionsDict, twin.model, twin.result = dict(self.optionsDict), None, None
        return twin

    def actualSolve(self, lp: Any) -> int:
        """What `problem.solve` calls. It fills in the problem and returns its status."""
        self.model = self.result = None
        options = self._options()
        if idle := [name for name in _WITHOUT_EFFECT if options.pop(name, None)]:
            warn(f"the option {idle[0]} has no effect")
        reader = _reader(lp, self.mip, options.pop("literal", False), options.pop("tolerance", 0))
        if options.pop("warmStart", False):
            values = {name: reader.variables[name].varValue for name in reader.model.variables}
            options.setdefault("hint", {name: x for name, x in values.items() if x is not None} or None)
        for name in options.keys() & {"then", "distinct"}:
            options[name] = _translated(options[name], reader)
        reader.issue_warnings()
        self.model = reader.model
        self.result = solve(reader.model, **options)
        if self.msg and self.result.message:
            print(self.result.message, file=sys.stderr)
        return _report(lp, reader, at_best(self.result))

    def _options(self) -> dict[str, Any]:
        """By intquad's names. PuLP lets its users change a solver's fields between solves."""
        options = self.optionsDict | ({} if self.timeLimit is None else {"timeLimit": self.timeLimit})
        if unknown := options.keys() - _KEYWORDS:
            raise InputError(f"{min(unknown)} is not an option of intquad")
        if options.get("threads") in (0, -1):  # These leave the choice to the solver.
            del options["threads"]
        for theirs, ours in _SYNONYMS.items():
            if theirs in options and ours in options:
                raise InputError(f"{theirs} and {ours} are the same option: give only one")
        return {"gap": 0, "verbose": bool(self.msg)} | {_SYNONYMS.get(k, k): v for k, v in options.items()}


def model(
    problem: Any, *, mip: bool = True, literal: bool = False, tolerance: SupportsFloat | str = 0
) -> Model:
    """A PuLP problem as a Model, to explain, write, inspect, verify or solve. Options are the solver's."""
    reader = _reader(problem, mip, literal, tolerance)
    reader.issue_warnings()
    return reader.model


def _reader(problem: object, mip: bool, literal: bool, tolerance: object) -> PulpReader:
    if not isinstance(problem, pulp.LpProblem):
        raise InputError(f"expected a PuLP LpProblem, got {type(problem).__name__}")
    return PulpReader(problem, bool(mip), literal, tolerance)


def _translated(value: Any, reader: PulpReader) -> Any:
    """An option's value, with intquad's expressions in place of PuLP's."""
    if isinstance(value, pulp.LpVariable | pulp.LpAffineExpression):
        return reader.expression(pulp.LpAffineExpression(value))
    if isinstance(value, Mapping | ValuesView | list | tuple | set):
        return [
            _translated(entry, reader) for entry in (value.values() if isinstance(value, Mapping) else value)
        ]
    return value


def _report(problem: Any, reader: PulpReader, result: Result) -> int:
    """Fill in the problem, and leave nothing of an earlier solve in it."""
    point = None if result.status == "unbounded" else result.point
    for name, variable in reader.variables.items():
        variable.varValue = None if point is None else _value(point.get(name, 0))
        variable.dj = None
    for constraint, row in reader.rows:
        constraint.slack = None if point is None else _slack(row, point)
        constraint.pi = None
    found = pulp.LpSolutionNoSolutionFound if point is None else pulp.LpSolutionIntegerFeasible
    status, solution_status = _PROVEN.get(result.status, (pulp.LpStatusNotSolved, found))
    problem.assignStatus(status, solution_status)
    return int(status)


def _slack(row: Row, point: Point) -> float:
    """The right side less the left, as from CBC, and so at most 0 for a constraint with `>=`."""
    side = row.lower if isinstance(row.upper, float) else row.upper
    if isinstance(side, float):
        return math.inf
    return _value(side - sum(c * point[name] for (name,), c in row.terms.items()))


def _value(value: int | Fraction) -> float:
    """A double, as PuLP's users expect, unless an int is nearer."""
    return float(value) if -_EXACT_IN_DOUBLES <= value <= _EXACT_IN_DOUBLES else round(value)
