"""Solves random models with random options, and checks each answer by enumeration and by its certificate.

    python -m fuzz.differential --count 100000 --kind small --kind language
    python -m fuzz.differential --count 2000 --corrupt

The first failure of each sort is shrunk and printed, with the seed that repeats it.
"""

import argparse
import contextlib
import itertools
import math
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from unittest import mock

import intquad
from intquad import parameters
from intquad.diophantine.branching import diophantine_context
from intquad.relax.lp import _kernel
from intquad.solver import graph_portfolio

from . import language, models
from .claims import check_result, coordinates

KINDS = (*models.KINDS, *language.KINDS)
WORK, LANGUAGE_WORK, CORRUPT_WORK = 2000, 300, 200
CERTIFIED = {"small": 0.5, "language": 0.5, "tiny": 0.2}
"""The share of models that ask for a certificate, where it is not all."""
SECONDS = 10
"""No work limit here should take this long."""
TASKS = "sweep", "number theory", "tree"

NO_VALUE = ("division by zero", "is not among", "has no inverse", "the modulus of pow is 0")
"""The refusals of a part that has a value nowhere."""


def random_case(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    case = (language if kind in language.KINDS else models).random_case(rng, kind)
    case.options = random_options(rng, kind)
    if kind in language.KINDS and rng.random() < 0.1 and case.is_feasible(case.centre):
        case.options["start"] = dict(zip(case.names, case.centre))
    return case


def random_options(rng, kind):
    work = LANGUAGE_WORK if kind in language.KINDS else WORK
    options = {"work_limit": rng.choice([0, 1, 2, 5, 20]) if rng.random() < 0.1 else work}
    style = rng.choice(["exact", "exact", "exact", "epsilon", "scheme", "list"])
    if style in ("epsilon", "scheme"):
        options["epsilon"] = rng.choice([Fraction(1, 100), Fraction(1, 2), Fraction(3)])
    if style == "scheme" and kind in ("small", "open"):
        return options | {
            "method": rng.choice(["fptas", "fptas", "grid"]),
            "work_limit": min(options["work_limit"], 300),
        }
    if kind in language.KINDS and kind != "reals" and rng.random() < 0.6:
        options["engine"] = rng.choice(TASKS) if kind != "equations" else "number theory"
    if style == "list" and kind in ("small", "tiny", "language", "equations"):
        return options | rng.choice([{"all_optima": True}, {"best": rng.randint(1, 12)}])
    if style == "list" and kind in ("open", "free", "vast"):
        return options | {"best": rng.randint(1, 5)}
    return options | {"certificate": kind not in CERTIFIED or rng.random() < CERTIFIED[kind]}


@contextlib.contextmanager
def alone(engine):
    """Leave one task, on the graph. Number theory then bisects the parts that it would hand over."""
    with (
        parameters.changed(tuple(task for task in TASKS if task != engine), MAX_MODEL_EXPANSION=-1),
        mock.patch.object(graph_portfolio, "may_apply", lambda _: True),
        mock.patch.object(
            graph_portfolio, "diophantine_context", lambda *given: diophantine_context(*given[:4])
        ),
        mock.patch("intquad.presolve.domains.may_multiply_out", lambda _: False),
    ):
        yield


@contextlib.contextmanager
def corrupted(rng):
    """Damage all that the kernel proposes. Only `prove`, and what it says it used, stay sound."""
    sound = _kernel.DenseLP

    def noisy(values, wild=()):
        if values is None or rng.random() < 0.7:
            return values
        spread = rng.choice([1e-12, 1e-6, 1e-2, 1])
        changed = [v + spread * rng.uniform(-1, 1) for v in values]
        return [rng.choice(wild) if wild and rng.random() < 0.2 else v for v in changed]

    class Corrupt:
        def __init__(self, *arguments):
            self.__dict__["kernel"] = sound(*arguments)

        def __getattr__(self, name):
            return getattr(self.kernel, name)

        def __setattr__(self, name, value):
            setattr(self.kernel, name, value)

        def minimize(self, *arguments):
            feasible, multipliers = self.kernel.minimize(*arguments)
            return feasible != (rng.random() < 0.1), noisy(
                multipliers, (0.0, -1.0, 1e300, math.inf, math.nan)
            )

        def solution(self):
            return noisy(self.kernel.solution())

        def round(self, start, *arguments):
            return noisy(self.kernel.round(start, *arguments) or (start if rng.random() < 0.2 else None))

        def violations(self):
            shares, error, violated = self.kernel.violations()
            return noisy(shares), noisy([error])[0], violated != (rng.random() < 0.1)

    with mock.patch.object(_kernel, "DenseLP", Corrupt):
        yield


def solve(case, model, path):
    options = case.options | {"certificate": path if case.options.get("certificate") else None}
    # The first try would end most of these small models before any other technique has seen them.
    usual = parameters.changed(("first try",) if len(model.constraints) % 3 else ())
    with alone(options.pop("engine")) if "engine" in options else usual:
        return intquad.solve(model, time_limit=SECONDS, **options)


def check(case, folder):
    """Solve a case, and raise if any claim is false. Returns labels for the outcome."""
    path = Path(folder, "proof.jsonl")
    try:
        result = solve(case, model := case.model(folder), path)
    except intquad.InputError as error:
        if "use auto" not in str(error) and not (
            any(words in error.cause for words in NO_VALUE) and case.divides_by_zero()
        ):
            raise
        return ["refused"]
    is_near = result.point is not None and isinstance(case, language.FormulaCase)
    costs, is_whole = case.enumerate(coordinates(case, result.point)) if is_near else case.enumerate()
    check_result(case, result, costs, is_whole)
    labels = [result.status, *(["enumerated"] if is_whole and result.status != "limit" else [])]
    if result.certified:
        claim = intquad.verify(model, path)
        assert (claim.status, claim.objective, claim.bound) == (result.status, result.objective, result.bound)
        labels.append("certified")
    elif "was found in time" in result.message:
        labels += ["unproven"] * (case.options["work_limit"] >= LANGUAGE_WORK)
    elif case.options.get("certificate") and result.status != "limit":
        assert any(None in ends for ends in case.box), result.message
    if result.status != "limit":
        return labels
    if "time limit" in result.message:
        return [*labels, "overran"]
    if "work limit" in result.message:
        return labels + ["slow"] * (case.options["work_limit"] >= LANGUAGE_WORK)
    if isinstance(case, models.Case) and "could be derived" in result.message:
        assert any(len(m) > 2 for m in case.objective) or any(
            relation == "!=" or any(len(m) > 1 for m in p) for p, relation in case.constraints
        )
    return labels + ["given up"] * (is_whole and "engine" not in case.options)


def simpler(case):
    """Cases that differ from this one by one simplification."""
    if "start" not in case.options:
        yield from case.simpler()
    for option in case.options.keys() - {"work_limit"}:
        yield replace(case, options={key: value for key, value in case.options.items() if key != option})
    for i, (lo, hi) in enumerate(case.box):
        if lo is not None and hi is not None and lo < hi and "start" not in case.options:
            for half in ((lo, (lo + hi) // 2), ((lo + hi) // 2 + 1, hi)):
                yield replace(case, box=[*case.box[:i], half, *case.box[i + 1 :]])


def shrink(case, fails, attempts=1000):
    while True:
        for candidate in simpler(case):
            attempts -= 1
            if attempts < 0:
                return case
            if fails(candidate):
                case = candidate
                break
        else:
            return case


def run(seeds, kind, corrupt=False, changes=None, show=("given up",), seconds=math.inf):
    """Returns the counts of outcomes, and a report of each sort of failure.

    `changes` replace the random options, and the labels in `show` count as failures.
    """
    counts, failures, end = Counter(), {}, time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:

        def attempt(case, seed):
            """The labels, where the case failed, and how."""
            try:
                with corrupted(random.Random(seed)) if corrupt else contextlib.nullcontext():
                    labels = check(case, folder)
            except Exception as error:
                places = [frame.line for frame in traceback.extract_tb(error.__traceback__)[-2:]]
                words = [word for word in str(error).split() if word.isalpha()]
                return ["failed"], (*places, *words), traceback.format_exc(-4)
            shown = next((label for label in labels if label in show), None)
            return labels, shown, shown

        for seed in itertools.takewhile(lambda _: time.monotonic() < end, seeds):
            case = random_case(kind, seed)
            case.options |= changes or {}
            if corrupt:
                case.options["work_limit"] = min(case.options["work_limit"], CORRUPT_WORK)
            labels, sort, _ = attempt(case, seed)
            counts.update(["models", *labels])
            if sort and sort not in failures:
                stop = time.monotonic() + SECONDS

                def fails(candidate, seed=seed, sort=sort, stop=stop):
                    return time.monotonic() < stop and attempt(candidate, seed)[1] == sort

                small = shrink(case, fails)
                failures[sort] = f"--kind {kind} --seed {seed}\n{small}\n{attempt(small, seed)[2]}"
    return counts, list(failures.values())


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=1000, help="models of each kind")
    parser.add_argument("--seconds", type=float, default=math.inf, help="for each kind, at most")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--engine", choices=TASKS, help="run only this one")
    parser.add_argument("--no-certificates", action="store_true")
    parser.add_argument("--corrupt", action="store_true", help="damage the kernel's proposals at random")
    parser.add_argument(
        "--show", action="append", default=["given up"], help="an outcome to treat as a failure, such as slow"
    )
    arguments = parser.parse_args()
    changes = {"engine": arguments.engine} if arguments.engine else {}
    changes |= {"certificate": False} if arguments.no_certificates else {}
    seeds, failed = range(arguments.seed, arguments.seed + arguments.count), False
    for kind in arguments.kind or KINDS:
        counts, failures = run(seeds, kind, arguments.corrupt, changes, arguments.show, arguments.seconds)
        print(*failures, f"{kind}: {dict(counts)}", sep="\n", flush=True)
        failed |= bool(failures)
    return failed


if __name__ == "__main__":
    sys.exit(main())
