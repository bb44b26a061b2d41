"""The loop and the command line of the fuzzers that draw one model of a named kind for each seed."""

import argparse
import json
import random
import sys
import traceback
from collections import Counter


def run_seeds(check, kind, seeds):
    """Returns the counts of outcomes, and a report of each failure.

    `check` takes a random generator, raises at a fault, and otherwise returns the labels of its outcome.
    """
    counts, failures = Counter(), []
    for seed in seeds:
        try:
            counts.update(["models", *check(random.Random(f"{kind} {seed}"))])
        except Exception:
            failures.append(f"{kind} --seed {seed} --count 1\n{traceback.format_exc()}")
    return counts, failures


def command(description, kinds, run, count):
    """Calls `run(kind, seeds)` as the arguments say, by default on `count` seeds. Says whether any failed."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=kinds)
    parser.add_argument("--count", type=int, default=count)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    counts, failures = run(arguments.kind, range(arguments.seed, arguments.seed + arguments.count))
    print(*failures, json.dumps(counts, sort_keys=True), f"{len(failures)} failed", sep="\n")
    return bool(failures)


def check_each(description, checks):
    """The command line that calls each `check(name, seed)` on a range of seeds, up to the first fault."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--count", type=int, default=1000, help="models for each technique")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    for name, check in checks.items():
        counts = Counter()
        for seed in range(arguments.seed, arguments.seed + arguments.count):
            try:
                counts[check(name, seed)] += 1
            except Exception:
                print(f"{name} fails at --seed {seed}", file=sys.stderr)
                raise
        print(f"{name}: {dict(counts)}", flush=True)
