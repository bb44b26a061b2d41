"""What a constraint is called and where it was written. Neither is part of what a model means."""

from collections.abc import Iterable
from typing import NamedTuple

from intquad.model.display import printable


class Label(NamedTuple):
    """The name of a constraint and its line in a file. Several constraints may share either."""

    name: str | None = None
    line: int | None = None

    def before(self, constraint: object) -> str:
        """The constraint as a person reads it: `wood: 2*x + y <= 8`."""
        return repr(constraint) if self.name is None else f"{printable(self.name)}: {constraint!r}"


NO_LABEL = Label()


class Labelled:
    """Conditions as a reader gives them to a Model, each with its label."""

    def __init__(self, pairs: Iterable[tuple[object, Label]]) -> None:
        self.pairs = list(pairs)
