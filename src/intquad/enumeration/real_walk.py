"""Interval branch and bound for a few variables of which some are real: a walk that ends within the gap.

The kernel cannot show that a real point is feasible, and making one exact takes long. So the first walk
prunes by the kernel's best *guess*, a point that seems feasible in doubles, and has a guess made exact only
now and then. That is sound, since the bound that it claims is never above the limit that it has pruned by. If
the guess proves false, a second walk prunes only by the pool's cutoff.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction

from intquad import parameters
from intquad.enumeration.logarithms import in_logarithms
from intquad.enumeration.program import Bound
from intquad.enumeration.translation import Translation
from intquad.enumeration.walk import Evaluator, Found, Walk
from intquad.model.graph import Rational
from intquad.model.statement import Statement
from intquad.proof.journal import Step
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool
from intquad.tree.tasks import Coroutine, Work, lacking_bounds

Polish = Callable[[list[float]], object]
"""Offers the pool a feasible point near the given one, if it can. It counts its own work."""


class RealWalk(Walk):
    """A walk that prunes half the gap tolerance below the cutoff.

    The other half is room for what the exact point and the checker lose.
    """

    def __init__(self, translation: Translation, evaluator: Evaluator, trusts_guesses: bool) -> None:
        self.trusts_guesses, self._pool = trusts_guesses, evaluator.pool
        self.guesses: list[tuple[float, list[float]]] = []
        """The best guesses that have not been tried, as pairs of a value and a point."""
        self.sure_limit = math.inf
        """The limit that the pool alone gives."""
        super().__init__(translation, evaluator, True)
        self.kernel.uses_growth = parameters.is_on("missing bounds")

    @property
    def _is_whole(self) -> bool:
        return self.program.are_integers([self.program.objective])

    def bound(self) -> Bound:
        bound, pool = min(self._bound, self.limit), self._pool
        if bound >= self.program.limit(pool.cutoff, pool.is_inclusive):
            return math.inf
        enough = pool.gap_cutoff()
        return min(self.program.value(bound), math.inf if enough is None else enough)

    def cut(self) -> None:
        if (end := self._pool.end) != self._cutoff:
            self._cutoff, cutoff, enough = end, self._pool.cutoff, self._pool.gap_cutoff()
            if cutoff is not None and enough is not None and not self._is_whole:
                cutoff = Fraction(cutoff + enough, 2)
            self.sure_limit = self.program.limit(cutoff, False)
            self._lower(self.sure_limit)

    def _lower(self, limit: float) -> None:
        self.limit = min(self.limit, limit)
        self.kernel.cut(self.limit)

    def examine(
        self, found: list[Found], far: Iterable[tuple[float, list[tuple[float, float]]]]
    ) -> Work[None]:
        guesses, self.kernel.guesses = self.kernel.guesses, []
        for bound, ranges in far:
            if bound < self.lost:
                endless = [v for v, (a, b) in zip(self.translation.variables, ranges) if b - a == math.inf]
                self.lost = bound
                self.obstacle = lacking_bounds(endless) if endless else "a box became too small to decide"
        for value, point in guesses:
            self.guesses = sorted([*self.guesses, (value, point)])[: parameters.GUESSES_KEPT]
            if self.trusts_guesses and math.isfinite(value):
                self._lower(value if self._is_whole else self._below(value))
        yield 20 * parameters.MICROSECOND * len(guesses)

    def _below(self, value: float) -> float:
        """The limit that a point of this value would give, lowered until doubles can tell the two apart."""
        own = Fraction(self.program.value(value))
        lowered = self.program.limit(own - self._pool.gap * max(Fraction(1), own, -own) / 2, False)
        return min(lowered, value - parameters.LEAST_GAP * (abs(value) + 1e-3))


class IntervalSearch(Coroutine[None]):
    """The task that runs the walks.

    With `is_lifted` it bounds each box by a polyhedral relaxation, whose vertices also start the local
    solver.
    """

    def __init__(
        self, statement: Statement, budget: Budget, pool: Pool, polish: Polish, is_lifted: bool = False
    ) -> None:
        super().__init__(budget, self._run())
        self._is_lifted, self._starts_due = is_lifted, 0.0
        self._evaluator, self._pool, self._polish = Evaluator(statement, pool, budget), pool, polish
        self._walk: RealWalk | None = None
        self._floor: Bound = -math.inf
        """The bound of the walk that trusts its guesses, once that has ended."""
        self._failures = 0

    @property
    def name(self) -> str:
        return "sweep"

    def bound(self) -> Bound:
        bound = self._floor if self._walk is None else max(self._floor, self._walk.bound())
        return self._pool.capped(bound if self._pool.matters(bound) else math.inf)

    def obstacle(self) -> str:
        if self._failures >= parameters.GUESS_FAILURES:
            return "points that seem feasible could not be proven so"
        walk = self._walk
        return walk.obstacle if walk is not None and walk.lost < walk.limit else ""

    def proof(self, bound: Rational | None) -> Iterator[Step]:
        statement = self._evaluator.statement
        yield (
            "enumerate",
            [statement.objective, *statement.conditions],
            int(not self._is_lifted),
            [],
            [],
            [],
            [],
        )

    def _run(self) -> Work[None]:
        statement = self._evaluator.statement
        if parameters.is_on("logarithmic form"):
            statement = self.budget.technique("logarithmic form", in_logarithms)(statement)
        translation = Translation(statement, self._evaluator.check)
        yield parameters.SWEEP_TRANSLATION * len(translation.views)
        try:
            for trusts_guesses in (True, False):
                self._floor = self.bound()
                self._walk = walk = RealWalk(translation, self._evaluator, trusts_guesses)
                if self._is_lifted:
                    walk.kernel.use_polytope()
                yield from self._follow(walk)
                if walk.kernel.is_too_wide:
                    return
                if walk.limit >= min(walk.sure_limit, walk.lost) or self._pool.is_within_gap(self.bound()):
                    return
        except MemoryError:
            return

    def _follow(self, walk: RealWalk) -> Work[None]:
        """Run a walk to its end. Its best guess is tried at ever longer intervals, and at the end."""
        spent, due = 0.0, float(parameters.GUESS_WAIT * walk.trusts_guesses)
        while walk.is_open and self._failures < parameters.GUESS_FAILURES and not walk.kernel.is_too_wide:
            for work in walk.advance():
                spent += work
                yield work
            if walk.kernel.start is not None and spent >= self._starts_due:
                self._descend(walk, spent)
            if walk.guesses and spent >= due:
                before = self.budget.work
                self._try(walk)
                due = 3 * spent if walk.trusts_guesses else spent + 1 + self.budget.work - before
        walk.settle()
        if walk.guesses:
            self._try(walk)

    def _descend(self, walk: RealWalk, spent: float) -> None:
        """Run the local solver from the kernel's latest vertex. The next run waits longer after a failure."""
        assert walk.kernel.start is not None
        (bound, point), walk.kernel.start = walk.kernel.start, None
        if bound < walk.limit:
            before, end = self.budget.work, self._pool.end
            self._polish(_in_statement(walk.translation, point))
            wait = parameters.START_WAITS[self._pool.end == end] * (self.budget.work - before)
            self._starts_due = spent + wait

    def _try(self, walk: RealWalk) -> None:
        """Have the guesses made exact, the best first, until one gives the pool a better point."""
        guesses, walk.guesses, end = walk.guesses, [], self._pool.end
        for value, point in guesses:
            walk.cut()
            if self._pool.end != end or value >= walk.sure_limit:
                break
            self._polish(_in_statement(walk.translation, point))
        else:
            self._failures += self._pool.end == end
        walk.cut()


def _in_statement(translation: Translation, point: Sequence[float]) -> list[float]:
    return [x if domain.is_real else domain.value(round(x)) for domain, x in zip(translation.domains, point)]
