"""Where the public layer leaves its bridges, so that models can take the objects of other libraries.

No such library is imported for this: whoever holds one of its objects has loaded it already.
"""

import sys
from collections.abc import Callable
from typing import Any

_bridges: dict[str, Callable[..., Any]] = {}


def register(name: str, entrance: Callable[..., Any]) -> None:
    _bridges[name] = entrance


def bridge(name: str) -> Callable[..., Any]:
    return _bridges[name]


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic)
