"""Exact nonlinear optimization over the integers, with real variables too.

    minimize f(x)  subject to  conditions on x

The data are rational and of any size. Nothing need be convex, expressions may hold quotients, remainders,
abs, min, max and logic, and no answer rests on a tolerance.

>>> x, y = integers("x y")
>>> maximize(x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0]).point
{'x': 17, 'y': 10}
"""

from importlib import import_module
from typing import TYPE_CHECKING

from intquad._version import __version__
from intquad.loading import collector_paused as _collector_paused

with _collector_paused():
    from intquad.api import explain, inspect, maximize, minimize, plot, read, solve, solve_qp, verify, write
    from intquad.bridges import connect as _connect
    from intquad.model.elementary import *  # noqa: F403
    from intquad.model.errors import CertificateError, InputError, InputWarning, NotChecked
    from intquad.model.functions import (
        all_of,
        alldifferent,
        any_of,
        ceil,
        floor,
        gcd,
        implies,
        lcm,
        one_of,
        where,
    )
    from intquad.model.functions import max as max
    from intquad.model.functions import min as min
    from intquad.model.language import Condition, Constraint, Expression, Polynomial
    from intquad.model.model import Model
    from intquad.model.result import Progress, Result
    from intquad.model.tables import element
    from intquad.variables import binaries, integers, reals

_connect()

# min, max and the irrational functions are left out, so that `from intquad import *` keeps Python's own.
__all__ = [
    "CertificateError",
    "Claim",
    "Condition",
    "Constraint",
    "Expression",
    "InputError",
    "InputWarning",
    "Model",
    "NotChecked",
    "Polynomial",
    "Progress",
    "Result",
    "__version__",
    "all_of",
    "alldifferent",
    "any_of",
    "binaries",
    "ceil",
    "element",
    "explain",
    "floor",
    "gcd",
    "implies",
    "inspect",
    "integers",
    "lcm",
    "maximize",
    "minimize",
    "one_of",
    "plot",
    "read",
    "reals",
    "solve",
    "solve_qp",
    "verify",
    "where",
    "write",
]

if TYPE_CHECKING:
    from intquad import cvxpy as cvxpy
    from intquad import pulp as pulp
    from intquad.proof.verification import Claim
else:

    def __getattr__(name: str) -> object:
        if name in ("cvxpy", "pulp"):
            return import_module(f"intquad.{name}")
        if name == "Claim":
            return import_module("intquad.proof.verification").Claim
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
