"""Convexification with enumeration: finishes a node of a nonconvex quadratic under linear rows.

On wide ranges the good points form a thin set along the rows that are active at the continuous minimum, and
branching on variables finds nothing in it. So:

- relax/qp/convexification.py proposes a convex underestimator F that meets the objective at that minimum, and
  convexified.py forms it exactly.
- The lattice is reduced by LLL for the shape of the set F <= level.
- A compiled branch and bound in that basis, with a convex QP at each of its nodes, offers every feasible
  integer point with F <= level. For a certificate it keeps its tree, with the multipliers of each leaf.

It is valid on any bounded node, and is given up unless F is tight.
"""

import math
from fractions import Fraction

from intquad import parameters
from intquad.exact.lattice import dot, inverse, product, transpose
from intquad.model.terms import hessian, to_row
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.journal import Step
from intquad.relax.qp import _kernel
from intquad.relax.qp.convexification import Convexifier
from intquad.relax.qp.squares import short_squares
from intquad.techniques.subsolve.convexified import Convexified, reaches_of

MAX_BITS = 150
"""The longest data. Products of longer numbers could overflow a double."""
MAX_BOX_BITS = 40
"""The longest bound in the reduced basis. On a wider box, rounding errors hide the gap."""


class GiveUp(Exception):
    """No tight convexification was found, the work allowed is spent, or doubles cannot hold the problem."""


class ConvexifiedSearch:
    """One attempt, of at most `allowed` units of work, on a copy of a node.

    The node must be bounded, with a quadratic objective and linear rows only, and there must be a level.
    """

    def __init__(self, context: LatticeContext, node: LatticeNode, allowed: float) -> None:
        self.context, self.original, self.node = context, node, node.copy()
        self.allowed, self.spent = allowed, 0

    @property
    def level(self) -> int:
        assert self.context.view.level is not None
        return self.context.view.level

    def run(self) -> bool:
        """Says if the node is closed."""
        try:
            step = self._deepen(self._narrowed())
        except GiveUp:
            return False
        for note in (*(self.node.notes or ()), step):
            self.original.note(*note)
        return True

    def spend(self, units: int = 1) -> None:
        for _ in range(units):
            self.spent += 1
            self.context.budget.spend()
        if self.spent > self.allowed:
            raise GiveUp

    def _narrowed(self) -> Convexified:
        """Convexify and tighten the rows' reaches in turn, as a smaller reach allows a tighter F."""
        while True:
            found = self._convexified()
            if (
                found.proposal.is_strong
                or found.narrow(self.level) < parameters.NARROWING_BITS * self.node.size
            ):
                break
        if not found.proposal.is_tight or self.node.is_empty:
            raise GiveUp
        return found

    def _convexified(self) -> Convexified:
        """Centre the node, convexify it, and offer a rounding of the minimum."""
        node = self.node
        if fixed := {i: a for i, (a, b) in enumerate(zip(node.lo, node.hi)) if a == b}:
            node.fix(fixed)
        widths = [b - a for a, b in zip(node.lo, node.hi)]
        if min(widths, default=0) <= 0:
            raise GiveUp
        node.shift([(a + b) // 2 for a, b in zip(node.lo, node.hi)])
        self.spend(1 + node.size * (node.size + len(node.rows)) // parameters.DESCENT_SQUARE)
        rows, f, reaches = node.all_rows(), node.objective, reaches_of(node)
        constant, bounds = f.get((), 0), [reach for reach, _ in reaches]
        numbers = [*widths, *bounds, *(c for m, c in f.items() if m), *(a for r in rows for a in r)]
        if max(abs(self.level - constant), *map(abs, numbers)) >> MAX_BITS:
            raise GiveUp
        convexifier = Convexifier(
            hessian(f, node.size), list(to_row(f, node.size)[:-1]), rows, bounds, widths
        )
        proposal = convexifier.convexify(constant, self.level)
        if (t := convexifier.rounded()) is not None and node.contains(t):
            self.context.offer(node, t)
        if proposal is None:
            raise GiveUp
        return Convexified(node, proposal, reaches)

    def _deepen(self, found: Convexified) -> Step:
        """Iterative deepening: search under rising trial levels, until one is at least the true level.

        The cost grows as the k-th power of the height above the bound, so the last search dominates. Each
        gets a basis of its own. Returns the last one's step.
        """
        proposal = found.proposal
        height = proposal.first_height(max(self.level - proposal.bound, 1), self.context.budget.check)
        while True:
            before, trial = self.spent, proposal.bound + math.ceil(height)
            step = ReducedSearch(self, found, height).search(trial)
            if self.level <= trial:
                return step
            height *= parameters.TRIAL_GROWTH ** (1 / self.node.size)
            if self.spent - before <= parameters.SLIGHT_TRIAL:
                height *= parameters.SLIGHT_GROWTH


class ReducedSearch:
    """The search in coordinates z, with t = U z, that are reduced for the points up to some height.

    There the convex constraint implies 2^exponent (room - slopes.z) >= |factor z|^2, in numbers that doubles
    hold.
    """

    def __init__(self, owner: ConvexifiedSearch, found: Convexified, height: float) -> None:
        self.owner, self.node, self.found = owner, owner.node, found
        T = found.proposal.basis(height)
        owner.spend(1 + self.node.size**3 // parameters.REDUCTION_CUBE)
        self.U = U = transpose(T)
        self.V = inverse(U)
        owner.spend()
        rows = self.node.all_rows()
        rows = [(*image, row[-1]) for image, row in zip(product([r[:-1] for r in rows], U), rows)]
        lo, hi = ([end or 0 for end in ends] for ends in zip(*map(self.node.range, self.V)))
        if max(map(abs, lo + hi)) >> MAX_BOX_BITS:
            raise GiveUp
        if (squares := short_squares(product(product(T, found.matrix), U))) is None:
            raise GiveUp
        self.squares, self.unit = squares, Fraction(2) ** squares.exponent
        slopes = [dot(row, found.slopes) * self.unit for row in T]
        if any(abs(x) > 2**900 for x in (Fraction(self._room(owner.level)), *slopes)):
            raise GiveUp
        self.kernel = _kernel.QPEnumeration(squares.factor, slopes, rows, lo, hi)

    def _room(self, level: int) -> int:
        return math.ceil(self.found.room(level) * self.unit)

    def search(self, trial: int) -> Step:
        """Offer every point whose value is at most both the trial level and the true one.

        Returns a step that closes the node at that level, and at any lower one.
        """
        owner = self.owner

        def visit(z: list[int]) -> int:
            if self.node.contains(t := [dot(row, z) for row in self.U]):
                owner.context.offer(self.node, t)
            return self._room(min(trial, owner.level))

        node, room = self.node, self._room(min(trial, owner.level))
        kept = 0 if node.notes is None else parameters.CONVEX_MAX_NUMBERS
        if (tree := self.kernel.run(room, visit, owner.spend, kept, -self.squares.exponent)) is None:
            return "unproven", "the tree of a convexified enumeration is too large to write"
        return "lagrange", self.found.proof, [[0] * node.size, self.U, self.V], [*node.rows], tree
