"""The one place where input is loaded, unpacked and decoded, and where messages get their file and line.

Text may be UTF-8, UTF-16, UTF-32 or Latin-1 (Windows-1252), with any line ends. Only UTF-32 needs its
byte-order mark. Accents are composed (Unicode NFC), so a name that is typed in two ways is one name.
"""

import codecs
import io
import os
import re
import sys
import unicodedata
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from fractions import Fraction
from functools import cached_property
from typing import BinaryIO, NamedTuple

from intquad.model._formula import total_bits
from intquad.model.errors import InputError, InputWarning
from intquad.model.limits import MAX_INPUT_BYTES, MAX_RECORD_LENGTH, bit_size, check_size, check_work
from intquad.model.numbers import number_text

PASTED_SIGNS = str.maketrans(
    dict.fromkeys("−–‐‑", "-")
    | dict.fromkeys("×·⋅∙∗", "*")
    | dict.fromkeys("≤⩽≦", "<=")
    | dict.fromkeys("≥⩾≧", ">=")
    | {"≠": "!=", "÷": "/"}
)
SPACES = r"\ *+\n*+\s*+"
"""A pattern for white space that passes a long run of spaces or newlines at full speed."""
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"

_MAX_WARNINGS = 50
_CHUNK = 1 << 20
_BITS_PER_TERM = 256
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FILES = {b"PK\x03\x04": "zip", b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
_WRITERS = (
    (rb"[gbhz][0-9 ]|\\?\* Source:? +Pyomo", 16),  # .nl files, and Pyomo's others
    (rb"\\\* (?!Problem:)[^\n]*\*\\\r?\n", 12),  # PuLP's LP
    (rb"\*SENSE:M|OBJSENSE\s+M(?:IN|AX)\s+NAME ", 13),  # PuLP's MPS
)
"""How a writer's files start, and the significant digits that it prints."""


class Computed(NamedTuple):
    """A number that a program seems to have computed, and that is read as it stands."""

    line: int | None
    text: str
    error: Fraction
    """That of printing, as a share of the number."""
    noise: Fraction
    """The same, with its distance from `decimal`."""
    decimal: Fraction | None
    """A short decimal that is suspiciously near."""


class Source:
    """A file being read. A reader keeps `line` current, and an InputError that it raises is placed there."""

    def __init__(self, path: str, data: bytes = b"") -> None:
        self.path, self.data = path, data
        self.name = "<stdin>" if path == "-" else path
        self.line: int | None = None
        self.doubts: list[str] = []
        self.literal = False
        """Whether a number that looks rounded is taken as it stands."""
        self.tolerance = Fraction(0)
        """Each row may be missed by this much, times max(1, |right side|). See `checked_tolerance`."""
        self.moved: list[tuple[int | None, str, Fraction]] = []
        """The line, token and value of each number that was not."""
        self.residues: dict[Fraction, tuple[int | None, str]] = {}
        """By size, the line and token of numbers that may be what a cancellation left of 0."""
        self.computed: dict[Fraction, Computed] = {}
        """By size."""
        self.first_rounded: tuple[int | None, str] | None = None
        """The line and token of the first number that looks rounded, whether it moved or not."""
        self._terms = self._bits = self._work = 0

    def restart(self) -> None:
        """Forget a failed reading, and decode anew so that its warnings are noted again."""
        self.line, self.doubts, self.moved, self.residues = None, [], [], {}
        self.computed, self.first_rounded = {}, None
        self._terms = self._bits = self._work = 0
        self.__dict__.pop("text", None)

    @cached_property
    def precision(self) -> int | None:
        """The significant digits that the file's writer prints, if its first bytes tell who that is."""
        return next((digits for start, digits in _WRITERS if re.match(start, self.data)), None)

    @cached_property
    def text(self) -> str:
        """The content with plain newlines, without invisible marks, and with accents composed."""
        text = self._decoded()
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
        if "\0" in text:
            self.line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError("this is not a text file: it holds a zero byte")
        return _composed(text)

    def lines(self, text: str | None = None) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers: of the content, or of a text made from it."""
        text, number, position = self.text if text is None else text, 1, 0
        for match in re.finditer(SPACES + "(.*)", text):
            if not match[1]:
                return
            start = text.rfind("\n", position, match.start(1)) + 1
            number += text.count("\n", position, start)
            position = match.end()
            yield number, text[start:position]

    def records(self) -> Iterator[str]:
        """The lines of a format that has one short record a line. Each becomes the current line."""
        for line, text in self.lines():
            self.line = line
            if len(text) > MAX_RECORD_LENGTH:
                raise InputError(f"the line is longer than the limit of {MAX_RECORD_LENGTH:,} characters")
            yield text

    def warn(self, reading: str, line: int | None = None) -> None:
        """Note a doubtful reading, at the current line unless another is given."""
        if len(self.doubts) < _MAX_WARNINGS:
            self.doubts.append(str(InputError(reading, self.name, line or self.line)))
        elif len(self.doubts) == _MAX_WARNINGS:
            self.doubts.append(f"{self.name}: more than {_MAX_WARNINGS} warnings; the rest are left out")

    def warnings(self) -> list[str]:
        """The doubts, after one for all the numbers that moved."""
        if not self.moved:
            return self.doubts
        count, (line, text, value) = len(self.moved), self.moved[0]
        subject = "1 number looks rounded and is" if count == 1 else f"{count:,} numbers look rounded and are"
        reading = (
            f"{subject} moved to a simpler value, as {text} is to {number_text(value)}; "
            "the option literal (--literal, literal=True) turns this off"
        )
        return [str(InputError(reading, self.name, line)), *self.doubts]

    @contextmanager
    def passing_over(self) -> Iterator[None]:
        """For numbers that are no part of the model, such as starting values."""
        before, self.literal = (self.literal, self.first_rounded), True
        yield
        self.literal, self.first_rounded = before

    def count(self, coefficients: Collection[Fraction], copies: int = 1) -> None:
        """Count terms against the limits on a whole file."""
        self._terms += copies * len(coefficients)
        self._bits += copies * total_bits(coefficients)
        check_size(self._terms, self._bits)

    def spend(self, coefficients: Collection[Fraction]) -> None:
        """Count an intermediate result, which costs time even if it cancels later."""
        self._work += 1 + sum(1 + bit_size(c) // _BITS_PER_TERM for c in coefficients)
        check_work(self._work)

    def _decoded(self) -> str:
        data = self.data
        wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
        if wide is None and data[:2].count(0) == 1:
            wide = "utf-16-le" if data[0] else "utf-16-be"
        try:
            return data.decode(wide or "utf-8")
        except UnicodeDecodeError as error:
            if wide:
                raise InputError(f"the file starts as {wide.upper()} text but is damaged") from None
            line = data.count(b"\n", 0, error.start) + 1
        western = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
        if data.decode("utf-8", "ignore").isascii():
            text = data.decode("latin-1")
            for b, character in western.items():
                text = text if character == chr(b) else text.replace(chr(b), character)
            return text
        self.warn("the file mixes UTF-8 with another encoding, which is read as Latin-1", line)
        return data.decode("utf-8", "surrogateescape").translate({0xDC00 + b: c for b, c in western.items()})


@contextmanager
def reading(source: Source) -> Iterator[Source]:
    """Give the block's InputError its place. If there is none, issue the source's warnings."""
    try:
        yield source
    except InputError as error:
        if error.file is not None:
            raise
        raise InputError(error.cause, source.name, error.line or source.line) from None
    for doubt in source.warnings():
        warnings.warn(InputWarning(doubt), stacklevel=4)


def load(path: str | os.PathLike[str]) -> Source:
    """The content of a file, or of standard input for "-", unpacked if it is gzipped."""
    with reading(Source(os.fspath(path))) as source:
        data = _contents(source.path)
        source.data = _unpacked(data) if data.startswith(b"\x1f\x8b") else data
        for mark, kind in _OTHER_FILES.items():
            if source.data.startswith(mark):
                raise InputError(f"this is a {kind} archive; unpack it first, as only gzip is read directly")
        return source


def shown(text: str) -> str:
    """A piece of input, short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def survives_reading(name: str) -> bool:
    """Whether a name written into a file as it is comes back the same from `Source.text`."""
    return name.isprintable() and _composed(name) == name


def _composed(text: str) -> str:
    """Unicode's form NFC, so that a name typed in two ways is one name.

    Normalizing a run of accents takes quadratic time, so it goes in pieces that end before a plain character.
    """
    if text.isascii():
        return text
    return re.sub(r"(?s).{1,512}[^\0-\x7f]{,256}", lambda piece: unicodedata.normalize("NFC", piece[0]), text)


def _contents(path: str) -> bytes:
    if "\0" in path or (path == "-" and sys.stdin is None):
        raise InputError("cannot read the file: there is no such file")
    try:
        if path != "-":
            with open(path, "rb") as stream:
                return _within_limit(stream)
        if isinstance(sys.stdin, io.StringIO):
            return _within_limit(io.BytesIO(sys.stdin.read().encode()))
        return _within_limit(sys.stdin.buffer)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}") from None


def _unpacked(data: bytes) -> bytes:
    import gzip
    import zlib

    try:
        return _within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged or cut short ({error})") from None


def _within_limit(stream: BinaryIO | io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK):
        chunks.append(chunk)
        size += len(chunk)
        if size > MAX_INPUT_BYTES:
            raise InputError(f"the input is longer than the limit of {MAX_INPUT_BYTES // 10**6} MB")
    return b"".join(chunks)
