"""Hands the open nodes of a search to workers for a short time each, and takes back what is left.

A task is a pure function of its nodes and the best point. The nodes stay on the books until it
returns, so a lost task is simply handed out again. Any concurrent.futures executor will do.
"""

import heapq
import math
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass

from intquad.certificate.journal import Journal, Record
from intquad.effort.budget import Budget, Stopped
from intquad.effort.incumbent import Incumbent, Point
from intquad.engines.search.engine import resume
from intquad.engines.search.node import Node
from intquad.engines.search.tree import Tree

ALONE_SECONDS = 0.5
"""A solve that ends within this time never starts a worker."""
SHORT_TASK, LONG_TASK = 0.03, 0.3
MAX_LOSSES = 8
"""After this many lost tasks in a row the search goes on without workers."""


@dataclass
class Task:
    nodes: list[Node]
    incumbent: Incumbent
    seconds: float
    rounds: float
    time_limit: float
    max_queue: int


@dataclass
class Report:
    nodes: list[Node]
    best: tuple[int, Point] | None
    records: list[Record]
    work: int
    stopped: str | None


def explore(task: Task) -> Report:
    """What a worker runs. It changes copies, since a worker may keep a task's data to run it again."""
    nodes = [node.copy() for node in task.nodes]
    for node, original in zip(nodes, task.nodes):
        node.notes = None if original.notes is None else list(original.notes)
    incumbent = Incumbent(task.incumbent.problem, task.incumbent.epsilon)
    incumbent.best, incumbent.level = task.incumbent.best, task.incumbent.level
    budget, journal, stopped = Budget(task.time_limit), Journal(), None
    search = resume(nodes, budget, incumbent, journal)
    search.max_queue = task.max_queue
    try:
        while search.step() and budget.elapsed < task.seconds and budget.work < task.rounds:
            pass
    except Stopped as reason:
        stopped = str(reason)
    return Report(list(search.open_nodes()), incumbent.best, list(journal.records()), budget.work, stopped)


class Shared:
    """A search as an engine that workers run. Close it when done."""

    def __init__(self, search: Tree, start: Callable[[], Executor], capacity: Callable[[], int]) -> None:
        self._steps = share_out(search, start, capacity)
        self.bound, self.close = search.bound, self._steps.close

    def step(self) -> bool:
        return next(self._steps, False) is None


def share_out(
    search: Tree, start: Callable[[], Executor], capacity: Callable[[], int]
) -> Generator[None, None, None]:
    """Run the search to its end, yielding often. `capacity` says how many workers there are just now."""
    while search.budget.elapsed < ALONE_SECONDS or not all(node.is_bounded for node in search.open_nodes()):
        if not search.step():
            return
        yield
    executor = start()
    try:
        yield from _coordinate(search, executor, capacity)
    finally:
        for future in search.lent:
            future.cancel()
        executor.shutdown(wait=False)
    _recall(search)
    while search.step():
        yield


def _coordinate(search: Tree, executor: Executor, capacity: Callable[[], int]) -> Iterator[None]:
    budget, losses = search.budget, 0
    while losses < MAX_LOSSES and (search.stack or search.queue or search.lent):
        budget.check()
        workers = capacity()
        if workers == 0:
            _recall(search)
            until = budget.elapsed + LONG_TASK
            while search.step() and budget.elapsed < until:
                yield
        while len(search.lent) < workers and (search.stack or search.queue):
            _lend(search, executor, workers)
        for future in wait(search.lent, 0.1, FIRST_COMPLETED).done:
            if future.cancelled() or future.exception() is not None:
                losses += 1
                search.stack += search.lent[future]
                del search.lent[future]
            else:
                losses = 0
                _merge(search, future)
        yield


def _lend(search: Tree, executor: Executor, workers: int) -> None:
    budget, stack, queue = search.budget, search.stack, search.queue
    if budget.work >= budget.work_limit:
        raise Stopped("work limit reached")
    waiting = len(stack) + len(queue)
    count = min(math.ceil(waiting / (2 * workers)), 64)
    nodes = stack[-count:] or [entry[-1] for entry in heapq.nsmallest(count, queue)]
    task = Task(
        nodes,
        search.incumbent,
        SHORT_TASK if waiting < 2 * workers else LONG_TASK,
        (budget.work_limit - budget.work) / workers,
        budget.remaining,
        search.max_queue - len(queue),
    )
    search.lent[executor.submit(explore, task)] = nodes
    if stack:
        del stack[-count:]
    else:
        for _ in nodes:
            heapq.heappop(queue)


def _merge(search: Tree, future: Future[Report]) -> None:
    report = future.result()
    search.budget.work += report.work
    if report.best is not None:
        search.incumbent.offer(report.best[1], report.best[0])
    if search.context.journal is not None:
        search.context.journal.extend(report.records)
    for node in report.nodes:
        if len(search.queue) < search.max_queue:
            search.push(node)
        else:
            search.stack.append(node)
    del search.lent[future]
    if report.stopped is not None:
        raise Stopped(report.stopped)


def _recall(search: Tree) -> None:
    """Take back the nodes that workers hold."""
    for future, nodes in search.lent.items():
        future.cancel()
        search.stack += nodes
    search.lent.clear()
