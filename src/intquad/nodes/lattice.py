"""A node of the lattice search: a polynomial problem in integers, and the exact steps that change it.

A node has coordinates t of its own, which its `frame` maps to the model's variables. Translations, fixings
and unimodular changes of basis alter the frame and keep the integer points. All coefficients are integers. A
row (a_1, ..., a_k, b) is the constraint a.t + b >= 0.

The *level* is the greatest objective value that still matters: the cutoff, rounded to a value that the
objective can take. The *goal* is the constraint level - objective >= 0.

Each step is also written to `notes`, for the certificate. There a constraint is known by an integer, its
*name*. A `Proof` is a sum of terms [m, e, *factors], each m 2^e times a product of constraints or a square,
and so nonnegative at every point that matters. A sum that is negative on the whole box closes the node. The
checker repeats each step, so constraints must be named, rounded and moved into the box here exactly as they
are there.
"""

from collections.abc import Callable, Sequence
from operator import sub
from typing import Any, Generic, TypeVar

from intquad import parameters
from intquad.exact.frame import Frame
from intquad.exact.intervals import moved
from intquad.exact.lattice import Matrix, dot
from intquad.model._terms import all_hold
from intquad.model.caching import cached_property
from intquad.model.problem import Problem
from intquad.model.terms import (
    Charge,
    Row,
    Terms,
    from_row,
    restrict,
    scaled,
    substitute,
)
from intquad.nodes import _rows
from intquad.proof.journal import Step
from intquad.proof.notation import GOAL, Proof, form, side_form
from intquad.tree.context import Node

T = TypeVar("T")
WARM_START = "scaled", "basis"
"""The names of the slots that hold the LP's data and its basis."""


def opposite(row: Sequence[int]) -> Row:
    """The row that holds at exactly those integer points where this one fails."""
    return (*(-a for a in row[:-1]), -row[-1] - 1)


def ignore(operations: float) -> None:
    """Counts no work."""


class LatticeNode(Node):
    """The integer points t of a box at which the linear `rows` and the `nonlinear_rows` are >= 0.

    Only `lo`, `hi` and those two dictionaries change in place; copies share all else. A long step reports its
    operations to `charge`, which raises when the budget is spent. The step is then half done, and only the
    bound and the notes are still valid.
    """

    def __init__(self, problem: Problem, recording: bool) -> None:
        size = problem.size
        self.charge: Charge = ignore
        self._size_at_first = size
        self.objective = problem.objective
        self.lo: list[Any] = [None] * size
        self.hi: list[Any] = [None] * size
        """Integers, or None where there is no bound yet."""
        self.rows: dict[int, Row] = {}
        self.nonlinear_rows: dict[int, Terms] = {}
        self.names = len(problem.constraints)
        """The greatest name that is in use."""
        self.bound: int | None = None
        self.zero = self.inside = [0] * size
        """The t nearest the model's origin, and a t that is likely to be feasible."""
        self.notes: list[Step] | None = [] if recording else None
        self.state: dict[str, Any] = {}
        self.cache: dict[str, Any] = {}
        """What techniques keep with the node, through a `Slot`."""
        _rows.add_constraints(self, enumerate(problem.constraints, 1))

    @cached_property
    def frame(self) -> Frame:
        """Made on demand, as a node that ends at once has no use for its n by n numbers."""
        return Frame.standard(self._size_at_first)

    def __getstate__(self) -> dict[str, Any]:
        """A large node takes its LP's warm start to a worker."""
        sent = WARM_START if self.size >= parameters.SENT_BASIS_SIZE else ()
        cache = {name: self.cache[name] for name in sent if name in self.cache}
        return super().__getstate__() | {"cache": cache, "charge": ignore}

    def copy(self, branch: str = "", recording: bool = True) -> "LatticeNode":
        """`branch` extends the path from the root. Without `recording` the copy writes no proof."""
        other = LatticeNode.__new__(LatticeNode)
        other.__dict__.update(self.__dict__, frame=self.frame)
        other.lo, other.hi = list(self.lo), list(self.hi)
        other.rows, other.nonlinear_rows = dict(self.rows), dict(self.nonlinear_rows)
        other.path = self.path + branch
        other.notes = [] if recording and self.notes is not None else None
        return other

    @property
    def size(self) -> int:
        return len(self.lo)

    @property
    def is_bounded(self) -> bool:
        return None not in self.lo and None not in self.hi

    @property
    def is_empty(self) -> bool:
        """Whether a lower bound exceeds its upper bound. The rows are not looked at."""
        return _rows.is_empty(self.lo, self.hi)

    @property
    def widest(self) -> int:
        """The longest side of a bounded box."""
        return int(max(map(sub, self.hi, self.lo)))

    @property
    def volume(self) -> float:
        """The binary logarithm of the number of points in a bounded box."""
        return _rows.volume(self.lo, self.hi)

    @property
    def is_polynomial(self) -> bool:
        """Whether any degree is above two."""
        return _rows.degree_above_two(self.objective, self.nonlinear_rows)

    def clamp(self, t: Sequence[int]) -> list[int]:
        """The nearest point of the box."""
        sides = zip(t, self.lo, self.hi)
        return [a if a is not None and v < a else b if b is not None and v > b else v for v, a, b in sides]

    def contains(self, t: list[int]) -> bool:
        return _rows.contains(self, t) and all_hold([*self.nonlinear_rows.values()], t)

    def constraints(self) -> list[Terms]:
        """The linear and the nonlinear rows, as polynomials."""
        polynomials = [*map(from_row, self.rows.values()), *self.nonlinear_rows.values()]
        self.charge(sum(map(len, polynomials)) + len(polynomials) * self.size / 4)
        return polynomials

    def all_rows(self) -> list[Row]:
        """The linear rows, followed by the box's sides as rows."""
        return [*self.rows.values(), *self.sides().values()]

    def sides(self) -> dict[int, Row]:
        """The box as rows: 2i is the lower bound of t_i and 2i + 1 the upper."""
        zeros = (0,) * self.size
        return {
            2 * i + (sign < 0): (*zeros[:i], sign, *zeros[i + 1 :], -sign * value)
            for i in range(self.size)
            for sign, value in ((1, self.lo[i]), (-1, self.hi[i]))
            if value is not None
        }

    def new_name(self) -> int:
        self.names += 1
        return self.names

    def add(self, name: int, constraint: Terms) -> None:
        _rows.add_constraints(self, [(name, constraint)])

    def add_row(self, name: int, row: Row) -> None:
        _rows.add_row(self, name, row)

    def restrict(self, i: int, sign: int, value: int) -> None:
        """Add sign * (t_i - value) >= 0 to the box, without a step in the proof."""
        side = self.lo if sign > 0 else self.hi
        if side[i] is None or sign * (value - side[i]) > 0:
            side[i] = value

    def tighten(self, i: int, sign: int, value: int, proof: Proof) -> None:
        """Add sign * (t_i - value) >= 0, where `proof` is negative on the rest of the box."""
        if self.notes is not None:
            self.notes.append(("derive", proof, None, side_form(i, sign, value)))
        self.restrict(i, sign, value)

    def cut(self, row: Row, weight: tuple[int, int], proof: Proof) -> int:
        """Add a valid row whose normal has no common divisor. Returns its name.

        It is proven by contradiction: `proof` plus m 2^e times the row's `opposite` must be negative on the
        box, where `weight` is (m, e).
        """
        name = self.new_name()
        if self.notes is not None:
            self.notes.append(("derive", [*proof, [*weight, name]], name, form(row)))
        self.add_row(name, row)
        return name

    def lemma(self, name: int, proof: Proof) -> None:
        """Give a sum a name, by which later steps can use it."""
        self.note("derive", proof, name)

    def raise_bound(self, bound: int, proof: Proof) -> None:
        """Take a lower bound on the objective. `proof` is negative on the box at any level below it."""
        if self.bound is None or bound > self.bound:
            self.note("bound", bound, proof)
            self.bound = bound

    def close(self, proof: Proof) -> list["LatticeNode"]:
        """End the node with a sum that is negative on its box. Returns its children: none."""
        self.note("derive", proof)
        return []

    def split(self, row: Row) -> list["LatticeNode"]:
        """The part where a row fails, and the part where it holds."""
        name = self.new_name()
        stated = form(row)
        self.note("split", stated, *[name] * (len(stated) != 3))
        children = [self.copy("0"), self.copy("1")]
        children[0].add_row(name, opposite(row))
        children[1].add_row(name, row)
        for child in children:
            if name in child.rows:
                child.cache = {}
        return children

    def split_at(self, i: int, value: int) -> list["LatticeNode"]:
        """The parts t_i <= value and t_i > value."""
        return self.split((*(int(j == i) for j in range(self.size)), -value - 1))

    def forget(self, *kept: int) -> None:
        """Drop the cached relaxation, and let the checker drop all but the node's constraints and `kept`."""
        self.note("keep", [GOAL, *kept, *self.rows, *self.nonlinear_rows])
        self.cache = {}

    def shift(self, offset: list[int]) -> None:
        """Make `offset` the point t = 0."""
        if not any(offset):
            return
        self.forget()
        self.note("substitute", "shift", offset)
        self.frame = self.frame.shifted(offset)
        self.lo, self.hi = (
            [None if v is None else v - d for v, d in zip(side, offset)] for side in (self.lo, self.hi)
        )
        self.zero, self.inside = (list(map(sub, t, offset)) for t in (self.zero, self.inside))
        self.objective = moved(self.objective, offset, self.charge)
        self.nonlinear_rows = {
            name: self._paid(moved(p, offset, self.charge)) for name, p in self.nonlinear_rows.items()
        }
        self.charge(len(self.rows) * self.size)
        self.rows = {name: (*row[:-1], row[-1] + dot(row, offset)) for name, row in self.rows.items()}

    def fix(self, values: dict[int, int]) -> None:
        """Remove variables that have one value left, or that nothing depends on."""
        self.forget()
        self.note("substitute", "drop", list(values))
        rest = [i for i in range(self.size) if i not in values]
        places = [0] * self.size
        for place, i in enumerate(rest):
            places[i] = place
        columns = [[(len(rest), values[i]) if i in values else (places[i], 1)] for i in range(self.size)]
        self.frame = self.frame.fixed(values)
        self.lo, self.hi, self.zero, self.inside = (
            [vector[i] for i in rest] for vector in (self.lo, self.hi, self.zero, self.inside)
        )
        self._replace(self.rows, columns, lambda p: restrict(p, values, places, self.charge))

    def note_basis(self, U: Matrix, V: Matrix) -> dict[int, Row]:
        """Write the step to the coordinates t' = V t, but leave the node as it is.

        Returns the rows and the box's sides, still in t, under the names that they have after the step.
        """
        first = self.names + 1
        self.note("substitute", "basis", first, U, V)
        return self.rows | {first + place: row for place, row in self.sides().items()}

    def rebase(self, U: Matrix, V: Matrix) -> None:
        """Change to the coordinates t' = V t, where U is the inverse of V. The old box becomes rows."""
        self.forget()
        rows = self.note_basis(U, V)
        self.names += 2 * self.size
        self.charge(4 * self.size**2)
        ranges = [self.range(row) for row in V]
        self.lo, self.hi = [a for a, _ in ranges], [b for _, b in ranges]
        self.zero, self.inside = ([dot(row, t) for row in V] for t in (self.zero, self.inside))
        self.frame = self.frame.rebased(U)
        images = [from_row([*row, 0]) for row in U]
        columns = [[(j, a) for (j,), a in image.items()] for image in images]
        self._replace(rows, columns, lambda p: substitute(p, images, self.charge))

    def rewrite(self, change: Callable[[Terms], Terms], difference: Callable[[Terms], Proof]) -> None:
        """Replace each polynomial by one that has the same values on the box.

        `difference` gives terms that are zero there, and add up to the new polynomial less the old.
        """
        self.forget()
        if self.notes is not None:
            for name, p in ({GOAL: scaled(self.objective, -1)} | self.nonlinear_rows).items():
                if terms := difference(p):
                    self.lemma(name, [[1, 0, name], *terms])
            self.note("substitute", "drop", [])  # This rounds each fact, and moves bounds into the box.
        self._replace(self.rows, [[(i, 1)] for i in range(self.size)], change)

    def range(self, normal: Sequence[int]) -> tuple[int | None, int | None]:
        """The least and greatest values of a linear form on the box."""
        return _rows.form_range(normal, self.lo, self.hi)

    def greatest(self, row: Sequence[int]) -> int:
        """The greatest value of a row on the box, which must be bounded."""
        return (self.range(row[:-1])[1] or 0) + row[-1]

    def _replace(
        self, rows: dict[int, Row], columns: list[list[tuple[int, int]]], change: Callable[[Terms], Terms]
    ) -> None:
        """Rewrite the objective and the constraints in new coordinates.

        `change` maps a polynomial, and `columns[i]` lists the pairs (j, a) for which entry i of a row adds a
        times itself to entry j of the new row.
        """
        nonlinear, self.rows, self.nonlinear_rows = self.nonlinear_rows, {}, {}
        self.objective = change(self.objective)
        _rows.add_images(self, rows.items(), [*columns, [(self.size, 1)]])
        _rows.add_constraints(self, ((name, change(p)) for name, p in nonlinear.items()))

    def _paid(self, p: Terms) -> Terms:
        """The polynomial, after charging for one pass over it."""
        self.charge(len(p) + self.size / 4)
        return p


class Slot(Generic[T]):
    """A technique's own state on each node, as `slot[node]`, which the node's children inherit.

    With `is_cache` it returns to its default when the frame changes, at a split on a general row, and when
    the node is sent to a worker, unless it is part of a warm start.
    """

    def __init__(self, name: str, default: T, is_cache: bool = False) -> None:
        self.name, self.default, self.is_cache = name, default, is_cache

    def __getitem__(self, node: LatticeNode) -> T:
        value: T = (node.cache if self.is_cache else node.state).get(self.name, self.default)
        return value

    def __setitem__(self, node: LatticeNode, value: T) -> None:
        if self.is_cache:
            node.cache = node.cache | {self.name: value}
        else:
            node.state = node.state | {self.name: value}
