"""Telling an .iq file that our writer made from one that a person typed."""

import re
from collections.abc import Container

from intquad.formats.iq.margins import is_doubtful_label
from intquad.formats.iq.tokens import is_bare_name
from intquad.formats.patterns import pattern

_LAYOUT = pattern(
    r"(?:(?:integers|reals) .*+\n)*+m(?:in|ax)imize .*+\n(?:then m(?:in|ax)imize .*+\n)*+"
    r"(?:subject to\n(?:  (?:.*[<>=] -?[0-9/]++|.*[)}])\n)++)?"
)
_TYPED = pattern(
    r"[#;:]|\.[0-9]| = |[^ <>=!]=|[^ ]%|[-+*/ (][0-9]++(?:[^\W\d]| (?!and |or |then |else |in )[\w(])"
    r"|\n  -?[0-9/]++ [<>]=? [^\W\d]"
)
_LABEL = pattern(r"(?m)^  ([^\s:]++): ")
_SIMPLE_LABEL = pattern(r"(?a)(?=.{,80}\Z)([A-Za-z_]\w*+)(?:\[\w++(?:,\w++)*+\])?")


def is_bare_label(name: str, variables: Container[str]) -> bool:
    """Whether the name reads back as a label without quotes, and without a warning."""
    match = _SIMPLE_LABEL.fullmatch(name)
    if match is None or name in variables or match[1] in variables:
        return False
    return is_bare_name(match[1]) and not is_doubtful_label(name)


def looks_stored(text: str, variables: Container[str]) -> bool:
    """Whether the text has the layout and the spelling that `writer.iq_text` gives, which people do not type.

    Declarations come first, every product has its *, every equation its ==, and no number has a point.
    """
    if not text.startswith(("integers ", "reals ", "minimize ", "maximize ")) or not text.endswith("\n"):
        return False
    if '"' in text:
        text = re.sub(r'"(?:[^"\\\n]++|\\.)*+"', '"', text)
    if ":" in text:
        if not all(name == '"' or is_bare_label(name, variables) for name in _LABEL.findall(text)):
            return False
        text = _LABEL.sub("  ", text)
    text = text.replace('"', "q")
    return _LAYOUT.fullmatch(text) is not None and not _TYPED.search(text)
