"""The words that are a function or a constant, unless the file uses them as variables.

That shows only at the end. So a first reading takes `log(` for the function, and `pi` and `e` for variables.
If one of these guesses proves wrong, the file is read once more.
"""

from collections import defaultdict
from collections.abc import Iterable

from intquad.formats.iq.names import Names
from intquad.formats.iq.words import UNRESERVED
from intquad.formats.source import shown
from intquad.formats.tokens import Token
from intquad.model import elementary
from intquad.model.errors import InputError
from intquad.model.language import Constraint, Expression, Polynomial, constant_value

_PI = ("pi", "π")


class Homonyms:
    def __init__(self, names: Names, corrected: frozenset[str]) -> None:
        """`corrected` has the words that the first reading guessed wrong."""
        self._names, self._corrected = names, corrected
        self._called: set[str] = set()
        self._juxtaposed: dict[str, list[Token]] = defaultdict(list)
        self._exponentials = 0
        """How often e is the base of a power whose exponent is not a whole number."""

    def is_function(self, word: str) -> bool:
        """Of a word before a bracket."""
        if word.lower() not in UNRESERVED or word in self._corrected:
            return False
        self._called.add(word)
        return True

    def constant(self, token: Token) -> Expression | None:
        if token.kind != "name" or token.text not in self._corrected:
            return None
        return elementary.pi if token.text in _PI else elementary.e if token.text == "e" else None

    def note_power(self, base: Expression, exponent: Expression) -> None:
        if self._names.name_of(base) == "e":
            k = constant_value(exponent)
            self._exponentials += k is None or k.denominator != 1

    def note_juxtaposed(self, token: Token) -> None:
        """A factor follows this word or its power with no sign between, as in sin x, sin^2(x) and e^2x."""
        self._juxtaposed[token.text].append(token)

    def note_comparisons(self, rows: Iterable[Constraint]) -> None:
        """A linear one makes pi a variable."""
        for word in filter(self._names.variables.__contains__, _PI):
            bodies = (row.body for row in rows if isinstance(row.body, Polynomial) and row.body.is_cheap)
            if any(body.degree == 1 and (word,) in body.terms for body in bodies):
                self._names.settled.add(word)

    def note_set(self, parts: Iterable[Expression | None]) -> None:
        """So does a set."""
        for word in filter(self._names.variables.__contains__, _PI):
            if any(part is not None and word in part.variables for part in parts):
                self._names.settled.add(word)

    def wrong_guesses(self) -> frozenset[str]:
        """After the last statement. Raises InputError for a function that lacks its brackets."""
        names = self._names
        for word, tokens in self._juxtaposed.items():
            if word == "e" or word in self._corrected or word in names.settled:
                continue
            if len(tokens) == names.mentions[word]:
                raise InputError(
                    f"{shown(word)} needs a bracket right after it, as in {word}(x) and {word}(x)^2; "
                    "a variable of that name must be declared",
                    line=tokens[0].line,
                )
        wrong = {word for word in self._called if word in names.bare or word in names.aliases}
        constants = {word for word in _PI if word in names.variables}
        if 0 < self._exponentials == names.mentions["e"]:
            constants.add("e")
        return frozenset(wrong | (constants - names.settled))

    def review(self) -> None:
        """Warn of an e that may be misread."""
        names, glued = self._names, self._juxtaposed["e"]
        if "e" in names.settled:
            return
        if self._exponentials:
            reading = "'e' is read as a variable, as it is not only the base of variable exponents"
            names.source.warn(f"{reading}; exp(x) is always the function", names.first_line("e"))
            names.doubted.add("e")
        elif glued and len(glued) >= names.mentions["e"]:
            names.source.warn("e^ab is read as (e^a)*b; write exp(a*b) for the function", glued[0].line)
