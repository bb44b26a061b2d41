"""The options of a solve that may hold CVXPY's variables and expressions, in the terms of the model."""

from collections.abc import Iterator, Mapping
from typing import Any

from intquad.bridges.arrays import dense
from intquad.bridges.problems import CvxpyReader
from intquad.model.errors import InputError
from intquad.model.foreign import is_cvxpy
from intquad.model.language import lift
from intquad.model.result import Progress, take_cvxpy_keys


def translated_options(reader: CvxpyReader, given: Mapping[str, Any]) -> dict[str, Any]:
    options = dict(given)
    if isinstance(start := given.get("start"), Mapping):
        options["start"] = reader.start(start)
    if isinstance(hint := given.get("hint"), Mapping):
        options["hint"] = dict(_hinted(reader, hint))
    try:
        if given.get("then") is not None:
            options["then"] = [reader.objective(g) if is_cvxpy(g) else g for g in _listed(given["then"])]
        if given.get("distinct") is not None:
            keys = _listed(given["distinct"])
            options["distinct"] = [reader.known_entries(key) if is_cvxpy(key) else key for key in keys]
    except KeyError as error:
        raise InputError(error.args[0]) from None
    if callable(callback := given.get("callback")):

        def with_keys(progress: Progress) -> object:
            take_cvxpy_keys(progress, reader.known_entries)
            return callback(progress)

        options["callback"] = with_keys
    return options


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _hinted(reader: CvxpyReader, hint: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """A variable that the problem lacks goes by its name, and so is ignored unless one has that name."""
    for key, value in hint.items():
        try:
            entries = reader.known_entries(key) if is_cvxpy(key) and value is not None else None
        except KeyError:
            entries = None
        if entries is None:
            yield key, value
        elif (values := dense(value)).shape != entries.shape:
            raise InputError(f"the hint of {key.name()} has the shape {values.shape}, and not {key.shape}")
        else:
            yield from zip(map(lift, entries.flat), values.flat)
