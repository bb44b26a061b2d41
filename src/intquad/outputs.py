"""Check an output file before any work is done: it can be written, and no model is lost by writing it.

These are refused:

- the model being read, under any name: a link to it, the file that standard input is redirected from, or the
  .col and .row files beside it;
- for a certificate, a file that has a model's extension or looks like a model, and holds no certificate;
- for a picture or an AMPL reply, a link to a file with a model's extension;
- a read-only file, even for root; a folder; a file in a folder that is missing or read-only.
"""

import gzip
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress

from intquad.atomic import check_writable, is_stream
from intquad.formats.registry import apparent_format, named_format
from intquad.formats.source import Source
from intquad.model.errors import InputError

_NAME_LISTS = (".col", ".row")
"""The extensions of the files that name the variables and rows of an .nl file beside them."""
_HEAD_BYTES = 1 << 16
_CERTIFICATE = rb'\W*\{.*"intquad-certificate"'
_MODEL_TEXT = r"(?im)^[ \t]*(?:(?:min|max)(?:imi[sz]e|imum)?|subject to)\b|[<>=]="


def check_output(path: str, model_file: str | None = None, *, holds_model: bool = False) -> None:
    """Raise InputError if `path` cannot be written, or is the input `model_file` under any name.

    Only an output that `holds_model` may replace a file that has a model's extension.
    """
    _check_place(path, model_file)
    if not holds_model and _head(path) and _has_model_name(path):
        raise InputError("writing this file would replace the model that it links to", path)


def check_certificate(path: str, model_file: str | None = None) -> None:
    """As `check_output`. A certificate replaces an older one, but never what may be a model."""
    _check_place(path, model_file)
    head = _head(path)
    if not head or re.match(_CERTIFICATE, head):
        return
    if _has_model_name(path) or _looks_like_model(head):
        sign = "has a model's extension" if _has_model_name(path) else "looks like a model"
        raise InputError(f"this file {sign} and holds no certificate, so it is not replaced", path)


def _check_place(path: str, model_file: str | None) -> None:
    if model_file is not None and os.path.isfile(path):
        output = os.stat(path)
        if any(os.path.samestat(output, status) for status in _input_files(model_file)):
            raise InputError("writing this file would replace the model", path)
    try:
        check_writable(path)
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror or error}", path) from None


def _input_files(model_file: str) -> Iterator[os.stat_result]:
    """The model's file, which standard input may be redirected from, and its lists of names."""
    if model_file == "-":
        with suppress(OSError, ValueError, AttributeError):  # It may be closed, absent or no file at all.
            yield os.fstat(sys.stdin.fileno())
        return
    stub = os.path.splitext(re.sub(r"(?i)\.gz$", "", model_file))[0]
    lists = [stub + end for plain in _NAME_LISTS for end in (plain, plain.upper(), plain + ".gz")]
    yield from map(os.stat, filter(os.path.exists, [model_file, *lists]))


def _has_model_name(path: str) -> bool:
    return any(
        named_format(name, None) or name.lower().removesuffix(".gz").endswith(_NAME_LISTS)
        for name in (path, os.path.realpath(path))
    )


def _head(path: str) -> bytes:
    """The start of what writing to `path` would replace, unpacked if it is gzipped."""
    if not os.path.isfile(path) or is_stream(path):
        return b""
    with suppress(OSError, EOFError, zlib.error), gzip.open(path) as packed:
        return packed.read(_HEAD_BYTES)
    try:
        with open(path, "rb") as plain:
            return plain.read(_HEAD_BYTES)
    except OSError as error:
        raise InputError(f"cannot read the file that is to be replaced: {error.strerror}", path) from None


def _looks_like_model(head: bytes) -> bool:
    source = Source("", head)
    try:
        return apparent_format(source) != "iq" or re.search(_MODEL_TEXT, source.text) is not None
    except InputError:
        return False
