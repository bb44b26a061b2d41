"""Settles later objectives and distinct points by one plain list, where few points tie.

A stage of lexicographic optimization searches a slice of the model whose relaxation is weak, and Murty's
partition takes two solves for each key. But a list of the best points in the first objective holds every
point that is strictly better than its last. Sorted by all objectives, with one point for each kind, those are
the start of the answer. If they are too few, or the list takes long, the general methods take over.
"""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from intquad import parameters
from intquad.model.graph import TooLarge
from intquad.model.language import Expression
from intquad.model.model import Model, later_objectives
from intquad.model.result import Point, Result
from intquad.solver.lexicographic import exact_value, listing, sign_of
from intquad.solver.series import Series


class _Unranked(Exception):
    """The time is up, or a value is irrational or missing."""


class _Entry(NamedTuple):
    rank: tuple[Fraction, ...]
    """The value in each objective, as if all were minimized."""
    kind: tuple[Fraction, ...]
    """The value of each key, or without keys the point itself."""
    point: Point


class Shortlist:
    def __init__(self, series: Series, model: Model, first: Result, keys: Sequence[Expression]) -> None:
        """`first` is the model's result for its first objective."""
        self._series, self._model, self._first, self._keys = series, model, first, keys
        self._goals = [(model.sense, model.objective), *later_objectives(model)]
        self._count = series.options.keep or 0
        self._entries: list[_Entry] = []
        """Feasible points, from the lists so far."""

    def result(self) -> Result | None:
        """The final result, if a list gives it."""
        if not self._is_suitable():
            return None
        series, before, chosen = self._series, self._series.units, None
        with suppress(_Unranked, TooLarge):
            chosen = self._search()
        series.log(f"shortlist: {'enough' if chosen else 'not enough'}, work {series.units - before:,}")
        if not chosen:
            return None
        best = replace(chosen[0], guarantee="")
        return listing(best, chosen, True) if series.options.keep or series.options.ties else best

    def added_to(self, result: Result) -> Result:
        """The result of the general methods, with our points too if a limit has cut its list short."""
        if result.status == "limit" and self._entries and result.points:
            with suppress(_Unranked, TooLarge):
                return listing(
                    result, self._chosen([*map(self._entry, result.points), *self._entries]), False
                )
        return result

    def _is_suitable(self) -> bool:
        options, first = self._series.options, self._first
        is_exact = first.status == "optimal" and not (
            first._is_irrational or self._model.reals or options.epsilon
        )
        is_serial = options.workers == 1 and options.client is None  # A list would leave the workers idle.
        has_few_keys = 0 < len(self._keys) < parameters.SHORTLIST_KEYS
        return is_exact and is_serial and not has_few_keys and parameters.is_on("shortlist")

    def _search(self) -> list[Result] | None:
        series, first, count = self._series, self._first, self._count
        work, seconds = series.share(parameters.SHORTLIST_SHARE)
        allowed = parameters.SHORTLIST_WORK + parameters.SHORTLIST_FACTOR * first.work * (count + 1)
        work = min(work, series.units + allowed)
        sizes = (
            [n * (count + 1) for n in parameters.SHORTLIST_LENGTHS] if count else [parameters.SHORTLIST_TIES]
        )
        for size in sizes:
            if series.stopped or series.units + 1 > work or series.elapsed >= seconds:
                break
            found = series.solve(
                self._model,
                start=first.point,
                keep=size if count else None,
                ties=None if count else size,
                gives_up_on_ties=True,
                work_limit=math.floor(work - series.units),
                time_limit=max(0.0, seconds - series.elapsed),
            )
            entries = []
            for point in found.points or ():
                if series.is_out_of_time:
                    raise _Unranked
                entries.append(self._entry(point))
            self._entries += entries
            if found.status == "optimal" and found.complete:
                is_whole = not count or len(entries) < size
                if not is_whole and len(self._goals) > 1:  # An unlisted tie of the last may precede its ties.
                    entries = [entry for entry in entries if entry.rank[0] < entries[-1].rank[0]]
                if len(chosen := self._chosen(entries)) == count or is_whole:
                    return chosen
        return None

    def _chosen(self, entries: Iterable[_Entry]) -> list[Result]:
        """The best point of each of the best kinds. An optimal hint, as the first point, leads its ties."""
        first, sign, kinds = self._first, sign_of(self._model.sense), dict[object, _Entry]()
        ranked = sorted(entries, key=lambda entry: (entry.rank, entry.point != first.point))
        for entry in ranked:
            if len(kinds) == self._count if self._count else entry.rank != ranked[0].rank:
                break
            kinds.setdefault(entry.kind, entry)
        return [replace(first, point=entry.point, objective=sign * entry.rank[0]) for entry in kinds.values()]

    def _entry(self, point: Point) -> _Entry:
        rank = tuple(sign_of(sense) * _value(goal, point) for sense, goal in self._goals)
        return _Entry(rank, tuple(_value(key, point) for key in self._keys) or tuple(point.values()), point)


def _value(expression: Expression, point: Point) -> Fraction:
    if (value := exact_value(expression, point)) is None or not value.denominator:
        raise _Unranked
    return Fraction(value)
