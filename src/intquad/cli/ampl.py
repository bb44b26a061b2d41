"""The AMPL solver protocol, which Pyomo and JuMP speak too: `intquad STUB.nl -AMPL key=value ...`."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from intquad import api
from intquad._version import __version__
from intquad.atomic import replacing
from intquad.cli.report import Exit
from intquad.formats.continuous import table_model
from intquad.formats.nl.reader import read_nl
from intquad.formats.nl.streams import Header, open_nl
from intquad.formats.source import load, reading, shown
from intquad.model.display import printable
from intquad.model.errors import InputError
from intquad.model.numbers import number_text
from intquad.model.result import Result

_OPTIONS = {
    "epsilon": "accept a value within a factor 1 + epsilon of the optimum",
    "gap": "with real variables, accept a value this near its proven bound",
    "time_limit": "stop after so many seconds",
    "work_limit": "stop after so many nodes, slices or cells",
    "method": "the method, as on the command line",
    "workers": "the number of processes",
    "certificate": "write a proof of the answer to this file",
    "all_integer": "1: take continuous variables as integers",
    "literal": "1: keep numbers that look rounded, such as 0.333333333333",
}
_KEYWORDS = {name.replace("_", ""): name for name in _OPTIONS} | {"timelim": "time_limit"}
_SETTING = re.compile(r"""([^\s=]+)(?:\s*=\s*|\s*)("[^"]*"|'[^']*'|\S*)""")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}

_CODES = {"optimal": 0, "approximate": 1, "infeasible": 200, "unbounded": 300, "limit": 400}
_LIMIT_WITHOUT_POINT = 470
_EXACT_IN_DOUBLES = 2**53


def run(arguments: Sequence[str]) -> int:
    """Solve STUB.nl and reply in STUB.sol. Bad input raises InputError and writes no reply.

    Callers take any exit status but 0 for a crash, so a limit too is reported in the reply alone.
    """
    if "-=" in arguments:
        print("\n".join(f"{name:12} {meaning}" for name, meaning in _OPTIONS.items()))
        return Exit.ANSWER
    words = [word for word in arguments if word != "-AMPL"]
    if not words:
        raise InputError("-AMPL needs a model, as in: intquad model.nl -AMPL")
    stub = words[0][:-3] if words[0].lower().endswith(".nl") else words[0]
    options = _options(os.environ.get("intquad_options", ""), words[1:])  # noqa: SIM112
    source = load(stub + ".nl" if stub == words[0] else words[0])
    source.literal = _switch(options, "literal")
    all_integer = _switch(options, "all_integer")
    try:
        with reading(source):
            header, _ = open_nl(source)
            table = read_nl(source)
            model, removed = table_model(table, source, all_integer)
        result = api.solve(model, **options)
    except InputError as error:
        raise InputError(_with_hint(error.cause, stub), error.file, error.line) from None
    values: list[int | Fraction] = []
    if (point := result.point) is not None:
        values = [removed[name](point) if name in removed else point[name] for name in table.columns]
    # Callers show what a solver prints only when it fails, so the reply repeats the warnings.
    message = _with_hint("; ".join([_message(result), *(f"warning: {w}" for w in source.warnings())]), stub)
    with replacing(stub + ".sol") as stream:
        stream.write(_reply(header, message, values, result).encode())
    print(message)
    return Exit.ANSWER


def _options(environment: str, words: Sequence[str]) -> dict[str, Any]:
    """The keywords of `solve`, and the switches of reading. The command line overrides the environment."""
    settings = [(key, value.strip("\"'")) for key, value in _SETTING.findall(environment)]
    settings += _settings(words)
    options = {}
    for key, value in settings:
        spelling = re.sub("[-_]", "", key.lower())
        if spelling == "wantsol":  # Asks for the reply that -AMPL writes anyway.
            continue
        if spelling not in _KEYWORDS:
            raise InputError(f"the option {shown(key)} is unknown; choose from {', '.join(_OPTIONS)}")
        if not value:
            raise InputError(f"the option {key} needs a value, as in {key}=...")
        options[_KEYWORDS[spelling]] = value
    return options


def _settings(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each is one word, key=value, or several: the key, perhaps an equals sign, and the value."""
    rest = iter(words)
    for word in rest:
        key, value = re.split(r"\s*=\s*|\s+|$", word.strip(), maxsplit=1)
        if not value:
            value = next(rest, "")
            value = next(rest, "") if value == "=" else value.removeprefix("=")
        yield key, "" if "=" in value and value not in word else value


def _switch(options: dict[str, Any], name: str) -> bool:
    """Take a switch of reading out of the options."""
    text = options.pop(name, "0")
    if text.lower() not in _TRUTH:
        raise InputError(f"{name} must be 0 or 1, not {shown(text)}")
    return _TRUTH[text.lower()]


def _with_hint(message: str, stub: str) -> str:
    if re.search(r"\bv[0-9]+\b", message) and not os.path.exists(stub + ".col"):
        message += "; for your own names use symbolic_solver_labels=True (Pyomo) or option auxfiles c (AMPL)"
    return printable(message)


def _message(result: Result) -> str:
    """One line. It is the only part of the reply that reaches the user unrounded."""
    exact = {"objective": result.objective, "bound": None if result.status == "optimal" else result.bound}
    parts = [f"intquad {__version__}", result.status]
    parts += [f"{label} {number_text(value)}" for label, value in exact.items() if value is not None]
    if result.point and not all(map(_is_double, result.point.values())):
        parts.append(f"doubles may round the point, which is exactly {_listed(result.point)}")
    if result.ray:
        parts.append(f"ray {_listed(result.ray)}")
    return "; ".join(filter(None, [*parts, result.message]))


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
