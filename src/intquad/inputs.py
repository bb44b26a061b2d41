"""Check the options that a caller passes, and put them in the form that the solver trusts."""

import os
import sys
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, Literal, cast, get_args

from intquad.model.errors import InputError
from intquad.model.model import Model
from intquad.model.numbers import argument_number

Method = Literal["auto", "search", "reflection", "fptas", "grid"]
METHODS: tuple[str, ...] = get_args(Method)

MAX_POINTS = 10_000
"""The longest list of optimal or best points."""
MAX_WORKERS = 1024
_ZERO = Fraction(0)
_LARGEST = sys.float_info.max


def _nonnegative(name: str, value: object) -> Fraction:
    if type(value) is int and not value:
        return _ZERO
    number = argument_number(value, name)
    if number.numerator < 0:
        raise InputError(f"{name} must not be negative")
    return number


def checked_count(name: str, value: object, least: int, most: int | None = None) -> int:
    number = value if type(value) is int else argument_number(value, name)
    if isinstance(value, bool) or number.denominator != 1 or number < least or (most and number > most):
        extent = f"from {least} to {most:,}" if most else f"of at least {least}"
        raise InputError(f"{name} must be a whole number {extent}")
    return number.numerator


def checked_model(model: object) -> Model:
    if not isinstance(model, Model):
        hint = ": intquad.read gives the model in a file" if isinstance(model, str | os.PathLike) else ""
        raise InputError(f"expected a Model, got {type(model).__name__}{hint}")
    return model


def checked_path(name: str, path: object) -> str:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    if not isinstance(text, str):
        raise InputError(f"{name} must be a file name, not {type(path).__name__}")
    if not text or "\0" in text:
        raise InputError(f"{name} must be a file name, not {text!r}")
    return text


def checked_limits(time_limit: object, work_limit: object) -> tuple[float | None, int | None]:
    """The seconds and the units of work. None is no limit."""
    seconds = _seconds(time_limit)
    return seconds, None if work_limit is None else checked_count("the work limit", work_limit, 0)


def checked_options(
    model: Model,
    *,
    epsilon: object,
    method: object,
    time_limit: object,
    work_limit: object,
    gap: object = None,
    certificate: object = None,
    start: object = None,
    hint: object = None,
    all_optima: object = False,
    best: object = None,
    distinct: object = None,
    callback: object = None,
    workers: object = 1,
    client: object = None,
    verbose: object = False,
) -> dict[str, Any]:
    """The fields of the solver's `Options` for the keywords of `solve`."""
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"the method must be one of {', '.join(METHODS)}, not {method!r}")
    if method == "fptas" and model.reals:
        raise InputError(
            f"the method fptas needs a model in integers, and {model.reals[0]} is real: use auto"
        )
    if method in ("reflection", "grid") and not model.is_integer_polynomial:
        kind = f"{model.reals[0]} is real" if model.reals else "this one is not polynomial"
        raise InputError(f"the method {method} needs a quadratic model in integers, and {kind}: use auto")
    if type(all_optima) is not bool or type(verbose) is not bool:
        raise InputError(f"{'verbose' if type(all_optima) is bool else 'all_optima'} must be True or False")
    if callback is not None and not callable(callback):
        raise InputError(f"the callback must be a function, not {type(callback).__name__}")
    if client is not None and not hasattr(client, "get_executor"):
        raise InputError(f"the client must be a dask.distributed Client, not {type(client).__name__}")
    if client is not None and getattr(client, "status", None) in ("closing", "closed"):
        raise InputError("the Dask client is closed")
    seconds, work = checked_limits(time_limit, work_limit)
    options = {
        "epsilon": _nonnegative("epsilon", epsilon),
        "method": method,
        "time_limit": seconds,
        "work_limit": work,
        "certificate": None if certificate is None else checked_path("the certificate", certificate),
        "keep": None if best is None else checked_count("the number of best points", best, 1, MAX_POINTS),
        "ties": MAX_POINTS if all_optima else None,
        "callback": callback,
        "workers": checked_count("the number of workers", workers, 1, MAX_WORKERS),
        "client": client,
        "verbose": verbose,
    }
    if gap is not None:
        options["gap"] = _nonnegative("the gap", gap)
    if start is not None or hint is not None or distinct is not None:
        from intquad.steering_inputs import checked_distinct, checked_hint, checked_start

        options["start"] = None if start is None else checked_start(model, start)
        options["hint"] = None if hint is None else checked_hint(model, hint) or None
        options["distinct"] = () if distinct is None else checked_distinct(model, distinct)
        if distinct is not None and best is None and not all_optima:
            raise InputError("distinct is for a list of points: ask for the best points or all optimal ones")
    _refuse_conflicts(options)
    if certificate is not None:
        from intquad.outputs import check_certificate

        check_certificate(cast(str, options["certificate"]))
    return options


def _refuse_conflicts(options: Mapping[str, Any]) -> None:
    searching = options["method"] in ("auto", "search")
    if options["keep"] and options["ties"]:
        raise InputError("ask for all optimal points or for the best points, not both")
    if options["keep"] or options["ties"]:
        if options["epsilon"]:
            raise InputError("a list of points is exact, so it needs epsilon 0")
        if not searching:
            raise InputError("a list of points needs the method auto or search")
        if options["workers"] > 1 or options["client"] is not None:
            raise InputError("a list of points needs one worker and no cluster")
        if options["certificate"]:
            raise InputError("a certificate does not cover a list of points")
    if options["certificate"] == "-":
        raise InputError("a certificate is written to a file, not to standard output")
    if options["certificate"] and not searching:
        raise InputError("a certificate needs the method auto or search")
    if options["workers"] > 1 and options["client"] is not None:
        raise InputError("use local workers or a cluster, not both")


def _seconds(limit: object) -> float | None:
    if limit is None or (isinstance(limit, float) and limit > _LARGEST):
        return None
    is_plain = isinstance(limit, (int, float)) and limit >= 0
    seconds: Any = limit if is_plain else _nonnegative("the time limit", limit)
    return float(seconds) if seconds < _LARGEST else None
