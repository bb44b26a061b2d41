import pytest

import intquad

pytest.importorskip("resource", reason="the fuzzer's timer needs a Unix")

from fuzz import readers


@pytest.mark.parametrize("target", readers.TARGETS)
def test_a_short_run_finds_nothing(target):
    report = readers.fuzz(target, cases=60)
    assert not report.failures
    assert report.outcomes["read"] > 2
    assert report.outcomes["refused"] > 5


def crash(*_, **__):
    raise IndexError


def spin(*_, **__):
    while True:
        pass


@pytest.mark.parametrize(("reader", "outcome"), [(crash, "crashed"), (spin, "hung")])
def test_a_faulty_reader_is_caught(monkeypatch, reader, outcome):
    monkeypatch.setattr(intquad, "read", reader)
    monkeypatch.setattr(readers, "HANG_SECONDS", 0.05)
    report = readers.fuzz("iq", cases=2)
    assert (report.outcomes, len(report.failures)) == ({outcome: 2}, 2)
