"""`explain`: an irreducible infeasible subsystem (IIS) of a model.

The first stage looks for a small core, which is a set of constraints that an exact solve has proven
infeasible. Farkas multipliers and a progression propose subsets for it. The second is the deletion filter
(Chinneck and Dravnieks, 1991): a constraint goes if the rest are proven infeasible, and is needed if they
have a point.

A subset may be far harder than the model, above all without its bounds. So each solve has a work limit, which
grows from round to round, and a constraint stays in the conflict while its case is undecided.
"""

import math
from collections.abc import Sequence
from contextvars import copy_context
from itertools import count

from intquad.model.limits import WATCHER
from intquad.model.model import Model, labels_of
from intquad.model.result import Point
from intquad.solver.conflict_progression import Progression
from intquad.solver.conflict_result import Conflict
from intquad.solver.conflict_rotation import Rotation
from intquad.solver.conflict_subsystems import Subsystems, Verdict
from intquad.tree.budget import Budget, Stopped

_FIRST_WORK = 50
"""The limit of a solve in the first round, besides a share for its size."""
_SMALL = 12
"""So few constraints go straight to the deletion filter."""
_WORTH_AN_LP = 50
"""For fewer, loading the LP solver takes longer than the whole search."""
_PATIENCE = 3000
"""Without limits, the last round on the undecided constraints may take this much, or 20 proofs' work."""
_STUCK_ROUNDS = 3
"""How often subsets are tried, if the solver has given up on the whole model."""

FEASIBLE = "the model is feasible, so no constraints conflict"
DOMAIN = "the objective is part of the cause: it has no value where these constraints hold"
PERHAPS_DOMAIN = "the objective may be part of the cause, as points where it has no value do not count"
NO_DOMAIN = "the objective has no value at any point, whatever the constraints"


def explain(model: Model, time_limit: float | None, work_limit: int | None) -> Conflict:
    search = _Search(model, Budget(time_limit, work_limit))
    try:
        copy_context().run(search.run)
    except Stopped as reason:
        return search.result(str(reason))
    except KeyboardInterrupt:
        return search.result("interrupted")
    return search.result()


class _Search:
    def __init__(self, model: Model, budget: Budget) -> None:
        self.model, self.budget, self.system = model, budget, Subsystems(model, budget)
        self.is_feasible = False
        self.without_domain = ""
        """The status of the core without the objective's domain, once that has been tried."""
        self.obstacle = ""
        """Why the solver gave up on the whole model, if it did."""
        self.needed: set[int] = set()
        """For each, the rest of a core had a point. That holds for any subset of that core too."""

    def run(self) -> None:
        WATCHER.set(self.budget.check)
        self.system.prepare()
        self._find_core()
        if self.system.core is not None:
            self._filter()
        if self.system.core is not None and self.system.domain is not None:
            verdict = self.system.solve(self.system.core, 4 * self._first_limit(), with_domain=False)
            self.without_domain = verdict.status

    def _find_core(self) -> None:
        """Look in the rows alone, then with the named bounds, and then with all.

        The whole model gets the most work, so that the proposals add little to a hard proof.
        """
        system, everything = self.system, range(len(self.model.constraints))
        tiers = {top: [i for i in everything if system.ranks[i] <= top] for top in sorted({*system.ranks})}
        for turn in count():
            if not self.obstacle:
                verdict = system.solve(everything, _limit(len(everything)) * 8**turn)
                self.is_feasible, self.obstacle = verdict.status == "feasible", verdict.message
            if self.is_feasible or (self.obstacle and turn >= _STUCK_ROUNDS):
                return
            proof_work = system.proof_work
            for rank, tier in list(tiers.items()):
                work = max(_limit(len(tier)) * 2**turn, 2 * proof_work)
                if len(tier) < len(everything) and system.solve(tier, work).status == "feasible":
                    del tiers[rank]
                    continue
                self._propose(tier, rank, work, is_first=not turn)
                if system.core is not None and set(system.core).issubset(tier):
                    break
            if system.core is not None:
                return

    def _propose(self, tier: Sequence[int], rank: int, work: float, is_first: bool) -> None:
        """Try to find a small core among the constraints up to a rank."""
        system = self.system
        if len(tier) <= _SMALL and system.core is not None:
            return
        if is_first and len(tier) > _WORTH_AN_LP:
            from intquad.solver.conflict_farkas import farkas_subset

            if (subset := farkas_subset(system, tier)) and system.solve(
                subset, 4 * work
            ).status == "infeasible":
                return
        bounds = [place for place in tier if system.ranks[place]]
        if not bounds or system.solve(bounds, work).status != "infeasible":
            Progression(system, rank, work).run([place for place in tier if not system.ranks[place]])

    def _filter(self) -> None:
        """The deletion filter, in rounds. With a limit of the caller's, they go on until that is reached."""
        work, stuck = self._first_limit(), set[int]()
        is_limited = min(self.budget.deadline, self.budget.work_limit) < math.inf
        patience = math.inf if is_limited else max(_PATIENCE, 20 * self.system.proof_work)
        while True:
            before = self._core()
            stuck |= self._delete([i for i in self._undecided() if i not in stuck], work)
            if len(self._core()) < len(before):
                stuck.clear()  # With fewer constraints beside them, they are new cases.
            work *= 4
            if not (left := len(set(self._undecided()) - stuck)) or (left * work > patience and work > 1000):
                return

    def _delete(self, places: Sequence[int], work: float) -> set[int]:
        """Try to drop these, bounds first, in runs of adapting length. Gives those the solver gave up on."""
        waiting, stuck = sorted(places, key=lambda place: (-self.system.ranks[place], -place)), set[int]()
        length = 1
        while waiting:
            run = set(waiting[:length])
            verdict = self._without(run, work)
            if verdict.status == "infeasible":
                del waiting[:length]
                length *= 2
                continue
            if verdict.status == "feasible":
                self._learn(run, verdict.point)
            elif len(run) == 1:
                stuck.update(run if verdict.status == "stuck" else ())
                del waiting[0]
            waiting, length = [place for place in waiting if place not in self.needed], max(1, len(run) // 2)
        return stuck

    def _without(self, dropped: set[int], work: float) -> Verdict:
        """Solve the rest of the core. If that is too hard, seek a point within the model's other bounds."""
        system = self.system
        verdict = system.solve(rest := [place for place in self._core() if place not in dropped], work)
        if verdict.status in ("open", "stuck"):
            bounded = system.with_bounds(rest).difference(dropped)
            if len(bounded) > len(rest):
                within = system.solve(bounded, work, may_be_core=False)
                return within if within.status == "feasible" else verdict
        return verdict

    def _learn(self, dropped: set[int], point: Point | None) -> None:
        """The core is feasible without `dropped`. If the point violates only one of them, that is needed."""
        if len(dropped) > 1 and point is not None:
            dropped = {place for place in dropped if not self.system.holds(place, point)}
        if len(dropped) == 1:
            self.needed |= dropped
            if point is not None and self._undecided():
                rotation, (first,) = Rotation(self.system, self._core(), point), dropped
                self.needed.update(rotation.by_variables(first))
                if wanted := self._undecided():
                    self.needed.update(rotation.by_edges(first, wanted))

    def _core(self) -> list[int]:
        return self.system.core or []

    def _undecided(self) -> list[int]:
        return [place for place in self._core() if place not in self.needed]

    def _first_limit(self) -> float:
        return max(_limit(len(self._core())), 2 * self.system.proof_work)

    def result(self, ending: str = "") -> Conflict:
        """`ending` says which limit stopped the search, if one did."""
        seconds, work = self.budget.elapsed, self.budget.units
        if self.is_feasible:
            return Conflict("feasible", message=FEASIBLE, seconds=seconds, work=work)
        if (core := self.system.core) is None:
            message = f"{ending or self.obstacle}; it is not known whether the model is feasible"
            return Conflict("limit", message=message, seconds=seconds, work=work)
        labels, undecided = labels_of(self.model), self._undecided()
        notes = [self._doubt(undecided, ending)] if undecided else []
        if self.without_domain == "feasible" or not core:
            notes.append(DOMAIN if core else NO_DOMAIN)
        elif self.system.domain is not None and self.without_domain != "infeasible":
            notes.append(PERHAPS_DOMAIN)
        return Conflict(
            "infeasible",
            constraints=tuple(self.model.constraints[place] for place in core),
            names=tuple(labels[place].name for place in core),
            lines=tuple(labels[place].line for place in core),
            minimal=not undecided,
            message="; ".join(filter(None, [*notes, self.model._if_infeasible])),
            seconds=seconds,
            work=work,
        )

    def _doubt(self, undecided: Sequence[int], ending: str) -> str:
        labels, constraints = labels_of(self.model), self.model.constraints
        which = f"{len(undecided):,} of them"
        if len(undecided) <= 3:
            texts = [labels[place].name or repr(constraints[place]) for place in undecided]
            which = " and ".join(dict.fromkeys(texts)) if max(map(len, texts)) <= 60 else which
        doubt = f"these constraints conflict, but {which} may not be needed"
        return f"{ending}; {doubt}" if ending else f"{doubt}: the rest could not be decided"


def _limit(size: int) -> float:
    return _FIRST_WORK + size / 20
