"""Parsing nested text without recursion."""

from collections.abc import Generator
from typing import Any

from intquad.model.limits import check_nesting

Parse = Generator[Any, Any, Any]
"""A step of parsing. It yields the step for a nested part to `run`, and is sent its result."""

_STEPS_PER_LEVEL = 50
"""Brackets have their own limit. A chain of "else if" nests without any, and may be much longer."""


def run(step: Parse) -> Any:
    stack, value = [step], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
            check_nesting(len(stack) // _STEPS_PER_LEVEL)
        except StopIteration as stop:
            stack.pop()
            value = stop.value
    return value
