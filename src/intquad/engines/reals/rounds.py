"""One round of work on a node: narrow it, bound it, look for points, and close or split it."""

import math
from collections.abc import Callable, Sequence

from intquad.engines.reals import branching
from intquad.engines.reals.context import Context, Point
from intquad.engines.reals.faces import Faces
from intquad.engines.reals.integers import Elimination, IntegerCase, Start
from intquad.engines.reals.node import Node, float_above
from intquad.engines.reals.points import Finder, somewhere
from intquad.engines.reals.polyhedron import Polyhedron
from intquad.engines.reals.program import GOAL
from intquad.engines.reals.propagation import Propagator, pin
from intquad.engines.reals.rays import try_ray
from intquad.engines.reals.relaxation import Minimum, Relaxation
from intquad.engines.reals.semidefinite import Semidefinite
from intquad.engines.reals.stationary import prove_least
from intquad.engines.reals.tuning import (
    DEEP,
    FARTHEST,
    FEW_REALS,
    MANY_PRODUCTS,
    MAX_CURVES,
    MAX_DENSE,
    MAX_EXACT,
    MAX_FAR_SPLITS,
    MAX_SEMIDEFINITE,
    PROGRESS,
    SHRINK,
    STALLED,
    THIN,
)
from intquad.engines.reals.unbounded import find_sides, missing_sides
from intquad.model.mixed import rational_value
from intquad.model.terms import Terms


class LiftFully(Exception):
    """The root has stayed unbounded, and a program with more products may bound it."""


class Rounds:
    """Each method that returns nodes returns all that is left of the one it was given."""

    def __init__(self, context: Context, start: Start, descent: Callable[[Terms], Point | None]) -> None:
        self.context, self.program, self.start = context, context.program, start
        self.size = self.program.problem.size
        self.propagator, self.relaxation = Propagator(context), Relaxation(context)
        self.finder = Finder(context, Node(self.program, recording=False))
        self.faces = Faces(context, descent)
        self.cases: dict[Node, IntegerCase] = {}
        """The nodes that the engine for integers is at work on."""
        self._widths = [math.inf] * self.program.size
        self._misses = self._wait = self._far_splits = 0

    def work_on(self, node: Node) -> list[Node]:
        if node in self.cases:
            return self._search_integers(node)
        node.rounds += 1
        if not self.propagator.propagate(node):
            return []
        free = [i for i in range(self.size) if not node.is_fixed(i)]
        if not free:
            return self._evaluate(node)
        if self._may_be_determined(node, free) and self._hand_over(node):
            return self._search_integers(node)
        if node.rounds == 1 and (self._settle(node, somewhere(node)) or not self.propagator.propagate(node)):
            return self._rest(node)
        return self._bounded(node) if node.is_bounded else self._unbounded(node)

    def _evaluate(self, node: Node) -> list[Node]:
        """A node that is one point."""
        program = self.program
        pin(program, node, {i for i in range(self.size, program.size) if not node.is_fixed(i)})
        if node.is_empty:
            return []
        if self.context.offer(node.lo[: self.size]):
            node.raise_bound(rational_value(program.objective, node.lo), [(1, GOAL)])
            return []
        for name, p in (program.bounds | program.constraints).items():
            value = rational_value(p, node.lo)
            if value < 0 or (value and name in program.equations) or (not value and name in program.strict):
                node.close([(1, -name if value > 0 else name)])
                break
        return []

    def _may_be_determined(self, node: Node, free: list[int]) -> bool:
        """Whether it is worth asking if equations give the reals."""
        reals = [i for i in free if not node.whole[i]]
        if node.equations:
            return not reals or self.faces.dimension(node) == 0
        is_wide = any(node.high[i] - node.low[i] > THIN for i in free if node.whole[i])
        if not reals:
            return is_wide
        return node.rounds == 1 and len(reals) < len(free) and len(reals) <= len(self.program.equations)

    def _hand_over(self, node: Node) -> bool:
        reals = Elimination(self.context, node)
        if not reals.left:
            self.cases[node] = IntegerCase(self.context, node, reals, self.start, self._look_near)
        return not reals.left

    def _look_near(self, point: Point) -> None:
        self.finder.improve(Node(self.program, recording=False), [float_above(x) for x in point], always=True)

    def _search_integers(self, node: Node) -> list[Node]:
        if self.cases[node].step():
            return [node]
        self.finish(node)
        return []

    def finish(self, node: Node) -> None:
        """Move all the steps of a node to the journal."""
        self.context.flush(node)
        if node in self.cases:
            self.cases.pop(node).flush()

    def _settle(self, node: Node, start: Sequence[float]) -> bool:
        """Find a stationary point from here, and try to prove it best. Says if the node is done."""
        point = self.finder.improve(node, start, always=True)
        return point is not None and self._prove(node, point)

    def _prove(self, node: Node, point: Point) -> bool:
        context = self.context
        if not prove_least(context, node, point):
            return False
        if context.record.ties and (point in context.ties or not self.program.problem.is_feasible(point)):
            node.is_empty = True
        return not context.is_open(node) or context.is_close(node)

    def _rest(self, node: Node) -> list[Node]:
        """A node that needs no more work."""
        return self.context.set_aside(node) if self.context.is_open(node) else []

    def _holds_best(self, node: Node) -> Point | None:
        best = self.context.best
        if best is None or not all(a <= float_above(x) <= b for a, x, b in zip(node.low, best[1], node.high)):
            return None
        return best[1]

    def _bounded(self, node: Node) -> list[Node]:
        context, relaxation = self.context, self.relaxation
        self._widths = [
            w if w < math.inf else b - a or 1 for w, a, b in zip(self._widths, node.low, node.high)
        ]
        if len(node.free()) > MAX_DENSE:
            return self._split_widest(node, somewhere(node))
        if self._suits_semidefinite(node):
            return self._semidefinite(node)
        relaxation.load(node)
        minimum = relaxation.minimize()
        if minimum is None or not context.is_open(node):
            return []
        self._look(node, minimum)
        relaxation.set_level()
        if not context.is_open(node):
            return []
        is_close, is_stalled = context.is_close(node), relaxation.gap < STALLED
        if self._close_exactly(node, minimum, is_close, is_stalled) or is_close:
            return self._rest(node)
        is_smaller = self._shrink(node, minimum, is_stalled)
        if node.is_empty:
            return []
        return [node] if is_smaller else self._split(node, minimum, is_stalled)

    def _suits_semidefinite(self, node: Node) -> bool:
        program = self.program
        if len(program.crossed) < MANY_PRODUCTS or program.curve_count > MAX_CURVES:
            return False
        free = set(node.free())
        return len(free) <= MAX_SEMIDEFINITE and sum(map(free.issuperset, program.crossed)) >= MANY_PRODUCTS

    def _semidefinite(self, node: Node) -> list[Node]:
        context, before = self.context, node.bound
        relaxation = Semidefinite(context, node)
        minimum = relaxation.minimize()
        if minimum is None or not context.is_open(node):
            return []
        self.finder.improve(node, minimum.point)
        if not context.is_open(node):
            return []
        is_close, is_stalled = context.is_close(node), relaxation.gap < STALLED
        if (
            (is_close or is_stalled) and self._close_exactly(node, minimum, is_close, is_stalled)
        ) or is_close:
            return self._rest(node)
        widths = {i: node.high[i] - node.low[i] for i in minimum.frame.free}
        relaxation.narrow()
        if node.is_empty:
            return []
        shares = [(node.high[i] - node.low[i]) / w if 0 < w < math.inf else 1 for i, w in widths.items()]
        earlier = (
            relaxation.gap
            if before is None
            else minimum.frame.level(context.cutoff) - minimum.frame.level(before)
        )
        is_new, node.memory["solved"] = node.memory.get("solved") != node.path, node.path
        is_rising = is_new or relaxation.gap < PROGRESS * earlier
        if sum(shares) < SHRINK * len(shares) or (relaxation.has_new_cuts and is_rising):
            return [node]
        return self._split(node, minimum, is_stalled)

    def _look(self, node: Node, minimum: Minimum) -> None:
        """Search from the relaxed minimum if it is nearly right, and else less often the more that fails."""
        is_whole = all(branching.fraction(node, i, minimum.point) < 1e-6 for i in range(self.size))
        self._wait -= 1
        if self._wait < 0 or (is_whole and not minimum.is_violated and minimum.error < 0.5 * minimum.gap):
            before = self.context.best
            self.finder.improve(node, minimum.point)
            self._misses = self._misses + 1 if self.context.best is before else 0
            self._wait = min(self._misses // 4, 20)

    def _close_exactly(self, node: Node, minimum: Minimum, is_close: bool, is_stalled: bool) -> bool:
        """Try the arguments that leave no gap, where they may serve. Says if the node needs no more work."""
        context = self.context
        has_gap = context.remains.floor < math.inf and context.matters(context.remains.floor)
        if has_gap and not (context.record.count or self.program.strict):
            return False
        best = self._holds_best(node)
        if best is not None and (context.is_exact or is_close) and self._prove(node, best):
            return True
        if best is None and (is_close or is_stalled) and self._settle(node, minimum.point):
            return True
        if context.remains.excluded < math.inf and context.best is None and len(minimum.point) <= MAX_EXACT:
            self._refute_strictly(node, minimum.point)
        return node.is_empty

    def _refute_strictly(self, node: Node, near: Sequence[float]) -> None:
        polyhedron = Polyhedron(self.context, node, curved=True, strictly=True)
        point = self.finder.improve(node, near, always=True)
        if point is not None:
            polyhedron.add_tangents(self.program.lift(point))
        polyhedron.refute_strictly()

    def _shrink(self, node: Node, minimum: Minimum, is_stalled: bool) -> bool:
        """Narrow the box by the relaxation. Says whether that gained as much as a split would."""
        free, nonlinear = minimum.frame.free, set(self.program.nonlinear)
        before = {i: node.high[i] - node.low[i] for i in free if i in nonlinear and not node.is_fixed(i)}
        self.relaxation.narrow_by_slopes()
        rest = node.memory.get("rest", 0)
        node.memory["rest"] = rest - 1
        is_loose = minimum.is_violated or minimum.error > 0.1 * min(minimum.gap, 1) or is_stalled
        is_tried = rest <= 0 and is_loose and not node.is_empty
        if is_tried:
            columns = [
                k for k, i in enumerate(free) if i in before and i < self.size and not node.is_fixed(i)
            ]
            self.relaxation.narrow_by_programs(columns, minimum.coordinates)
        shares = [
            (node.high[i] - node.low[i]) / w
            for i, w in before.items()
            if branching.can_split(node, i) and 0 < w < math.inf
        ]
        shares += [0.0 for i in before if node.is_fixed(i)]
        share = sum(shares) / len(shares) if shares else 1
        if is_tried:
            node.memory["pause"] = 0 if share < 0.9 else 2 * node.memory.get("pause", 0) + 1
            node.memory["rest"] = node.memory["pause"]
        return share < SHRINK

    def _split(self, node: Node, minimum: Minimum, is_stalled: bool) -> list[Node]:
        program, point = self.program, minimum.point
        children = branching.split_zero_product(program, node, point)
        if children is not None:
            return children
        blamed = branching.most_blamed(program, node, minimum, self._widths)
        if (
            self.context.is_exact
            and (children := self._split_exactly(node, point, blamed, is_stalled)) is not None
        ):
            return children
        is_loose = minimum.is_violated or minimum.error > 0.5 * min(minimum.gap, 1)
        i = branching.best_integer(node, minimum)
        if i is None or (is_loose and blamed is not None and node.high[i] - node.low[i] > THIN):
            i = blamed
        if i is None or node.rounds % 16 == 15:
            return self._split_widest(node, point)
        if self.context.is_exact and not node.whole[i] and program.objective.get((i, i), 0) <= 0:
            line = self.faces.axis(node, i)
            if line is not None and line.cases <= 2:
                return self.faces.split(node, line)
        return branching.split_near(node, i, point[i])

    def _split_exactly(
        self, node: Node, point: Sequence[float], blamed: int | None, is_stalled: bool
    ) -> list[Node] | None:
        """Turn to the faces where splits in space would not end, or not soon."""
        free = [i for i in range(self.size) if not node.is_fixed(i)]
        widths = {i: node.hi[i] - node.lo[i] for i in free if node.whole[i]}
        is_wide = max(widths.values(), default=0) > THIN
        if is_stalled and widths and not is_wide:
            i = min(widths, key=widths.__getitem__)
            return branching.split_near(node, i, point[i])
        is_deep = node.real_splits > DEEP * len(free) or node.rounds > 3 * DEEP * len(free)
        if is_stalled or is_deep or (is_wide and self.faces.dimension(node) <= FEW_REALS):
            return self._visit_faces(node, point)
        return None

    def _visit_faces(self, node: Node, point: Sequence[float]) -> list[Node]:
        if self.faces.dimension(node):
            return self.faces.split(node, self.faces.edge(node, point))
        return [node] if self._hand_over(node) else self.context.set_aside(node)

    def _split_widest(self, node: Node, point: Sequence[float]) -> list[Node]:
        i = branching.widest(self.program, node, self._widths)
        if i is not None:
            return branching.split_near(node, i, point[i])
        if self.context.is_exact:
            return self._visit_faces(node, point)
        return self._unbounded(node) if self.program.size <= MAX_EXACT else self.context.set_aside(node)

    def _unbounded(self, node: Node) -> list[Node]:
        """Work with exact programs, which need no bounds. They also end a node that cannot be split."""
        context, was_bounded = self.context, node.is_bounded
        if node.rounds == 1 and not self.program.zero_products:
            find_sides(context, node, Polyhedron(context, node, curved=False), self.propagator)
            if not context.is_open(node) or node.is_bounded:
                return [node] if context.is_open(node) else []
        polyhedron = Polyhedron(context, node, curved=True)
        if context.best is not None:
            polyhedron.add_tangents(self.program.lift(context.best[1]))
        outcome = polyhedron.raise_bound()
        if not context.is_open(node):
            return []
        solution, cutoff = polyhedron.point(outcome), context.cutoff
        point = [float_above(x) for x in solution]
        context.offer(solution[: self.size])
        if outcome.status == "unbounded":
            self._try_rays(node, solution, polyhedron.direction(outcome))
        if self.program.strict and context.best is None:
            self._refute_strictly(node, point)
        children = None
        if context.is_open(node) and not context.is_close(node):
            children = branching.split_zero_product(self.program, node, point)
        if children is not None:
            return children
        if not context.is_open(node) or self._settle(node, point) or context.is_close(node) or was_bounded:
            return self._rest(node)
        if cutoff is None and context.cutoff is not None:
            return [node]
        find_sides(context, node, polyhedron, self.propagator)
        if not context.is_open(node) or node.is_bounded:
            return [node] if context.is_open(node) else []
        return self._split_unbounded(node, point)

    def _try_rays(self, node: Node, solution: Point, direction: list[int]) -> None:
        problem, best = self.program.problem, self.context.best
        starts = [[round(x) if whole else x for x, whole in zip(solution, node.whole[: self.size])]]
        axes = [
            [-sign * (j == i) for j in range(self.size)] for i, sign in missing_sides(node) if i < self.size
        ]
        for start in starts if best is None else [best[1], *starts]:
            for ray in [direction[: self.size], *axes]:
                self.context.budget.check()
                try_ray(problem, start, ray)

    def _split_unbounded(self, node: Node, point: Sequence[float]) -> list[Node]:
        if not node.path and self.program.may_lift_more:
            raise LiftFully
        thin = [i for i in range(self.size) if node.whole[i] and 0 < node.high[i] - node.low[i] <= THIN]
        if thin and (
            self.context.may_visit_faces or max(branching.fraction(node, i, point) for i in thin) > 0
        ):
            j = max(thin, key=lambda i: branching.fraction(node, i, point))
            return branching.split_near(node, j, point[j])
        if self.context.may_visit_faces:
            return self._visit_faces(node, point)
        reach = {
            i: max(0, -sign * ((node.hi if sign > 0 else node.lo)[i] or 0))
            for i, sign in missing_sides(node)
            if i < self.size
        }
        i = min(reach, key=lambda i: (i not in self.program.nonlinear, reach[i]), default=None)
        self._far_splits += 1
        if i is None or reach[i] > FARTHEST or self._far_splits > MAX_FAR_SPLITS:
            self.context.stuck.append((node, self.context.cutoff))
            return []
        return branching.split_far(node, i, point[i])
