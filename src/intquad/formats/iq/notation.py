"""Mathematical shorthand and LaTeX, rewritten in the plain words and signs of the .iq format."""

import re
import unicodedata
from contextlib import suppress

from intquad.formats.iq.words import IRRATIONAL
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.model.limits import check_variables

_COMMANDS = {
    **dict.fromkeys(("le", "leq", "leqslant", "leqq"), "<="),
    **dict.fromkeys(("ge", "geq", "geqslant", "geqq"), ">="),
    **dict.fromkeys(("ne", "neq"), "!="),
    **dict.fromkeys(("cdot", "times", "ast"), "*"),
    **dict.fromkeys(("dots", "ldots", "cdots"), "..."),
    **dict.fromkeys(("to", "rightarrow", "Rightarrow", "implies"), "->"),
    **dict.fromkeys(("iff", "Leftrightarrow"), "<->"),
    **dict.fromkeys(("lvert", "rvert", "vert"), "|"),
    **dict.fromkeys(("land", "wedge"), "∧"),
    **dict.fromkeys(("lor", "vee"), "∨"),
    **dict.fromkeys(("mod", "bmod"), " mod "),
    **dict.fromkeys(("frac", "dfrac", "tfrac"), r"\frac"),
    **dict.fromkeys(("left", "right", "big", "Big", "limits"), ""),
    **dict.fromkeys(("quad", "qquad", "displaystyle", "nonumber", "mathbb", *",;:! []()$"), " "),
    **{word: f" {word}" for word in ("min", "max", "gcd", "lcm", "in")},
    **{"lt": "<", "gt": ">", "div": "/", "neg": "¬", "notin": "∉", "equiv": "≡", "infty": "∞"},
    **{"lfloor": "⌊", "rfloor": "⌋", "lceil": "⌈", "rceil": "⌉", "{": "{", "}": "}", "\\": ";"},
}
_LATEX = [
    (r"\\\\(?:\[\w+\])? ?$|\\(?:begin|end|label|tag)\*?\{[^{}]*\}(?:\{[lrc|0-9]*\})?", ""),
    (rf"\\({'|'.join(IRRATIONAL)}) ?(?=[({{]|\\left ?\()", r" \1"),
    (r"\\pmod ?(?:\{([^{}]*)\}|(\w))", r" (mod \1\2)"),
    (r"\\(?:text|math|mbox|operatorname)[a-z]{,4} ?\{([^{}]*)\}", r" \1"),
    (r"(?<=min|max)(?:\\limits)?_(?:\{[\w, ]*\}|[a-z]\b)", " "),
    (r"(?<=\w)_\{(\w+)\}", r"_\1"),
    (r"(?<=\w)_\{(\w+), ?(\w+)\}", r"_\1_\2"),
]
_SIGNS = str.maketrans(
    dict.fromkeys("$€£`", "")
    | dict.fromkeys("→⇒⟹", "->")
    | dict.fromkeys("↔⇔⟺", "<->")
    | {"∈": " in ", "∉": " not in ", "…": "...", "—": "-", "ˆ": "^"}
)
_DIMENSION = r"\^\{?(?:[1-9][0-9]*+|[^\W\d_])\}?|[¹²³⁴-⁹ⁿ][⁰¹²³⁴-⁹]*+"
_SIGN_MARK = r" ?[_^]?\{? ?(?:>=? ?0|\+\+?|\*|[⁺₊₀]) ?\}?|[_^]\{?0\}?|0"
_NUMBER_SET = pattern(
    rf"\bin ([ZNRℤℕℝ])((?:{_SIGN_MARK}|{_DIMENSION}){{,3}})"
    r"(?= ?(?:\.?$|,|and\b))"
)
_TUPLE = pattern(r"^\(([\w, .]+)\)(?= in )")
_NAME_RANGE = pattern(r"\b([^\W\d]++)([0-9]{1,9}), ?(?:\1([0-9]{1,9}), ?)?\.{2,3} ?,? ?\1([0-9]{1,9})\b")
_VALUE_LIST = pattern(
    r"^([\w, ]+)= ?(-?[0-9]+(?:(?:, ?-?[0-9]+)*+, ?\.\.\.(?:, ?[0-9]+)?|(?: or -?[0-9]+)++)|0, 1)$"
)
_SPELLINGS = pattern(r"(?i)\bnon-(?=negative|positive)|(?<=integer)-(?=valued)|(?<=unrestricted) in sign")


def without_latex(text: str, *, is_aligned: bool) -> str:
    """A command that is not known stays, to be refused by name. In aligned text & only marks columns."""
    for old, new in _LATEX:
        text = re.sub(old, new, text)
    text = re.sub(r"\\([a-zA-Z]+|.)", _command, text)
    return " ".join(text.replace("&", " ").split()) if is_aligned else text


def _command(match: re.Match[str]) -> str:
    name = match[1]
    if len(name) > 1:
        with suppress(KeyError):
            return " " + unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}")
    return _COMMANDS.get(name, match[0])


def plain_notation(text: str, source: Source) -> str:
    text = " ".join(text.translate(_SIGNS).split()).replace(". . .", "...")
    if ".." in text:
        text = _NAME_RANGE.sub(_listed_names, text)
    if " in " in text:
        text = _NUMBER_SET.sub(lambda match: _described_set(match, source), _TUPLE.sub(r"\1", text))
    if match := _VALUE_LIST.match(text):
        text = f"{match[1]} in {{{match[2].replace(' or', ',')}}}"
    if re.search("(?i:non-|-valued|in sign)", text):
        text = _SPELLINGS.sub(lambda match: {"-": " ", "n": "non"}.get(match[0][0].lower(), ""), text)
    return text


def _listed_names(match: re.Match[str]) -> str:
    """x1, ..., x9"""
    stem, first, second, last = match.groups()
    step = int(second) - int(first) if second else 1
    numbers = range(int(first), int(last) + 1, max(step, 1))
    if step < 1 or int(last) not in numbers:
        return match[0]
    check_variables(len(numbers))
    return ", ".join(f"{stem}{number:0{len(first)}}" for number in numbers)


def _described_set(match: re.Match[str], source: Source) -> str:
    """in Z, N or R, with marks for the sign and the dimension."""
    letter, marks = unicodedata.normalize("NFKC", match[1]), re.sub(f"{_DIMENSION}|[{{}} ]", "", match[2])
    kind = "real" if letter == "R" else "integer"
    has_plus = re.search("[+⁺₊]", marks) is not None
    if "*" in marks and letter != "N":
        return match[0]
    if re.search(r">0|\+\+|\*", marks) or (has_plus and letter == "N"):
        return f"is positive {kind}"
    if re.search("[0₀₊]|_\\+", marks):
        return f"is nonnegative {kind}"
    if has_plus or letter == "N":
        source.warn(f"{shown(match[1] + match[2])} is read as including 0")
        return f"is nonnegative {kind}"
    return f"is {kind}"
