"""What the planner needs of an engine, and how it lets several take turns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from intquad.effort.incumbent import Incumbent


class Engine(Protocol):
    """Is made cheaply from a problem, a budget and an incumbent, to which it offers its points."""

    def step(self) -> bool:
        """Work one slice, counted by `budget.spend` at about a millisecond each. Says if there is more."""

    def bound(self) -> int | Fraction | float:
        """No point that reaches the incumbent's level has a value below this, even after an exception.

        It is above the level, or infinite, once no such point is left. Minus infinity proves nothing.
        """


@dataclass
class Turn:
    """An engine that joins after `wait` steps of the others, and gets effort in proportion to `share`."""

    engine: Engine
    share: float = 1
    wait: int = 0
    spent: float = 0


def interleave(
    turns: Sequence[Turn], effort: Callable[[], float], incumbent: Incumbent | None = None
) -> Engine | None:
    """Step the engine that is furthest behind its share. Returns the first that leaves no point open.

    One that ends short of that drops out. If `effort` reads counted work, the order is the same on every run.
    """
    left, steps = list(turns), 0
    while left:
        turn = min(left, key=lambda turn: (max(turn.wait - steps, 0), turn.spent / turn.share))
        before = effort()
        if not turn.engine.step():
            bound, level = turn.engine.bound(), None if incumbent is None else incumbent.level
            if bound == math.inf or (level is not None and bound > level):
                return turn.engine
            left = [other for other in left if other is not turn]
        turn.spent += effort() - before or 1
        steps += 1
    return None
