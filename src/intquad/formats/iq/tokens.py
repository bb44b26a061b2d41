"""The words and signs of the .iq format."""

import re
from collections.abc import Iterator

from intquad.formats.numerals import INFINITE_WORDS, comma_error
from intquad.formats.source import PASTED_SIGNS, SUPERSCRIPTS, Source, shown
from intquad.formats.tokens import MANY, NEWLINE, Token
from intquad.model.errors import InputError
from intquad.model.limits import check_name

RELATIONS = ("<=", ">=", "==", "<", ">", "!=")

_KEYWORDS = (
    dict.fromkeys(("min", "minimize", "minimise"), "minimize")
    | dict.fromkeys(("max", "maximize", "maximise"), "maximize")
    | dict.fromkeys(("integer", "integers"), "integers")
    | {"st": "subject to"}
)
_NOT_NUMBERS = (*INFINITE_WORDS, "nan")
_SPELLINGS = {"**": "^", "=": "==", "=<": "<=", "=>": ">=", "<>": "!=", ";": NEWLINE}
_OPERATORS = {*RELATIONS, *"+-*/^(),:", NEWLINE}
_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS + "⁻₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")

_DIGITS = "[0-9]+(?:_[0-9]{3})" + MANY
_LETTERS = rf"(?:[^\W{SUPERSCRIPTS}]++|[\u0300-\u036f]++)"
_TOKEN = re.compile(
    rf"""
    (?P<comment>\#)
    | (?P<heading>(?i:subject\s+to\b|such\s+that\b|s\.\s?t\b\.?|st\.(?![0-9])))
    | (?P<number>(?:{_DIGITS}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)(?P<comma>,[0-9]+)?
    | (?P<superscript>⁻?[{SUPERSCRIPTS}]+)
    | (?P<name>{_LETTERS}{_LETTERS}{MANY}(?:\[[\w,]+\]){MANY}|∞)
    | (?P<quoted>"(?:[^"\\]+|\\.){MANY}"?)
    | (?P<operator>\*\*|[<>=!]=|=[<>]|<>|\S)
    """,
    re.VERBOSE,
)


def tokenize(source: Source) -> Iterator[Token]:
    for line, text in source.lines():
        end = -1
        for match in _TOKEN.finditer(text):
            if match.lastgroup == "comment":
                break
            yield Token(*_classified(match, line), line, match.start() != end)
            end = match.end()
        yield Token(NEWLINE, "", line)


def is_bare_name(name: str) -> bool:
    """Whether the name reads back as itself without quotes."""
    match = _TOKEN.match(name)
    try:
        return match is not None and match["name"] == name and _word(name, 0) == ("name", name)
    except InputError:
        return False


def _classified(match: re.Match[str], line: int) -> tuple[str, str]:
    kind, text = match.lastgroup, match[0]
    if kind == "name":
        return _word(text, line)
    if kind == "number":
        return kind, text.replace("_", "").replace("−", "-")
    if kind == "superscript":
        return kind, text.translate(_PLAIN_DIGITS)
    if kind == "quoted":
        return kind, _unquoted(text, line)
    if kind == "heading":
        return "subject to", text
    if kind == "comma":
        raise comma_error(text, line)
    sign = text.translate(PASTED_SIGNS)
    sign = _SPELLINGS.get(sign, sign)
    if sign not in _OPERATORS:
        raise InputError(f"the character {shown(text)} has no meaning in an .iq file", line=line)
    return sign, text


def _word(name: str, line: int) -> tuple[str, str]:
    check_name(name, line)
    if name.lower() in _NOT_NUMBERS:
        raise InputError(f"{shown(name)} is not a finite number; for no bound, leave it out", line=line)
    stem = name.partition("[")[0].translate(_PLAIN_DIGITS)
    if not stem.isidentifier() or re.match(r"_[0-9]+$", stem):
        raise InputError(f"{shown(name)} is neither a number nor a name", line=line)
    return _KEYWORDS.get(name.lower(), "name"), name


def _unquoted(text: str, line: int) -> str:
    import json

    try:
        name: str = json.loads(text)
        name.encode()
    except ValueError:
        raise InputError(f"the quoted name {shown(text)} is not a complete JSON string", line=line) from None
    check_name(name, line)
    return name
