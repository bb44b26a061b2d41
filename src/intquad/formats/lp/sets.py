"""Special ordered sets in LP: the SOS section, and Xpress's rows."""

from collections.abc import Callable
from fractions import Fraction

from intquad.formats.logic import SET_TYPES, OrderedSet
from intquad.formats.lp.tokens import SECTION_ENDS, at_label
from intquad.formats.table import Row
from intquad.formats.tokens import Tokens
from intquad.model.errors import InputError


def at_set(tokens: Tokens) -> bool:
    """Whether `S1 ::` or `S2 ::` comes next, perhaps after a label."""
    peek = tokens.peek
    return at_label(tokens) and (
        peek(2).kind == ":" or (peek(2).text.upper() in SET_TYPES and peek(3).kind == ":")
    )


def read_set(tokens: Tokens, variable: Callable[[], str], weight: Callable[[], Fraction]) -> OrderedSet:
    """`name: S2:: x:1 y:2 z:3`, where the name and the weights may be left out.

    The two functions take a variable and a weight from the tokens.
    """
    line, label = tokens.peek().line, None
    if at_label(tokens) and tokens.peek(2).kind != ":":
        label = tokens.take().text
        tokens.take()
    if tokens.peek().text.upper() not in SET_TYPES:
        raise tokens.unexpected("'S1 ::' or 'S2 ::'")
    members = OrderedSet(SET_TYPES[tokens.take().text.upper()], line, label)
    tokens.expect("'::'", ":")
    tokens.expect("'::'", ":")
    while tokens.peek().kind not in SECTION_ENDS and not at_set(tokens):
        name = variable()
        members.add(name, weight() if tokens.accept(":") else None)
    return members


def row_as_set(row: Row, kind: str) -> OrderedSet:
    """`x + 2 y + 3 z = S2`, where the coefficients are the weights."""
    members = OrderedSet(SET_TYPES[kind.upper()], row.line, row.name)
    for monomial, weight in row.terms.items():
        if len(monomial) != 1:
            raise InputError("every term of an SOS is a weight and one variable")
        members.add(monomial[0], weight)
    return members
