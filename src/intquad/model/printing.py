"""Formulas as text in the syntax of .iq files, with parentheses wherever a reader might hesitate."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum, auto
from itertools import groupby
from typing import Any

from intquad.model.errors import InputError
from intquad.model.expansion import Coefficients, Monomial
from intquad.model.formula import Formula, Normal, Weight, normal
from intquad.model.limits import MAX_INPUT_BYTES, check_nesting
from intquad.model.numbers import number_text

Spelling = Callable[[str], str]

_SHOWN_LENGTH = 10**6
"""Text repeats a shared operand, so a small formula can have an endless one."""


class _Binding(IntEnum):
    """How tightly a piece of text holds together."""

    IF = auto()
    CONNECTIVE = auto()
    COMPARISON = auto()
    SUM = auto()
    QUOTIENT = auto()
    PRODUCT = auto()
    POWER = auto()
    ATOM = auto()


_Piece = str | tuple[Formula, _Binding]
"""Text, or an operand with the binding that it needs to go without parentheses."""

_INFIX = {
    "product": ("*", _Binding.PRODUCT, _Binding.PRODUCT, _Binding.PRODUCT),
    "quotient": ("/", _Binding.QUOTIENT, _Binding.PRODUCT, _Binding.POWER),
    "floordiv": (" // ", _Binding.QUOTIENT, _Binding.PRODUCT, _Binding.POWER),
    "mod": (" % ", _Binding.QUOTIENT, _Binding.PRODUCT, _Binding.POWER),
    "power": ("^", _Binding.POWER, _Binding.ATOM, _Binding.ATOM),
    "and": (" and ", _Binding.CONNECTIVE, _Binding.COMPARISON, _Binding.COMPARISON),
    "or": (" or ", _Binding.CONNECTIVE, _Binding.COMPARISON, _Binding.COMPARISON),
    "implies": (" -> ", _Binding.CONNECTIVE, _Binding.COMPARISON, _Binding.COMPARISON),
}
"""The sign, its binding, and those that its first and its later operands need."""
_SPELLINGS = {"root": "sqrt", "exponential": "exp"}


def written(root: Formula, spell: Spelling = str) -> str:
    """The whole text, with each name as `spell` gives it. Raises InputError if no file could hold it."""
    texts, length, depth = [], 0, 0
    for text in _texts(root, spell):
        texts.append(text)
        length += len(text)
        depth += (text == "(") - (text == ")")
        check_nesting(depth)
        if length > MAX_INPUT_BYTES:
            raise InputError(f"an expression is longer than the limit of {MAX_INPUT_BYTES:,} characters")
    return "".join(texts)


def shown(root: Formula, limit: int = _SHOWN_LENGTH) -> str:
    """The text for a person, cut off past the limit."""
    texts, length = [], 0
    for text in _texts(root, str):
        texts.append(text)
        length += len(text)
        if length > limit:
            return "".join(texts)[:limit] + "..."
    return "".join(texts)


def terms_text(terms: Coefficients, spell: Spelling) -> str:
    """Highest degree first."""
    return _unsigned("".join(_signed_terms(terms, spell))) or "0"


def _texts(root: Formula, spell: Spelling) -> Iterator[str]:
    layouts: dict[int, tuple[_Binding, list[_Piece]]] = {}
    stack: list[_Piece] = [(root, _Binding.IF)]
    while stack:
        piece = stack.pop()
        if isinstance(piece, str):
            yield piece
            continue
        node, needed = piece
        if id(node) not in layouts:
            layouts[id(node)] = _layout(normal(node), spell)
        binding, pieces = layouts[id(node)]
        stack += reversed(pieces if binding >= needed else ["(", *pieces, ")"])


def _layout(form: Normal, spell: Spelling) -> tuple[_Binding, list[_Piece]]:
    if isinstance(form.data, Normal):
        form = form.data
    operands = form.operands
    if form.operator in _INFIX:
        sign, binding, first, later = _INFIX[form.operator]
        return binding, [(operands[0], first), *_each_after(sign, operands[1:], later)]
    match form.operator:
        case "sum":
            return _sum(form, spell)
        case "compare":
            body = normal(operands[0])
            if body.operator != "sum":
                return _Binding.COMPARISON, [(operands[0], _Binding.SUM), f" {form.data} 0"]
            left = body._replace(terms={m: c for m, c in body.terms.items() if m})
            right = number_text(-body.terms.get((), 0))
            return _Binding.COMPARISON, [*_sum(left, spell)[1], f" {form.data} {right}"]
        case "in":
            members = form.data
            ends = f"{number_text(members[0])}, ..., {number_text(members[-1])}"
            listed = ends if isinstance(members, range) else ", ".join(map(number_text, members))
            return _Binding.COMPARISON, [(operands[0], _Binding.SUM), f" in {{{listed}}}"]
        case "element":
            indices = (piece for index in operands for piece in ("[", (index, _Binding.SUM), "]"))
            return _Binding.ATOM, [*_table(form.data), *indices]
        case "pi":
            return _Binding.ATOM, ["pi", "(", ")"]
        case "root" if 2 * form.data[0] != 1:
            return _Binding.POWER, [(operands[0], _Binding.ATOM), "^", "(", number_text(form.data[0]), ")"]
        case "not":
            return _Binding.CONNECTIVE, ["not ", (operands[0], _Binding.ATOM)]
        case "if":
            test, yes, no = operands
            branches: list[_Piece] = [" then ", (yes, _Binding.SUM), " else ", (no, _Binding.IF)]
            return _Binding.IF, ["if ", (test, _Binding.CONNECTIVE), *branches]
    if len(operands) == 1 and form.operator in ("min", "max", "gcd"):
        operands = [*operands] * 2  # The normal form drops a repeated operand, and a reader wants two.
    arguments = [*_each_after(", ", operands, _Binding.SUM)][1:]
    return _Binding.ATOM, [_SPELLINGS.get(form.operator, form.operator), "(", *arguments, ")"]


def _table(rows: Formula | Sequence[Any]) -> Iterator[_Piece]:
    if isinstance(rows, Formula):
        yield rows, _Binding.SUM
        return
    for place, row in enumerate(rows):
        yield ", " if place else "["
        yield from _table(row)
    yield "]"


def _each_after(sign: str, operands: Sequence[Formula], needed: _Binding) -> Iterator[_Piece]:
    for operand in operands:
        yield from (sign, (operand, needed))


def _sum(form: Normal, spell: Spelling) -> tuple[_Binding, list[_Piece]]:
    if not form.operands:
        return _binding_of(form.terms), [terms_text(form.terms, spell)]
    pieces: list[_Piece] = []
    for weight, operand in zip(form.data, form.operands):
        lead = _signed(weight, [""])
        if not pieces:
            lead = _unsigned(lead)
        is_bare = lead in ("", " + ", " - ")
        pieces += [lead, (operand, _Binding.QUOTIENT if is_bare else _Binding.PRODUCT)]
    return _Binding.SUM, [*pieces, *_signed_terms(form.terms, spell)]


def _binding_of(terms: Coefficients) -> _Binding:
    if not terms:
        return _Binding.ATOM
    monomial, c = next(iter(terms.items()))
    if len(terms) > 1 or c < 0:
        return _Binding.SUM
    if c.denominator > 1:
        return _Binding.QUOTIENT
    if len(set(monomial)) + (c != 1) > 1:
        return _Binding.PRODUCT
    return _Binding.POWER if len(monomial) > 1 else _Binding.ATOM


def _signed_terms(terms: Coefficients, spell: Spelling) -> Iterable[str]:
    ordered = sorted(terms.items(), key=lambda term: (-len(term[0]), term[0]))
    return (_signed(c, _powers(monomial, spell)) for monomial, c in ordered)


def _powers(monomial: Monomial, spell: Spelling) -> list[str]:
    runs = [(spell(name), len(list(run))) for name, run in groupby(monomial)]
    return [name if k == 1 else f"{name}^{k}" for name, k in runs]


def _signed(c: Weight, factors: list[str]) -> str:
    if abs(c) != 1 or not factors:
        factors = [number_text(-c if c < 0 else c), *factors]
    return (" - " if c < 0 else " + ") + "*".join(factors)


def _unsigned(text: str) -> str:
    """A term or a sum, with its sign as it is at the start of a line."""
    return "-" + text[3:] if text.startswith(" -") else text[3:]
