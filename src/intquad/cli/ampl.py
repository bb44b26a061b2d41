"""The AMPL solver protocol, which Pyomo and JuMP speak too: `intquad STUB.nl -AMPL key=value ...`."""

import math
import os
import re
import sys
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction

from intquad import api
from intquad._version import __version__
from intquad.atomic import replacing
from intquad.cli.ampl_options import OPTIONS, read_options, take_switch
from intquad.cli.report import Exit, complain
from intquad.formats.continuous import table_model
from intquad.formats.nl.reader import read_nl
from intquad.formats.nl.streams import Header, open_nl
from intquad.formats.source import load, reading
from intquad.formats.table import Table
from intquad.formats.tolerance import checked_tolerance
from intquad.model.display import printable, rounded_text
from intquad.model.errors import InputError, InputWarning
from intquad.model.model import Model, Sense
from intquad.model.numbers import number_text
from intquad.model.result import Result, at_best
from intquad.outputs import check_certificate, check_output

_CODES = {"optimal": 0, "approximate": 1, "enclosed": 1, "infeasible": 200, "unbounded": 300, "limit": 400}
_LIMIT_WITHOUT_POINT = 470
_TIME_LIMIT_WITH_POINT = "time limit, feasible solution"
"""JuMP looks for these words in the message. No code tells it that the point at a limit is feasible."""
_EXACT_IN_DOUBLES = 2**53


def run(arguments: Sequence[str]) -> int:
    """Solve STUB.nl and reply in STUB.sol. Bad input raises InputError and writes no reply.

    Callers take any exit status but 0 for a crash, so a limit too is reported in the reply alone.
    """
    if "-=" in arguments:
        print("\n".join(f"{name:12} {meaning}" for name, meaning in OPTIONS.items()))
        return Exit.ANSWER
    words = [word for word in arguments if word != "-AMPL"]
    if not words:
        raise InputError("-AMPL needs a model, as in: intquad model.nl -AMPL")
    stub = words[0][:-3] if words[0].lower().endswith(".nl") else words[0]
    with _noting_warnings() as doubts:
        options = read_options(os.environ.get("intquad_options", ""), words[1:])  # noqa: SIM112
        source = load(stub + ".nl" if stub == words[0] else words[0])
        _check_outputs(source.path, stub + ".sol", options.get("certificate"))
        source.literal = take_switch(options, "literal")
        source.tolerance = checked_tolerance(options.pop("tolerance", 0))
        all_integer, wants_bound = take_switch(options, "all_integer"), take_switch(options, "bestbound")
        if take_switch(options, "verbose"):
            options["verbose"] = True
        try:
            with reading(source):
                header, _ = open_nl(source)
                table = read_nl(source)
                model, removed = table_model(table, source, all_integer)
            if hint := _starting_point(table, model):
                options["hint"] = hint
            result = at_best(api.solve(model, **options))
        except InputError as error:
            raise InputError(_with_naming_advice(error.cause, stub), error.file, error.line) from None
    values: list[int | Fraction] = []
    if (point := result.point) is not None:
        values = [removed[name](point) if name in removed else point[name] for name in table.columns]
    # Callers show what a solver prints only when it fails, so the reply repeats the warnings.
    message = _with_naming_advice(
        "; ".join([_message(result), *(f"warning: {doubt}" for doubt in doubts)]), stub
    )
    reply = _reply(header, message, values, result)
    if wants_bound and header.objectives:
        reply += _bound_suffix(result, model.sense)
    with replacing(stub + ".sol") as stream:
        stream.write(reply.encode())
    print(message)
    return Exit.ANSWER


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """The block's warnings about its input, whatever PYTHONWARNINGS says. They are printed as well."""
    doubts: list[str] = []

    def note(message: Warning | str, *_: object, **__: object) -> None:
        complain("warning", message)
        if isinstance(message, InputWarning):
            doubts.append(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = note
        yield doubts


def _check_outputs(model_file: str, reply: str, certificate: str | None) -> None:
    check_output(reply, model_file)
    if certificate is not None:
        check_certificate(certificate, model_file)
        if os.path.realpath(certificate) == os.path.realpath(reply):
            raise InputError("the reply goes to this file, so the certificate needs another", certificate)


def _starting_point(table: Table, model: Model) -> dict[str, int | Fraction]:
    """The file's starting values. JuMP writes 0 for a variable without one, so zeros alone are none."""
    if len(table.start) == len(table.columns) and not any(table.start.values()):
        return {}
    reals = set(model.reals)
    given = ((name, table.start[name]) for name in model.variables if name in table.start)
    return {name: value if name in reals else round(value) for name, value in given}


def _with_naming_advice(message: str, stub: str) -> str:
    if re.search(r"\bv[0-9]+\b", message) and not os.path.exists(stub + ".col"):
        message += "; for your own names use symbolic_solver_labels=True (Pyomo) or option auxfiles c (AMPL)"
    return printable(message)


def _message(result: Result) -> str:
    """One line. It is the only part of the reply that reaches the user unrounded."""
    exact = {"objective": result.objective, "bound": None if result.status == "optimal" else result.bound}
    parts = [f"intquad {__version__}", result.status]
    text = rounded_text if result._is_irrational else number_text
    parts += [f"{label} {text(value)}" for label, value in exact.items() if value is not None]
    if result.point and not result.enclosure and not all(map(_is_double, result.point.values())):
        parts.append(f"doubles may round the point, which is exactly {_listed(result.point)}")
    if result.ray:
        parts.append(f"ray {_listed(result.ray)}")
    parts.append(result.message)
    if result.status == "limit" and result.point is not None and "time limit" in result.message:
        parts.append(_TIME_LIMIT_WITH_POINT)
    return "; ".join(filter(None, parts))


def _is_double(value: int | Fraction) -> bool:
    return -_EXACT_IN_DOUBLES <= value <= _EXACT_IN_DOUBLES and float(value) == value


def _value_text(value: int | Fraction) -> str:
    """An integer in full, and a fraction as the nearest double."""
    is_whole = value.denominator == 1 or not -_EXACT_IN_DOUBLES <= value <= _EXACT_IN_DOUBLES
    return number_text(round(value)) if is_whole else repr(float(value))


def _listed(point: Mapping[str, int | Fraction]) -> str:
    return ", ".join(f"{name} = {number_text(value)}" for name, value in point.items())


def _reply(header: Header, message: str, values: Sequence[int | Fraction], result: Result) -> str:
    tolerance = [] if header.tolerance is None else [header.tolerance]
    code = (
        _LIMIT_WITHOUT_POINT if result.status == "limit" and result.point is None else _CODES[result.status]
    )
    lines = [
        message,
        "",
        "Options",
        len(header.options) + 2 * len(tolerance),
        *header.options,
        header.rows,
        0,  # No dual values follow.
        header.variables,
        len(values),
        *tolerance,
        *map(_value_text, values),
        f"objno 0 {code}",
    ]
    return "".join(f"{line}\n" for line in lines)


def _bound_suffix(result: Result, sense: Sense) -> str:
    """The suffix `bestbound` of the objective: the proven bound, rounded outwards so that it stays one."""
    outwards = -math.inf if sense == "minimize" else math.inf
    bound = outwards
    if result.bound is not None and abs(result.bound) <= sys.float_info.max:
        bound = float(result.bound)
        if bound > result.bound if sense == "minimize" else bound < result.bound:
            bound = math.nextafter(bound, outwards)
    # The fields: real values on objectives (4 + 2), one value, the name's length plus 1, and no table.
    return f"suffix 6 1 10 0 0\nbestbound\n0 {repr(bound).replace('inf', 'Infinity')}\n"
