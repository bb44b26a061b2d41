"""The AMPL .nl reader, text and binary: its segments, and the names in the .col and .row files beside it."""

import math
import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import cast

from intquad.formats.nl.operators import Value, truth
from intquad.formats.nl.streams import Header, Stream, open_nl
from intquad.formats.nl.suffixes import Suffixes
from intquad.formats.nl.trees import read_tree
from intquad.formats.source import Source, load, reading, shown
from intquad.formats.table import Column, Row, Table, unsupported
from intquad.model.errors import InputError
from intquad.model.formula import normal
from intquad.model.labels import Label
from intquad.model.language import Expression, lift, weighted_sum
from intquad.model.polynomial import total, variable


def read_nl(source: Source) -> Table:
    """The table's columns are in the file's order."""
    header, stream = open_nl(source)
    names = _names(source, header.variables)
    try:
        return _Parser(source, header, stream, names).read()
    except InputError as error:
        raise InputError(error.cause + stream.place(), line=error.line) from None


def _listed_beside(source: Source, extension: str, most: int) -> tuple[str, list[str]]:
    """The path and the first lines of the model's companion file. The path is empty if there is none."""
    path = source.path[:-3] if source.path.lower().endswith(".gz") else source.path
    beside = (os.path.splitext(path)[0] + end for end in (extension, extension.upper(), extension + ".gz"))
    path = next(filter(os.path.isfile, beside), "")
    if source.path == "-" or path in ("", source.path):
        return "", []
    with reading(load(path)) as listing:
        return path, [text.strip() for _, text in islice(listing.lines(), most)]


def _row_names(source: Source, header: Header) -> dict[int, str]:
    """By position. The .row file lists the rows, the logical constraints and the objectives.

    These names do not change the model, so a file that cannot be read or does not fit is passed over.
    """
    count = header.rows + header.logical_rows + header.objectives
    with suppress(InputError):
        _, names = _listed_beside(source, ".row", count + 1)
        if header.rows <= len(names) <= count:
            return dict(enumerate(names if len(names) == count else names[: header.rows]))
    return {}


def _names(source: Source, count: int) -> list[str]:
    numbered = [f"v{i}" for i in range(count)]
    path, names = _listed_beside(source, ".col", count + 1)
    if not path:
        return numbered
    if len(names) == len(set(names)) == count:
        return names
    source.warn(f"{path} does not list {count} different names, so the variables are named by number", 2)
    return numbered


class _Parser:
    def __init__(self, source: Source, header: Header, stream: Stream, names: list[str]) -> None:
        self.source, self.header, self.stream, self.names = source, header, stream, names
        self.table = Table()
        for name in names:
            self.table.column(name, source.line)
        self.variables: dict[int, Value] = dict(enumerate(map(variable, names)))
        """The model's own, then those that V segments define."""
        self.rows: dict[int, Row] = defaultdict(lambda: Row(source.line))
        self.objectives: dict[int, Row] = defaultdict(lambda: Row(source.line))
        self.row_names = _row_names(source, header)
        self.seen: set[str] = set()
        self.entries = {"J": 0, "G": 0}
        self.nonlinear_rows: set[int] = set()
        self.suffixes = Suffixes(source, header)

    def read(self) -> Table:
        header = self.header
        while key := self.stream.key():
            self._segment(key)
        self._check_complete()
        if header.objectives > 1:
            self.source.warn(f"only the first of the {header.objectives} objectives is optimized", 2)
        for i, column in enumerate(self.table.columns.values()):
            column.integer = any(i in group for group in header.integers)
            if i in header.binaries:
                column.make_binary()
        self.table.objective = self.objectives[0]
        self.table.rows = [self.rows[i] for i in range(header.rows)]
        for i, row in enumerate(self.table.rows):
            row.name = self.row_names.get(i)
        self.suffixes.add_sets(self.table)
        return self.table

    def _segment(self, key: str) -> None:
        if key in "CJOG":
            self._part(key)
        elif key == "V":
            self._definition()
        elif key == "r":
            self._once(key)
            for i in range(self.header.rows):
                self._sides(self.rows[i])
        elif key == "b":
            self._once(key)
            for column in self.table.columns.values():
                self._sides(column)
                column.line = self.source.line
        elif key == "S":
            self.suffixes.read(self.stream)
        elif key in "xdkK":
            with self.source.passing_over():
                self._advice(key)
        elif key == "L":
            index = self._index("a logical constraint", self.header.logical_rows)
            self._once(f"L{index}")
            label = Label(self.row_names.get(self.header.rows + index), self.source.line)
            self.table.require(truth(read_tree(self.stream, self.source, self.variables)), label)
        elif key == "F":
            raise unsupported("imported functions")
        else:
            raise InputError(f"expected the letter of a segment, found {shown(key)}")

    def _once(self, segment: str) -> None:
        if segment in self.seen:
            raise InputError(f"the segment {segment} stands twice")
        self.seen.add(segment)

    def _index(self, what: str, count: int) -> int:
        index = self.stream.natural(f"the index of {what}")
        if index >= count:
            raise InputError(f"the index {index} of {what} is beyond the {count} that the header declares")
        return index

    def _part(self, key: str) -> None:
        """The tree (C, O) or the linear terms (J, G) of a row or an objective."""
        if key in "CJ":
            index = self._index("a constraint", self.header.rows)
            row = self.rows[index]
        else:
            index = self._index("an objective", self.header.objectives)
            row = self.objectives[index]
        self._once(f"{key}{index}")
        if key in "JG":
            count = self.stream.natural("the number of linear terms")
            self.entries[key] += count
            for i, c in self._linear_terms(count):
                if i >= len(self.names):
                    raise InputError(f"there is no variable v{i}")
                row.add((self.names[i],), c)
            return
        if key == "O" and self._is_maximized() and index == 0:
            self.table.sense = "maximize"
        tree = lift(read_tree(self.stream, self.source, self.variables))
        form = normal(tree)
        self.source.count(form.terms.values())
        for monomial, c in form.terms.items():
            row.add(monomial, c)
        if form.operator != "sum":
            row.tree = tree
        elif form.operands:
            row.tree = weighted_sum(form.data, cast(list[Expression], form.operands))
        if key == "C" and (form.operands or any(form.terms)):
            self.nonlinear_rows.add(index)

    def _is_maximized(self) -> bool:
        sense = self.stream.natural("the sense 0 or 1")
        if sense > 1:
            raise InputError(f"expected the sense 0 or 1, found {sense}")
        return sense == 1

    def _linear_terms(self, count: int) -> Iterator[tuple[int, Fraction]]:
        for _ in range(count):
            self.stream.record()
            yield self.stream.natural("the index of a variable"), self.stream.number()

    def _definition(self) -> None:
        index = self.stream.natural("the index of a defined variable")
        count = self.stream.natural("the number of linear terms")
        self.stream.natural("where the variable is used")
        if index in self.variables:
            raise InputError(f"the variable v{index} is defined twice")
        parts: list[Expression] = []
        for i, c in self._linear_terms(count):
            if i not in self.variables:
                raise InputError(f"there is no variable v{i}")
            parts.append(c * self.variables[i])
            self.source.spend((parts[-1].flat or {}).values())
        self.variables[index] = total([*parts, lift(read_tree(self.stream, self.source, self.variables))])

    def _sides(self, part: Row | Column) -> None:
        kind = self.stream.key()
        if kind == "5":
            raise unsupported("complementarity conditions")
        if kind not in ("0", "1", "2", "3", "4"):
            found = shown(kind) if kind else "the end of the file"
            raise InputError(f"expected a type of bound from 0 to 4, found {found}")
        part.lower = self.stream.limit() if kind in "024" else -math.inf
        part.upper = self.stream.limit() if kind in "01" else part.lower if kind == "4" else math.inf
        if kind == "3":
            self.source.count((Fraction(0),))

    def _advice(self, key: str) -> None:
        """Column lengths (k, K) and starting values, of which those of variables (x) are kept."""
        stream = self.stream
        for _ in range(stream.natural("the number of entries")):
            stream.record()
            index = stream.natural("an index")
            value = None if key in "kK" else stream.limit()
            if key == "x" and index < len(self.names) and isinstance(value, Fraction):
                self.table.start[self.names[index]] = value

    def _check_complete(self) -> None:
        """The format has no closing mark, so a file that is cut short shows only by the header's counts."""
        header = self.header
        for key, count in (("C", header.rows), ("O", header.objectives), ("L", header.logical_rows)):
            for i in range(count):
                self._require(f"{key}{i}")
        if header.rows:
            self._require("r")
        if header.variables:
            self._require("b")
        # SCIP counts the variables of a wholly nonlinear row, but writes no J segment for it.
        uncounted = any(f"J{i}" not in self.seen for i in self.nonlinear_rows)
        for key, count in (("J", 0 if uncounted else header.row_entries), ("G", header.objective_entries)):
            if self.entries[key] < count:
                raise InputError(
                    f"the file is cut short: its {key} segments hold {self.entries[key]} "
                    f"of the {count} terms that the header declares"
                )

    def _require(self, segment: str) -> None:
        if segment not in self.seen:
            raise InputError(f"the file is cut short: the segment {segment} is missing")
