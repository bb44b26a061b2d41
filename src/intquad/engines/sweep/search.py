"""Lets the sweep's ways through a statement take turns, until one has covered it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from intquad.effort.engine import lacking_bounds
from intquad.engines.sweep._kernel import Kernel
from intquad.engines.sweep.domains import scratch
from intquad.engines.sweep.effort import MILLISECOND, TRANSLATION, Work
from intquad.engines.sweep.groups import grouped, tabulate
from intquad.engines.sweep.program import SHORT, Bound
from intquad.engines.sweep.stages import Stages
from intquad.engines.sweep.symmetry import interchangeable, ordered
from intquad.engines.sweep.translation import Translation
from intquad.engines.sweep.walk import Sink, Walk, probe
from intquad.engines.sweep.workers import shared

STUDY = MILLISECOND
"""Most small models are walked in less work than this, and are not studied for structure."""
LAGGING = 4
"""A walk gets one in so many turns for each reason that it has to give way."""
FAR = 0.02
"""With less of its tree closed, a walk is far from its end."""
PATIENCE, PATIENCE_WITH_POINT = 2500 * MILLISECOND, 150 * MILLISECOND
"""The work on endless ranges: until a point is known, and after that."""
VAST = 1e15
"""With more points than this, small boxes are tried besides."""
TRIAL, HOPELESS = 200 * MILLISECOND, 10**7 * MILLISECOND
"""After the first, a walk is judged: it is hopeless if at its rate it would take more than the second."""
ALONE_SECONDS = 0.5
"""A solve that ends within this time never starts a worker."""


@dataclass(eq=False)
class Line:
    """One way through the statement. If it has a bound, it can end the search."""

    work: Work[None]
    bound: Callable[[], Bound] = lambda: -math.inf
    walk: Walk | None = None
    spent: int = 0
    turn: float = 0
    """The line with the least goes next."""


class Search:
    def __init__(self, sink: Sink) -> None:
        self.sink, self.record = sink, sink.record
        self.lines: list[Line] = []
        self.stages = Stages(sink)
        self.spent = 0
        self.obstacle = ""
        self.is_endless = False
        self._bound: Bound = -math.inf
        self._clock = 0.0
        self._idle = self._kept = 0
        self._is_studied = False
        self._cutoff: object = None

    def bound(self) -> Bound:
        bound = max([self._bound, *(line.bound() for line in self.lines)])
        return bound if self.record.matters(bound) else math.inf

    def leader(self) -> Line | None:
        """The walk that closes its tree fastest."""
        walks = [line for line in self.lines if line.walk is not None]
        return max(
            walks, key=lambda line: line.walk.progress / (line.spent + 1) if line.walk else 0, default=None
        )

    def is_hopeless(self) -> bool:
        """Whether a point is known, and no line can be expected to end."""
        if self.spent < TRIAL or self.record.best is None or self._bound == math.inf:
            return False
        walks = [(line.spent, line.walk.progress) for line in self.lines if line.walk is not None]
        is_staged = any(line.bound == self.stages.bound for line in self.lines)
        return not is_staged and all(spent > progress * HOPELESS for spent, progress in walks)

    def run(self) -> Work[None]:
        """Ends when the bound is infinite, or no more can be done at this cutoff. It may be run again."""
        try:
            if self._cutoff is None:
                self._translation = Translation(self.sink.statement, self.sink.check)
                self._root = Kernel(self._translation.program, False)
                self._root.load(b"", 1)
                yield TRANSLATION * len(self._translation.views)
            if not self._look() and not self.lines:
                self._start()
            while self.lines and self._bound < math.inf and self._is_patient():
                yield self._turn()
                if self.is_endless:
                    self._look()
                if not self._is_studied and self.spent > STUDY and not self._is_nearly_done():
                    self._is_studied = True
                    self._add(Line(self._study()))
        except MemoryError:
            self.lines, self.obstacle = [], "the sweep needs too much memory"

    def _turn(self) -> int:
        line = min(self.lines, key=lambda line: line.turn)
        dearness = 1 if line.walk is None else self._dearness(line, line.walk)
        work, self._clock = 0, line.turn
        for more in line.work:
            if (work := work + more) >= MILLISECOND // 5:
                break
        else:
            self._bound = self.bound()
            self.obstacle = (line.walk and line.walk.obstacle) or self.obstacle
            self.lines = [other for other in self.lines if other is not line]
        self.spent, line.spent = self.spent + work, line.spent + work
        line.turn += work * dearness
        self._idle += work * self.is_endless
        return work

    def _dearness(self, line: Line, walk: Walk) -> int:
        """A walk gives way to a faster one, and to other lines if it is far from its end."""
        leader = self.leader()
        assert leader is not None and leader.walk is not None
        is_far = leader.walk.progress < FAR
        is_outrun = walk.progress * leader.spent * LAGGING**2 < leader.walk.progress * line.spent
        return LAGGING ** ((line is not leader) + (is_far or (is_outrun and line.spent > TRIAL // 10)))

    def _is_nearly_done(self) -> bool:
        line = self.leader()
        return line is not None and line.walk is not None and line.spent < line.walk.progress * 3 * STUDY

    def _is_patient(self) -> bool:
        if self.record.count and self._kept < min(self.sink.kept, 2 * self.record.copies):
            self._kept, self._idle = self.sink.kept, 0
        is_seeking = self.record.best is None or self.record.count
        return not self.is_endless or self._idle < (PATIENCE if is_seeking else PATIENCE_WITH_POINT)

    def _look(self) -> bool:
        """See whether the cutoff has bounded the variables, and then start afresh. Says if it did."""
        cutoff = self.record.cutoff, self.record.is_inclusive
        if cutoff == self._cutoff:
            return False
        root, was_endless, self._cutoff = self._root, self.is_endless, cutoff
        root.cut(self._translation.program.limit(*cutoff))
        self.is_endless = root.volume() == math.inf
        ranges = [root.range(place) for place in range(self._translation.program.size)]
        endless = [v for v, (low, high) in zip(self._translation.variables, ranges) if high - low == math.inf]
        self.obstacle = lacking_bounds(endless) if endless and self.is_endless else ""
        if was_endless and not self.is_endless:
            self._is_studied, self.spent = False, 0
            self._start()
            return True
        return False

    def _start(self) -> None:
        self._bound, self.lines = self.bound(), []
        self._add_walks(self._translation)
        if self._root.volume() > VAST and self._is_wide():
            self._add(Line(probe(self._translation, self.sink)))

    def _is_wide(self) -> bool:
        return any(
            high - low > 100 for low, high in map(self._root.range, range(self._translation.program.size))
        )

    def _add(self, line: Line) -> None:
        line.turn = self._clock
        self.lines.append(line)

    def _add_walks(self, translation: Translation) -> None:
        for is_widest in (False, True):
            walk = Walk(translation, self.sink, is_widest)
            crew = None if translation.tables else self.sink.budget.crew
            work = walk.run() if crew is None else shared(walk, crew, partial(self._is_worth_sharing, walk))
            self._add(Line(work, walk.bound, walk))

    def _is_worth_sharing(self, walk: Walk) -> bool:
        if self.sink.budget.elapsed < ALONE_SECONDS or self.is_endless or (line := self.leader()) is None:
            return False
        return line.walk is walk and not self.is_hopeless()

    def _study(self) -> Work[None]:
        """Start the lines that use structure, in the place of plain walks where they must be better."""
        sink, statement, root = self.sink, scratch(self.sink.statement), self._root
        self._add(Line(self.stages.run(), self.stages.bound))
        sink.classes = classes = yield from interchangeable(statement)
        if classes:
            translation = Translation(ordered(statement, classes), sink.check)
            yield TRANSLATION * len(translation.views)
            self._bound, self.lines = self.bound(), [line for line in self.lines if line.walk is None]
            self._add_walks(translation)
        ranges = {variable: root.range(place) for place, variable in enumerate(statement.variables)}
        sizes = [
            high - low + 1 if -SHORT < low <= high < SHORT else math.inf for low, high in ranges.values()
        ]
        statement, groups, is_whole = yield from grouped(statement, sizes, classes)
        tables = yield from tabulate(
            groups, ranges, classes, is_whole and self.record.copies == 1, sink.check
        )
        if tables:
            hidden = {variable for table in tables for variable in table.group.statement.variables}
            loose = [[variable for variable in members if variable not in hidden] for members in classes]
            translation = Translation(ordered(statement, loose), sink.check, tables)
            yield TRANSLATION * len(translation.views)
            self._add_walks(translation)
