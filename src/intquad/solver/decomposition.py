"""A presolved problem as one task: its independent parts take turns, and their points are joined."""

import heapq
import math
import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from itertools import islice

from intquad import parameters
from intquad.model.graph import Rational, plain
from intquad.model.statement import Statement
from intquad.presolve.graph import Power
from intquad.presolve.postsolve import Reduction
from intquad.tree.budget import Budget
from intquad.tree.pool import Bound, Point, Pool
from intquad.tree.rays import Unbounded
from intquad.tree.tasks import Scheduler, Task, Turn


class Part(Task):
    """One independent part, with a pool of its own.

    `variables` has the place of each of its variables in the whole. Its share of the whole objective is
    `power` of the `value` that its task minimizes.
    """

    def __init__(
        self,
        variables: Sequence[int],
        value: Callable[[Sequence[Rational]], Rational | None],
        start: Callable[[Pool], Task],
        power: Power,
        is_renumbered: bool,
    ) -> None:
        """`is_renumbered` says whether its task's messages name variables by their places in the part."""
        self.variables, self.value, self._start, self.power = variables, value, start, power
        self.is_renumbered, self.pool, self.task = is_renumbered, Pool(), Task()
        self.ray: Unbounded | None = None

    def begin(self, pool: Pool) -> None:
        """Start, or start again to another accuracy."""
        for value, point in self.pool.points:
            pool.offer(point, value)
        if self.pool.enclosure is not None:
            pool.offer_enclosure(self.pool.enclosure)
        self.pool, self.task = pool, self._start(pool)

    def offer(self, point: Sequence[Rational]) -> None:
        if (value := self.value(point)) is not None:
            self.pool.offer(point, value)

    def step(self) -> bool:
        try:
            return self.ray is None and self.task.step()
        except Unbounded as found:
            self.ray = found
            self.offer(found.point)
            return False

    def least(self) -> Bound:
        """A bound on what its task minimizes, at all its points."""
        best = self.pool.best_value
        return -math.inf if self.ray else min(self.task.bound(), math.inf if best is None else best)

    def bound(self) -> Bound:
        return self.power(self.least())

    @property
    def is_finished(self) -> bool:
        return self.ray is None and not self.pool.matters(self.task.bound())


class _HeapScheduler(Scheduler):
    """A scheduler for thousands of parts, which finds the next turn in a heap."""

    def wake(self) -> None:
        """Let every task go on."""
        self._heap = sorted((turn.rank, place) for place, turn in enumerate(self.turns))

    def next_turn(self) -> Turn | None:
        return self.turns[self._heap[0][1]] if self._heap else None

    def take(self, turn: Turn) -> bool:
        heap, place = self._heap, self._heap[0][1]
        has_more = super().take(turn)
        if heap is not self._heap:  # All were woken during the step.
            heap = self._heap = [entry for entry in self._heap if entry[1] != place]
        else:
            heapq.heappop(heap)
        if has_more:
            heapq.heappush(heap, (turn.rank, place))
        return has_more


class Decomposition(Task):
    """Minimizes `postsolve.outer` of the parts' objectives plus a constant, over `size` variables.

    `fallback` starts a task on the problem before the presolve. That takes over if the reduced problem has a
    ray that the postsolve would bend, or ends with a gap that the postsolve would widen. `statement` gives
    that problem's graph, on which the parts' enclosures are proven anew once they are joined.
    """

    def __init__(
        self,
        budget: Budget,
        pool: Pool,
        parts: Sequence[Part],
        constant: Rational,
        size: int,
        postsolve: Reduction,
        fallback: Callable[[], Task],
        statement: Callable[[], Statement],
    ) -> None:
        self._statement = statement
        self._budget, self._pool, self.parts, self._constant, self._size = budget, pool, parts, constant, size
        self._postsolve, self._fallback = postsolve, fallback
        self.replacement: Task | None = None
        self._is_listed = self._is_gathering = self._has_improved = self._is_refined = False
        self._are_many, self._next_review = len(parts) > parameters.MANY_PARTS, 0.0
        """Looking at all the parts is then dear, and waits until so much work has been done."""
        self._begin(parts, pool.epsilon, pool.gap / len(parts))
        pool.listeners.append(self._scatter)
        if pool.best is not None:
            self._scatter(pool.best[1], pool.best[0])

    def _begin(self, parts: Sequence[Part], epsilon: Fraction, gap: Fraction) -> None:
        self._scheduler, pool = _HeapScheduler(self._budget), self._pool
        for part in parts:
            if self._are_many:
                self._budget.check()
            k = part.power.k  # (1 + epsilon / (k + k epsilon))^k is at most 1 + epsilon.
            part.begin(Pool(epsilon if k == 1 else epsilon / (k + k * epsilon), gap, pool.count, pool.ties))
            part.pool.listeners.append(self._gather)
            part.pool.enclosure_listeners.append(self._gather_enclosure)
            self._scheduler.add(part)
        self._scheduler.wake()

    @property
    def name(self) -> str:
        if self.replacement is not None:
            return self.replacement.name
        return "+".join(
            sorted({name for part in self.parts for name in part.task.name.split("+")}, key=_name_order)
        )

    def step(self) -> bool:
        if self.replacement is not None:
            return self.replacement.step()
        if (turn := self._scheduler.next_turn()) is None:
            return self._conclude()
        has_ended = not self._scheduler.take(turn)
        if has_ended and turn.task.bound() == math.inf:
            return False
        is_due = self._budget.work >= self._next_review or self._scheduler.next_turn() is None
        if (has_ended or self._has_improved) and is_due:
            if self._are_many:
                self._next_review = self._budget.work + parameters.JOINING_WORK * self._size
                self._join()
            self._has_improved = False
            if ray := next((part for part in self.parts if part.ray), None):
                return self._follow_ray(ray)
            if not self._pool.count and not self._pool.matters(self.bound()):
                return False
        return self._scheduler.next_turn() is not None or self._conclude()

    def bound(self) -> Bound:
        if self.replacement is not None:
            return self.replacement.bound()
        if self._is_listed:
            return math.inf
        return self._postsolve.outer(self._inner_bound())

    def _inner_bound(self) -> Bound:
        """The bound on the reduced problem, before the postsolve: the sum of the parts' bounds."""
        bounds = [part.bound() for part in self.parts]
        infinite = [bound for bound in bounds if isinstance(bound, float)]
        return max(infinite) if infinite else sum(bounds, self._constant)

    def obstacle(self) -> str:
        if self.replacement is not None:
            return self.replacement.obstacle()
        part = next((part for part in self.parts if not part.is_finished and part.task.obstacle()), None)
        if part is None:
            return ""
        places, origin = part.variables if part.is_renumbered else range(self._size), self._postsolve.origin
        return re.sub(
            r"\{(\d+)\}", lambda found: f"{{{origin(places[int(found[1])])}}}", part.task.obstacle()
        )

    def _follow_ray(self, unbounded: Part) -> bool:
        """One part has a ray. It is one of the whole, once every other part has a point."""
        if not self._postsolve.is_affine:
            return self._fall_back()
        if not all(part.pool.points for part in self.parts):
            return self._scheduler.next_turn() is not None
        assert unbounded.ray is not None
        ends = []
        for steps in (0, 1):
            moved = [x + steps * r for x, r in zip(unbounded.ray.point, unbounded.ray.ray)]
            ends.append(
                self._restored([moved if p is unbounded else p.pool.points[0][1] for p in self.parts]) or ()
            )
        raise Unbounded(ends[0], [b - a for a, b in zip(*ends)])

    def _fall_back(self) -> bool:
        self.replacement = self._fallback()
        return True

    def _conclude(self) -> bool:
        """Every part has ended. See whether that is enough, and if not, whether more accuracy would be."""
        pool, parts = self._pool, self.parts
        if pool.count and all(part.pool.points for part in parts):
            for choice in islice(_cheapest_first(parts), pool.copies):
                self._budget.check()
                self._offer(choice)
        if pool.count:
            self._is_listed = all(part.is_finished for part in parts)
            return False
        if not pool.matters(bound := self.bound()) or (pool.enclosure and pool.is_within_gap(bound)):
            return False
        has_gap = not all(part.is_finished for part in parts)
        if has_gap and (pool.is_within_gap(bound) or not all(p.pool.is_within_gap(p.least()) for p in parts)):
            return False
        if self._is_refined or (value := pool.best_value) is None:
            return self._fall_back() if not self._postsolve.is_affine else False
        # The parts' values have partly cancelled, so their errors are too large for the sum.
        total = sum(max(1, own, -own) for part in parts if (own := part.pool.best_value) is not None)
        self._is_refined = True
        coarse = [part for part in parts if part.pool.epsilon or not part.is_finished]
        self._begin(coarse, Fraction(0), pool.gap * max(1, value, -value) / (2 * total))
        return True

    def _scatter(self, point: Point, _: Rational) -> None:
        """Offer the parts a point that another task has found, and wake them.

        Its cutoff may let a part go on that had given up.
        """
        if not self._is_gathering and self.replacement is None:
            projected = self._postsolve.project(point)
            for turn in self._scheduler.turns:
                assert isinstance(turn.task, Part)
                turn.task.offer([projected[variable] for variable in turn.task.variables])
            self._scheduler.wake()

    def _gather(self, point: Point, value: Rational) -> None:
        """Join the parts' best points, or pass on any point of an only part."""
        self._has_improved = True
        if len(self.parts) == 1:
            self._offer([(value, point)])
        elif not self._are_many:
            self._join()

    def _join(self) -> None:
        if self._has_improved and all(part.pool.points for part in self.parts):
            self._offer([part.pool.points[0] for part in self.parts])
        if self._has_improved and any(part.pool.enclosure for part in self.parts):
            self._join_enclosures()

    def _gather_enclosure(self, _: object) -> None:
        self._has_improved = True
        if not self._are_many:
            self._join_enclosures()

    def _join_enclosures(self) -> None:
        """Offer an enclosure for the whole problem, if every part has a point or an enclosure.

        The postsolve takes only points. So it gets the centres, and a new box is proven around their image.
        """
        from intquad.techniques.heuristics.enclosing import Encloser

        pools = [part.pool for part in self.parts]
        if all(pool.best_value is not None for pool in pools):
            centres = [pool.enclosure.centre if pool.enclosure else pool.points[0][1] for pool in pools]
            if (point := self._restored(centres)) is not None:
                Encloser(self._statement(), self._pool, self._budget).offer_centre(point)

    def _offer(self, choice: Sequence[tuple[Rational, Point]]) -> None:
        total = sum((part.power(value) for part, (value, _) in zip(self.parts, choice)), self._constant)
        if isinstance(value := self._postsolve.outer(total), float):
            return
        if (point := self._restored([point for _, point in choice])) is not None:
            self._is_gathering = True
            try:
                self._pool.offer(point, plain(value))
            finally:
                self._is_gathering = False

    def _restored(self, points: Sequence[Sequence[Rational]]) -> Sequence[Rational] | None:
        joined: list[Rational] = [0] * self._size
        for part, point in zip(self.parts, points):
            for variable, x in zip(part.variables, point):
                joined[variable] = x
        return self._postsolve.restore(joined)


def _name_order(name: str) -> tuple[bool, str]:
    """A method with a guarantee is named after the search that it stands behind."""
    return name in ("fptas", "reflection"), name


def _cheapest_first(parts: Sequence[Part]) -> Iterator[list[tuple[Rational, Point]]]:
    """The ways to choose a listed point from each part, in the order of their total value."""
    lists = [list(part.pool.points) for part in parts]
    heap: list[tuple[Bound, tuple[int, ...], int]] = [(0, (0,) * len(parts), 0)]
    while heap:
        excess, places, first = heapq.heappop(heap)
        yield [points[place] for points, place in zip(lists, places)]
        for i in range(first, len(parts)):
            if (place := places[i]) + 1 < len(lists[i]):
                rise = parts[i].power(lists[i][place + 1][0]) - parts[i].power(lists[i][place][0])
                heapq.heappush(heap, (excess + rise, (*places[:i], place + 1, *places[i + 1 :]), i))
