"""Workers that run each loan in this process, on pickled copies, and fail in the ways that a pattern says."""

import itertools
import pickle
from concurrent.futures import Executor, Future

from intquad.tree.workers import Workers

PROMPT, LOST, SLOW, OVERDUE = range(4)


class Delayed(Future):
    """Ends once it has been looked at often enough, so that no test depends on the clock."""

    def __init__(self, value, looks, is_overdue):
        super().__init__()
        self.set_running_or_notify_cancel()
        self.value, self.looks, self.is_overdue = value, looks, is_overdue

    def done(self):
        self.looks -= 1
        if self.looks == 0:
            self.set_result(self.value)
        return super().done()


class Faulty(Executor):
    def __init__(self, pattern):
        self.fates, self.returned = itertools.cycle(pattern), 0

    def submit(self, function, *arguments):
        if arguments and (fate := next(self.fates)) == LOST:
            future = Future()
            future.set_exception(OSError("lost"))
            return future
        function, copies = pickle.loads(pickle.dumps((function, arguments)))
        value = pickle.loads(pickle.dumps(function(*copies)))
        if not arguments:  # The warm-up.
            return Delayed(value, 1, False)
        self.returned += fate != OVERDUE
        return Delayed(value, 1 if fate == PROMPT else 9, fate == OVERDUE)


def faulty_workers(monkeypatch, pattern):
    """Three workers, and the executor that every solve's workers are given from now on."""
    executor = Faulty(pattern)
    monkeypatch.setattr("intquad.tree.workers.Processes", lambda _: executor)
    monkeypatch.setattr("intquad.tree.workers.wait", lambda *_: None)
    monkeypatch.setattr(Workers, "is_overdue", lambda _, future: future.is_overdue)
    monkeypatch.setattr("intquad.parameters.ALONE_SECONDS", 0)
    monkeypatch.setattr("intquad.parameters.SWEEP_TRIAL", 0)
    monkeypatch.setattr("intquad.parameters.OVERDUE_SECONDS", 1000)
    return Workers(3, None), executor
