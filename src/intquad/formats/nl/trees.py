"""The prefix expression trees of an .nl file, expanded to polynomials."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from intquad.formats.nl.streams import Stream
from intquad.formats.source import Source, shown
from intquad.formats.table import unsupported
from intquad.model.errors import InputError
from intquad.model.limits import check_nesting, check_size
from intquad.model.polynomial import Polynomial, lift, multiplied, total

_Operation = Callable[[list[Polynomial]], Polynomial]

_SUM_LIST = 54
_SQUARE = 77
_SIGNS = {0: (1, 1), 1: (1, -1), 16: (-1,)}
"""Of the operands of plus, minus and negation."""
_BINARY: dict[int, _Operation] = {
    2: multiplied,
    3: lambda operands: operands[0] / operands[1],
    **dict.fromkeys((5, 76, 78), lambda operands: operands[0] ** operands[1]),
}
_OTHER_OPERATORS = {
    4: "mod",
    6: "less",
    **dict(enumerate(("min", "max", "floor", "ceil", "abs"), 11)),
    **dict(enumerate(("or", "and", "<", "<=", "=="), 20)),
    **dict(enumerate((">=", ">", "!="), 28)),
    **dict(enumerate(("not", "if"), 34)),
    **dict(enumerate(("tanh", "tan", "sqrt", "sinh", "sin", "log10", "log", "exp", "cosh", "cos"), 37)),
    **dict(enumerate(("atanh", "atan2", "atan", "asinh", "asin", "acosh", "acos"), 47)),
    **dict(enumerate(("div", "precision", "round", "trunc", "count", "numberof", "numberof"), 55)),
    **dict(enumerate(("atleast", "atmost", "piecewise-linear", "if", "exactly"), 62)),
    **dict(enumerate(("forall", "exists", "==>", "<==>", "alldiff"), 70)),
}


@dataclass
class _Node:
    """An operator that still waits for operands."""

    operation: _Operation
    sign: int
    signs: list[int]
    """Of the operands to come, the next one last."""
    line: int | None
    operands: list[Polynomial] = field(default_factory=list)


def read_tree(stream: Stream, source: Source, variables: Mapping[int, Polynomial]) -> Polynomial:
    """A sum joins the sum around it, and a product the product, so chains are flat."""
    stack = [_Node(total, 1, [1], source.line)]
    waiting = 1
    while True:
        top = stack[-1]
        if not top.signs:
            value = _value(stack.pop(), source)
            if not stack:
                return value
            stack[-1].operands.append(value)
            continue
        sign, key = top.signs.pop(), stream.key()
        waiting -= 1
        if key != "o":
            leaf = _leaf(key, stream, source, variables)
            top.operands.append(leaf if sign > 0 else -leaf)
            continue
        operation, signs = _operator(stream)
        waiting += len(signs)
        check_size(waiting)
        if operation is top.operation and operation in (total, multiplied):
            top.signs += [sign * inner for inner in signs]
        else:
            check_nesting(len(stack))
            stack.append(_Node(operation, sign, signs, source.line))


def _operator(stream: Stream) -> tuple[_Operation, list[int]]:
    code = stream.opcode()
    if code in _BINARY:
        return _BINARY[code], [1, 1]
    if code == _SQUARE:
        return lambda operands: operands[0] ** 2, [1]
    if code in _SIGNS:
        return total, list(reversed(_SIGNS[code]))
    if code == _SUM_LIST:
        stream.record()
        count = stream.natural("the number of terms in a sum")
        check_size(count)
        return total, [1] * count
    name = shown(_OTHER_OPERATORS[code]) if code in _OTHER_OPERATORS else f"o{code}"
    raise InputError(f"the operator {name} is not polynomial, and intquad solves polynomial models only")


def _leaf(key: str, stream: Stream, source: Source, variables: Mapping[int, Polynomial]) -> Polynomial:
    if key in ("n", "l", "s"):
        return lift(stream.number(key))
    if key == "v":
        index = stream.natural("the index of a variable")
        if index not in variables:
            raise InputError(f"there is no variable v{index}")
        source.spend(variables[index].terms.values())
        return variables[index]
    if key in ("f", "h"):
        raise unsupported("imported functions")
    raise InputError(f"expected an expression, found {shown(key) if key else 'the end of the file'}")


def _value(node: _Node, source: Source) -> Polynomial:
    try:
        value = node.operation(node.operands)
        source.spend(value.terms.values())
    except InputError as error:
        raise InputError(error.cause, line=node.line) from None
    return value if node.sign > 0 else -value
