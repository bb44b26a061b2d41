"""The LP bound of a node with nonlinear terms, by outer approximation.

The LP is solved, the estimators that its point violates are added, and it is solved again. This is the
LP-based branch and bound of Quesada and Grossmann (1992). The root's rounds go on until the bound is that of
the continuous relaxation. Other nodes stop once more rounds are unlikely to close them.

An estimator is *global* if it holds on the root's box, as a tangent does. Its proof is then noted at the
root. One that needs a node's smaller box is *local*, and only that node's descendants inherit it. The common
terms are separated by a kernel (`CompiledTerms`), and the rest by their classes in Python.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from intquad import parameters
from intquad.exact.doubles import LONGEST_BOUND
from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse._terms import TANGENT, prices
from intquad.relax.sparse.approximation import Approximation, Cut, Violation, is_short, short_ends
from intquad.relax.sparse.compiled_terms import CompiledTerms, Key
from intquad.relax.sparse.estimators import Estimator
from intquad.relax.sparse.formulation import Formulation
from intquad.relax.sparse.program import ExactRow, Vector
from intquad.relax.sparse.rlt import RowProducts
from intquad.relax.sparse.terms import Point, Term
from intquad.techniques.bound.sparse_lp import lp_bound


class OuterApproximation:
    def __init__(self, context: SparseContext, formulation: Formulation) -> None:
        self._context, self._terms = context, formulation.terms
        self._is_irrational = formulation.columns.is_irrational
        self._last: SparseNode | None = None
        """The node whose local rows the LP has."""
        self._is_convex = formulation.is_convex
        self._compiled = CompiledTerms(self._terms, formulation.graph, context.program.whole)
        self._uncompiled = {(term, side) for term in self._compiled.uncompiled for side in term.sides}
        """The terms and sides whose estimators are not compiled."""
        self._uncompiled |= {(term, term.convex_side) for term in self._compiled.half_compiled}
        self._cut_rlt = context.budget.technique("RLT cuts", self._cut_by_row_products)

    @cached_property
    def _row_products(self) -> RowProducts:
        return RowProducts(self._context.program, self._compiled, self._context.budget.charge)

    @cached_property
    def _rows(self) -> Approximation:
        return Approximation(self._context.lp, self._context.budget)

    def __call__(self, context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
        if self._last is None and node is context.root:
            self._add_first_estimators(node)
        if node is not self._last:
            self._last = node
            self._rows.set_local(node.local)
            self._rows.purge()
        if node is context.root:
            self._renew(node, self._rows.cuts)
            self._drop_superseded()
        else:
            self._renew(node, node.local)
        values: list[float] = []
        while (left := lp_bound(context, node)) is None and (solution := node.solution) is not None:
            self._rows.binding(solution.y)
            recent = self._rows.recent(parameters.LOCAL_AGE) if context.program.local else ()
            node.local = [row for row in recent if row.name in context.program.local]
            values.append(solution.value)
            violated = self.violations(node)
            if not (violated and self._is_worth_a_round(node, values, violated) and self.cut(node, violated)):
                break
        return left

    def _add_first_estimators(self, root: SparseNode) -> None:
        """At a few points of the box. A function on a wide range also gets some near zero, where it bends."""
        points = sample_points(self._terms, root)
        if self._is_irrational and any(
            root.hi[j] - root.lo[j] > 100 for t in self._terms for j in t.operands
        ):
            points += [np.clip(np.full(len(root.lo), v), root.lo, root.hi).tolist() for v in (-8.0, 1.0, 8.0)]
        sides = [(term, side) for term in self._terms for side in term.sides]
        wanted = [pair for pair in sides if pair in self._uncompiled or pair[1] == pair[0].convex_side]
        for x in points:
            self.separate(root, x, wanted)
        self.add_mccormick_cuts(root)

    def add_tangents_at_best(self, node: SparseNode) -> bool:
        """Those of all convex terms, which support the relaxation at the best point. Says if any is new."""
        convex = [(term, term.convex_side) for term in self._terms if term.is_convex]
        return (best := self._context.best) is not None and self.separate(node, best.tolist(), convex)

    def violations(self, node: SparseNode) -> list[Violation]:
        """The terms whose columns are on the wrong side of their values at the LP's point."""
        if node.solution is None:
            return []
        x, compiled, costs = node.solution.x, self._compiled, self._rows.costs
        violated = self._rows.violations(x, compiled.uncompiled) if compiled.uncompiled else []
        violated += (
            self._rows.violations(x, compiled.half_compiled, only_convex=True)
            if compiled.half_compiled
            else []
        )
        if compiled.terms:
            found = compiled.violations(x, parameters.TERM_VIOLATION)
            self._context.budget.charge(50 + len(compiled.terms) + 10 * len(found))
            for place, side, amount in found:
                term = compiled.terms[place]
                violated.append(Violation(term, side, amount, amount * costs[term.column]))
        return violated

    def blame(self, node: SparseNode, violated: Sequence[Violation]) -> Vector:
        """For each column, its share of the violations that a smaller range of it would lessen.

        Most of a term's share is by what its violation is worth at the LP's multipliers. The rest is by its
        size beside the term's range, which also guides where the multipliers are zero.
        """
        assert node.solution is not None
        found, root = np.zeros(len(node.lo)), self._context.root
        if not (violated := [v for v in violated if v.side != v.term.convex_side]):
            return found
        columns, amounts = np.array([v.term.column for v in violated]), np.array([v.amount for v in violated])
        worth = amounts * prices(self._context.kernel, node.solution.y)[columns]
        widths = root.hi[columns] - root.lo[columns]
        sizes = amounts / (
            amounts + np.where(widths < math.inf, widths, 1 + np.abs(node.solution.x[columns]))
        )
        shares = worth / (worth.sum() or 1) + parameters.BLAME_BY_SIZE * sizes / (sizes.sum() or 1)
        pairs = [(j, place) for place, v in enumerate(violated) for j in v.term.box_columns]
        self._context.budget.charge(400 + 10 * len(pairs))
        if pairs:
            operands, places = zip(*pairs)
            found += np.bincount(operands, shares[list(places)], len(found))
        return found

    def cut(self, node: SparseNode, violated: list[Violation]) -> bool:
        """Separate the LP's point from the terms that matter most. Says if the LP has changed."""
        assert node.solution is not None
        x, has_changed = node.solution.x, False
        if self._compiled.terms:
            keys = self._compiled.separate(x, node.lo, node.hi, parameters.TERM_VIOLATION)
            has_changed = self._add_compiled(node, keys)
            if not self._is_convex and (node is self._context.root or not has_changed):
                has_changed |= bool(self._cut_rlt(node, x))
            violated = [found for found in violated if found[:2] in self._uncompiled]
        if violated:
            least = parameters.ESTIMATOR_SHARE * sum([found.cost for found in violated]) / len(violated)
            wanted = [(term, side) for term, side, _, cost in violated if not 0 < cost < least]
            has_changed |= self.separate(node, x.tolist(), wanted)
        return has_changed

    def add_mccormick_cuts(self, node: SparseNode) -> None:
        """All McCormick cuts and secants, if there are few."""
        if len(self._compiled.terms) <= parameters.ALL_CORNERS:
            self._add_compiled(node, self._compiled.corners(node.lo, node.hi))

    def _renew(self, node: SparseNode, rows: Sequence[ExactRow]) -> None:
        """Make these McCormick cuts, and those that the last LP used, anew for the node's box."""
        if self._compiled.terms:
            keys: list[Any] = [row.key for row in self._rows.recent(1)]
            keys += [row.key for row in rows if type(row) is Cut]
            keys = [key for key in keys if type(key[0]) is int]
            self._add_compiled(node, self._compiled.renewed(keys, node.lo, node.hi))

    def _drop_superseded(self) -> None:
        """Of the McCormick cuts at one corner, and of a term's secants, the last is the strongest."""
        program, last, gone = self._context.program, dict[Any, int](), []
        for place, row in enumerate(program.rows[program.own :], program.own):
            if type(row) is Cut and type((key := cast(Key, row.key))[0]) is int and key[1] != TANGENT:
                gone += [last[key[:2]]] if key[:2] in last else []
                last[key[:2]] = place
        self._rows.remove(sorted(gone))

    def _add_compiled(self, node: SparseNode, keys: list[Key]) -> bool:
        """Add the compiled estimators with these keys. Says if any is new."""
        if not keys:
            return False
        root, compiled = self._context.root, self._compiled
        self._context.budget.charge(300 + parameters.PRODUCT_CUT_OPERATIONS * len(keys))
        cuts = compiled.cuts(keys, root.lo, root.hi)

        def prove(key: Key, name: int) -> bool:
            is_global = cuts[key][1]
            if (notes := (root if is_global else node).notes) is not None:
                notes += compiled.proof(key, cuts[key][0], name)
            return is_global

        rows = [(key, terms) for key, (terms, _) in cuts.items() if is_short(terms)]
        return self._after_adding(node, self._rows.put(rows, prove))

    def _cut_by_row_products(self, node: SparseNode, x: Vector) -> bool:
        root, cuts = self._context.root, {}
        most = parameters.ROOT_RLT_CUTS if node is root else parameters.RLT_CUTS
        for cut, columns in self._row_products.separate(x, (node.lo, node.hi), (root.lo, root.hi), most):
            self._context.budget.charge(300 + 30 * len(cut.terms) + 150 * len(columns))
            if any(cut.terms) and is_short(cut.terms):
                cuts[(*cut.terms.items(),)] = cut, columns
        rows = [(key, cut.terms) for key, (cut, _) in cuts.items()]
        return bool(self._rows.put(rows, lambda key, name: self._prove(node, *cuts[key], name)))

    def _prove(self, node: SparseNode, estimator: Estimator, columns: Sequence[int], name: int) -> bool:
        """For an estimator that rests on the bounds of these columns. Says if it holds at the root too."""
        root = self._context.root
        is_global = all(node.lo[j] <= root.lo[j] and node.hi[j] >= root.hi[j] for j in columns)
        if (notes := (root if is_global else node).notes) is not None:
            notes += estimator.proof(name)
        return is_global

    @contextmanager
    def cutoff_row(self) -> Iterator[int | None]:
        """Hold the LP's objective below the cutoff, if there is one, and give the place of that row."""
        program, ceiling, place = self._context.program, self._context.ceiling, self._context.lp.count
        if not (abs(ceiling) < 1e15 and program.cost.any()):
            yield None
            return
        terms: dict[Any, Any] = {(j,): -c for j, c in enumerate(program.cost.tolist()) if c}
        terms[()] = ceiling
        self._rows.put([(("cutoff",), terms)], lambda *_: False)
        try:
            yield place
        finally:
            self._rows.remove([place])

    def separate(self, node: SparseNode, x: Point, wanted: Iterable[tuple[Term, int]]) -> bool:
        """Add the estimators at x of these terms and sides, by their classes. Says if any is new."""

        def prove(term: Term, estimator: Estimator, name: int) -> bool:
            return self._prove(node, estimator, term.box_columns if estimator.is_local else (), name)

        return self._after_adding(node, self._rows.add(x, wanted, short_ends(node.lo, node.hi), prove))

    def _after_adding(self, node: SparseNode, rows: Sequence[ExactRow]) -> bool:
        """Whether there are new rows. They are also propagated to the bounds that the box lacks."""
        if self._is_irrational and np.isinf(node.hi - node.lo).any():
            for row in rows:
                _find_missing_bound(node, row)
        return bool(rows)

    def _is_worth_a_round(self, node: SparseNode, values: list[float], violated: list[Violation]) -> bool:
        """Whether more estimators may close enough of the gap. `values` are the LP's, round by round.

        A convex term of the objective can add its violation. For any other, the last gains are the guide.
        """
        is_root, value = node is self._context.root, values[-1]
        if not (self._is_convex or is_root):
            gap = self._context.gap_above(value)
            gain = value - values[-2] if len(values) > 1 else math.inf
            return len(values) <= parameters.SPATIAL_ROUNDS and gain >= parameters.SPATIAL_GAIN * gap
        if len(values) > (parameters.ROOT_ESTIMATOR_ROUNDS if is_root else parameters.ESTIMATOR_ROUNDS):
            return False
        reach, span = sum([found.cost for found in violated]), 4 if is_root else 1
        if not (self._is_convex and all(found.cost for found in violated)):
            reach *= self._is_convex
            reach += value - values[-1 - span] if len(values) > span else math.inf
        if is_root:
            return reach > parameters.ROOT_ESTIMATOR_GAP * abs(value)
        gap = min(self._context.ceiling - value, abs(value))
        return reach > gap * parameters.ESTIMATOR_GAP * (1 if len(values) > 1 else 0.1)


def _find_missing_bound(node: SparseNode, row: ExactRow) -> None:
    """FBBT on one row, for the bounds that are infinite: a_j x_j >= -(the most that the other terms give)."""
    tops = {m[0]: float((node.hi if c > 0 else node.lo)[m[0]]) for m, c in row.terms.items() if m}
    endless = [j for j, top in tops.items() if math.isinf(top)]
    for j in (endless or tops) if len(endless) < 2 else ():
        sign = 1 if row.terms[j,] > 0 else -1
        if math.isinf((node.lo if sign > 0 else node.hi)[j]):
            rest = sum(
                [row.terms[i,] * Fraction(top) for i, top in tops.items() if i != j], row.terms.get((), 0)
            )
            if abs(end := sign * math.floor(Fraction(-rest, abs(row.terms[j,])))) < LONGEST_BOUND:
                node.note_moves(row.name, [(j, sign, float(end))])
                node.move(j, sign, end)


def sample_points(terms: Iterable[Term], box: SparseNode) -> list[list[float]]:
    """For the first estimators: the ends and the middle of each range, with all switches on."""
    lo = np.where(np.isfinite(box.lo), box.lo, np.minimum(box.hi, 0) - 1000)
    hi = np.where(np.isfinite(box.hi), box.hi, np.maximum(box.lo, 0) + 1000)
    lo, hi = np.clip((lo, hi), -LONGEST_BOUND, LONGEST_BOUND)
    points = [(lo + share * (hi - lo)).tolist() for share in (0, 0.5, 1)]
    for term in terms:
        for switch in term.switches.values():
            for x in points:
                x[switch.binary] = float(not switch.is_negated)
    return points
