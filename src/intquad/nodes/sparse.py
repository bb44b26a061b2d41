"""A node of branch and cut: a box in doubles, and the steps that change it.

The bounds of an integer are whole, and those of a real are rounded outwards, so the checker's box lies
inside. Each step notes its proof. A *fact* is a constraint that the checker knows by an integer, its *name*.
A `proof` is a nonnegative combination of facts, such as the LP's multipliers give, and the box *refutes* it
if it is negative on the whole box. That is Farkas's lemma with the bounds left implicit.
"""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from intquad.model.graph import Rational
from intquad.proof.journal import Step
from intquad.proof.notation import CLEAR_LEMMA, GOAL, LEMMA, side_form
from intquad.relax.sparse.answers import Solution
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.tree.context import Node

Move = tuple[int, int, float]
"""A column, 1 for its lower bound or -1 for its upper, and the bound's new value."""


class Multipliers:
    """The terms of a sum in a certificate. They stay packed until they are written, as most never are."""

    def __init__(self, names: bytes, weights: bytes, goal_shift: int = 0) -> None:
        self._names, self._weights, self._goal_shift = names, weights, goal_shift

    def __iter__(self) -> Iterator[list[int]]:
        for name, weight in zip(array("q", self._names), array("d", self._weights)):
            top, bottom = weight.as_integer_ratio()
            yield [top, 1 - bottom.bit_length() - (self._goal_shift if name == GOAL else 0), name]


class Branching(NamedTuple):
    """How a node came from its parent: a column was moved up or down by some distance from an LP's point."""

    column: int
    is_up: bool
    distance: float
    value: float
    """That LP's scaled objective."""


class SparseNode(Node):
    def __init__(self, lo: Vector, hi: Vector, recording: bool) -> None:
        self.lo, self.hi = lo.copy(), hi.copy()
        self.bound: Rational | None = None
        self.notes: list[Step] | None = [] if recording else None
        self.changed: list[int] | None = None
        """The columns whose bounds have moved since the last propagation. None stands for all."""
        self.depth = self.rounds = 0
        """The branches from the root, and the rounds on this node."""
        self.branching: Branching | None = None
        self.basis: Any = None
        """The parent's, from which the LP starts."""
        self.solution: Solution | None = None
        """Of the LP in this round."""
        self.local: Sequence[ExactRow] = ()
        """The cuts for its LP that rest on its box, or on that of an ancestor."""
        self.epoch = 0
        """How often the root's box had shrunk when this one last followed it."""

    def __getstate__(self) -> dict[str, Any]:
        """A basis of our simplex method goes along to a worker. One of HiGHS, which is a tuple, cannot."""
        basis = None if isinstance(self.basis, tuple) else self.basis
        return super().__getstate__() | {"basis": basis, "solution": None}

    def copy(self, branch: str = "") -> "SparseNode":
        other = SparseNode.__new__(SparseNode)
        other.__dict__.update(self.__dict__)
        other.lo, other.hi, other.path = self.lo.copy(), self.hi.copy(), self.path + branch
        other.notes, other.solution = None if self.notes is None else [], None
        other.changed = None if self.changed is None else list(self.changed)
        return other

    def note_all(self, steps: Iterable[Step]) -> None:
        if self.notes is not None:
            self.notes += steps

    def note_moves(self, name: int, moves: Sequence[Move]) -> None:
        """The box has been cut to these bounds, which the linear fact of this name implies on it."""
        if self.notes is not None:
            bounds = [x for j, sign, value in moves for x in (j, sign, stated_double(value))]
            self.notes.append(("enclose", "bounds", name, bounds))

    def shrink(self, proof: Iterable[list[Any]], moves: Sequence[Move]) -> None:
        """The same for bounds that a combination of facts implies. They will be propagated."""
        self.note(*CLEAR_LEMMA)
        self.note("derive", proof, LEMMA)
        self.note_moves(LEMMA, moves)
        if self.changed is not None:
            self.changed += [j for j, _, _ in moves]

    def exclude(self, j: int, sign: int, value: int, proof: Iterable[list[Any]]) -> None:
        """Add sign * (x_j - value) >= 0 to the box. The part that is cut off must refute `proof`."""
        self.note("derive", proof, None, side_form(j, sign, value))
        self.move(j, sign, value)

    def move(self, j: int, sign: int, value: float) -> None:
        """Set a bound whose proof is noted apart. It will be propagated."""
        (self.lo if sign > 0 else self.hi)[j] = value
        if self.changed is not None:
            self.changed.append(j)

    def raise_bound(self, bound: Rational, proof: Iterable[list[Any]]) -> None:
        """The box refutes the sum if the goal asks for less than `bound`."""
        if self.bound is None or bound > self.bound:
            self.note("bound", bound, proof)
            self.bound = bound

    def close(self, proof: Iterable[list[Any]]) -> list["SparseNode"]:
        """End the node with a sum that its box refutes. Returns its children: none."""
        self.note("derive", proof)
        return []

    def split(self, j: int, value: float, is_whole: bool = True) -> list["SparseNode"]:
        """The parts x_j <= value and x_j > value of an integer column. A real's parts share the value."""
        least = int(value) + 1 if is_whole else Fraction(value)
        self.note("split", side_form(j, 1, least))
        down, up = children = [self.copy("0"), self.copy("1")]
        down.hi[j], up.lo[j] = value, least
        for child in children:
            child.depth, child.rounds, child.changed = self.depth + 1, 0, [*(self.changed or ()), j]
        return children


def stated_double(value: float) -> Any:
    """As a certificate writes it."""
    return int(value) if value.is_integer() else value.as_integer_ratio()
