"""The best points found so far, and the level that another must reach to matter."""

import bisect
from collections.abc import Sequence
from fractions import Fraction

from intquad.model.problem import Problem

Point = tuple[int, ...]


def sufficient_bound(value: int | Fraction, epsilon: Fraction) -> Fraction:
    """The least lower bound that makes `value` epsilon-approximate (the paper's Definition 1.1)."""
    return value / (1 + epsilon) if value > 0 else value * (1 + epsilon)


class Incumbent:
    """Holds the best point. A solve is over once no other point can have a value of at most `level`."""

    copies = 1
    """How many points of equal value may matter."""

    def __init__(self, problem: Problem, epsilon: Fraction = Fraction(0)) -> None:
        self.problem = problem
        self.epsilon = epsilon
        self.best: tuple[int, Point] | None = None
        """The least value found, with its point."""
        self.level: int | None = None
        """Never rises. None until enough points are known."""

    def offer(self, point: Sequence[int], value: int) -> None:
        """Take note of a feasible point and its exact value."""
        if self.best is None or value < self.best[0]:
            self.best = value, tuple(point)
            target = sufficient_bound(value, self.epsilon) if self.epsilon else value
            self.level = self.problem.level_below(target)


class Listing(Incumbent):
    """Holds the `count` best points or, with `ties`, up to `count` points of the best value."""

    def __init__(self, problem: Problem, count: int, ties: bool) -> None:
        super().__init__(problem)
        self.count, self.ties = count, ties
        self.copies = count + ties
        """One more tie than is listed shows that the list is not complete."""
        self.points: list[tuple[int, Point]] = []
        self._seen: set[Point] = set()

    def offer(self, point: Sequence[int], value: int) -> None:
        entry = value, tuple(point)
        if entry[1] in self._seen or (self.level is not None and value > self.level):
            return
        if self.ties and self.best is not None and value < self.best[0]:
            self.points, self._seen = [], set()
        bisect.insort(self.points, entry)
        self._seen.add(entry[1])
        if len(self.points) > self.copies:
            self._seen.remove(self.points.pop()[1])
        self.best = self.points[0]
        if len(self.points) == self.copies:
            self.level = self.problem.level_below(self.points[-1][0])
        elif self.ties:
            self.level = value
