"""From the text of an .iq file to its lines: without comments and markup, and cut at ; and at headings."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from intquad.formats.iq.notation import plain_notation, without_latex
from intquad.formats.iq.words import HEADING
from intquad.formats.source import PASTED_SIGNS, Source
from intquad.formats.tokens import MANY
from intquad.model.errors import InputError

QUOTED_OR_COMMENT = rf'"(?:[^"\\\n]+|\\.){MANY}"?|#.*|/\*(?s:.*?)(?:\*/|\Z)'
_NUMBERED_LABEL = re.compile(r"(?im)^([ \t]*+(?:constraint|condition|equation|rule|row) ?)#(?=[0-9]+:)")
_LINE_COMMENT = re.compile(r"(?://|%)(?! ?(?:[0-9]+|[^\W\d]|\(.*)$)|\\ ")
"""At the start of a line, unless a lone operand follows that may be meant as a divisor."""
_RULE = re.compile(r"[-=_*~]{3,}|```\w*")
_EMPHASIS = re.compile(r"(?<!\S)\*\*([^\W\d][\w .:]*)\*\*(?![\w(])")
_HEADING = re.compile(rf"(?=[sS])(?<![\w.\[])({HEADING})(?![\w,]*\])")
_LIST_BRACKET = re.compile(r"\w+\) ")


@dataclass
class Line:
    number: int
    text: str
    """With single spaces, and each quoted name as its index in quotes."""
    end: str = "\n"
    """A newline, a semicolon, or nothing if the next line goes on with this one."""
    is_inside: bool = False
    """Whether it starts inside brackets or after an operator."""
    is_open: bool = False
    """Whether it ends so."""


def plain_lines(source: Source, quoted: list[str]) -> Iterator[Line]:
    """The quoted names are added to `quoted`, so that no later step can touch them."""
    text = _without_comments(source.text, quoted)
    is_latex = "\\" in text and re.search(r"\\begin\{|\\\\", text) is not None
    depth, is_open = 0, False
    for number, content in source.lines(text):
        source.line = number
        content = " ".join(content.split())
        if not depth and (_LINE_COMMENT.match(content) or _RULE.fullmatch(content)):
            continue
        if is_latex or "\\" in content or "{" in content:
            content = without_latex(content, is_aligned=is_latex)
        for part, end in _parts(_EMPHASIS.sub(r"\1", content) if "**" in content else content):
            part = plain_notation(part.translate(PASTED_SIGNS), source)
            is_inside = is_open
            depth += not is_inside and _LIST_BRACKET.match(part) is not None
            depth = max(0, depth + sum(map(part.count, "([{")) - sum(map(part.count, ")]}")))
            is_open = depth > 0 or (part[-1] in "+-*/^%<>=" if part else is_open)
            if part or end == ";":
                yield Line(number, part, end, is_inside, is_open)


def _without_comments(text: str, quoted: list[str]) -> str:
    def replacement(match: re.Match[str]) -> str:
        if match[0].startswith('"'):
            quoted.append(match[0])
            return f'"{len(quoted) - 1}"'
        if match[0].startswith("/*") and not match[0].endswith("*/", 2):
            raise InputError("this comment is never closed", line=text.count("\n", 0, match.start()) + 1)
        return " " + "\n" * match[0].count("\n")

    if "#" in text:
        text = _NUMBERED_LABEL.sub(r"\1", text)
    return re.sub(QUOTED_OR_COMMENT, replacement, text) if any(c in text for c in '"#/') else text


def _parts(text: str) -> Iterator[tuple[str, str]]:
    """A line's statements and headings, each with what ends it."""
    statements = text.split(";")
    for i, statement in enumerate(statements, 1):
        if i > 1 and statement.lstrip().startswith(("//", "%")):
            return
        *leading, last = _HEADING.split(statement)
        yield from ((part.strip(), "\n") for part in leading)
        yield last.strip(), ";" if i < len(statements) else "\n"
