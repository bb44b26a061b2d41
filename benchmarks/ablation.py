"""What each technique gains: it is switched off on the held-out models where it acts.

python -m benchmarks.ablation --help
"""

import io
import math
import time
from collections.abc import Iterator, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass
from statistics import geometric_mean

import click

import intquad
from generators.planning import planning_model
from intquad import parameters

from .families import generate
from .report import machine, table

HELD_OUT: dict[str, list[tuple[int, ...]]] = {
    "oneneg": [(7, 5), (11, 3), (13, 5)],
    "onepos": [(7, 5), (11, 3), (13, 5)],
    "mixed": [(7, 5), (11, 3), (13, 5), (7, 2, 3), (7, 2, 7)],
    "lowrank": [(7, 8)],
    "box": [(15, 4), (19, 3), (13, 1, 13), (25, 1, 25)],
    "budget": [(4, 8), (7, 3)],
    "chain": [(5, 5), (11, 9)],
    "ring": [(7, 5), (11, 9)],
    "knapsack": [(7, 5), (11, 3)],
    "skew": [(5, 7)],
    "closest": [(19, 5)],
    "graze": [(3, 9), (5, 5)],
    "edge": [(3, 9), (5, 5)],
    "saddle": [(4, 5), (7, 9)],
    "cut": [(46, 0), (62, 0), (70, 0)],
    "ternary": [(33, 2), (45, 2)],
    "autocorrelation": [(19, 0), (27, 0)],
    "banded": [(15, 1), (27, 1), (9, 3), (15, 1, 15)],
    "sparse": [(25, 1), (19, 3), (13, 2, 6)],
    "squares": [(15, 1), (27, 3)],
    "portfolio": [(9, 4), (15, 1), (17, 3), (23, 2), (11, 2, 5)],
    "ball": [(3, 3), (5, 2), (3, 1, 3)],
    "cubic": [(5, 3), (7, 1), (4, 1, 2)],
    "quartic": [(3, 3), (4, 1)],
    "positive": [(5, 3)],
    "ratio": [(5, 2), (3, 4), (4, 1, 2)],
    "gears": [(4, 3), (6, 2)],
    "distance": [(3, 3), (4, 2)],
    "remainder": [(3, 5), (5, 4)],
    "logic": [(5, 2), (7, 1)],
    "factors": [(2, 9), (3, 3)],
    "powers": [(4, 3), (6, 2)],
    "separable": [(9, 2), (21, 1)],
    "grouped": [(4, 3), (6, 2)],
    "blocks": [(12, 3)],
    "lone": [(7, 3)],
    "fixed": [(11, 2), (11, 1, 5)],
    "sets": [(23, 1)],
    "epigraph": [(7, 3), (7, 3, 1)],
    "slack": [(7, 3, 1)],
    "dominated": [(11, 2), (11, 2, 2)],
    "defined": [(4, 5), (5, 4)],
    "switches": [(16, 3), (24, 2), (32, 1)],
    "crowded": [(3, 4), (5, 3)],
}
"""For each family: variables, digits, and how many of the variables are real. Tune nothing on these."""
HELD_OUT_PLANNING = {
    "lots": 7,
    "network": 14,
    "machines": 7,
    "teams": 24,
    "tour": 10,
    "facility": 13,
    "matching": 60,
    "knapsacks": 55,
}
"""The same for the linear families of generators/planning.py, each with its size."""
FAMILY_NAMES = [*HELD_OUT, *HELD_OUT_PLANNING]
FIRST_SEED = 1000
MAX_WORK = 400
"""A model that needs more with every technique on is left out."""
SLOWDOWN, SPARE_WORK = 5, 100
"""With a technique off, a solve is stopped at so many times its usual work, and so much more."""
REPEATED_SECONDS = 0.05
"""A shorter solve is timed three times, and the least time counts."""
UNTALLIED = ("components", "defined variables", "roots of the objective", "ordering", "value tables")
"""The log does not show what these did to an expression graph, so a change in the work has to."""
SWITCHABLE = [name for name in parameters.NAMES if name not in parameters.ESSENTIAL]


@dataclass(frozen=True)
class Trial:
    """One model without one technique. The ratios are to the solve with it."""

    technique: str
    case: str
    time: float
    work: float
    is_stopped: bool


def timed(model: intquad.Model, work_limit: int, off: tuple[str, ...] = ()) -> tuple[intquad.Result, float]:
    least = math.inf
    with parameters.changed(off):
        for _ in range(3):
            start = time.process_time()
            result = intquad.solve(model, work_limit=work_limit)
            least = min(least, time.process_time() - start)
            if least > REPEATED_SECONDS:
                break
    return result, least


def active_techniques(model: intquad.Model) -> set[str]:
    """Those in the log's table, which had some effect or cost."""
    with redirect_stderr(io.StringIO()) as log:
        intquad.solve(model, work_limit=MAX_WORK, verbose=True)
    rows = log.getvalue().rpartition("\ntechnique")[2].splitlines()[1:]
    return {row.rsplit(maxsplit=6)[0] for row in rows}


def contradicts(result: intquad.Result, known: intquad.Result) -> bool:
    """For a minimization with an optimum: each bound must be under the other's value."""
    pairs = (result.bound, known.objective), (known.bound, result.objective)
    return result.status in ("infeasible", "unbounded") or any(None not in p and p[0] > p[1] for p in pairs)


def trials(case: str, model: intquad.Model, techniques: Sequence[str]) -> Iterator[Trial]:
    acted = active_techniques(model)  # This solve also imports what the others need.
    tried = [name for name in techniques if name in acted or (name in UNTALLIED and "sweep" in acted)]
    if not tried:
        return
    usual, seconds = timed(model, MAX_WORK)
    click.echo(f"{case:32} {usual.status:12} {usual.work:5} work {seconds:7.3f} s", err=True)
    for name in tried if usual.status != "limit" else ():
        try:
            result, slower = timed(model, SLOWDOWN * usual.work + SPARE_WORK, (name,))
        except Exception as error:
            error.add_note(f"on {case} without {name}")
            raise
        if contradicts(result, usual):
            raise click.ClickException(f"{case} without {name} gives {result}, but with it {usual}")
        if name in acted or result.work != usual.work:
            work = max(result.work, 1) / max(usual.work, 1)
            yield Trial(name, case, slower / seconds, work, result.status == "limit")


def held_out(name: str, seeds: int) -> Iterator[tuple[str, intquad.Model]]:
    for seed in range(seeds):
        draw = f"-s{seed}" * (seeds > 1)
        if size := HELD_OUT_PLANNING.get(name):
            yield f"{name}-n{size}{draw}", planning_model(name, size, FIRST_SEED + seed)
        for n, digits, *real in HELD_OUT.get(name, ()):
            case = f"{name}-n{n}-e{digits}" + "".join(f"-r{k}" for k in real) + draw
            yield case, generate(name, n, digits, FIRST_SEED + seed, *real)


def summary(done: Sequence[Trial], techniques: Sequence[str]) -> str:
    rows = []
    for name in techniques:
        own = sorted((trial for trial in done if trial.technique == name), key=lambda trial: trial.time)
        cells: list[object] = [""] * 5
        if own:
            means = geometric_mean(t.time for t in own), geometric_mean(t.work for t in own)
            ends = (f"{trial.time:.2f} {trial.case}" for trial in (own[-1], own[0]))
            cells = [sum(trial.is_stopped for trial in own), *(f"{mean:.2f}" for mean in means), *ends]
        rows.append([name, len(own), *cells])
    return table(["technique", "cases", "rescued", "time", "work", "best", "worst"], rows)


@click.command(context_settings={"show_default": True})
@click.option("--technique", multiple=True, type=click.Choice(SWITCHABLE), help="All, if none is given.")
@click.option("--family", multiple=True, type=click.Choice(FAMILY_NAMES), help="All, if none is given.")
@click.option("--seeds", type=click.IntRange(1), default=2, help="Draws of each size.")
@click.option("--each", is_flag=True, help="Show the ratios of every case too.")
def main(technique: Sequence[str], family: Sequence[str], seeds: int, each: bool) -> None:
    """Print how many times slower a solve is without each technique, and check that its answer stays."""
    done, techniques = [], technique or SWITCHABLE
    for name in family or FAMILY_NAMES:
        for case, model in held_out(name, seeds):
            for trial in trials(case, model, techniques):
                done.append(trial)
                if each:
                    click.echo(f"  {trial}", err=True)
    click.echo(f"{machine()}\n\n{summary(done, techniques)}")


if __name__ == "__main__":
    main()
