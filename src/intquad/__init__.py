"""Exact optimization of quadratics and polynomials over the integers, in few variables.

    minimize f(x)  subject to  g_i(x) <= 0,  x in Z^n

The data are rational and of any size, f and g_i need not be convex, and no answer rests on a tolerance.

>>> x, y = integers("x y")
>>> maximize(x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0]).point
{'x': 17, 'y': 10}
"""

from intquad._version import __version__
from intquad.api import inspect, integers, maximize, minimize, read, solve, solve_qp, verify, write
from intquad.model.errors import CertificateError, InputError, InputWarning
from intquad.model.model import Model
from intquad.model.polynomial import Constraint, Polynomial
from intquad.model.result import Progress, Result

__all__ = [
    "CertificateError",
    "Constraint",
    "InputError",
    "InputWarning",
    "Model",
    "Polynomial",
    "Progress",
    "Result",
    "__version__",
    "inspect",
    "integers",
    "maximize",
    "minimize",
    "read",
    "solve",
    "solve_qp",
    "verify",
    "write",
]
