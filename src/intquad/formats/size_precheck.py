"""A quick count of a long file's terms, so that one far past the limit is refused before it is parsed.

Parsing takes microseconds a term. Here each character is replaced by its kind, and pairs of kinds are
counted at the speed of a copy. The counts err low: the readers still count exactly.

Input that reaches a limit only narrowly, or through its intermediate results, is refused when it gets there.
"""

import re
from collections.abc import Iterator

from intquad.formats.source import Source
from intquad.model.limits import MAX_COLUMNS, MAX_TERMS, check_size, check_work

_PIECE = 1 << 21
_UNCOUNTED = 4 * MAX_COLUMNS
"""Bounds and names of columns, which look like terms here."""


def _kinds(**members: bytes) -> bytes:
    """A table that turns the members of each kind into its letter, and every other byte into x."""
    letters = {byte: kind for kind, group in members.items() for byte in group}
    return "".join(letters.get(byte, "x") for byte in range(256)).encode()


_FORMULA = _kinds(d=b"0123456789", e=b"eE", s=b"+-<>=", p=b"*/^", o=b"([:", n=b"\n", m=b";", c=b",")
_RECORD = _kinds(d=b"0123456789.+-", b=b" \t", o=b"\n", n=b"n")
_PREFIX = _kinds(b=b" \t\n)", o=b"(")


def check_formulas(source: Source, ignored: str) -> None:
    """In text without what the pattern `ignored` finds, a sign after an operand starts a term.

    Lines, statements and the members of lists hold terms too, though some hold only a label or a heading.
    """
    terms = factors = items = 0
    for piece in _pieces(source, ignored):
        kinds = piece.translate(_FORMULA, b" \t")
        terms += kinds.count(b"xs") + kinds.count(b"ds") + kinds.count(b"es") - kinds.count(b"des")
        factors += kinds.count(b"xp") + kinds.count(b"dp")
        items += kinds.count(b"xn") + kinds.count(b"xc") + kinds.count(b"m")
        check_size(max(terms, items // 2) - _UNCOUNTED)
        check_work(factors)


def check_records(source: Source, ignored: str, *, in_first_field: bool) -> None:
    """A number starts each line that counts or else, as in MPS, follows a name that may look like one."""
    terms = 0
    for piece in _pieces(source, ignored):
        kinds = piece.translate(_RECORD)
        if in_first_field:
            kinds = kinds.replace(b"b", b"")
            terms += kinds.count(b"od") + kinds.count(b"on")
        else:
            numbers = kinds.count(b"bd")
            fields = numbers + kinds.count(b"bx") + kinds.count(b"bn")
            terms += min(numbers, max(0, fields - kinds.count(b"ob")) // 2)
        check_size(terms - _UNCOUNTED)


def check_words(source: Source, ignored: str) -> None:
    """In prefix notation, a word that follows no opening parenthesis is an operand."""
    terms = 0
    for piece in _pieces(source, ignored):
        terms += piece.translate(_PREFIX).count(b"bx")
        check_size(terms)


def _pieces(source: Source, ignored: str) -> Iterator[bytes]:
    """The text in chunks, with each match of `ignored` as one letter. Nothing if it is too short to pass a
    limit.
    """
    if len(source.text) > 2 * MAX_TERMS and len(source.text) - source.text.count(" ") > MAX_TERMS:
        text = re.sub(ignored, "x", source.text)
        for start in range(0, len(text), _PIECE):
            yield text[start : start + _PIECE].encode()
