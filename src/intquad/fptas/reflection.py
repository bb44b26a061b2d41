"""The method `reflection`: the exact minimum of any quadratic over a polytope. docs/paper.md has the proof.

Let x be an integer point and y a minimizer. If no slack at y is under half that at x, then 2y - x is
feasible, and so no better than y. That puts y behind a plane which cuts off x, just as if the
objective were convex. Lenstra's rounds do the rest, and split a slack at a power of two where it is
not yet known to be large enough. The relaxation only saves rounds: their number is bounded without it.
"""

from dataclasses import replace

from intquad.exact.forms import quadratic_of
from intquad.exact.lattice import dot
from intquad.exact.simplex import ExactLP
from intquad.fptas import lenstra
from intquad.fptas.affine import Point, Span, Steps, binary_halves, span_in
from intquad.fptas.lenstra import Node
from intquad.fptas.slices import Scored
from intquad.model.terms import Row, scaled
from intquad.relax.lp.program import LinearProgram
from intquad.relax.scaling import IntegerScaling, floor_scaled
from intquad.tree.budget import Budget

PATIENCE = 0.02
"""The relaxation stops adding cuts when they close less than this share of the gap."""


class _Points(Scored, lenstra.ConvexGoal):
    """Receives the visited points. It separates none, since a reflection cut holds only in its own node."""

    def separate(self, point: Point, span: Span) -> Row | None:
        return None


class Reflection(lenstra.Rounds):
    """Lenstra's rounds with the reflection cut."""

    def __init__(self, scored: Scored, budget: Budget) -> None:
        self.program, self.view = scored.program, scored.view
        super().__init__(self.program.rows, _Points(self.program, self.view), budget)

    def run(self, node: Node) -> Steps[list[Node]]:
        box = (yield from self.relaxed_box(node)) if node.box else []
        if box is None:
            return []
        return (yield from super().run(replace(node, box=box).centred()))

    def divide(self, node: Node, extremes: list[Point], has_halved: bool) -> Steps[list[Node]]:
        x, is_deep = yield from self.explore(node, extremes)
        if has_halved:
            return [node]  # The relaxation is making progress, and a split would have it done twice.
        if not is_deep:
            return node.hyperplanes(x)
        lp = ExactLP(node.all_rows, len(node.box), self.budget.check)
        slacks = []  # Those that may be under half their value at x.
        for row in map(node.frame.row, self.program.rows):
            low, high = span_in(lp, row)
            if low > high:
                return []
            if dot(row, x) > 2 * low:
                slacks.append((high // (low + 1), row, low, high))
            yield
        if not slacks:
            return [node.cut(self._cut(node, x))]
        _, row, low, high = max(slacks)
        return [node.branch(half) for half in reversed(binary_halves(row, (low, high)))]

    def _cut(self, node: Node, x: Point) -> Row:
        """2 g.(y - x) <= 3 (level - f(x)), where g is the gradient at x, which has been visited."""
        assert self.view.level is not None
        point = node.frame.rational_point(x)
        gradient = [dot(row, point) for row in self.program.M[:-1]]
        room = 3 * (self.view.level - self.program.doubled(point) // 2)
        return node.shortened((*[-2 * g for g in gradient], 2 * dot(gradient, point) + room))

    def relaxed_box(self, node: Node) -> Steps[list[Span] | None]:
        """A box around the node's points that reach the level, or None if it is proven that none does."""
        lo, hi = [low for low, _ in node.box], [high for _, high in node.box]
        negated = scaled(quadratic_of(node.frame.bordered(self.program.M)), -1)
        data = IntegerScaling(lo, hi, dict(enumerate([*node.rows, *node.cuts])), {0: negated}, 0)
        program = LinearProgram(data, data.box(lo, hi), self.view.level)
        kernel = program.kernel
        is_empty, multipliers = program.solve(None, program.level, PATIENCE)
        if is_empty or kernel.prove(multipliers, None, True) > program.level:
            return None
        lowest = kernel.solution()
        self.visit(node, (*data.to_integers(lowest), 1))
        program.set_level(self.view.level)
        for i, exponent in enumerate(data.exponents):
            for sign, side in ((1, lo), (-1, hi)):
                self.budget.check()
                direction = [float(sign * (j == i)) for j in range(len(lo))]
                is_empty, multipliers = program.solve(direction, sign * lowest[i], PATIENCE)
                if is_empty:
                    return None
                if (least := kernel.prove(multipliers, direction, False)) > -2:
                    side[i] = sign * max(sign * side[i], -floor_scaled(-least, exponent))
            yield
        return None if any(a > b for a, b in zip(lo, hi)) else list(zip(lo, hi))
