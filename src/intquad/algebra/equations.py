"""Removal of linear equations over the integers: make the form a coordinate, then fix it."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from intquad.algebra.frame import Frame
from intquad.algebra.lattice import Matrix, adapted_basis, identity, inverse, negated
from intquad.model.terms import Row

MAX_SUPPORT = 50
"""The most variables that are reduced together, as lattice reduction cannot be interrupted."""


def isolating_basis(normal: Sequence[int], widths: Sequence[float] | None = None) -> tuple[Matrix, Matrix]:
    """U and its inverse V such that, with t = U t', a primitive form is a coordinate of t' up to sign.

    A coefficient of 1 or -1 lets the form replace one variable, the widest such, and keep the others.
    A form in over MAX_SUPPORT variables that has none only gains one, and needs a second call.
    """
    U, V = identity(len(normal)), identity(len(normal))
    if units := [i for i, a in enumerate(normal) if abs(a) == 1]:
        i = max(units, key=widths.__getitem__) if widths else units[0]
        V[i] = [a * normal[i] for a in normal]
        U[i] = [1 if j == i else -a for j, a in enumerate(V[i])]
        return U, V
    support = [i for i, a in enumerate(normal) if a]
    if len(support) > MAX_SUPPORT:
        divisors = accumulate((normal[i] for i in support), math.gcd, initial=0)
        support = [i for i, (a, b) in zip(support, pairwise(divisors)) if a != b]
    block, _ = adapted_basis([[normal[i] for i in support]], len(support))
    for matrix, part in ((U, block), (V, inverse(block))):
        for i, row in zip(support, part):
            for j, entry in zip(support, row):
                matrix[i][j] = entry
    return U, V


def solution_frame(rows: Sequence[Row], size: int, check: Callable[[], None] = lambda: None) -> Frame | None:
    """The integer solutions of the equations among the rows, or None if there is none.

    An equation is a pair of opposite rows.
    """
    frame, known = Frame.standard(size), set(rows)
    for equation in [row for row in dict.fromkeys(rows) if row > negated(row) and negated(row) in known]:
        while any(row := frame.row(equation)):
            check()
            divisor = math.gcd(*row[:-1])
            if not divisor or row[-1] % divisor:
                return None
            i, *others = [i for i, a in enumerate(row[:-1]) if a]
            if others:
                frame = frame.rebased(isolating_basis([a // divisor for a in row[:-1]])[0])
            else:
                frame = frame.fixed({i: -row[-1] // row[i]})
    return frame
