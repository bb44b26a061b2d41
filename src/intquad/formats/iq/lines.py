"""From the text of an .iq file to its lines: without comments and markup, and cut at ; and at headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from intquad.formats.iq.notation import plain_notation, without_latex
from intquad.formats.iq.pasted import plain_characters
from intquad.formats.iq.phrases import LONGEST_PHRASE, apart, in_signs
from intquad.formats.iq.words import HEADING
from intquad.formats.patterns import pattern
from intquad.formats.source import PASTED_SIGNS, Source, shown
from intquad.formats.tokens import MANY
from intquad.model.errors import InputError

QUOTED_OR_COMMENT = rf'"(?:[^"\\\n]+|\\.){MANY}"?|#.*|/\*(?s:.*?)(?:\*/|\Z)'
_NUMBERED_LABEL = pattern(r"(?im)^([ \t]*+(?:constraint|condition|equation|rule|row) ?)#(?=[0-9]+:)")
_LINE_COMMENT = pattern(r"(?://|%)(?! ?(?:[0-9]+|[^\W\d]|\(.*)$)|\\ |!(?!=)")
"""At the start of a line, unless a lone operand follows that may be meant as a divisor."""
_RULE = pattern(r"[-=_*~]{3,}|```\w*")
_EMPHASIS = pattern(r"(?<!\S)\*\*([^\W\d][\w .:]*)\*\*(?![\w(])")
_HEADING = pattern(rf"(?=[sS])(?<![\w.\[])({HEADING})(?![\w,]*\])")
_AFTERTHOUGHT = pattern(r"(?<=[\w)}²³]),? (?:where|with|over)(?: the)? (?=[\w(][^<>=]*+(?:[<>=≤≥]|$))")
_UNFINISHED = "+-*/^%<>="
_KEYWORD = pattern("(?:m(?:in|ax)(?:imize)?|integers|reals) (?=[^=]*$)")
_NOT_PLAIN = pattern(
    r"[^-+*/^<>=(),. 0-9A-Za-z_]|[\w)] [\w(]|  |[-*/][-/>]|\*\*|\.\D|\.$|[<>] =|, ?[-0-9(]|[0-9][A-Za-z]{2}"
    r"|(?i:\bst\b|inf|min|max|non-|-valued)|\w\(|^[^(]*\)|^[^\w(-]|^- |,$"
    r"|^\([\w.]+\) |^\w+ [-+]\w"
)
_PLAIN_LABEL = pattern(
    r'(?!(?i:st\b|min|max))(?:[A-Za-z_]\w*+(?:\[[\w,]++\])?|"[0-9]++"): (?=[^<>=]++[<>=])', re.ASCII
)
_LIST_BRACKET = pattern(r"\w+\) ")


@dataclass(repr=False, eq=False)
class Line:
    """A line of the file without its comments."""

    number: int
    text: str
    """With single spaces, and each quoted name as its index in quotes."""
    end: str = "\n"
    """A newline, a semicolon, or nothing if the next line goes on with this one."""
    is_inside: bool = False
    """Whether it starts inside brackets or after an operator."""
    is_open: bool = False
    """Whether it ends so."""
    is_plain: bool = False
    """Whether it is a bare heading or formula, as programs write, in which no phrase or note can hide.

    A comparison may have a label of one word."""
    is_later: bool = False
    """Whether it starts a later objective, whose `then` is taken off."""
    label: str | None = None
    """The name that stood before it, once the margins are taken off."""


def plain_lines(source: Source, quoted: list[str]) -> Iterator[Line]:
    """The quoted names are added to `quoted`, so that no later step can touch them."""
    text = plain_characters(_without_comments(source.text, quoted))
    is_latex = "\\" in text and re.search(r"\\begin\{|\\\\", text) is not None
    depth, is_open = 0, False
    for number, content in source.lines(text):
        source.line = number
        if len(content) <= LONGEST_PHRASE and _is_plain(bare := content.strip()):
            is_inside, depth = is_open, max(0, depth + bare.count("(") - bare.count(")"))
            is_open = depth > 0 or bare[-1] in _UNFINISHED
            yield Line(number, bare, "\n", is_inside, is_open, is_plain=True)
            continue
        content = " ".join(apart(content, source).split())
        if not depth and (_LINE_COMMENT.match(content) or _RULE.fullmatch(content)):
            continue
        if is_latex or "\\" in content or "{" in content:
            content = without_latex(content, is_aligned=is_latex)
        for part, end in _parts(_EMPHASIS.sub(r"\1", content) if "**" in content else content):
            part = in_signs(plain_notation(part.translate(PASTED_SIGNS), source))
            is_inside = is_open
            depth += not is_inside and _LIST_BRACKET.match(part) is not None
            depth = max(0, depth + sum(map(part.count, "([{")) - sum(map(part.count, ")]}")))
            is_open = depth > 0 or (part[-1] in _UNFINISHED if part else is_open)
            if part or end == ";":
                yield Line(number, part, end, is_inside, is_open)


def _is_plain(text: str) -> bool:
    start = _KEYWORD.match(text) or (_PLAIN_LABEL.match(text) if ":" in text else None)
    if not (start or any(sign in text for sign in "<>=+*")):
        return text == "subject to"
    return not _NOT_PLAIN.search(text[start.end() :] if start else text)


def _without_comments(text: str, quoted: list[str]) -> str:
    def replacement(match: re.Match[str]) -> str:
        if match[0].startswith('"'):
            if not match[0].endswith('"', 1):
                line = text.count("\n", 0, match.start()) + 1
                raise InputError(
                    f"the quoted name {shown(match[0])} is not a complete JSON string", line=line
                )
            quoted.append(match[0])
            return f'"{len(quoted) - 1}"'
        if match[0].startswith("/*") and not match[0].endswith("*/", 2):
            raise InputError("this comment is never closed", line=text.count("\n", 0, match.start()) + 1)
        return " " + "\n" * match[0].count("\n")

    if "#" in text and ":" in text:
        text = _NUMBERED_LABEL.sub(r"\1", text)
    return re.sub(QUOTED_OR_COMMENT, replacement, text) if any(c in text for c in '"#/') else text


def _is_complete(text: str) -> bool:
    """Whether a constraint or an objective may end here, outside any note."""
    is_statement = re.search(r"(?i)[<>=≤≥]|^ ?(?:min|max)\w*:? .*[-+*^0-9]", text) is not None
    return is_statement and text.count("(") == text.count(")") and not re.search(" (?://|%|--|!)", text)


def _parts(text: str) -> Iterator[tuple[str, str]]:
    """A line's statements and headings, each with what ends it."""
    statements = text.split(";")
    for i, statement in enumerate(statements, 1):
        if i > 1 and statement.lstrip().startswith(("//", "%")):
            return
        *leading, last = _HEADING.split(statement)
        if (match := _AFTERTHOUGHT.search(last)) and _is_complete(last[: match.start()]):
            leading, last = [*leading, last[: match.start()]], last[match.end() :]
        yield from ((part.strip(), "\n") for part in leading)
        yield last.strip(), ";" if i < len(statements) else "\n"
