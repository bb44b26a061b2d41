"""What a word processor, a PDF or a web page puts in place of plain signs."""

import re
import unicodedata

from intquad.formats.patterns import pattern

_SYMBOL_FONT = {0xF0A3: "≤", 0xF0B3: "≥", 0xF0B9: "≠", 0xF0CE: "∈", 0xF0B4: "×", 0xF0BC: "…"}
"""Its characters arrive in the private use area, where those that ASCII has keep their places."""
_CHARACTERS = str.maketrans(
    _SYMBOL_FONT
    | {0xF000 + ord(sign): sign for sign in " +-=<>()[]{},./0123456789"}
    | {0xFEE0 + ord(sign): sign for sign in "+-*/^=<>()[]{},.:;|"}
    | dict.fromkeys((0xF0B7, 0xF0A7, 0xF0D8, 0xF0FC), "•")
    | dict.fromkeys(map(ord, "\u00ad\u200e\u200f\u2060"), "")
    | dict.fromkeys(map(ord, "\u2061\u2062\u2063⎧⎨⎩⎪⎫⎬⎭"), " ")
    | {ord("〖"): "(", ord("〗"): ")", ord("⁄"): "/", ord("∕"): "/", ord("∊"): "∈", ord("⋯"): "…"}
)
_ENTITIES = {"lt": "<", "gt": ">", "le": "≤", "ge": "≥", "ne": "≠", "minus": "-", "nbsp": " ", "amp": "&"}
_ENTITY = pattern(f"&({'|'.join(_ENTITIES)});")
_WIDE_DIGITS = pattern(r"(?<![^\W0-9])[０-９]+")
_FRACTION = pattern(r"(?:(?<![\w.])([0-9]{1,9}) ?)?([¼-¾⅐-⅞])")
_WORD_BULLET = pattern(r"(?m)^[ \t]*+[o§Øü]\t(?=[ \t]*+[\w(])")
_FIRST_LINE_QUOTED = pattern(r"\s*+>")


def plain_characters(text: str) -> str:
    """Of a whole file, without its comments and quoted names."""
    if "&" in text:
        text = _ENTITY.sub(lambda match: _ENTITIES[match[1]], text)
    if not text.isascii():
        text = _WIDE_DIGITS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
        text = _FRACTION.sub(_fraction, text.translate(_CHARACTERS))
    if "\t" in text:
        text = _WORD_BULLET.sub("• ", text)
    if _FIRST_LINE_QUOTED.match(text):
        text = re.sub(r"(?m)^[ \t]*+>(?!=)", "", text)
    if "{" in text and "}" not in text:
        text = re.sub(r"(?m)^[ \t]*+\{", "", text)  # The brace beside a system of constraints.
    return text


def _fraction(match: re.Match[str]) -> str:
    top, bottom = map(int, unicodedata.normalize("NFKC", match[2]).split("⁄"))
    return f"({int(match[1] or 0) * bottom + top}/{bottom})"
