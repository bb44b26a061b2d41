"""A primal heuristic for any statement: from a rough point in doubles to an exact one, or to an enclosure.

The integers are rounded and fixed, which leaves a smooth problem in the reals (smooth.py). A local solver
minimizes it in doubles (descents.py). Then these are tried in turn, and each result is tested exactly:

- A rational point at which the active rows hold exactly (narrowing.py, or repair.py if it is small).
- The same after a descent with a margin on the inequalities, so that rounding cannot violate them.
- An enclosure of a solution of the active rows (enclosing.py), if it is better than any exact point.
- All that again with a variable taken off its bound, where rounded data miss a row by less than doubles show.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import tee

from intquad import parameters
from intquad.exact.doubles import float_above
from intquad.model.graph import Rational, TooLarge
from intquad.model.statement import Statement
from intquad.techniques.heuristics.descents import DenseDescent, Descent, Guess, SparseDescent
from intquad.techniques.heuristics.expansion import multiplied_out
from intquad.techniques.heuristics.narrowing import narrowed
from intquad.techniques.heuristics.repair import Repair, short
from intquad.techniques.heuristics.smooth import SmoothProblem, smooth_problem
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool


class Polisher:
    """Turns rough points into feasible ones. It keeps to a share of the work, so it may be called often."""

    def __init__(self, statement: Statement, pool: Pool, budget: Budget) -> None:
        self.statement, self.pool, self.budget = statement, pool, budget
        self._integers = [i for i, v in enumerate(statement.variables) if v not in statement.reals]
        self._spent, self._failures = 0.0, 0
        self._descents: dict[tuple[Rational, ...], Descent | None] = {}
        """By the values of the integers. It is None if they leave nothing more to try."""
        self._known_minima: set[tuple[object, ...]] = set()
        """The local minima so far, by their leading digits."""
        self._needs_enclosure = False
        """Whether the last minimum of a large problem had no rational point. Enclosing then goes first."""
        self._started: set[int] = set()
        """Hashes of the integers' values so far."""
        self._polish = budget.technique("local search", self._attempt)

    @property
    def is_due(self) -> bool:
        """Whether it is within its share of the work. Once there is a point, that falls with each failure."""
        penalty = 0 if self.pool.best_value is None else self._failures / parameters.HEURISTIC_PATIENCE
        allowed = parameters.POLISH_SHARE * self.budget.work + parameters.POLISH_CREDIT
        return self._spent * (1 + min(penalty, 5)) <= allowed

    def offer(self, x: Sequence[float], always: bool = False) -> bool:
        """x has a value for each of the statement's variables. Says if the pool's best value has fallen.

        With `always` it tries even if it has had its share.
        """
        if not (always or self.is_due) or not all(abs(v) < parameters.SPATIAL_LARGEST for v in x):
            return False
        before, best = self.budget.work, self.pool.best_value
        with suppress(TooLarge, OverflowError):
            self._polish([float(v) for v in x], always)
        self._spent += self.budget.work - before
        has_improved = self.pool.best_value != best
        self._failures = 0 if has_improved else self._failures + 1
        return has_improved

    def _attempt(self, x: list[float], is_near: bool) -> None:
        fixed = {i: round(x[i]) for i in self._integers}
        self.budget.spend(parameters.GRAPH_VISIT * (1 + len(x) / 20))
        is_large = self.statement.reals and len(x) > parameters.POLISH_SPARSE
        if not is_large or self._general is None:
            self._descend(self._descent(fixed, x), fixed, x, is_near)
        elif (unsolved_minimum := self._descend(self._general, fixed, x, is_near)) is not None:
            # Doubles may have taken rounded data for equal. So the presolve is done again, exactly.
            self._descend(self._descent(fixed, unsolved_minimum), fixed, unsolved_minimum, True)

    def _descend(
        self, descent: Descent | None, fixed: dict[int, int], x: list[float], is_near: bool
    ) -> list[float] | None:
        """Offer a local minimum. Returns one that would be the best point, but could not be made exact."""
        if descent is None:
            return None
        start, whole = [x[i] for i in descent.problem.places], hash((*fixed.values(),))
        found = descent.run(start, is_near or whole in self._started)
        self._started.add(whole)
        unsolved_minimum = None
        if found is not None and (self.pool.count or self._would_improve(found[1])):
            key = type(descent), whole, *(f"{v:.7g}" for v in found[0])
            if key not in self._known_minima:
                self._known_minima.add(key)
                unsolved_minimum = None if self._make_exact(descent, *found) else found[0]
        # The start itself may be feasible, such as a vertex at which a slope is infinite.
        is_wanted = found is None or (is_near and self._would_improve(descent.value(start)))
        if is_wanted and (guess := descent.guess(start)) is not None:
            self._offer_exact(descent, guess)
        return unsolved_minimum

    @cached_property
    def _general(self) -> SparseDescent | None:
        """The local solver with the integers as variables. None if the statement has pieces or logic."""
        statement = self.statement
        self.budget.spend(parameters.GRAPH_VISIT * len(statement.nodes) / 3)
        problem = SmoothProblem(statement, {}, [0.0] * len(statement.variables), is_general=True)
        if problem.has_pieces or problem.is_empty:
            return None
        return SparseDescent(problem, self.budget, self._integers, float(self.pool.gap))

    def _descent(self, fixed: dict[int, int], x: list[float]) -> Descent | None:
        if (key := tuple(fixed.values())) in self._descents:
            return self._descents[key]
        if len(self._descents) * len(self.statement.nodes) > 20_000:
            self._descents.clear()
        self.budget.spend(parameters.GRAPH_VISIT * len(self.statement.nodes))
        if not self.statement.reals:
            self._descents[key] = None
            self._offer_point(key)
            return None
        problem = smooth_problem(self.statement, fixed, x)
        descent: Descent | None = None
        if not (problem.is_empty or problem.places):
            self._offer_point(_whole_point(problem, []))
        elif not problem.is_empty:
            size, gap = len(problem.places), float(self.pool.gap)
            is_small = size <= parameters.POLISH_MAX_DENSE and size * len(problem.rows) <= 10**6
            descent = (
                DenseDescent(problem, self.budget)
                if is_small
                else SparseDescent(problem, self.budget, (), gap)
            )
        if not problem.has_pieces:
            self._descents[key] = descent
        return descent

    def _would_improve(self, value: float) -> bool:
        """Whether a value beats the best one by more than a hundredth of the gap tolerance."""
        best = self.pool.best_value
        room = max(float(self.pool.gap) / 100, 1e-13) * max(1, abs(value))
        return best is None or value < float_above(best) - room

    def _make_exact(self, descent: Descent, x: list[float], value: float) -> bool:
        """Offer a point or an enclosure near a local minimum, by the module's steps. Says if there is one."""
        guesses, others = tee(descent.guesses(x))
        integers = self._integers if len(x) == len(self.statement.variables) else ()
        released = filter(None, (descent.released(guess, integers) for guess in others))
        return self._offer_any(descent, guesses, value) or self._offer_any(descent, released, value)

    def _offer_any(self, descent: Descent, guesses: Iterable[Guess], value: float) -> bool:
        """Offer a point or an enclosure with nearly this value, and say if there is one."""
        problem, unsolved = descent.problem, []
        for guess in guesses:
            is_found, left = self._offer_exact(descent, guess)
            if is_found and not self._would_improve(value):
                return True
            if left is not None and not self._needs_enclosure:
                unsolved.append(left)
            elif left is not None and self._enclose(problem, left):
                return True
        best = self.pool.best
        if best is not None and float_above(best[0]) <= value + float(self.pool.gap) / 2 * max(1, abs(value)):
            return True
        # A margin spares the proof the active inequalities, but costs the objective its last digits.
        for guess in unsolved if self.pool.gap < 1e-7 else unsolved[1:] + unsolved[:1]:
            if self._enclose(problem, guess):
                self._needs_enclosure = isinstance(descent, SparseDescent) and self.pool.enclosure is not None
                return True
        return False

    def _enclose(self, problem: SmoothProblem, guess: Guess) -> bool:
        if self.pool.count or not parameters.is_on("enclosures") or not guess.active:
            return False
        from intquad.techniques.heuristics.enclosing import Encloser

        near = [
            guess.ends[i] if i in guess.ends else short(v, min(1e-13, guess.tolerance) * guess.scales[i])
            for i, v in enumerate(guess.x)
        ]
        scales = {problem.places[i]: s for i, s in enumerate(guess.scales) if i not in guess.ends}
        equations = [row.origin for row in guess.active if row.origin is not None]
        return Encloser(self.statement, self.pool, self.budget).offer(
            _whole_point(problem, near), equations, scales
        )

    def _offer_exact(self, descent: Descent, guess: Guess) -> tuple[bool, Guess | None]:
        """Seek a rational point on the active rows. Says if one is feasible, and what is left to enclose."""
        if any(row.is_strict for row in guess.active):
            return False, guess
        if isinstance(descent, DenseDescent):
            point = self._repaired(descent.problem, guess)
            return point is not None and self._offer_point(_whole_point(descent.problem, point)), guess
        left = narrowed(descent, guess, self.budget)
        if left is None or len(left.ends) < len(left.x):
            return False, left
        return self._offer_point(
            _whole_point(descent.problem, [v for _, v in sorted(left.ends.items())])
        ), None

    def _repaired(self, problem: SmoothProblem, guess: Guess) -> list[Rational] | None:
        """A rational point on the active rows, by repair.py. This slower search is for small problems."""
        graph, fixed, roots = problem.graph, dict(guess.ends), [row.node for row in guess.active]
        nodes = graph.below(roots)
        self.budget.spend(parameters.GRAPH_VISIT * (len(nodes) + graph.size))
        # What is under a function or in a divisor is rounded first, which leaves polynomials.
        hard = [graph[n].operands[-1:] for n in nodes if graph[n].operator not in ("sum", "product", "power")]
        for i in graph.variables(a for operands in hard for a in operands):
            fixed.setdefault(i, short(guess.x[i], guess.tolerance * guess.scales[i]))
        if None in (found := multiplied_out(problem.graph, roots, fixed)):
            return None
        repair = Repair(guess.x, guess.scales, guess.tolerance, self.budget.tick, parameters.REPAIR_BITS)
        repair.fix(fixed)
        with suppress(OverflowError):
            repair.require([p for p in found if p is not None])
            return repair.finish()
        return None

    def _offer_point(self, point: Sequence[Rational]) -> bool:
        self.budget.spend(parameters.GRAPH_VISIT * len(self.statement.nodes) / 6)
        try:
            if (value := self.statement.value(point)) is not None:
                self.pool.offer(point, value)
        except TooLarge:
            return False
        return value is not None


def _whole_point(problem: SmoothProblem, x: Sequence[Rational]) -> list[Rational]:
    values = {**problem.fixed, **dict(zip(problem.places, x))}
    return [values[i] for i in range(len(values))]
