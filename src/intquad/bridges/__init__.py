"""Bridges from other libraries' objects to models. Each is loaded when its first object arrives."""

from collections.abc import Container
from typing import Any

from intquad.model import foreign


def _sympy_reader(reals: Container[str]) -> Any:
    from intquad.bridges.symbolic import SympyReader

    return SympyReader(reals)


def _array_operation(*call: Any, **keywords: Any) -> Any:
    from intquad.bridges.arrays import operation

    return operation(*call, **keywords)


def _by_element(*call: Any) -> Any:
    from intquad.bridges.arrays import by_element

    return by_element(*call)


def connect() -> None:
    """Let models and expressions take SymPy's and NumPy's objects."""
    foreign.register("sympy", _sympy_reader)
    foreign.register("ufunc", _array_operation)
    foreign.register("by element", _by_element)
