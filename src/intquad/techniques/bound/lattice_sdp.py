"""A lattice node's round with the low-rank semidefinite relaxation: bound, find points, then shrink or
split.

Points come from randomized rounding in the manner of Goemans and Williamson (1995): a sample with the
relaxation's mean and covariance is rounded, and improved by tabu search.
"""

import math
import zlib
from typing import Any, cast

from intquad import parameters
from intquad.exact.frame import Frame
from intquad.model.graph import Rational
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import CLEAR_LEMMA, GOAL, LEMMA, Proof
from intquad.relax.relaxation import Minimum, Relaxation
from intquad.relax.sdp._program import SDPData
from intquad.relax.sdp._tabu import TabuSearch
from intquad.relax.sdp.relaxation import LowRankSolver
from intquad.relax.sdp.starts import Start

START = Slot[tuple[Frame, Start] | None]("semidefinite start", None)
"""From the nearest ancestor that had this relaxation, with that node's frame."""


class LowRankRelaxation(Relaxation):
    """Takes a bounded quadratic node in which no variable is fixed."""

    def __init__(self, context: LatticeContext, node: LatticeNode) -> None:
        self.context, self.node = context, node
        context.budget.check()
        # Proofs are bounded term by term, which loses digits if the origin is far from the box.
        node.shift([0 if a <= 0 <= b else (a + b) // 2 for a, b in zip(node.lo, node.hi)])
        context.budget.check()
        self.program = SDPData(node.objective, node.rows, node.nonlinear_rows, node.lo, node.hi)
        context.budget.check()
        seed = zlib.crc32(node.path.encode())
        self.solver = LowRankSolver(self.program, context.budget.check, GOAL, seed)
        self.set_level(context.view.level)
        self.walk = TabuSearch(self.program, seed)
        self._setup = 2 + len(node.objective) // parameters.SETUP_TERMS
        self.spent = 0
        """Units of the budget's work."""

    def set_level(self, cutoff: Rational | None) -> None:
        self._cutoff = cutoff
        self.solver.set_level(cutoff)

    @property
    def gap(self) -> float:
        return self.solver.gap

    def minimize(self) -> Minimum | None:
        """Also looks for points on the way, since a lower cutoff lets the solver stop sooner."""
        context, node, solver = self.context, self.node, self.solver
        earlier = START[node]
        if earlier is not None and (move := _move(earlier[0], node.frame)) is not None:
            solver.resume(earlier[1], *move)
        for count, _ in enumerate(solver.rounds()):
            self._spend()
            if count == 0 and node.bound is None and not self._prove():
                return None  # An early proof leaves a bound if a limit ends this long round.
            if count == parameters.TABU_ROUND:
                self._walk(parameters.TABU_FIRST_STARTS if earlier is None else parameters.TABU_STARTS)
        if not self._prove():
            return None
        self._walk(parameters.TABU_STARTS)
        START[node] = node.frame, solver.start()
        if context.is_settled(node):
            return None
        minimum, self._variances = solver.minimum()
        return minimum

    def fix_by_reduced_costs(self) -> None:
        node, lemma = self.node, list[Any]()
        for i, sign, value, proof in () if self._cutoff is None else self.solver.exclusions(self._cutoff):
            if node.notes is not None and not lemma:
                node.note(*CLEAR_LEMMA)
                node.lemma(LEMMA, shared := list(proof.shared()))
                lemma = [1, min(term[1] for term in shared), LEMMA]
            node.tighten(i, -sign, value - sign, [lemma, *proof.own()] if lemma else [])
            if self.node.is_empty:
                return
        self._spend()

    def shrink(self) -> bool:
        """Fix by reduced costs. Says whether the box lost enough to pay for another round."""
        node, before = self.node, self.node.volume
        self.fix_by_reduced_costs()
        return (
            node.is_empty
            or node.lo == node.hi
            or before - node.volume >= parameters.ROUND_BITS * (3 + node.size)
        )

    def split(self, minimum: Minimum) -> list[LatticeNode] | None:
        """Branch on the variable of the highest violation score, at its relaxed value.

        Returns None if the relaxation of a wide box is nearly exact. Then only integrality is in the way,
        and the techniques that follow the LP deal better with that.
        """
        node = self.node
        free = [i for i in range(node.size) if node.lo[i] < node.hi[i]]
        i, variance = max(free, key=minimum.shares.__getitem__), max(self._variances[i] for i in free)
        mean, error = minimum.scaling.value(i, minimum.coordinates[i]), minimum.error
        is_resolved = variance < parameters.EXACT_VARIANCE or self.solver.gap < parameters.SINGLE_GAP
        is_resolved |= error < parameters.TIGHT_ERROR * self.solver.gap
        if is_resolved and node.widest > parameters.OBBT_WIDTH:
            return None
        margin = (node.hi[i] - node.lo[i]) // parameters.LOOSE_MARGIN
        value = min(max(math.floor(mean), node.lo[i] + margin), node.hi[i] - 1 - margin)
        children = node.split_at(i, value)
        return children if 2 * mean <= 2 * value + 1 else children[::-1]

    def _prove(self) -> bool:
        if (bound := self.solver.bound()) is not None:
            if bound.value is None:
                self.node.close(cast(Proof, bound.proof))
                return False
            self.node.raise_bound(math.ceil(bound.value), cast(Proof, bound.proof))
        return not self.context.is_settled(self.node)

    def _walk(self, count: int) -> None:
        """Round random points of the relaxation, and search from each."""
        context, node, program = self.context, self.node, self.program
        for start in self.solver.samples(count):
            found = self.walk.run(start, parameters.TABU_MOVES * node.size, context.budget.check)
            level = context.view.level
            if found is not None and (level is None or found[0] <= program.scaled(level) + 1e-12):
                t = program.integers(found[1])
                if node.contains(t):
                    context.offer(node, t)
            self._spend()
            if self.walk.work > parameters.TABU_SHARE * self.solver.work and level is not None:
                break
        self.set_level(context.view.level)

    def _spend(self) -> None:
        self.context.budget.check()
        while self.spent < self._setup + (self.solver.work + self.walk.work) // 1e6:
            self.spent += 1
            self.context.budget.spend()


def _move(old: Frame, new: Frame) -> tuple[list[int | None], list[int]] | None:
    """The new place of each old coordinate and its value at the new origin, if they are plain to see."""
    known = {tuple(column): j for j, column in enumerate(new.columns)}
    places = [known.get(tuple(column)) for column in old.columns]
    if len(places) - places.count(None) != new.size:
        return None
    origin = {}
    for entries, a, b in zip(zip(*old.columns), old.origin, new.origin):
        if entries.count(0) == len(entries) - 1:
            entry = sum(entries)
            origin[entries.index(entry)] = (b - a) // entry
    return (places, [origin[i] for i in range(old.size)]) if len(origin) == old.size else None
