"""The words and signs of the LP and PIP formats."""

import re
from collections.abc import Container, Iterator

from intquad.formats.numerals import comma_error
from intquad.formats.source import PASTED_SIGNS, SUPERSCRIPTS, Source, shown
from intquad.formats.tokens import MANY, Token
from intquad.model.errors import InputError
from intquad.model.limits import check_name

_SECTIONS = {
    "objectives": r"(?:min|max)\w*\s+multi-objectives?",
    "minimize": r"minimi[sz]e|minimum|min",
    "maximize": r"maximi[sz]e|maximum|max",
    "rows": r"subject\s+to|such\s+that|s\.t\.?|st\.?",
    "lazy": r"lazy\s+constraints",
    "cuts": r"user\s+cuts",
    "functions": r"general\s+constraints?|general\s+constrs?|gen\s+cons|genconstrs?",
    "piecewise": r"pwlobj|pwl",
    "bounds": r"bounds?",
    "generals": r"generals?|gen",
    "integers": r"integers?|int",
    "binaries": r"binary|binaries|bin",
    "semis": r"semi[-\s]continuous|semi[-\s]integers?|semis?",
    "sos": r"sos[12]?",
    "end": r"end",
}
SECTIONS = tuple(_SECTIONS)
_HEADING = re.compile(
    r"\s*(?:" + "|".join(f"(?P<{kind}>{words})" for kind, words in _SECTIONS.items()) + r")(?=[\s:]|$)",
    re.IGNORECASE,
)

_LETTER = rf"[^\s\-+*^<>=:\\\[\](){SUPERSCRIPTS}]"
_INDEX = r"\([^\s():]*\)|\[[^\s\[\]:]*\]"
_TOKEN = re.compile(
    rf"""
    (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?P<comma>,[0-9]+)?
    | (?P<operator><?->|[<>=]=|=[<>]|[-+*^<>=:\[\]/])
    | (?P<superscript>[{SUPERSCRIPTS}]+)
    | (?P<name>(?![.,]){_LETTER}(?:{_LETTER}++|{_INDEX}|[()]){MANY})
    | \S
    """,
    re.VERBOSE,
)
_SPELLINGS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "=", "<->": "->"}
_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS, "0123456789")


def tokenize(source: Source, columns: Container[str]) -> Iterator[Token]:
    """`columns` holds the variables read so far, which may be named like a section."""
    for line, text in source.lines():
        text = text.partition("\\")[0].translate(PASTED_SIGNS)
        start = 0
        if (heading := _HEADING.match(text)) and _opens_section(heading, columns):
            yield Token(heading.lastgroup or "", heading[0].strip(), line)
            start = heading.end()
        for match in _TOKEN.finditer(text, start):
            kind, word = match.lastgroup, match[0]
            if kind == "name":
                check_name(word, line)
            if kind == "operator":
                yield Token(_SPELLINGS.get(word, word), word, line)
            elif kind == "number" or (kind == "name" and _is_well_formed(word)):
                yield Token(kind, word, line, text[match.start() - 1 : match.start()].isspace())
            elif kind == "superscript":
                yield Token("^", word, line)
                yield Token("number", word.translate(_PLAIN_DIGITS), line)
            elif kind == "comma":
                raise comma_error(word, line)
            else:
                raise InputError(f"{shown(word)} is neither a number, a name nor an operator", line=line)


def is_name(name: str) -> bool:
    """Whether the name reads back as one variable wherever it stands."""
    match = _TOKEN.match(name)
    whole = match is not None and match["name"] == name and _is_well_formed(name)
    return whole and "\\" not in name and name == name.translate(PASTED_SIGNS) and not _HEADING.match(name)


def _is_well_formed(name: str) -> bool:
    return name.isprintable() and name.count("(") == name.count(")") and not name.endswith((",", ";", "!"))


def _opens_section(heading: re.Match[str], columns: Container[str]) -> bool:
    word, rest = heading[0].strip(), heading.string[heading.end() :].strip()
    if word in columns:
        return not rest and heading[0] == word
    if rest.startswith(":"):
        # A row may be named like a section, but no row comes before the objective.
        return " " in word or (heading.lastgroup in ("minimize", "maximize") and not columns)
    return not rest.startswith(("<", ">", "="))
