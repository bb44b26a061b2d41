"""The names in an .iq file, and those that may not be what their author meant, which show only at the end."""

import re
import unicodedata
from collections import Counter, defaultdict

from intquad.formats.iq.words import FUNCTIONS, RESERVED, UNRESERVED
from intquad.formats.source import Source, shown
from intquad.formats.tokens import Exponents, Token, joined_names
from intquad.model.errors import InputError
from intquad.model.language import Expression
from intquad.model.limits import check_variables
from intquad.model.polynomial import variable

MOST_TYPED_VARIABLES = 500
"""A file with more comes from a program, and is not searched for slips of the pen."""
_SHORTEST_WORD = 3
"""Shorter names are as likely to be a slack or a multiplier as a stray word."""


class Names:
    """The variables in order of first mention, and how each was written."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.variables: dict[str, Expression] = {}
        self.aliases: dict[str, Expression] = {}
        """The objective, under the name that it was given."""
        self.kinds: dict[str, str] = {}
        """For each declared name: integer, binary or real."""
        self.bare: set[str] = set()
        """Written without quotes. Such a word is no keyword from then on, where it can be a variable."""
        self.settled: set[str] = set()
        """Those that are variables even if a constant has their name, as a declaration or quotes show."""
        self.exponents = Exponents()
        self.trailing: Counter[str] = Counter()
        """How often a name follows a number as the whole right side, where a unit would stand."""
        self.sides: set[str] = set()
        """Those that are a whole side of some comparison."""
        self.doubted: set[str] = set()
        """Those that a warning has named."""
        self.mentions: Counter[str] = Counter()
        self._lines: dict[str, set[int]] = defaultdict(set)
        self._adjacent: Counter[str] = Counter()
        self._calls: dict[str, list[Token]] = defaultdict(list)
        self._last_adjacent: Token | None = None

    def mention(self, token: Token) -> Expression:
        name = token.text
        if name in self.aliases:
            return self.aliases[name]
        if (found := self.variables.get(name)) is None:
            found = self.variables[name] = variable(name)
            check_variables(len(self.variables))
        self._lines[name].add(token.line)
        self.mentions[name] = self.mentions.get(name, 0) + 1
        if token.kind == "name":
            self.bare.add(name)
        else:
            self.settled.add(name)
        return found

    def name_of(self, expression: object) -> str | None:
        """The name of a variable that stands alone."""
        terms = expression.flat if isinstance(expression, Expression) else None
        monomial = next(iter(terms or ()), ())
        return monomial[0] if monomial and self.variables.get(monomial[0]) is expression else None

    def first_line(self, name: str) -> int:
        return min(self._lines[name])

    def declare(self, name: str, kind: str) -> None:
        if (self.kinds.setdefault(name, kind) == "real") != (kind == "real"):
            raise InputError(f"{shown(name)} is declared both real and integer")

    def note_adjacent(self, token: Token) -> None:
        """Only white space stands between this token and another factor."""
        if token.kind == "name" and token is not self._last_adjacent:
            if token.text.lower() in RESERVED:
                raise InputError(f"the word {shown(token.text)} has no meaning here; a product needs *")
            self._adjacent[token.text] += 1
            self._last_adjacent = token

    def note_call(self, token: Token, *, may_be_product: bool) -> None:
        """A bracket follows this name. It is a factor only if it also stands without one."""
        if not may_be_product:
            raise _unknown_function(token)
        self._calls[token.text].append(token)

    def review(self, optimized: frozenset[str]) -> None:
        """`optimized` holds the objective's variables."""
        for name, calls in self._calls.items():
            if len(calls) == self.mentions[name]:
                raise _unknown_function(calls[0])
            if name.lower() in UNRESERVED:
                reading = f"{shown(name)} is a variable, so {shown(name + '(')} is read as a product"
                self.source.warn(reading, calls[0].line)
        lists_integers = "integer" in self.kinds.values()
        looks: dict[str, str] = {}
        for name, lines in self._lines.items():
            if lists_integers and name not in self.kinds:
                self.source.warn(f"{shown(name)} is not declared, and is an integer by default", min(lines))
            if name not in self.bare:
                continue
            if number := self.exponents.get(name):
                raise InputError(
                    f"{shown(number.text)} is ambiguous, since {name} is a variable: "
                    "write a product with *, or a power of ten with ^",
                    line=number.line,
                )
            if name.lower() in ("pi", "π") and name not in self.kinds:
                reading = f"{shown(name)} is read as an integer variable; pi() is always the constant"
                self.source.warn(reading, min(lines))
                self.doubted.add(name)
            if len(self.variables) > MOST_TYPED_VARIABLES or name in self.doubted:
                continue
            twin = looks.setdefault(_look(name), name)
            if twin != name and self._may_be_one(name, twin):
                self.source.warn(f"{shown(name)} and {shown(twin)} are read as two variables", min(lines))
                self.doubted |= {name, twin}
            elif name not in self.kinds and (doubt := self._doubt(name, optimized)):
                self.source.warn(doubt, min(lines))
                self.doubted.add(name)

    def _may_be_one(self, name: str, twin: str) -> bool:
        if {name, twin} <= self.kinds.keys():
            return False
        is_plainly_other = unicodedata.normalize("NFKC", name) != unicodedata.normalize("NFKC", twin)
        return not (is_plainly_other and self._lines[name] & self._lines[twin])

    def _doubt(self, name: str, optimized: frozenset[str]) -> str | None:
        mentions, is_word = self.mentions[name], name.isalpha() and len(name) > 1
        if name.lower() in RESERVED:
            return f"{shown(name)} is read as a variable, not as a keyword"
        if doubt := joined_names(name, self.bare):
            return doubt
        if mentions == self.trailing[name] or (
            mentions == self._adjacent[name] and (mentions == 1 or is_word)
        ):
            where = "here" if mentions == 1 else "beside other factors"
            return f"{shown(name)} appears only {where}, and is read as a variable factor"
        is_stray = (is_word and len(name) >= _SHORTEST_WORD) or re.fullmatch(
            r"(?i)(?:c|r|eq|con)[0-9]+", name
        )
        if mentions == 1 and is_stray and optimized and name not in optimized:
            return f"{shown(name)} appears only here, and is read as a variable"
        is_square = name[-1] == "2" and not name[-2:].isdigit()
        if is_square and name[:-1] in self.bare and name[:-1] + "1" not in self.bare:
            return f"{shown(name)} is read as one variable; for a square write {name[:-1]}^2"
        index = re.fullmatch(r"(\w+?_?\[?)[ijk](\]?)", name)
        if index and f"{index[1]}1{index[2]}" in self.bare:
            return f"{shown(name)} is read as one more variable, not as every one with that stem"
        return None


def _unknown_function(token: Token) -> InputError:
    if token.text.lower() == "element":
        return InputError(
            "'element(' looks like a function: write a table's entry as [3, 5, 8][k]", line=token.line
        )
    if token.text.lower() in UNRESERVED:
        return InputError(
            f"{shown(token.text)} is a variable in this file, so {shown(token.text + '(')} is ambiguous: "
            "write a product with *, or put the variable's name in double quotes throughout",
            line=token.line,
        )
    return InputError(
        f"{shown(token.text + '(')} looks like a function, and none of that name is supported: "
        f"choose from {', '.join(FUNCTIONS[:-1] + UNRESERVED)}; write a product with *, an index in [ ]",
        line=token.line,
    )


def _look(name: str) -> str:
    """The same for x1, X1, x_1, x[1] and x₁."""
    return re.sub(r"(?<=\D)[_\[](?=\d)|\]", "", unicodedata.normalize("NFKC", name).casefold())
