"""Writes the certificate of a result."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import chain
from typing import Any

from intquad.algebra.propagation import stated
from intquad.atomic import replacing
from intquad.certificate.checker import FORMAT
from intquad.certificate.journal import Step, Unproven, write
from intquad.model.graph import plain
from intquad.model.model import Model
from intquad.model.result import Result
from intquad.planner.methods import Methods


def certify(model: Model, methods: Methods, result: Result, path: str) -> Result:
    """A failure becomes a note, since the answer stands without the file."""
    try:
        version, steps = _proof(model, methods, result)
        header = {
            "format": FORMAT,
            "version": version,
            "variables": model.variables,
            "status": result.status,
            "point": _vector(result.point),
            "bound": None if result.bound is None else result.bound.as_integer_ratio(),
            "ray": _vector(result.ray),
        }
        with replacing(path) as stream:
            write(stream, chain([header], steps))
    except Unproven as error:
        return uncertified(result, str(error))
    except OSError as error:
        return uncertified(result, f"{path}: {error.strerror or error}")
    return replace(result, certified=True)


def uncertified(result: Result, cause: str) -> Result:
    note = f"no certificate was written: {cause}"
    return replace(result, message="; ".join(filter(None, (result.message, note))))


def _proof(model: Model, methods: Methods, result: Result) -> tuple[int, Iterable[Step]]:
    """Version 1 wherever the lattice search has a proof of its own, since every release reads that."""
    if result.ray is not None:
        if not model.is_polynomial:
            raise Unproven("a ray can be certified only in a polynomial model")
        return 2 if model.reals else 1, ()
    if result.status == "limit" and result.bound is None:
        raise Unproven("no bound has been proven")
    bound = (
        None if result.bound is None else plain(result.bound if model.sense == "minimize" else -result.bound)
    )
    direct = methods.direct
    if direct is not None and direct.bound() >= (float("inf") if bound is None else bound):
        return 1, direct.proof(bound)
    return 2, methods.race.proof(bound)


def _vector(values: Mapping[str, Any] | None) -> list[Any] | None:
    return None if values is None else [stated(value) for value in values.values()]
