"""Solves random models with random options, and checks each answer by enumeration and by its certificate.

    python -m fuzz.differential --count 100000 --kind small
    python -m fuzz.differential --count 2000 --corrupt

A failure is shrunk and printed, with the seed that repeats it.
"""

import argparse
import contextlib
import math
import random
import sys
import tempfile
import traceback
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from unittest import mock

import intquad
from intquad.relaxations.linear import _kernel

from .models import random_case

KINDS = ("small", "open", "wide", "cone", "many")
WORK, CORRUPT_WORK = 2000, 200


def random_options(rng, kind):
    options = {"work_limit": rng.choice([0, 1, 2, 5, 20]) if rng.random() < 0.1 else WORK}
    style = rng.choice(["exact", "exact", "exact", "epsilon", "scheme", "list"])
    if style in ("epsilon", "scheme"):
        options["epsilon"] = rng.choice([Fraction(1, 100), Fraction(1, 2), Fraction(3)])
    if style == "scheme" and kind in ("small", "open"):
        return options | {
            "method": rng.choice(["fptas", "fptas", "grid"]),
            "work_limit": min(options["work_limit"], 300),
        }
    if style == "list" and kind == "small":
        return options | rng.choice([{"all_optima": True}, {"best": rng.randint(1, 12)}])
    if style == "list" and kind == "open":
        return options | {"best": rng.randint(1, 5)}
    return options | {"certificate": kind != "small" or rng.random() < 0.5}


@contextlib.contextmanager
def corrupted(rng):
    """Damage all that the kernel proposes. Only `prove`, and what it says it used, stay sound."""
    sound = _kernel.Relaxation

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

        def blame(self):
            shares, error, violated = self.kernel.blame()
            return noisy(shares), noisy([error])[0], violated != (rng.random() < 0.1)

    with mock.patch.object(_kernel, "Relaxation", Corrupt):
        yield


def check(case, folder):
    """Solve a case, and raise if any claim is false. Returns labels for the outcome."""
    model, options, path = case.model(), dict(case.options), Path(folder, "proof.jsonl")
    options["certificate"] = path if options.get("certificate") else None
    try:
        result = intquad.solve(model, **options)
    except intquad.InputError as error:
        assert "use auto" in str(error)
        return ["refused"]
    costs, is_whole = case.enumerate()
    check_result(case, result, costs, is_whole)
    labels = [result.status, *(["enumerated"] if is_whole else [])]
    if result.certified:
        claim = intquad.verify(model, path)
        assert (claim.status, claim.objective, claim.bound) == (result.status, result.objective, result.bound)
        labels.append("certified")
    elif options["certificate"] and result.status != "limit":
        assert any(None in ends for ends in case.box), result.message
    if result.status == "limit" and "could be derived" in result.message:
        assert any(len(m) > 2 for m in case.objective) or any(
            relation == "!=" or any(len(m) > 1 for m in p) for p, relation in case.constraints
        )
    elif result.status == "limit" and options["work_limit"] == WORK:
        labels.append("slow")
    return labels


def check_result(case, result, costs, is_whole):
    sign = 1 if case.sense == "minimize" else -1
    if result.status == "infeasible":
        assert not costs and result.point is None
        return
    if result.point is not None:
        x = list(result.point.values())
        assert case.is_feasible(case.to_y(x)) and case.cost(case.to_y(x)) == sign * result.objective
    if result.status == "unbounded":
        along = [
            case.to_y([v + j * r for v, r in zip(x, result.ray.values())]) for j in (0, 1, 10**3, 10**60)
        ]
        values = [case.cost(y) for y in along]
        assert all(map(case.is_feasible, along)) and values == sorted(set(values), reverse=True)
        return
    if result.bound is not None:
        assert all(sign * result.bound <= cost for cost in costs[:1])
    if result.status == "limit":
        return
    found, bound, factor = sign * result.objective, sign * result.bound, 1 + case.options.get("epsilon", 0)
    assert bound <= found <= (bound * factor if bound > 0 else bound / factor)
    assert (result.status == "optimal") == (bound == found)
    if result.points is not None:
        points = [tuple(case.to_y(list(point.values()))) for point in result.points]
        values = [case.cost(y) for y in points]
        assert len(set(points)) == len(points) and all(map(case.is_feasible, points))
        assert values == [sign * v for v in result.values] == sorted(values)
        wanted = costs[: case.options["best"]] if "best" in case.options else [c for c in costs if c == found]
        assert result.complete and len(values) >= len(wanted) and all(v <= w for v, w in zip(values, wanted))
        assert not is_whole or values == wanted


def simpler(case):
    """Cases that differ from this one by one simplification."""
    yield from case.simpler()
    for option in case.options.keys() - {"work_limit", "engine"}:
        yield replace(case, options={key: value for key, value in case.options.items() if key != option})
    for i, (lo, hi) in enumerate(case.box):
        if lo is not None and hi is not None and lo < hi:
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


def run(seeds, kind, corrupt=False):
    """Returns the counts of outcomes, and a report of each failure."""
    counts, failures = Counter(), []
    with tempfile.TemporaryDirectory() as folder:

        def attempt(case, seed):
            try:
                with corrupted(random.Random(seed)) if corrupt else contextlib.nullcontext():
                    return check(case, folder), None
            except Exception:
                return ["failed"], traceback.format_exc()

        for seed in seeds:
            rng = random.Random(f"{kind} {seed}")
            case = random_case(rng, kind)
            case.options = random_options(rng, kind)
            if corrupt:
                case.options["work_limit"] = min(case.options["work_limit"], CORRUPT_WORK)
            labels, failure = attempt(case, seed)
            counts.update(["models", *labels])
            if failure:
                small = shrink(case, lambda candidate, seed=seed: attempt(candidate, seed)[1])
                failures.append(f"--kind {kind} --seed {seed}\n{small}\n{attempt(small, seed)[1]}")
    return counts, failures


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=1000, help="models of each kind")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--kind", choices=KINDS, action="append")
    parser.add_argument("--corrupt", action="store_true", help="damage the kernel's proposals at random")
    arguments = parser.parse_args()
    failed = False
    for kind in arguments.kind or KINDS:
        counts, failures = run(
            range(arguments.seed, arguments.seed + arguments.count), kind, arguments.corrupt
        )
        print(*failures, f"{kind}: {dict(counts)}", sep="\n", flush=True)
        failed |= bool(failures)
    return failed


if __name__ == "__main__":
    sys.exit(main())
