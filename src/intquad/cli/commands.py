"""The subcommands, their options and their help."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import wraps
from importlib import import_module
from importlib.util import find_spec
from typing import Any, TypeVar

import click

from intquad import api
from intquad._version import __version__
from intquad.cli.help_options import Group, printing_option
from intquad.cli.progress import live_progress
from intquad.cli.report import Exit, answer, complain, show
from intquad.cli.steering import steering_options
from intquad.formats.smt.queries import collecting_queries
from intquad.inputs import MAX_POINTS, METHODS, checked_options
from intquad.model.errors import InputError
from intquad.model.model import Model

Command = TypeVar("Command", bound=Callable[..., Any])

_CONNECT_SECONDS, _CLOSE_SECONDS = 10, 1


def _examples(*lines: str) -> str:
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


def _together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


class _ModelFile:
    """The argument FILE, with the options that say how to read it."""

    def __init__(self, path: str, options: dict[str, Any]) -> None:
        self.path, self.options = path, options

    def read(self) -> Model:
        return api.read(self.path, **self.options)


def _with_model_file(command: Callable[..., Any]) -> Callable[..., Any]:
    """Hand a command its FILE and the options of reading as one _ModelFile."""

    @wraps(command)
    def gathered(file: str, **options: Any) -> Any:
        reading = {name: options.pop(name) for name in ("format", "all_integer", "literal", "tolerance")}
        return command(_ModelFile(file, reading), **options)

    return gathered


_model_file = _together(
    click.argument("file"),
    click.option("--format", metavar="NAME", help="FILE's format, if its extension does not tell."),
    click.option("--all-integer", is_flag=True, help="Take continuous variables to be integers."),
    click.option("--literal", is_flag=True, help="Keep numbers that look rounded, such as 0.333333333333."),
    click.option(
        "--tolerance",
        default="0",
        metavar="T",
        help="Let each row, but no bound, be missed by T * max(1, |right side|).  [default: 0]",
    ),
    _with_model_file,
)
_effort = _together(
    click.option(
        "--epsilon",
        default="0",
        metavar="E",
        help="Accept a value within a factor 1 + E of the optimum, as in 0.01 or 1/100.  [default: 0]",
    ),
    click.option(
        "--gap",
        metavar="G",
        help="With real variables, accept a value within G * max(1, |value|) of the bound.  [default: 1e-6]",
    ),
    click.option(
        "--method",
        type=click.Choice(METHODS),
        default="auto",
        show_default=True,
        help="All methods, the lattice search, the exact method in polynomial time, or an approximation.",
    ),
    click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds."),
    click.option("--work-limit", metavar="N", help="Stop after N units of work, such as nodes."),
)


@click.group(
    cls=Group,
    params=[
        printing_option(("-v", "--version"), lambda _: f"intquad {__version__}", "Show the version and exit.")
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=_examples(
        "intquad solve model.lp",
        "echo 'minimize (x - 2.6)^2' | intquad solve -",
        "intquad solve model.iq --certificate proof.cert && intquad verify model.iq proof.cert",
    ),
)
def commands() -> None:
    """Exact nonlinear optimization in integer and real variables, with proofs that can be checked.

    A model FILE is .iq, LP, PIP, MPS, QPS, QPLIB, AMPL .nl or SMT-LIB, plain or gzipped; - is standard input.

    Exit status: 0 for an answer, 1 for a rejected certificate, 2 for bad input, 3 for a limit.
    """


@commands.command(
    epilog=_examples(
        "intquad solve model.lp --time-limit 60 --json",
        "intquad solve model.iq --epsilon 1/100 --method fptas",
        "intquad solve model.iq --best 5 --start x=3,y=-1",
        "intquad solve today.lp --hint yesterday.json --best 5 --distinct x,y",
    )
)
@_effort
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; exact numbers are strings.")
@click.option("--certificate", metavar="OUT", help="Write a proof of the answer, for `intquad verify`.")
@click.option("--all", "all_optima", is_flag=True, help=f"List every optimal point, up to {MAX_POINTS:,}.")
@click.option("--best", metavar="K", help=f"List the K best points, at most {MAX_POINTS:,}.")
@click.option(
    "--distinct",
    metavar="NAMES",
    help="With --best or --all, list only points that differ in these variables or expressions, as in x,y.",
)
@click.option("--start", metavar="POINT", help="A feasible point to start from, as in x=3,y=-1/2.")
@click.option(
    "--hint",
    metavar="POINT",
    help="As --start, or a file with the JSON of an earlier solve. It may be partial or infeasible.",
)
@click.option("--workers", default="1", metavar="N", help="Search with N local processes.")
@click.option("--scheduler", metavar="ADDRESS", help="Search on the Dask cluster at this address.")
@click.option("--verbose", is_flag=True, help="Log the presolve, the progress and each technique's work.")
@_model_file
def solve(file: _ModelFile, as_json: bool, scheduler: str | None, **options: Any) -> Exit:
    """Find the optimum of the model in FILE.

    A limit or Ctrl-C ends the solve with the best point found and a proven bound.
    """
    certificate = options["certificate"]
    if certificate and certificate != "-":
        from intquad.outputs import check_certificate

        check_certificate(certificate, file.path)
    with collecting_queries() as queries:
        model = file.read()
    options |= steering_options(options["start"], options["hint"])
    with _cluster(scheduler) as client, nullcontext() if options["verbose"] else live_progress() as callback:
        result = api.solve(model, client=client, callback=callback, **options)
    if certificate and not result.certified:
        complain("warning", result.message)
    status = answer(result, as_json, queries)
    if result.status == "infeasible" and not as_json:
        show("To see which constraints conflict, run `intquad explain` on the same file.")
    return status


@commands.command(
    epilog=_examples(
        "intquad verify model.lp proof.cert", "intquad verify model.lp proof.cert --time-limit 60"
    )
)
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds.")
@click.option("--work-limit", metavar="N", help="Stop after N units of work.")
@_model_file
@click.argument("certificate")
def verify(file: _ModelFile, certificate: str, **limits: Any) -> None:
    """Check a CERTIFICATE against the model in FILE.

    Prints the claim that it proves, or the first step that fails. If a limit comes first, the certificate
    is "not checked", which leaves open whether it is right.
    """
    show(api.verify(file.read(), certificate, **limits))


@commands.command(
    epilog=_examples("intquad explain model.lp", "intquad explain model.iq --time-limit 60 --json")
)
@click.option("--time-limit", type=float, metavar="S", help="Stop after S seconds.")
@click.option("--work-limit", metavar="N", help="Stop after N units of work.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@_model_file
def explain(file: _ModelFile, as_json: bool, **limits: Any) -> Exit:
    """Say why the model in FILE is infeasible.

    Prints constraints that are proven to conflict, of which none can be left out. Bounds count as
    constraints. A limit or Ctrl-C gives the smallest conflict so far, if there is one.

    The exit status is 0 for a minimal conflict or a feasible model, and otherwise 3.
    """
    from intquad.cli.explain import report

    return report(api.explain(file.read(), **limits), as_json)


@commands.command(epilog=_examples("intquad inspect model.lp"))
@_model_file
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object; exact numbers are strings.")
def inspect(file: _ModelFile, as_json: bool) -> None:
    """Describe the model in FILE.

    Prints its size, operators, inertia, boundedness and slicing forms, and the guarantee that applies to it.
    For method fptas, prints the split into sliceable and basic functions, or what stands in its way.
    """
    report = api.inspect(file.read())
    if as_json:
        import json

        click.echo(json.dumps(report.as_json()))
    else:
        show(report)


@commands.command(
    epilog=_examples("intquad convert model.mps model.iq", "intquad convert model.iq - --to lp")
)
@_model_file
@click.argument("out")
@click.option("--to", metavar="NAME", help="OUT's format, iq or lp, if its extension does not tell.")
def convert(file: _ModelFile, out: str, to: str | None) -> None:
    """Write the model in FILE as .iq or LP.

    OUT is the new file, or - for standard output.
    """
    if out != "-":
        from intquad.outputs import check_output

        check_output(out, file.path, holds_model=True)
    api.write(file.read(), out, format=to)


@commands.command(
    epilog=_examples(
        "intquad plot model.iq -o model.png",
        "intquad plot model.lp -o slices.svg --slices --time-limit 10",
    )
)
@click.option("-o", "--out", required=True, metavar="OUT", help="The picture: a .png or .svg file.")
@click.option("--slices", is_flag=True, help="Outline the first 300 regions visited.")
@_effort
@_model_file
def plot(file: _ModelFile, out: str, slices: bool, **effort: Any) -> Exit:
    """Solve the model in FILE and draw it.

    The picture shows the best value and the bound against time. For two variables it also shows the
    constraints, the objective, the optimum and the lattice near it.
    """
    kind = os.path.splitext(out)[1][1:].lower()
    if kind not in ("png", "svg"):
        raise InputError("the picture's name must end in .png or .svg", out)
    from intquad.outputs import check_output

    check_output(out, file.path)
    _require("matplotlib", "plot")
    model = file.read()
    if slices and len(model.variables) != 2:
        raise InputError(f"--slices needs a model in two variables, not {len(model.variables)}", file.path)
    from intquad.pictures import recorded_solve, save

    with live_progress() as callback:
        options = checked_options(model, callback=callback, **effort)
        result, history, regions = recorded_solve(model, options, slices)
    try:
        save(model, result, history, regions, out, kind)
    finally:
        status = answer(result)
    return status


def _require(module: str, extra: str) -> None:
    if find_spec(module) is None:
        raise InputError(f"this needs intquad's {extra} extra, or: pip install {module}")


@contextmanager
def _cluster(address: str | None) -> Iterator[object]:
    if address is None:
        yield None
        return
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    _require("distributed", "cluster")
    distributed = import_module("distributed")
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    # The solve names a lost scheduler in one warning. Dask would log tracebacks, and wait for it to return.
    import logging
    from threading import Thread

    def close() -> None:
        with suppress(Exception):
            client.close()

    logging.disable()
    try:
        yield client
    finally:
        (closing := Thread(target=close, daemon=True)).start()
        closing.join(_CLOSE_SECONDS)
