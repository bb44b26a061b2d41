"""What a constraint is called and where it was written. Neither is part of what a model means."""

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
    """One constraint or a collection under one label. A Model takes it wherever it takes a constraint."""

    __slots__ = ("constraints", "label")

    def __init__(self, constraints: object, label: Label) -> None:
        self.constraints, self.label = constraints, label
