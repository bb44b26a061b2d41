"""Parsing nested text without recursion."""

from collections.abc import Generator
from typing import Any

from intquad.model.errors import InputError

Parse = Generator[Any, Any, Any]
"""A step of parsing. It yields the step for a nested part to `run`, and is sent its result."""

_DEEPEST = 10_000
"""Brackets in .iq files have a lower limit. A chain of "else if" nests without any."""


def run(step: Parse) -> Any:
    stack, value = [step], None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
            if len(stack) > _DEEPEST:
                raise InputError(f"the nesting is deeper than the limit of {_DEEPEST:,}")
        except StopIteration as stop:
            stack.pop()
            value = stop.value
    return value
