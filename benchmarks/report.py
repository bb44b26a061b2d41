"""The tables and the picture of a comparison."""

import os
import platform
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import get_args

from .cases import Verdict
from .solvers import SOLVERS

_TICK = 1e-6
"""Stands for an answer that took no time, of which there is no logarithm."""


@dataclass(frozen=True)
class Run:
    verdict: Verdict
    seconds: float
    megabytes: float | None = None
    note: str = ""


Runs = Mapping[str, Mapping[str, Run]]
"""By solver, then by case."""


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def duration(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}, Python {platform.python_version()}"


def summary(runs: Runs, seconds: float) -> str:
    verdicts, rows = get_args(Verdict), []
    for solver, cases in runs.items():
        count = Counter(run.verdict for run in cases.values())
        peak = max(run.megabytes or 0 for run in cases.values())
        figures = [*_times(cases, runs.get("intquad"), seconds), f"{peak:.0f} MB" if peak else ""]
        rows.append([SOLVERS[solver].title, *(count[verdict] for verdict in verdicts), *figures])
    header = ["solver", *verdicts, "mean time", "intquad's", "ratio", "peak memory"]
    note = "Times are geometric means over the cases that the row's solver gets right."
    if "intquad" not in runs:
        return f"{table(header, rows)}\n\n{note}"
    slowest = max(runs["intquad"].items(), key=lambda item: item[1].seconds)
    note += f" A case that intquad misses counts as the whole limit. Its slowest is {slowest[0]}"
    return f"{table(header, rows)}\n\n{note}, at {duration(slowest[1].seconds)}.\n\n{_losses(runs)}"


def _times(cases: Mapping[str, Run], own: Mapping[str, Run] | None, seconds: float) -> list[str]:
    right = [name for name, run in cases.items() if run.verdict == "right"]
    if not right:
        return ["", "", ""]
    theirs = statistics.geometric_mean(max(cases[name].seconds, _TICK) for name in right)
    if own is None or own is cases:
        return [duration(theirs), "", ""]
    ours = statistics.geometric_mean(
        own[name].seconds if own[name].verdict == "right" else seconds for name in right
    )
    return [duration(theirs), duration(ours), f"{ours / theirs:.3g}"]


def _losses(runs: Runs) -> str:
    rows = []
    for name, own in runs["intquad"].items():
        right = [(cases[name].seconds, key) for key, cases in runs.items() if cases[name].verdict == "right"]
        ours = duration(own.seconds) if own.verdict == "right" else f"{own.verdict} {own.note}".strip()
        if not right:
            rows.append([name, ours, "none"])
        elif min(right)[1] != "intquad":
            rows.append([name, ours, f"{SOLVERS[min(right)[1]].title} {duration(min(right)[0])}"])
    if not rows:
        return "intquad is right, and the fastest, on every case."
    heading = f"Cases that intquad misses, or where another solver is right sooner ({len(rows)}):"
    return f"{heading}\n\n" + table(["case", "intquad", "fastest right answer"], rows)


def plot(runs: Runs, seconds: float, path: Path) -> None:
    """Cases answered rightly against the time allowed for each."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    times = {
        solver: sorted(run.seconds for run in cases.values() if run.verdict == "right")
        for solver, cases in runs.items()
    }
    first = min([seconds / 10, *(t for solved in times.values() for t in solved if t > 0)]) / 2
    for solver, solved in times.items():
        axes.step(
            [first, *solved, seconds],
            [*range(len(solved) + 1), len(solved)],
            where="post",
            color=f"C{list(SOLVERS).index(solver)}",
            linewidth=2,
            label=f"{SOLVERS[solver].title} ({len(solved)})",
        )
    total = max(map(len, runs.values()))
    axes.set(xscale="log", xlim=(first, seconds), ylim=(0, 1.03 * total))
    axes.set(xlabel="solve time, seconds", ylabel=f"cases answered rightly, of {total}")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    figure.savefig(path, dpi=120)
