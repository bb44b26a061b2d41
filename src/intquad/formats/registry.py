"""The table of formats, and which of them a file is in: by an option, its name or its content."""

import os
import re
from itertools import islice
from typing import NamedTuple

from intquad.formats.patterns import pattern
from intquad.formats.source import SPACES, Source, shown
from intquad.model.errors import InputError


class Format(NamedTuple):
    """A function is named as module:function and imported at its first use, which keeps start-up short."""

    extensions: tuple[str, ...]
    reader: str
    """From a Source to a Model, or to a Table."""
    writer: str | None = None
    """From a Model to its text."""


FORMATS = {
    "iq": Format(("iq",), "iq.reader:read_iq", "iq.writer:iq_text"),
    "lp": Format(("lp", "rlp"), "lp.reader:read_lp", "lp.writer:lp_text"),
    "pip": Format(("pip",), "lp.reader:read_pip"),
    "mps": Format(("mps", "rew"), "mps.reader:read_mps"),
    "qps": Format(("qps",), "mps.reader:read_mps"),
    "qplib": Format(("qplib",), "qplib.reader:read_qplib"),
    "nl": Format(("nl",), "nl.reader:read_nl"),
    "smt2": Format(("smt2",), "smt.reader:read_smt"),
}

_LONGEST_KEYWORD = 20
_LP_LINE = pattern(r"(?i)\\|(?:end|integers?|bounds?|generals?|binary|binaries)[ \t]*+(?:\\|$)")
_SMT_START = pattern(rf"(?:{SPACES};.*+){{,10000}}+{SPACES}\(\s*+(?:set|declare|define)-[a-z]+\s")
_EXTENSIONS = {extension: name for name, format in FORMATS.items() for extension in format.extensions}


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
    if _SMT_START.match(source.text):
        return "smt2"
    starts = (text.lstrip()[:_LONGEST_KEYWORD].split()[0] for _, text in source.lines())
    first, second = islice((*islice((w for w in starts if w[0] not in "*#!%"), 2), "", ""), 2)
    if re.fullmatch("g[0-9]*", first) and second.isdigit():
        return "nl"
    if re.fullmatch("[LDCQ][CBMIG][NBLDCQ]", second.upper()) and first.lower()[:3] not in ("min", "max"):
        return "qplib"
    if first.upper() in ("NAME", "ROWS", "OBJSENSE", "OBJNAME"):
        return "mps"
    return "lp" if any(_LP_LINE.match(text.strip()) for _, text in source.lines()) else "iq"
