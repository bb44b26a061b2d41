"""Model files. Each format has a folder, and a line in the table of `registry`."""

import os
import sys
from importlib import import_module
from typing import Any

from intquad.formats.registry import FORMATS, apparent_format, named_format
from intquad.formats.source import Source, load, reading
from intquad.formats.tolerance import checked_tolerance, widened
from intquad.model.errors import InputError
from intquad.model.labels import Labelled
from intquad.model.model import Model, derived, labels_of, later_objectives

__all__ = ["FORMATS", "read", "write"]


def read(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    all_integer: bool = False,
    literal: bool = False,
    tolerance: object = 0,
) -> Model:
    """The model in a file, which may be gzipped. The path "-" is standard input.

    Without `format`, the extension decides, or else the content. `all_integer` takes continuous
    variables as integers, and `literal` keeps numbers that look rounded. Each row may be missed
    by `tolerance` times max(1, |right side|). Bad input raises InputError, and a doubtful reading issues
    an InputWarning; both name the file and the line.
    """
    format = named_format(os.fspath(path), format)
    exact_tolerance = checked_tolerance(tolerance)
    with reading(load(path)) as source:
        source.literal, source.tolerance = literal, exact_tolerance
        return parse(source, format or apparent_format(source), all_integer)


def parse(source: Source, format: str, all_integer: bool) -> Model:
    """The model in a source that is already loaded, read with the source's `literal` and `tolerance`."""
    if not source.data.strip():
        raise InputError("the file is empty")
    content = _function(FORMATS[format].reader)(source)
    if not isinstance(content, Model):
        from intquad.formats.continuous import table_model

        return table_model(content, source, all_integer)[0]
    if not source.tolerance and not (all_integer and content.reals):
        return content
    constraints = Labelled(
        (part, label)
        for constraint, label in zip(content.constraints, labels_of(content))
        for part in (widened([constraint], source.tolerance) if source.tolerance else [constraint])
    )
    reals = () if all_integer else content.reals
    model = Model(content.sense, content.objective, constraints, content.variables, reals)
    return derived(model, later=later_objectives(content))


def write(model: Model, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a model as .iq or LP, whole or not at all. The path "-" is standard output, as .iq by default.

    A name that ends in .gz is compressed. Nothing is rounded: what LP cannot state raises InputError.
    """
    from intquad.atomic import replacing

    name = os.fspath(path)
    format = named_format(name, format) or ("iq" if name == "-" else None)
    writer = format and FORMATS[format].writer
    if not writer:
        raise InputError("only .iq and LP files can be written: use one of these extensions or formats", name)
    text = _function(writer)(model)
    # Text repeats shared operands, and so may pass a limit that the model keeps.
    if not model.is_polynomial or later_objectives(model):
        try:
            parse(Source(name, text.encode()), "iq", all_integer=False)
        except InputError as error:
            raise InputError(f"the file could not be read again: {error.cause}", name) from None
    try:
        if name != "-":
            with replacing(name) as stream:
                stream.write(text.encode())
        elif hasattr(sys.stdout, "buffer"):
            sys.stdout.flush()
            sys.stdout.buffer.write(text.encode())
            sys.stdout.buffer.flush()
        else:
            sys.stdout.write(text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror or error}", name) from None


def _function(name: str) -> Any:
    module, _, function = name.partition(":")
    return getattr(import_module(f"{__name__}.{module}"), function)
