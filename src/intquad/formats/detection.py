"""Which format a file is in, from an option, its name or its content."""

import os
import re
from itertools import islice

from intquad.formats.source import Source, shown
from intquad.model.errors import InputError

FORMATS = ("iq", "lp", "pip", "mps", "qps", "qplib", "nl")
"""The names that `format` takes."""

_LONGEST_KEYWORD = 20
_LP_LINE = re.compile(r"(?i)\\|(?:end|integers?|bounds?|generals?|binary|binaries)[ \t]*+(?:\\|$)")
_EXTENSIONS = {name: name for name in FORMATS} | {"rlp": "lp", "rew": "mps"}


def named_format(path: str, format: str | None) -> str | None:
    """The format that the option or else the extension names, if either does."""
    if format is None:
        return _EXTENSIONS.get(os.path.splitext(path.lower().removesuffix(".gz"))[1][1:])
    if format.lower() not in _EXTENSIONS:
        raise InputError(f"the format {shown(format)} is unknown; choose from {', '.join(FORMATS)}")
    return _EXTENSIONS[format.lower()]


def apparent_format(source: Source) -> str:
    """The format that the content shows. PIP looks like LP, whose reader then says what to do."""
    if re.match(rb"[bhz][0-9 ]", source.data):
        return "nl"
    starts = (text.lstrip()[:_LONGEST_KEYWORD].split()[0] for _, text in source.lines())
    first, second = islice((*islice((w for w in starts if w[0] not in "*#!%"), 2), "", ""), 2)
    if re.fullmatch("g[0-9]*", first) and second.isdigit():
        return "nl"
    if re.fullmatch("[LDCQ][CBMIG][NBLDCQ]", second.upper()) and first.lower()[:3] not in ("min", "max"):
        return "qplib"
    if first.upper() in ("NAME", "ROWS", "OBJSENSE", "OBJNAME"):
        return "mps"
    return "lp" if any(_LP_LINE.match(text.strip()) for _, text in source.lines()) else "iq"
