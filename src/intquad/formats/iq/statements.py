"""What each line of an .iq file was read as, and how a warning shows it."""

from collections.abc import Sequence
from typing import NamedTuple, cast

from intquad.formats.source import Source
from intquad.model.formula import Formula, normal
from intquad.model.language import Constraint, Relation
from intquad.model.printing import shown

_SHOWN_LENGTH = 100
_MIRRORED = str.maketrans("<>", "><")


class Statement(NamedTuple):
    """The objective or the constraints that were read from the lines `first` to `last`."""

    first: int
    last: int
    parts: Sequence[Formula]
    sense: str = ""
    """Empty for constraints."""
    name: str | None = None


def add_readings(source: Source, statements: Sequence[Statement]) -> None:
    """End each warning with what its line was read as."""
    by_line: dict[str, list[Statement]] = {}
    for statement in statements if source.doubts else ():
        for line in range(statement.first, statement.last + 1) if statement.parts else ():
            by_line.setdefault(str(line), []).append(statement)
    for i, doubt in enumerate(source.doubts):
        place = doubt.removeprefix(f"{source.name}:").partition(":")[0]
        if place in by_line:
            source.doubts[i] = f"{doubt}; the line reads: {_reading(by_line[place])}"


def _reading(statements: Sequence[Statement]) -> str:
    text = ""
    for statement in statements:
        for i, part in enumerate(statement.parts):
            before = statement.sense if i or statement.name is None else f"{statement.name}:"
            piece = f"{before} {shown(_upright(part), _SHOWN_LENGTH)}".lstrip()
            text = f"{text}, {piece}" if text else piece
            if len(text) > _SHOWN_LENGTH:
                return _printable(text[:_SHOWN_LENGTH]) + "..."
    return _printable(text)


def _printable(text: str) -> str:
    """A quoted name may hold a line break or a terminal's control code."""
    return text if text.isprintable() else repr(text)


def _upright(part: Formula) -> Formula:
    """x >= 1 in place of -x <= -1."""
    if isinstance(part, Constraint):
        form = normal(part.body)
        weights = [c for monomial, c in form.terms.items() if monomial]
        if weights and not form.operands and max(weights) < 0:
            return Constraint(-part.body, cast(Relation, part.relation.translate(_MIRRORED)))
    return part
