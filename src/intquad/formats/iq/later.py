"""Telling the `then` of a later objective, as in `then minimize g`, from that of `if c then min(a, b)`."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from intquad.formats.iq.lines import Line
from intquad.formats.iq.margins import LATER, Margins
from intquad.formats.patterns import pattern
from intquad.model.limits import check_nesting

_JOINT = pattern(r"(?i),? ?(?:\band)? ?$")
_LONGEST_JOINT = len(", and ")
_BRACKET = pattern(r" ?[(\[{]")
_BRACKET_OR_COMMA = pattern(r"[][(){},]")
_OPERATORS = tuple("+-*/^<>=")


def cut_at_later_objectives(lines: Sequence[Line], margins: Margins) -> Iterator[Line]:
    """Each later objective starts a line of its own, from its sense on.

    Outside labels, notes and comments, `then` and a sense can mean only one other thing: a branch that
    starts with the function min or max. That has two or more arguments, and an objective is no list.
    """
    for i, line in enumerate(lines):
        text = line.text
        if line.is_plain or "then" not in text.lower():
            yield line
            continue
        margins.source.line = line.number
        piece, start, depth, position = line, 0, 0, 0
        for match in LATER.finditer(text, margins.end_of_label(text), margins.start_of_comment(text)):
            depth += _opened(text[position : match.start()])
            position = match.start()
            if depth > 0 or _is_call(match, lines, i):
                continue
            joint = _JOINT.search(text, max(start, position - _LONGEST_JOINT), position)
            before = text[start : joint.start() if joint else position]
            if before.endswith(_OPERATORS) if before else piece.is_inside:
                continue  # The formula before is unfinished, which the parser reports.
            if before:
                yield replace(piece, text=before, end="\n", is_open=False)
            piece, start = replace(line, is_inside=False, is_later=True), match.start("sense")
        yield replace(piece, text=text[start:])


def _opened(text: str) -> int:
    """How many more brackets it opens than it closes."""
    return sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))


def _is_call(match: re.Match[str], lines: Sequence[Line], first: int) -> bool:
    """Whether a list of arguments follows the sense. It may go on past the line `first`."""
    if not _BRACKET.match(match.string, match.end()):
        return False
    depth, has_comma = 0, False
    for i in range(first, len(lines)):
        for sign in _BRACKET_OR_COMMA.finditer(lines[i].text, match.end() if i == first else 0):
            depth += (sign[0] in "([{") - (sign[0] in ")]}")
            check_nesting(depth)
            has_comma |= depth == 1 and sign[0] == ","
            if depth == 0:  # An index after the list makes it a table, as in min [3, 5][k].
                return has_comma and not sign.string.startswith("][", sign.start())
    return True
