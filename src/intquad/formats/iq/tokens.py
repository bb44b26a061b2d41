"""The words and signs of the .iq format."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache

from intquad.formats.iq.lines import Line
from intquad.formats.iq.words import HEADING, PHRASE_WORDS, SENSES, UNRESERVED, VOCABULARY
from intquad.formats.numerals import INFINITE_WORDS, comma_error
from intquad.formats.source import SUPERSCRIPTS, shown
from intquad.formats.tokens import MANY, NEWLINE, Token
from intquad.model.errors import InputError
from intquad.model.limits import check_name, check_nesting

RELATIONS = ("<=", ">=", "==", "<", ">", "!=")
NAMES = ("name", "quoted")
BRACKETS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}

_CLOSING = frozenset(BRACKETS.values())
_KEYWORDS = SENSES | dict.fromkeys(("integer", "integers"), "integers") | {"st": "subject to"}
_NOT_NUMBERS = (*INFINITE_WORDS, "nan")
_SPELLINGS = {
    **{"**": "^", "=": "==", ":=": "==", "=<": "<=", "=>": ">=", "<>": "!=", "...": ".."},
    **{"&&": "and", "&": "and", "∧": "and", "∨": "or", "¬": "not", "%": "mod"},
    **{"->": "implies", "==>": "implies", "<->": "iff", "<=>": "iff"},
}
_OPERATORS = {*RELATIONS, *BRACKETS, *BRACKETS.values(), *"+-*/^,:|≡√", "//", "..", r"\frac"}
_UNSUPPORTED = {"!": "factorials", "∑": "sums over an index", "∀": "quantifiers"}
_PLAIN_DIGITS = str.maketrans(SUPERSCRIPTS + "⁻₀₁₂₃₄₅₆₇₈₉", "0123456789-0123456789")

_DIGITS = "[0-9]+(?:_[0-9]{3})" + MANY
_LETTERS = rf"(?:[^\W{SUPERSCRIPTS}]++|[\u0300-\u036f]++)"


@cache
def _token_pattern(is_ascii: bool) -> re.Pattern[str]:
    """Classes of characters beyond Latin-1 are slow to compile, so the pattern for ASCII text has none."""
    letters = r"\w++" if is_ascii else _LETTERS + _LETTERS + MANY
    alternatives = (
        rf"(?P<number>(?:{_DIGITS}(?:\.(?!\.)[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)(?=(?P<comma>,[0-9]+)?)",
        f"(?P<heading>{HEADING})",
        *([] if is_ascii else [f"(?P<superscript>⁻?[{SUPERSCRIPTS}]+)"]),
        rf"(?P<name>{letters}(?:\[[\w,]+\]){MANY}|∞)",
        '(?P<quoted>"[0-9]+")',
        r"(?P<operator>\*\*|//|&&|<[-=]>|==>|->|[<>=!:]=|=[<>]|<>|\.\.\.?|\\[a-zA-Z]+|\S)",
    )
    return re.compile(rf"(?=\S)(?:{'|'.join(alternatives)})")


def tokenize(lines: Iterable[Line], quoted: Sequence[str]) -> Iterator[Token]:
    """A comma between digits, which only brackets allow, has those digits in its text.

    A label is a colon with the name after it in its text.
    """
    depth, new = 0, tuple.__new__
    semicolon = (
        None  # One inside brackets, which may only come last. Passed over, it would make (x; y) a product.
    )
    known: dict[str, str] = {}  # The kinds of the names and operators so far, but for brackets and commas.
    for line in lines:
        end, comma, number = -1, ",", line.number
        if semicolon and line.text[:1] not in _CLOSING:
            yield semicolon
        if line.is_later:
            yield Token("then", "then", number)
        elif line.label is not None:
            yield Token(":", f":{line.label}", number)
        for match in _token_pattern(line.text.isascii()).finditer(line.text):
            text, group, (start, stop) = match[0], match.lastgroup, match.span()
            if group == "number":
                yield new(Token, (group, text.replace("_", ""), number, start != end))
            elif group != "heading" and text in known:
                yield new(Token, (known[text], text, number, start != end))
            else:
                kind, text = _classified(match, quoted, number)
                if kind in BRACKETS:
                    check_nesting(depth := depth + 1)
                elif kind in _CLOSING:
                    depth -= depth > 0
                elif group in ("name", "operator") and kind != ",":
                    known[text] = kind
                yield new(Token, (kind, comma if kind == "," else text, number, start != end))
            end, comma = stop, text + match["comma"] if group == "comma" else ","
            if group == "comma" and not depth:
                raise comma_error(comma, number)
        if line.end and not depth:
            yield new(Token, (NEWLINE, line.end.strip(), number, True))
        semicolon = Token(NEWLINE, ";", number, True) if depth and line.end == ";" else None


def is_bare_name(name: str) -> bool:
    """Whether the name reads back as itself without quotes, wherever it stands."""
    match = _token_pattern(name.isascii()).match(name)
    if match is None or match["name"] != name or name.lower() in VOCABULARY | PHRASE_WORDS:
        return False
    if name.lower() in UNRESERVED:
        return False
    try:
        return _word(name, 0) == ("name", name)
    except InputError:
        return False


def _classified(match: re.Match[str], quoted: Sequence[str], line: int) -> tuple[str, str]:
    kind, text = match.lastgroup, match[0]
    if kind == "name":
        return _word(text, line)
    if kind in ("number", "comma"):
        return "number", text.replace("_", "")
    if kind == "superscript":
        return kind, text.translate(_PLAIN_DIGITS)
    if kind == "quoted":
        return kind, _unquoted(quoted[int(text[1:-1])], line)
    if kind == "heading":
        return "subject to", text
    if text in _OPERATORS or text in _SPELLINGS:
        return _SPELLINGS.get(text, text), text
    if text in _UNSUPPORTED:
        raise InputError(f"{_UNSUPPORTED[text]}, as with {shown(text)}, are not supported", line=line)
    if text[1:] in UNRESERVED:
        raise InputError(f"{shown(text)} needs a bracket right after it, as in {text}(x)", line=line)
    what = "character" if len(text) == 1 else "command"
    raise InputError(f"the {what} {shown(text)} has no meaning in an .iq file", line=line)


def _word(name: str, line: int) -> tuple[str, str]:
    check_name(name, line)
    if name.lower() in _NOT_NUMBERS:
        raise InputError(f"{shown(name)} is not a finite number; for no bound, leave it out", line=line)
    stem = name.partition("[")[0]
    stem = stem if stem.isascii() else stem.translate(_PLAIN_DIGITS)
    if not stem.isidentifier() or (stem[0] == "_" and re.match(r"_[0-9]+$", stem)):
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
