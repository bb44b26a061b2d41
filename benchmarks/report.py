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
    counts = {solver: Counter(run.verdict for run in cases.values()) for solver, cases in runs.items()}
    verdicts = get_args(Verdict)
    rows = [[SOLVERS[solver].title, *(count[v] for v in verdicts)] for solver, count in counts.items()]
    parts = [table(["solver", *verdicts], rows)]
    if "intquad" in runs:
        parts += [_against_scip(runs, seconds), _peak_memory(runs["intquad"]), _losses(runs)]
    return "\n\n".join(filter(None, parts))


def _against_scip(runs: Runs, seconds: float) -> str:
    """A case that intquad misses counts as the whole limit."""
    common = [name for name, run in runs.get("scip", {}).items() if run.verdict == "right"]
    if not common:
        return ""
    own = [runs["intquad"][name] for name in common]
    ours = statistics.geometric_mean(run.seconds if run.verdict == "right" else seconds for run in own)
    theirs = statistics.geometric_mean(runs["scip"][name].seconds for name in common)
    return (
        f"Geometric mean solve time over the {len(common)} cases that SCIP gets right: "
        f"intquad {duration(ours)}, SCIP {duration(theirs)}, a ratio of {ours / theirs:.3g}."
    )


def _peak_memory(own: Mapping[str, Run]) -> str:
    peak = max(run.megabytes or 0 for run in own.values())
    return f"Peak memory of intquad's process over all cases: {peak:.0f} MB." if peak else ""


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
