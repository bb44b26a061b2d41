"""Spellings that the .iq grammar reads as arithmetic, and that people also use for something else.

The model that they give is a sensible one, so only the text shows the doubt. They keep their meaning.
"""

import re
from collections.abc import Sequence

from intquad.formats.iq.lines import Line
from intquad.formats.iq.phrases import LONGEST_PHRASE
from intquad.formats.iq.words import VOCABULARY, words_in
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown

_NAME = r"[^\W\d]\w*+"
_NUMBER = r"(?<![\w.^])[0-9][0-9.]*+"
_CONGRUENCE = "takes the remainder of one term; a congruence is written x = a (mod m)"
_LOOKALIKES = [
    (pattern(old), reading)
    for old, reading in (
        (
            r"(?<![\w.^])[0-9]{1,3}(?:\.[0-9]+)? ?% ?(?=[^\W\d]|\()",
            "is read as a remainder; write a percentage as a decimal",
        ),
        (rf"(?<=[<>=]) ?{_NUMBER} (?://|%) ?{_NAME}", "is read as a division; a comment starts with #"),
        (rf"{_NUMBER}(?: mod | ?% ?)[0-9]+", _CONGRUENCE),
        (r"(?i)=[elg]=", "is read as two equations, not as a relation of GAMS"),
        (r"(?:\^|\*\*)1/[0-9]+", "is read as a first power and a division, not as a root"),
        (r"(?:--|\+-|\+/-|<-)(?= )", "is read as two signs"),
        (r"(?<==) ?[0-9]+-[0-9]+$", "is read as a difference; a range is written x in 1..5"),
        (rf"^:?[(\[]{_NAME}[)\]](?= ?[\w(]| [-+])", "is read as a variable, not as a label"),
        (rf"(?<=[0-9] )[(\[]{_NAME}[)\]]$", "is read as a factor, not as a note"),
        (rf"^:?({_NAME}) - (?=(?:[^<>=()*]*[-+] ?)?[0-9.]*\1 ?[-+<>=])", "is read as a term, not as a label"),
        (rf"^:?{_NAME} ?=> ?{_NAME}$", "is read as >=; an implication is written a = 1 -> b = 1"),
        (
            rf"(?<=[<>=] ){_NUMBER} -(?=\w[^<>=,]*[<>=])(?![^<>=,]* (?:or|and|then|->) )",
            "is read as part of one chain; two constraints need a line each",
        ),
        (rf"{_NUMBER} x x(?!\w)", "is read as a square; a product is written with *"),
        (
            rf"^:?{_NAME}(?:[ /]{_NAME})+(?= ?>= ?0$)",
            "is read as one expression; commas divide the names of a list",
        ),
    )
]
_SUM_WITH_MODULUS = pattern(r"[\w)] ?[-+] ?[\w.*^ ]{1,40}? mod \w+ ?(?:$|!?=)")
_RIGHT_WITH_MODULUS = pattern(r"=[^=<>]* mod \w+$")
_LAST_WORD = pattern(rf"(?:[<>=] ?{_NUMBER}(?: -)? ?| // |(?<=[\w)]) )({_NAME})$")
_DECIMAL = pattern(r"(?<![\w.])[0-9]*+\.[0-9]++")
_THOUSANDS = pattern(r"[1-9][0-9]{,2}\.[0-9]{3}")
_IN_PLAIN_LINE = pattern(r"=\w=|=>|1/|[+<]-|\w/\w|^:?(\w++) - .*\1\b|[<>=] ?[0-9.]++(?: ?-|[A-Za-z])")
"""The few lookalikes that a plain line can hold start so. Searching for these first saves time."""
_SHORTEST_WORD = 3


def warn_of_lookalikes(source: Source, lines: Sequence[Line]) -> None:
    """The lines are without their margins."""
    for line in lines:
        is_searched = len(line.text) <= LONGEST_PHRASE and (
            not line.is_plain or _IN_PLAIN_LINE.search(line.text)
        )
        if is_searched and (doubt := _doubt(line.text.rstrip(", "))):
            source.warn(doubt, line.number)
    _check_thousands(source, lines)


def _doubt(text: str) -> str | None:
    for spelling, reading in _LOOKALIKES:
        match = spelling.search(text)
        if match and VOCABULARY.isdisjoint({*words_in(match[0].lower())} - {"mod"}):
            return f"{shown(match[0].strip(': '))} {reading}"
    if text.count(" mod ") == 1 and "%" not in text and "=" in text:
        is_definition = re.match(rf":?{_NAME} ?=", text)
        if _SUM_WITH_MODULUS.search(text) or (_RIGHT_WITH_MODULUS.search(text) and not is_definition):
            return f"'mod' {_CONGRUENCE}"
    return _last_word_doubt(text)


def _last_word_doubt(text: str) -> str | None:
    """A variable's name as a unit or a note: chairs <= 4 chairs, or max 3x + 2y profit."""
    match = _LAST_WORD.search(text)
    if match is None or match[1].lower() in VOCABULARY:
        return None
    word, before = match[1], text[: match.start()]
    if match[0].startswith(("<", ">", "=", " //")):
        # The same variable is a term of its own on the left, where a person would have gathered both.
        left = re.split(r"[<>=]=?|,| or | and ", before.rstrip("<>=! "))[-1] if match[0][0] != " " else before
        is_doubtful = re.search(rf"(?:^|[-+:]|^m\w+) ?[0-9.]*[ *]?{word} ?(?:[-+<>=]|$)", left) is not None
    else:
        # The word multiplies a variable, and so makes the only product of a sum.
        *terms, last = re.split("[-+]", before.partition(" ")[2] if before[:1] in "mM" else before)
        factors = words_in(re.split("[<>=]", last)[-1])
        is_product = bool(factors) and VOCABULARY.isdisjoint(map(str.lower, factors))
        is_word = word.isalpha() and len(word) >= _SHORTEST_WORD
        is_doubtful = is_word and is_product and bool(terms) and all(len(words_in(t)) < 2 for t in terms)
    return f"{shown(word)} at the end is read as a variable, not as a unit or a note" if is_doubtful else None


def _check_thousands(source: Source, lines: Sequence[Line]) -> None:
    """12.000 and 1.500 may be thousands, unless a number such as 0.125 shows that three places are meant."""
    suspect = None
    for line in lines:
        for match in _DECIMAL.finditer(line.text) if "." in line.text else ():
            if not _THOUSANDS.fullmatch(match[0]):
                if len(match[0].partition(".")[2]) > 2:
                    return
            elif suspect is None and match[0].endswith("00"):
                suspect = match[0], line.number
    if suspect:
        source.warn(f"the point in {shown(suspect[0])} is read as a decimal point", suspect[1])
