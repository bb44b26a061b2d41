"""Python's operators that have no meaning on an expression, each with what to write instead."""

import sys
from opcode import opmap
from types import FrameType
from typing import NoReturn

from intquad.model.errors import InputError

UNDECIDED = (
    "a constraint is neither true nor false until the solve, but Python or NumPy has asked. "
    "For and, or, not, write & | ~; for min, max, if, in, use intquad.min, max, where, one_of; "
    "for an array that compares by element, use integers(name, shape=...); "
    "import pandas before making the variables of a Series; "
    "and write the chain 0 <= x <= 5 as the two constraints 0 <= x and x <= 5"
)
ALWAYS_TRUE = (
    "Python takes a polynomial to be true whatever its value: "
    "in a model, compare it with 0, and use & | ~ or intquad.where"
)


def compares_arrays(caller: FrameType) -> bool:
    """Whether a truth value may be asked for by NumPy, in the midst of the caller's == or != on two arrays.

    `if`, `in` and `list.index` ask from other instructions. From Python 3.13 on, so does a comparison whose
    argument has the bit 16, which marks that its own outcome is being tested.
    """
    instruction, argument = caller.f_code.co_code[caller.f_lasti : caller.f_lasti + 2]
    return "numpy" in sys.modules and instruction == opmap["COMPARE_OP"] and not _is_tested(argument)


def _is_tested(argument: int) -> bool:
    return sys.version_info >= (3, 13) and bool(argument & 16)


class Refusals:
    """A base of Expression."""

    __slots__ = ()

    def __bool__(self) -> bool:
        raise InputError("an expression is neither true nor false: compare it with 0, and use intquad.where")

    def __index__(self) -> int:
        """`int`, `float` and `math` end up here too. Libraries that try this expect a TypeError."""
        raise TypeError(
            "an expression is no number until the solve: result[e] gives its value. In a model, use "
            "intquad.sqrt, exp, log, sin, gcd, lcm and so on for those of math, intquad.floor for int, "
            "and intquad.element(table, k) for table[k]"
        )

    def __round__(self, digits: int | None = None) -> NoReturn:
        raise InputError("round is not supported: intquad.floor(e + 0.5) rounds halves up")

    def __xor__(self, other: object) -> NoReturn:
        raise InputError("Python writes a power as x**2, not x^2")

    def __and__(self, other: object) -> NoReturn:
        raise InputError("&, | and ~ take comparisons, each in parentheses: write (x <= 1) | (y >= 2)")

    def __invert__(self) -> NoReturn:
        self.__and__(None)

    def __lshift__(self, other: object) -> NoReturn:
        raise InputError("<< and >> are not supported: write x * 2**k and x // 2**k")

    __rxor__ = __xor__
    __rand__ = __or__ = __ror__ = __and__
    __rlshift__ = __rshift__ = __rrshift__ = __lshift__
