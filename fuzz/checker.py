"""Fuzzes the certificate checker with damaged certificates of small models.

    python -m fuzz.checker --seconds 600

The checker must raise CertificateError, or else return a claim that enumeration confirms.
"""

import argparse
import gzip
import json
import random
import sys
import tempfile
import time
import traceback
from collections import Counter
from itertools import count
from pathlib import Path

import intquad

from .models import random_case

ODD_VALUES = (None, True, 0.5, "x", "square", "gap", [], {}, [[]], -1, 0, 1, 10**30, -(10**9), 2**26)
SLOW_SECONDS = 10


def damage_value(rng, data):
    if isinstance(data, dict) and data:
        key = rng.choice(list(data))
        return data | {key: damage_value(rng, data[key])}
    if isinstance(data, list) and data and rng.random() < 0.9:
        i = rng.randrange(len(data))
        middle = rng.choices([[damage_value(rng, data[i])], [], [data[i]] * 2], [8, 1, 1])[0]
        return data[:i] + middle + data[i + 1 :]
    if type(data) is int and rng.random() < 0.8:
        return rng.choice([data + 1, data - 1, -data, 2 * data, data // 2, data + rng.randint(-100, 100)])
    if isinstance(data, str) and rng.random() < 0.8:
        return rng.choice(["leaf", "split", "let", "fix", "keep", "slide", "optimal", "infeasible", "limit"])
    return rng.choice(ODD_VALUES)


def damage(rng, lines):
    """A certificate's bytes after a few changes. Half of them claim a bound that is too good."""
    lines = list(lines)
    if rng.random() < 0.5 and lines[0]["bound"]:
        top, bottom = lines[0]["bound"]
        lines[0] = lines[0] | {"status": "limit", "bound": [top + rng.choice([1, -1]) * bottom, bottom]}
    for _ in range(rng.choice([1, 1, 2, 5])):
        i, j = rng.randrange(len(lines)), rng.randrange(len(lines))
        middle = rng.choices(
            [[damage_value(rng, lines[i])], [], [lines[j], lines[i]], [lines[j]]], [9, 1, 1, 1]
        )[0]
        lines[i : i + 1] = middle if middle or len(lines) > 1 else [[]]
    data = "".join(json.dumps(line) + "\n" for line in lines).encode()
    data = gzip.compress(data, 1, mtime=0) if rng.random() < 0.1 else data
    if rng.random() < 0.15:
        i = rng.randrange(len(data))
        data = data[:i] + rng.choice(
            [b"", rng.randbytes(3) + data[i + 3 :], b"[" * 5000, b"9" * 5000 + data[i:]]
        )
    return data


def confirm(case, claim, costs):
    sign = 1 if case.sense == "minimize" else -1
    assert claim.status != "unbounded" or any(None in ends for ends in case.box)
    assert claim.status != "infeasible" or not costs
    assert claim.bound is None or all(sign * claim.bound <= cost for cost in costs[:1])
    if claim.point is not None:
        y = case.to_y(list(claim.point.values()))
        assert case.is_feasible(y) and case.cost(y) == sign * claim.objective


def run(seeds, seconds=float("inf"), each=100):
    """Returns the counts of outcomes, and a report of each failure."""
    counts, failures, end = Counter(), [], time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.jsonl")
        for seed in seeds:
            if time.monotonic() > end:
                break
            rng = random.Random(seed)
            case = random_case(rng, rng.choice(["small", "small", "open", "cone"]))
            model = case.model()
            if not intquad.solve(model, certificate=path, work_limit=30).certified:
                continue
            lines, (costs, _) = [json.loads(line) for line in path.read_text().splitlines()], case.enumerate()
            for _ in range(each):
                path.write_bytes(damage(rng, lines))
                start = time.monotonic()
                try:
                    confirm(case, intquad.verify(model, path), costs)
                    counts["accepted, and true"] += 1
                except intquad.CertificateError:
                    counts["rejected"] += 1
                except Exception:
                    failures.append(f"--seed {seed}\n{traceback.format_exc()}")
                if time.monotonic() - start > SLOW_SECONDS:
                    counts["slow"] += 1
    return counts, failures


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    counts, failures = run(count(arguments.seed), arguments.seconds)
    print(*failures, dict(counts), f"{len(failures)} failures", sep="\n")
    return bool(failures or counts["slow"])


if __name__ == "__main__":
    sys.exit(main())
