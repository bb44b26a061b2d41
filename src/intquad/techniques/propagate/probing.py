"""Probing (Savelsbergh, 1994): a bound of an integer is assumed, and the rows are propagated.

If that leaves no point, the opposite bound holds. Otherwise it shows what the assumption implies, which
strong branching and several kinds of cut use. A proof splits on the assumption and repeats the propagation.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from intquad import parameters
from intquad.nodes.sparse import Move, SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.notation import side_form
from intquad.relax.sparse.program import Vector

Moves = list[tuple[int, list[Move]]]
"""Each list after the name of the fact that gave it."""
Literal = int
"""2 j + 1 stands for the binary x_j, and 2 j for 1 - x_j."""


class Probe(NamedTuple):
    assumed: tuple[int, int, int]
    """As a move."""
    lo: Vector
    hi: Vector
    moves: Moves
    failing: int | None
    """A fact that the box refutes."""


def probe(context: SparseContext, node: SparseNode, j: int, sign: int, value: int) -> Probe:
    """Assume sign * (x_j - value) >= 0."""
    lo, hi = node.lo.copy(), node.hi.copy()
    (lo if sign > 0 else hi)[j] = value
    failing, moves = context.kernel.propagate(lo, hi, [j])
    context.budget.charge(50 + 5 * len(moves) + len(lo) // 50)
    return Probe((j, sign, value), lo, hi, moves, failing)


def replay(node: SparseNode, found: Moves) -> None:
    """Note a probe's moves, in a part of the proof where its assumption holds."""
    for name, moves in found if node.notes is not None else ():
        node.note_moves(name, moves)


def exclude(node: SparseNode, trial: Probe, proof: Iterable[list[Any]]) -> None:
    """The probe's box refutes a sum, so the node gets the opposite of its assumption."""
    j, sign, value = trial.assumed
    node.note("split", side_form(j, -sign, value - sign))
    replay(node, trial.moves)
    node.note("derive", proof)
    node.move(j, -sign, value - sign)


class Consequences(NamedTuple):
    moves: Moves
    failing: int | None


class RootProbes:
    """What each literal implies on the root's box. It is probed when first asked for."""

    def __init__(self, context: SparseContext) -> None:
        self._context = context
        self._known: dict[Literal, Consequences] = {}

    @property
    def is_binary(self) -> Vector:
        root = self._context.root
        marks: Vector = (self._context.program.whole > 0) & (root.lo == 0) & (root.hi == 1)
        return marks

    def open_at(self, x: Vector) -> list[int]:
        """The binaries that are fractional at a point, those nearest to a half first."""
        distances = np.abs(x - 0.5)
        columns = np.flatnonzero(self.is_binary & (distances < 0.5 - parameters.INTEGRALITY))
        return list(columns[np.argsort(distances[columns], kind="stable")].tolist())

    def __getitem__(self, literal: Literal) -> Consequences:
        if literal not in self._known:
            context, (j, value) = self._context, divmod(literal, 2)
            before = context.kernel.work
            trial = probe(context, context.root, j, 2 * value - 1, value)
            context.budget.charge((context.kernel.work - before) // 50)
            self._known[literal] = Consequences(trial.moves, trial.failing)
        return self._known[literal]

    def fix(self, x: Vector, work: float) -> list[Literal] | None:
        """Make false the literals whose probes fail, of the binaries that are fractional at a point."""
        context, root, end, false = self._context, self._context.root, self._context.budget.work + work, []
        for j in self.open_at(x):
            for value in (0, 1):
                if context.budget.work < end and root.lo[j] < root.hi[j]:
                    moves, failing = self[2 * j + value]
                    if failing is not None:
                        trial = Probe((j, 2 * value - 1, value), root.lo, root.hi, moves, failing)
                        exclude(root, trial, [[1, 0, failing]])
                        false.append(2 * j + value)
        return false or None
