"""Writes the certificate of a result."""

from collections.abc import Sequence
from dataclasses import replace

from intquad.atomic import replacing
from intquad.certificate.checker import FORMAT, VERSION
from intquad.certificate.journal import Journal, Unproven
from intquad.model.problem import Problem
from intquad.model.result import Result


def certify(names: Sequence[str], problem: Problem, result: Result, journal: Journal, path: str) -> Result:
    """A failure becomes a note, since the answer stands without the file."""
    header = {
        "format": FORMAT,
        "version": VERSION,
        "variables": names,
        "status": result.status,
        "point": None if result.point is None else list(result.point.values()),
        "bound": None if result.bound is None else result.bound.as_integer_ratio(),
        "ray": None if result.ray is None else list(result.ray.values()),
    }
    level = None if result.bound is None else problem.level_below(result.bound / problem.unit)
    try:
        if result.status == "limit" and level is None:
            raise Unproven("no bound has been proven")
        with replacing(path) as stream:
            (Journal() if result.ray is not None else journal).write(stream, header, level)
    except Unproven as error:
        return uncertified(result, str(error))
    except OSError as error:
        return uncertified(result, f"{path}: {error.strerror or error}")
    return replace(result, certified=True)


def uncertified(result: Result, cause: str) -> Result:
    note = f"no certificate was written: {cause}"
    return replace(result, message="; ".join(filter(None, (result.message, note))))
