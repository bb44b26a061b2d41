"""The workers of one solve, and the loans of work to them.

A loan is a call of a pure function on some open nodes. The lender keeps the nodes on its books until the
result is in, so a worker that dies, hangs or lacks intquad costs only time: the nodes come back.

- A worker that dies, or is frozen or busy, loses its nodes, after 2 s at first, and gets none until it
  answers.
- A Dask worker that lacks intquad, or has another version, is left out with a warning.
- If the cluster has no worker, the solve searches alone, and submits a task so that an adaptive cluster
  grows. It warns if none has joined after 10 s or by the end.
- If the scheduler is lost, or eight loans fail in a row, the solve searches alone, with a warning.
"""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any, Generic, NamedTuple, TypeVar

from intquad import parameters
from intquad.model.errors import warn
from intquad.tree.cluster import Cluster
from intquad.tree.processes import Processes

T = TypeVar("T")


class _Term(NamedTuple):
    """When a loan is due on the monotonic clock, and how many seconds it was given."""

    due: float
    seconds: float


class Workers:
    """Local processes or a Dask cluster. Nothing starts until it is asked for, and `close` ends it all.

    Several lenders may share them, such as the trees of a problem's independent parts.
    """

    def __init__(self, count: int, client: Any) -> None:
        self._count = count
        self._cluster = None if client is None else Cluster(client)
        self._executor: Executor | None = None
        self._losses = 0
        """Loans that have failed in a row."""
        self._loading: list[Future[None]] = []
        """The first task of each local process."""
        self._terms: dict[Future[Any], _Term] = {}
        """The loans of all lenders that have not ended. One that was taken back may still hold a worker."""
        self._late: set[Future[Any]] = set()
        """Those of them that were seen running after they were due."""
        self.patience: float = parameters.OVERDUE_SECONDS
        """A loan that is out for longer is taken back."""

    def start(self, warm_up: Callable[[], None] | None = None) -> Executor:
        """`warm_up` is each worker's first task, which has it load what the loans will need."""
        if self._executor is None and self._cluster is not None:
            self._executor = self._cluster.start(warm_up)
        elif self._executor is None:
            self._executor = processes = Processes(self._count)
            self._loading = [] if warm_up is None else [processes.submit(warm_up) for _ in range(self._count)]
        return self._executor

    def capacity(self) -> int:
        """How many loans can run at once. A worker that is loading, or holds a late loan, does not count."""
        if self._executor is None or self._losses >= parameters.MAX_LOSSES:
            return 0
        for future, term in list(self._terms.items()):
            if future.done():
                if future in self._late and _is_success(future):  # Only slow, as on a node with long rounds.
                    self.patience = max(self.patience, 2 * term.seconds)
                self._late.discard(future)
                del self._terms[future]
            elif future.running() and self.is_overdue(future):
                self._late.add(future)
        if self._cluster is not None:
            return max(0, self._cluster.size() - len(self._late))
        self._loading = [future for future in self._loading if not future.done()]
        return max(0, self._count - len(self._loading) - len(self._late))

    @property
    def load(self) -> int:
        """How many loans are running or waiting, and not late. `capacity` brings it up to date."""
        return len(self._terms) - len(self._late)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future = self.start().submit(function, *arguments)
        self._terms[future] = _Term(time.monotonic() + self.patience, self.patience)
        return future

    def is_overdue(self, future: Future[Any]) -> bool:
        return future in self._terms and time.monotonic() > self._terms[future].due

    def result(self, future: Future[Any]) -> Any:
        """Of a loan that has ended, or None if it failed. Too many failures in a row end all lending."""
        if self._losses < parameters.MAX_LOSSES:
            self._losses = 0 if _is_success(future) else self._losses + 1
            if self._losses == parameters.MAX_LOSSES and not future.cancelled():
                warn(f"the solve goes on without its workers, which keep failing: {future.exception()!r}")
        return future.result() if _is_success(future) else None

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=False)


def _is_success(future: Future[Any]) -> bool:
    return not future.cancelled() and future.exception() is None


class Loans(Generic[T]):
    """One lender's books."""

    def __init__(self, workers: Workers) -> None:
        self.workers = workers
        self._out: dict[Future[Any], T] = {}

    def __len__(self) -> int:
        return len(self._out)

    def __iter__(self) -> Iterator[T]:
        return iter(self._out.values())

    def lend(self, nodes: T, function: Callable[..., Any], *arguments: Any) -> None:
        self._out[self.workers.submit(function, *arguments)] = nodes

    def returned(self, seconds: float, is_needless: Callable[[T], bool]) -> Iterator[tuple[T, Any]]:
        """The nodes of each loan that ends within this time, with its result, or with None if it has none.

        A loan stays on the books until the caller has dealt with it and asks for the next.
        """
        workers = self.workers
        if self._out and seconds:
            wait(self._out, seconds, FIRST_COMPLETED)
        for future, nodes in list(self._out.items()):
            if future.done():
                yield nodes, workers.result(future)
            elif is_needless(nodes) or workers.is_overdue(future):
                future.cancel()
                yield nodes, None
            else:
                continue
            del self._out[future]
