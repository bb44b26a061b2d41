"""Probing (Savelsbergh, 1994): a bound of an integer is assumed, and the rows are propagated.

If that leaves no point, the opposite bound holds. Otherwise it shows what the assumption implies, which
strong branching and clique cuts use. A proof splits on the assumption and repeats the propagation.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

from intquad.nodes.sparse import Move, SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.notation import side_form
from intquad.relax.sparse.program import Vector

Moves = list[tuple[int, list[Move]]]
"""Each list after the name of the fact that gave it."""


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
