"""Names in an .iq file that may not be what their author meant. They show only once all is read."""

import re
import unicodedata
from collections import Counter

from intquad.formats.source import Source, shown
from intquad.formats.tokens import Token, joined_names
from intquad.model.errors import InputError
from intquad.model.limits import check_variables

_WORDS = {"and", "or", "not", "in", "is", "if", "for", "to", "mod", "div", "int", "bin", "binary", "free"}


class Names:
    """The variables in order of first mention, and how each was written."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.lines: dict[str, int] = {}
        self.declared: set[str] = set()
        self._bare: set[str] = set()
        self._mentions: Counter[str] = Counter()
        self._adjacent: set[str] = set()
        self._exponents: dict[str, Token] = {}

    def mention(self, token: Token) -> None:
        self.lines.setdefault(token.text, token.line)
        check_variables(len(self.lines))
        self._mentions[token.text] += 1
        if token.kind == "name":
            self._bare.add(token.text)

    def note_adjacent(self, token: Token) -> None:
        """Only white space stands between this token and another factor."""
        if token.kind == "name":
            if token.text.lower() in _WORDS:
                raise InputError(
                    f"the word {shown(token.text)} has no meaning in an .iq file; "
                    "write one comparison a line, and * for a product"
                )
            self._adjacent.add(token.text)

    def note_number(self, token: Token) -> None:
        """2e1 could be twice e1, and 2e+1 could be twice e plus one."""
        if match := re.search("[eE][0-9]*", token.text):
            self._exponents.setdefault(match[0], token)

    def review(self) -> None:
        looks: dict[str, str] = {}
        for name, line in self.lines.items():
            if self.declared and name not in self.declared:
                self.source.warn(f"{shown(name)} is not declared, but is an integer like all variables", line)
            if name not in self._bare:
                continue
            if number := self._exponents.get(name):
                raise InputError(
                    f"{shown(number.text)} is ambiguous, since {name} is a variable: "
                    "write a product with *, or a power of ten with ^",
                    line=number.line,
                )
            twin = looks.setdefault(unicodedata.normalize("NFKC", name), name)
            if twin != name:
                self.source.warn(f"{shown(name)} and {shown(twin)} are read as two variables", line)
            if name in self.declared:
                continue
            if doubt := joined_names(name, self._bare):
                self.source.warn(doubt, line)
            elif name in self._adjacent and self._mentions[name] == 1:
                self.source.warn(f"{shown(name)} appears only here, and is read as a variable factor", line)
