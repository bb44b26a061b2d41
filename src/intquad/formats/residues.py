"""What a writer's cancellation leaves of 0, as 0.1 + 0.2 - 0.3 leaves 5.551115123125783e-17.

A meant factor such as 2^-48 looks the same, so only its row can tell. The number is read as 0 if the bounds
keep its term below 2^-20.
"""

import math
from fractions import Fraction

from intquad.formats.source import Source
from intquad.formats.table import Row, Table
from intquad.model.polynomial import Monomial

_NEGLIGIBLE = Fraction(1, 2**20)
"""A residue goes only if its term stays below this, in a row with a coefficient above it."""


def drop_residues(table: Table, source: Source) -> None:
    for row in (table.objective, *table.rows) if source.residues else ():
        if row.tree is not None or any(m and abs(c) > _NEGLIGIBLE for m, c in row.terms.items()):
            _drop(row, table, source)


def _drop(row: Row, table: Table, source: Source) -> None:
    def settled(value: Fraction, monomial: Monomial = ()) -> Fraction:
        # A quadratic entry may have been halved or doubled since it was read.
        sizes = (abs(value), abs(value) * 2, abs(value) / 2)
        found = next(filter(None, map(source.residues.get, sizes)), None)
        if found is None:
            return value
        line, text = found
        reaches = [max(-table.columns[n].lower, table.columns[n].upper, 0) for n in monomial]
        if math.inf in reaches or abs(value) * math.prod(reaches) > _NEGLIGIBLE:
            source.warn(f"{text} is read as it stands, though it may be what rounding left of 0", line)
            return value
        source.moved.append((line, text, Fraction(0)))
        return Fraction(0)

    row.terms = {monomial: settled(c, monomial) for monomial, c in row.terms.items()}
    is_equation = row.lower == row.upper
    if isinstance(row.lower, Fraction):
        row.lower = settled(row.lower)
    if isinstance(row.upper, Fraction):
        row.upper = row.lower if is_equation else settled(row.upper)
