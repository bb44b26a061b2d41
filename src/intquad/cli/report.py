"""What the command line hands back: an answer as text or JSON, a complaint, an exit status."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from enum import IntEnum
from fractions import Fraction
from typing import TYPE_CHECKING

from intquad.model.display import printable
from intquad.model.numbers import number_text
from intquad.model.result import Point, Result

if TYPE_CHECKING:
    from intquad.formats.smt.queries import Query


class Exit(IntEnum):
    ANSWER = 0
    REJECTED = 1
    BAD_INPUT = 2
    LIMIT = 3
    INTERRUPTED = 130
    BROKEN_PIPE = 141


def complain(kind: str, message: object) -> None:
    with suppress(OSError):  # The terminal may have been closed.
        print(f"intquad: {kind}: {printable(str(message))}", file=sys.stderr)


def show(report: object) -> None:
    """Print a report of several lines that may quote names from a file."""
    print("\n".join(map(printable, str(report).split("\n"))))


def answer(result: Result, as_json: bool = False, queries: Sequence[Sequence["Query"]] = ()) -> Exit:
    """`queries` are the terms of each get-value in an SMT-LIB file."""
    print(_json(result, queries) if as_json else result)
    if queries and result.point is None:
        complain("warning", "get-value is not answered, as there is no point")
    elif result.point is not None and not as_json:
        for terms in queries:
            show(f"({' '.join(query.response(result.point) for query in terms)})")
    return Exit.LIMIT if result.status == "limit" else Exit.ANSWER


def _json(result: Result, queries: Sequence[Sequence["Query"]]) -> str:
    import json

    fields: dict[str, object] = {
        "status": result.status,
        "objective": _number(result.objective),
        "point": _point(result.point),
        "bound": _number(result.bound),
        "ray": _point(result.ray),
        "seconds": result.seconds,
        "method": result.method,
        "guarantee": result.guarantee,
        "work": result.work,
        "message": result.message,
        "certified": result.certified,
        "enclosure": result.enclosure and {v: [*map(number_text, e)] for v, e in result.enclosure.items()},
    }
    if result._later:
        fields["then"] = [*map(_number, result._later)]
    if queries:
        fields["get_value"] = None if result.point is None else _asked_values(queries, result.point)
    if result.points is None:
        return json.dumps(fields)
    listing = {
        "points": [_point(point) for point in result.points],
        "values": [_number(value) for value in result.values or ()],
        "complete": result.complete,
    }
    return json.dumps({**fields, **listing})


def _asked_values(queries: Sequence[Sequence["Query"]], point: Point) -> dict[str, str | bool | None]:
    values = {query.text: query.value(point) for terms in queries for query in terms}
    return {text: value if isinstance(value, bool) else _number(value) for text, value in values.items()}


def _number(value: Fraction | None) -> str | None:
    return None if value is None else number_text(value)


def _point(point: Point | None) -> dict[str, str] | None:
    return None if point is None else {name: number_text(value) for name, value in point.items()}
