"""Fuzz the readers with mutations of sound files.

    python fuzz/readers.py [TARGET ...] [--seconds S] [--cases N] [--seed K] [--corpus FOLDER]

A reader must return a model or raise InputError, promptly, and a small model that it returns must survive
being written as .iq and read back, names and all. Each failing input is saved, and the exit status is then 1.
"""

import argparse
import gzip
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import intquad
from intquad.formats import parse
from intquad.formats.iq.writer import iq_text
from intquad.formats.source import Source
from intquad.model.model import labels_of, later_objectives

TARGETS = {
    "iq": (".iq",),
    "lp": (".lp", ".rlp"),
    "pip": (".pip",),
    "mps": (".mps", ".qps", ".rew"),
    "qplib": (".qplib",),
    "nl": (".nl",),
    "smt2": (".smt2",),
}
SEEDS = Path(__file__).resolve().parent.parent / "tests" / "formats" / "data"
HANG_SECONDS = 10
"""Of processor time, so that a busy machine raises no false alarm."""

_LONGEST_SEED = 3000
_POOL_SIZE = 300
_NUMBERS = (
    *map(str, (0, 1, 2, 3, -1, 64, 65, 499, 501, 9999, 10001, 999999, 2**31)),
    *("-0", "0.5", ".5", "5.", "1,5", "1e", "1D2", "1e20", "-1e30", "1e308"),
    *("1e-400", "1e400", "1e99999", "1e999999999", "0.30000000000000004", "inf", "-inf", "nan", "٣", "²"),
    *("9" * 18, "9" * 30, "7" * 5000),
)
_SIGNS = (*"+-*/^()[]<>=:,;#\\\"'$!% \t\n\r\0\f", "**", "<=", ">=", "!=", "->", "−", "×", "≤", "é", "\ufeff")
_WORDS = {
    "iq": 'minimize max s.t. integers and x[1,2] x₁ e1 xy ^64 ^-1 ⁻² (x+y+b) "\\ud800" 1_000 <> '
    "or not if then else implies in mod // | abs( min( gcd( alldifferent( 2^ { } .. ... reals binary is all "
    'wood: "a\\n": note: c1: (1) 1. hours • ∈ ℤ ≡ \\le \\frac{ /* */ end where free '
    "between ∞ [0,∞) xj ∀j j=1..3 f(x)= var gin ½ o\t with either "
    "sqrt( log( log sin tan( √ pi pi() e e^ ^0.5 ^(1/3) \\sqrt{",
    "lp": "min st bounds free general binary integers semi sos end S1:: ]/2 ^2 x(1) infinity lazy "
    "S2 -> <-> <- s.i.",
    "pip": "min st bounds free general binary integers end ^0 ^64 x[1] infinity",
    "mps": "NAME ROWS COLUMNS RHS RANGES BOUNDS QUADOBJ QMATRIX QSECTION QCMATRIX OBJSENSE OBJNAME ENDATA "
    "SOS LAZYCONS MAX N E L G UP LO FX FR MI PL BV LI UI SC 'MARKER' 'INTORG' 'INTEND' "
    "SETS S1 S2 SI INDICATORS IF USERCUTS REFROW 'SOSORG' 'SOSEND'",
    "qplib": "QIL LCN QBN CMB DGD LIQ minimize maximize",
    "nl": "o0 o1 o2 o3 o5 o16 o54 o44 n0 n64 n-1 s2 l3 v0 v1 v3 v9 C0 O0 V4 J0 G0 r b k2 x1 S0 F0 L0 sosno "
    "sos sosref ref S1 S4 o57 o80 o38 o39 o43 o47 o53 n0.5 "
    "o4 o6 o11 o12 o13 o15 o20 o21 o22 o24 o30 o34 o35 o55 o58 o59 o60 o62 o64 o70 o72 o73 o74 o76 o77 o78",
    "smt2": "let ! _ as ite div mod rem abs / ** ^ = distinct => xor not and or true to_int to_real is_int "
    "Int Real Bool :named :weight :id () | assert assert-soft define-fun declare-const minimize check-sat "
    "exit push forall divisible pble at-most sqrt log sin real.pi 0.5",
}
_ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "latin-1")


class Hang(BaseException):
    """Not an Exception, so that no handler in a reader can swallow it."""


@dataclass
class Report:
    outcomes: Counter[str] = field(default_factory=Counter)
    failures: list[tuple[bytes, str]] = field(default_factory=list)
    """Each input with what went wrong."""
    slowest: float = 0.0


class Mutator:
    def __init__(self, target: str, seeds: Sequence[bytes], rng: random.Random) -> None:
        self.seeds, self.rng = seeds, rng
        self.pool: list[bytes] = []
        """Mutants that were read, so that changes can pile up."""
        self.words = [word.encode() for word in (*_WORDS[target].split(), *_SIGNS)]

    def mutant(self) -> bytes:
        rng = self.rng
        data = rng.choice(self.pool if self.pool and rng.random() < 0.5 else self.seeds)
        for _ in range(rng.choice((1, 1, 1, 2, 3, 8))):
            data = rng.choice((self._bytes, self._number, self._number, self._word, self._lines))(data)
        return data

    def keep(self, data: bytes) -> None:
        if len(data) <= _LONGEST_SEED:
            self.pool.append(data)
            if len(self.pool) > _POOL_SIZE:
                self.pool.pop(self.rng.randrange(_POOL_SIZE))

    def packaged(self, data: bytes) -> bytes:
        """Now and then in another encoding or gzipped, and perhaps damaged afterwards."""
        rng = self.rng
        if rng.random() > 0.06:
            return data
        if rng.random() < 0.5:
            data = data.decode("utf-8", "replace").encode(rng.choice(_ENCODINGS), "replace")
        else:
            data = gzip.compress(data, mtime=0)
        return self._bytes(data) if rng.random() < 0.5 else data

    def _bytes(self, data: bytes) -> bytes:
        rng = self.rng
        start = rng.randint(0, len(data))
        end = start + rng.choice((0, 1, 1, 2, 4, 8, 30))
        piece = data[start:end]
        choices = (b"", rng.randbytes(len(piece)), b"\xff" * len(piece), piece * rng.choice((2, 3, 250)))
        return data[:start] if rng.random() < 0.1 else data[:start] + rng.choice(choices) + data[end:]

    def _number(self, data: bytes) -> bytes:
        return self._replaced(data, rb"[0-9.]+", lambda _: self.rng.choice(_NUMBERS).encode())

    def _word(self, data: bytes) -> bytes:
        rng = self.rng
        word = rng.choice(self.words if rng.random() < 0.6 else data.split() or self.words)
        return self._replaced(data, rb"\w+|\S", lambda old: rng.choice((word, word + old, old + b" " + word)))

    def _replaced(self, data: bytes, pattern: bytes, new: Callable[[bytes], bytes]) -> bytes:
        match = re.compile(pattern).search(data, self.rng.randint(0, len(data)))
        return data[: match.start()] + new(match[0]) + data[match.end() :] if match else data

    def _lines(self, data: bytes) -> bytes:
        rng = self.rng
        lines = data.split(b"\n")
        donor = lines if rng.random() < 0.6 else rng.choice(self.seeds).split(b"\n")
        here, there = rng.randrange(len(lines)), rng.randrange(len(donor))
        lines[here : here + rng.choice((0, 1, 1, 3))] = donor[there : there + rng.choice((0, 1, 1, 4))]
        return b"\n".join(lines)


@contextmanager
def _deadline(seconds: float) -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise Hang(f"no answer in {seconds} s")

    previous = signal.signal(signal.SIGPROF, interrupt)
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
        signal.signal(signal.SIGPROF, previous)


def _content(model: intquad.Model) -> object:
    """Its names, and what it says at a few points."""
    rng = random.Random(0)
    points = [{name: rng.randint(-reach, reach) for name in model.variables} for reach in (1, 1, 2, 3, 9)]
    names = [label.name for label in labels_of(model)]
    senses = [model.sense, *(sense for sense, _ in later_objectives(model))]
    return senses, model.variables, model.reals, names, [_at(model, point) for point in points]


def _at(model: intquad.Model, point: dict[str, int]) -> object:
    try:
        objectives = (model.objective, *(objective for _, objective in later_objectives(model)))
        return [constraint.holds(point) for constraint in model.constraints], [f(point) for f in objectives]
    except (ZeroDivisionError, intquad.InputError) as error:
        return type(error)


def _model(path: Path, format: str | None, all_integer: bool) -> intquad.Model | None:
    try:
        return intquad.read(path, format=format, all_integer=all_integer)
    except intquad.InputError as error:
        if error.file is None or not error.cause.isprintable():
            raise AssertionError(f"the message {str(error)!r} has no place or is not plain text") from None
        return None


def _check_round_trip(model: intquad.Model) -> bool:
    """Whether the model was small enough to be checked. In memory, as intquad.write waits for the disk."""
    try:
        text = iq_text(model)
    except intquad.InputError as error:
        if "limit" in error.cause:
            return False
        raise
    if len(text) > _LONGEST_SEED:
        return False
    copy = Source("copy", text.encode())
    if _content(parse(copy, "iq", False)) != _content(model) or copy.doubts:
        raise AssertionError(f"the model changed when written and read back, or drew {copy.doubts}")
    return True


def fuzz(
    target: str, *, seed: int = 0, cases: int | None = None, seconds: float = 0, corpus: Sequence[Path] = ()
) -> Report:
    """Run the given number of cases or else for the given time. A seed and a corpus fix the cases."""
    files = sorted(path for folder in (SEEDS, *corpus) for path in folder.iterdir())
    seeds = [path.read_bytes() for path in files if path.suffix in TARGETS[target]]
    rng = random.Random(f"{target} {seed}")
    mutator = Mutator(target, [data for data in seeds if len(data) <= _LONGEST_SEED], rng)
    report, end = Report(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", intquad.InputWarning)
        path = Path(folder, "mutant")
        for case in count():
            if case == cases or (cases is None and time.monotonic() >= end):
                break
            mutant = mutator.mutant()
            data = mutator.packaged(mutant)
            path.write_bytes(data)
            start = time.process_time()
            try:
                with _deadline(HANG_SECONDS):
                    model = _model(path, target if rng.random() < 0.9 else None, rng.random() < 0.5)
                    if model and _check_round_trip(model):
                        mutator.keep(mutant)
                outcome = "read" if model else "refused"
            except (Exception, Hang) as error:
                outcome = "hung" if isinstance(error, Hang) else "crashed"
                report.failures.append((data, traceback.format_exc(limit=-3)))
            report.slowest = max(report.slowest, time.process_time() - start)
            report.outcomes[outcome] += 1
    return report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)}; all by default")
    parser.add_argument("--seconds", type=float, default=10, help="for each target")
    parser.add_argument("--cases", type=int, help="for each target, in place of a time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--corpus", type=Path, action="append", default=[], help="a folder of more seeds")
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir()), help="for failing inputs")
    options = parser.parse_args()
    if unknown := set(options.targets) - set(TARGETS):
        parser.error(f"there is no target {min(unknown)}")
    failed = False
    for target in options.targets or TARGETS:
        wall, processor = time.monotonic(), time.process_time()
        report = fuzz(
            target, seed=options.seed, cases=options.cases, seconds=options.seconds, corpus=options.corpus
        )
        for number, (data, trace) in enumerate(report.failures):
            path = options.out / f"failure-{options.seed}-{number}.{target}"
            path.write_bytes(data)
            print(f"{path}\n{trace}")
        tally = ", ".join(
            f"{report.outcomes[kind]:,} {kind}" for kind in ("read", "refused", "crashed", "hung")
        )
        print(
            f"{target}: {report.outcomes.total():,} cases in {time.monotonic() - wall:.0f} s "
            f"({time.process_time() - processor:.0f} s of processor time, "
            f"slowest {report.slowest:.2f} s): {tally}",
            flush=True,
        )
        failed |= bool(report.failures)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
