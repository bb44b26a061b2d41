"""Constraints in words, intervals and infinite bounds, rewritten in the signs of the .iq format."""

import re

from intquad.formats.iq.words import VOCABULARY, is_kind_phrase
from intquad.formats.patterns import pattern
from intquad.formats.source import Source

LONGEST_PHRASE = 400
"""A longer line was written by a program, and is not searched."""

_NAME = r'(?:[^\W\d]\w*+(?:\[[\w,]+\])?|"[0-9]+")'
_NAMES = rf"{_NAME}(?:(?:, ?| and ){_NAME})*"
_NUMBER = r"-?[0-9]+(?:\.[0-9]+)?(?:\^[0-9]+|e[0-9]+)?"
_INFINITY = r"(?:∞|(?i:inf(?:inity)?)\b)"
_END = rf" ?({_NUMBER}|[-+]? ?{_INFINITY}) ?"
_VERB = r"(?:(?:is|are|must be) )?"
_CLAUSE_END = r"(?=\.?$|,| and | or )"

_INTERVAL = pattern(rf"(^|: |, )({_NAMES}) in ([\[(\]]){_END},{_END}([\])\[]){_CLAUSE_END}")
_OF_A_KIND = pattern(rf"^({_NAMES}) ([a-z ]+?),? (?=[<>]|(?:between|from|in) [-0-9{{\[])")
_LAST_DECLARATION = pattern(rf"(?<=[0-9]) and (?!(?:are|is|all|both) ){_NAMES} ([a-z ]+)\.?$")
_LOGIC = pattern(r" or |->|\bif\b")
_REWRITES = [
    (pattern(old), new)
    for old, new in (
        (r"(?<=[<>]) =(?!=)", "="),
        (r"(?i)^(max|min)(?:\.(?= ?[^\W\d]| [-0-9])| ?=(?!=))", r"\1 "),
        (r"(?i)^((?:\(\w+\) )?\w+)\^?\*(?= ?= ?(?:max|min))", r"\1"),
        (r"(?i)^((?:\w+ ?= ?)?(?:max|min)\w*) ?\{([^{}:|,]+)[:|](.*[<>=].*)\}[.,]?$", r"\1 \2, \3"),
        (rf"(?<=[\w)]) {_VERB}(?:at most|no more than|less than or equal to) (?=[-\w(])", " <= "),
        (rf"(?<=[\w)]) {_VERB}(?:at least|no less than|greater than or equal to) (?=[-\w(])", " >= "),
        (rf"(?<=[\w)]) {_VERB}between ({_NUMBER}) and ({_NUMBER})(?: \(?inclusive\)?)?", r" in [\1, \2]"),
        (rf"(?<=[\w)]) (?:from|in) ({_NUMBER}) to ({_NUMBER})\b", r" in [\1, \2]"),
        (rf"^({_NAMES}) ?[:=] ?({_NUMBER} ?\.\.\.? ?{_NUMBER})\.?$", r"\1 in \2"),
        (rf"^({_NAMES}) ?= ?((?:{_NUMBER}, ){{2,}}(?:or )?{_NUMBER})\.?$", r"\1 in {\2}"),
        (r"(?<=[0-9], )or (?=-?[0-9]+\}$)", ""),
        (rf"^({_NAMES})(?: ?:| is| are|) 0[-/]1(?: variables?| integers?)?\.?$", r"\1 are binary"),
        (rf"(^|: |, )- ?{_INFINITY} ?<=? ?({_NAMES}) ?<=? ?\+?{_INFINITY}", r"\1\2 is free"),
        (rf"(^|: |, )- ?{_INFINITY} ?<=? ?(?=[^<>=]+<)", r"\1"),
        (rf"(<=? ?{_NAMES}) ?<=? ?\+?{_INFINITY}{_CLAUSE_END}", r"\1"),
        (rf"^({_NAMES}) ?>=? ?- ?{_INFINITY}$", r"\1 is free"),
        (r"(?i)^either (?=[\w(].* or )", ""),
    )
]
_SIDE_BY_SIDE = pattern(r"([<>=≤≥][ \t]*+([-−]?[0-9]+(?:\.[0-9]+)?))([ \t]++)(?=(\w+)[^<>=≤≥,;]*+[<>=≤≥])")


def apart(text: str, source: Source) -> str:
    """With a semicolon between constraints that only white space divides, as in x >= 0   y >= 0."""

    def divided(match: re.Match[str]) -> str:
        side, number, space, word = match.groups()
        opens_chain = not re.search(r"[^\W\d]", re.split("[,;:]", text[: match.start()])[-1])
        if opens_chain or word.lower() in (*VOCABULARY, *"ijk") or (space == " " and number != "0"):
            return match[0]
        source.warn(f"a new constraint is read to start at {word!r}; a comma makes it certain")
        return f"{side}; "

    return _SIDE_BY_SIDE.sub(divided, text) if len(text) <= LONGEST_PHRASE else text


def in_signs(text: str) -> str:
    """Of one statement."""
    if len(text) > LONGEST_PHRASE:
        return text
    if (match := _OF_A_KIND.match(text)) and is_kind_phrase(match[2]):
        text = f"{match[0].rstrip(', ')}, {match[1].replace(' and ', ', ')} {text[match.end() :]}"
    if (match := _LAST_DECLARATION.search(text)) and is_kind_phrase(match[1]) and not _LOGIC.search(text):
        text = f"{text[: match.start()]}, {match[0].removeprefix(' and ')}"
    for old, new in _REWRITES:
        text = old.sub(new, text)
    return _INTERVAL.sub(_bounds, text) if " in " in text else text


def _bounds(match: re.Match[str]) -> str:
    """An interval that is open or infinite at one end."""
    before, names, opening, low, high, closing = match.groups()
    has_low, has_high = (re.fullmatch(_NUMBER, end) for end in (low, high))
    is_reversed = (not has_low and not low.startswith("-")) or (not has_high and high.startswith("-"))
    is_conditional = _LOGIC.search(match.string) and "," in names
    if (opening + closing == "[]" and has_low and has_high) or is_reversed or is_conditional:
        return match[0]
    names = names.replace(" and ", ", ")
    left = f"{low} {'<=' if opening == '[' else '<'} " if has_low else ""
    right = f" {'<=' if closing == ']' else '<'} {high}" if has_high else ""
    return f"{before}{left}{names}{right}" if left or right else f"{before}{names} is free"
