"""The vocabulary of the .iq format. Its words are in any letter case."""

import re

from intquad.formats.patterns import pattern

SENSES = dict.fromkeys(("min", "minimize", "minimise"), "minimize") | dict.fromkeys(
    ("max", "maximize", "maximise"), "maximize"
)
HEADING = r"(?i:subject\s+to\b|such\s+that\b|s\.\s?t\b\.?|st\b(?!\[)(?:\.(?![0-9]))?)"

KINDS = {
    **dict.fromkeys(("integer", "integers", "int", "integral", "whole", "general", "generals"), "integer"),
    **dict.fromkeys(("binary", "binaries", "bin", "boolean", "bool"), "binary"),
    **dict.fromkeys(("real", "reals", "continuous"), "real"),
    **dict.fromkeys(("free", "unrestricted", "urs"), "free"),
    **{word: word for word in ("nonnegative", "nonpositive", "positive", "negative", "even", "odd")},
}
"""What a declaration can say of a variable."""
VERBS = ("is", "are", "must", "be")
FILLERS = (*VERBS, "all", "both", "variable", "variables", "number", "numbers", "valued", "values")

RESERVED = ("and", "or", "not", "in", "is", "if", "for", "to", "mod", "div", "int", "bin", "binary", "free")
"""Never a factor beside another, though a variable may have such a name."""
CONNECTIVES = (*RESERVED, "then", "else", "implies", "iff")
FUNCTIONS = ("abs", "min", "max", "floor", "ceil", "gcd", "mod", "pow", "alldifferent", "alldiff")
IRRATIONAL = (
    *("sqrt", "exp", "log", "ln", "log2", "log10", "erf"),
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
)
UNRESERVED = (*IRRATIONAL, "lcm")
"""Functions too, but a variable may have such a name."""
VOCABULARY = frozenset((*SENSES, *KINDS, *FILLERS, *CONNECTIVES, *FUNCTIONS))
PHRASE_WORDS = frozenset(("where", "with", "over", "either", "between", "from", "var", "find", "gin"))
"""These have a meaning only beside other words."""

_WORD = pattern(r"[^\W\d⁰¹²³⁴⁵⁶⁷⁸⁹][^\W⁰¹²³⁴⁵⁶⁷⁸⁹]*")


def words_in(text: str) -> list[str]:
    return _WORD.findall(text)


def is_kind_phrase(text: str) -> bool:
    """Whether the text says only what kind of variable is meant, as "nonnegative integers" does."""
    words = re.split(r"[ ,]+", text.lower().strip(" ,"))
    return any(w in KINDS for w in words) and all(w in KINDS or w in (*FILLERS, "and") for w in words)
