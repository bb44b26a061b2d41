"""Run intquad, SCIP, CP-SAT and Z3 side by side: python -m benchmarks.compare --help."""

import json
from dataclasses import asdict
from importlib import metadata
from pathlib import Path

import click

import intquad

from . import report
from .cases import judge, load
from .isolation import pool
from .solvers import SOLVERS

MODELS = Path(__file__).parent / "models"


def _version(package: str) -> str:
    try:
        return f"{package} {intquad.__version__ if package == 'intquad' else metadata.version(package)}"
    except metadata.PackageNotFoundError:
        raise click.UsageError(f'{package} is missing: pip install ".[bench]"') from None


@click.command()
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path), default=MODELS)
@click.option("--solver", "solvers", multiple=True, type=click.Choice(list(SOLVERS)), help="Repeatable.")
@click.option("--only", multiple=True, metavar="GLOB", help="File names to run. Repeatable.")
@click.option("--seconds", type=click.FloatRange(0.001, 10**6), default=5, show_default=True)
@click.option("--jobs", type=click.IntRange(1, 256), default=1, help="Solves at a time, at most one a core.")
@click.option("--out", type=click.Path(file_okay=False, path_type=Path), default="build/benchmark")
def main(
    folder: Path, solvers: tuple[str, ...], only: tuple[str, ...], seconds: float, jobs: int, out: Path
) -> None:
    """Judge the solvers on the cases in FOLDER/expected.jsonl, by default those in benchmarks/models.

    Writes table.md, solved.png and runs.json to the --out folder, by default build/benchmark.
    """
    runs: dict[str, dict[str, report.Run]] = {solver: {} for solver in solvers or SOLVERS}
    versions = ", ".join(_version(SOLVERS[solver].package) for solver in runs)
    _version("matplotlib")
    try:
        cases = load(folder, only or ["*"])
        out.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError) as error:
        raise click.UsageError(str(error)) from None
    if not cases:
        raise click.UsageError("no case matches")

    tasks = [(case, solver) for case in cases for solver in runs]
    with pool(jobs) as workers:
        answers = workers.map(lambda task: workers.attempt(task[1], task[0].model, seconds), tasks)
        for (case, solver), answer in zip(tasks, answers):
            verdict, note = judge(case, answer, seconds)
            runs[solver][case.name] = report.Run(verdict, answer.seconds, answer.megabytes, note)
            took = report.duration(answer.seconds)
            click.echo(f"{case.name:28} {solver:8} {verdict:8} {took:>9}  {note[:60]}", err=True)
    record = {solver: {name: asdict(run) for name, run in done.items()} for solver, done in runs.items()}
    (out / "runs.json").write_text(json.dumps(record, indent=1))

    setting = f"{len(cases)} cases, {seconds:g} s each, one thread, {jobs} at a time."
    text = f"{setting} {report.machine()}. {versions}.\n\n{report.summary(runs, seconds)}"
    (out / "table.md").write_text(text + "\n", encoding="utf-8")
    report.plot(runs, seconds, out / "solved.png")
    click.echo(text)


if __name__ == "__main__":
    main()
