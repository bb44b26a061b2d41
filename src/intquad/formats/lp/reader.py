"""The LP reader, for the dialects of CPLEX, Gurobi, SCIP, HiGHS and Xpress, and for SCIP's PIP.

`[ 2 x ^2 + 6 x * y ] / 2` in the objective is x^2 + 3xy. Names such as `x[1,2]`, `x(1)#0` and `x(-1)` are one
variable, and `2x+y` is a sum. A row may be a range. A comment starts at a backslash or, as in CBC, at a `/`
that begins a line and is no division. PIP has no brackets and no halving, and its `Integers` are general.

    sets             `name: S2:: x:1 y:2 z:3` under SOS, or Xpress's row `x + 2 y + 3 z = S2`
    indicators       `b = 1 -> x + y <= 4`, and CPLEX's <-> and <-, where any miss makes a row fail
    semi-continuous  names under Semi-Continuous or Semi Integers, or Xpress's `x >= 2` there

These readings come with a warning:

    an objective bracket without / 2          as written; CPLEX and Xpress halve it
    / 2 in a row                              applied
    a constant on a row's left side           kept
    x <= -3 with no lower bound               the lower bound stays 0, so the model is infeasible
    x free after other bounds                 clears them
    a binary with wider bounds                cut to [0, 1]
    a variable without bounds under Integers  at least 0; CPLEX and Xpress make it binary
    a name first seen in Bounds               a variable
    no End, or text after it                  the file up to there
    SCIP's note of a semi-continuous column   a comment
"""

import math
import re
from fractions import Fraction
from typing import cast

from intquad.formats.logic import (
    SET_TYPES,
    Indicator,
    OrderedSet,
    add_indicators,
    add_ordered_set,
    add_threshold,
    make_semicontinuous,
    warn_of_cuts,
)
from intquad.formats.lp.sets import at_set, read_set, row_as_set
from intquad.formats.lp.tokens import SECTION_ENDS, Tokenizer, at_label
from intquad.formats.numerals import INFINITE_WORDS, Bound, bound, natural, number
from intquad.formats.patterns import pattern
from intquad.formats.size_precheck import check_formulas
from intquad.formats.source import Source, shown
from intquad.formats.table import Column, Row, Table, unsupported
from intquad.formats.tokens import END, Exponents, Token, Tokens, joined_names
from intquad.model.errors import InputError
from intquad.model.limits import check_degree
from intquad.model.model import Sense
from intquad.model.polynomial import Monomial

_COMPARISONS = ("<=", ">=", "=")
_MIRRORED = {"<=": ">=", ">=": "<=", "=": "="}
_UNSUPPORTED = {
    "objectives": "multiple objectives",
    "functions": "general constraints",
    "piecewise": "piecewise-linear functions",
    "partials": "partial integers",
}
_LP_SOLVE = pattern(r"(?im)^(?:min|max)[a-z]* ?:[^;:]*;")
_FIRST_PAGES = 100_000
_OWN_START = pattern(r"(?:\\ \S+ stands for .*\n)*+M(?:in|ax)imize\n obj:(?:\n  )? [-+] [0-9]")
_OWN_END = pattern(r"\nBounds\n(?: \S+ <= \S+ <= \S+\n)++Generals\n(?: .*\n)*+End\n")
_FOREIGN_ROW = pattern(r"\n(?: c[0-9]+:|  ) (?![-+] [0-9[]|[0\]<>=])")


def _is_own(text: str) -> bool:
    """Whether the text has the layout of intquad's writer, which rounds nothing."""
    end = _OWN_START.match(text) and _OWN_END.fullmatch(text, text.rfind("\nBounds\n"))
    return end is not None and not _FOREIGN_ROW.search(text, 0, end.start())


def read_lp(source: Source) -> Table:
    source.literal |= _is_own(source.text)
    return _Parser(source, polynomial=False).read()


def read_pip(source: Source) -> Table:
    return _Parser(source, polynomial=True).read()


def _restrict(part: Row | Column, comparison: str, value: Bound) -> None:
    if comparison != "<=":
        part.lower = value
    if comparison != ">=":
        part.upper = value


class _Parser:
    def __init__(self, source: Source, polynomial: bool) -> None:
        self.source, self.polynomial = source, polynomial
        self.table = Table()
        self.tokenizer = Tokenizer(source, self.table.columns)
        self.tokens = Tokens(source, iter(self.tokenizer))
        self.exponents = Exponents()
        self.entry_line = 0
        self.bound_lines: dict[str, dict[str, int]] = {}
        """For each variable, the line of each comparison that bounds it."""
        self.declarations: dict[tuple[str, str], int] = {}
        """The line at which a section lists a variable."""
        self.semis: dict[str, tuple[int, Fraction | None]] = {}
        """The line that makes a variable semi-continuous, and the threshold if that line gives one."""
        self.sets: list[OrderedSet] = []
        self.indicators: list[Indicator] = []
        self.has_cuts = False

    def read(self) -> Table:
        check_formulas(self.source, r"\\.*|\n/.*|\([^\s():]*-")
        try:
            self._sections()
        except InputError as error:
            line, question = self.tokenizer.misspelt or (0, "")
            if line and line in (self.tokens.last.line, error.line, self.entry_line):
                raise InputError(question, line=line) from None
            if _LP_SOLVE.search(self.source.text, 0, _FIRST_PAGES):
                cause = "this looks like lp_solve's format, which is read with --format iq"
                raise InputError(cause, line=error.line) from None
            raise
        self._settle_columns()
        self._settle_semis()
        add_indicators(self.table, self.source, self.indicators)
        for members in self.sets:
            add_ordered_set(self.table, self.source, members)
        return self.table

    def _sections(self) -> None:
        self._objective()
        while (section := self.tokens.take()).kind not in ("end", END):
            if section.kind in ("minimize", "maximize", "objectives"):
                raise unsupported(_UNSUPPORTED["objectives"])
            self.tokens.accept(":")
            while self.tokens.peek().kind not in SECTION_ENDS:
                self._entry(section.kind)
        if section.kind == END:
            self.source.warn("there is no 'End', so the file may be cut short; it is read as it stands")

    def _entry(self, section: str) -> None:
        self.entry_line = self.tokens.peek().line
        if section in _UNSUPPORTED:
            raise unsupported(_UNSUPPORTED[section])
        if section in ("rows", "lazy", "cuts"):
            self._row(is_cut=section == "cuts")
        elif section == "sos":
            self.sets.append(read_set(self.tokens, self._late_variable, lambda: self._finite("a weight")))
        elif section in ("semis", "semi_integers"):
            self._semi(integer=section == "semi_integers")
        elif section == "bounds":
            self._bound()
        else:
            name = self._late_variable()
            self.declarations[section, name] = self.tokens.last.line

    def _objective(self) -> None:
        tokens = self.tokens
        if tokens.accept("objectives"):
            raise unsupported(_UNSUPPORTED["objectives"])
        self.table.sense = cast(Sense, tokens.expect("'Minimize' or 'Maximize'", "minimize", "maximize").kind)
        tokens.accept(":")
        self.table.objective = self._labelled_row()
        self._sum(self.table.objective)
        if tokens.peek().kind == "=" and tokens.last.text.lower() == "priority":
            raise unsupported(_UNSUPPORTED["objectives"])
        if tokens.peek().kind not in SECTION_ENDS:
            raise tokens.unexpected("'+', '-' or a section such as 'Subject To'")

    def _labelled_row(self) -> Row:
        """An empty row, named by the label that may stand next."""
        if at_set(self.tokens):
            raise InputError(
                "a special ordered set belongs in the section 'SOS'", line=self.tokens.peek().line
            )
        name, line = None, self.tokens.peek().line
        if at_label(self.tokens):
            name = self.tokens.take().text
            self.tokens.take()
        return Row(line, name=name)

    def _row(self, is_cut: bool) -> None:
        tokens = self.tokens
        row = self._labelled_row()
        indicator = self._indicator(row)
        first = None
        if self._at_range():
            value = self._value()
            first = _MIRRORED[tokens.take().kind]
            _restrict(row, first, value)
        self._sum(row)
        comparison = tokens.expect("'+', '-' or a comparison", *_COMPARISONS).kind
        if first and {first, comparison} != {"<=", ">="}:
            raise InputError("the two comparisons of a range must point the same way")
        right = tokens.peek().text
        if comparison == "=" and right.upper() in SET_TYPES and right not in self.table.columns:
            if indicator:
                raise tokens.unexpected("a number")
            self.sets.append(row_as_set(row, tokens.take().text))
            return
        value = self._value()
        if isinstance(value, float) and tokens.last.kind == "number":
            self.source.warn(f"the right side {shown(tokens.last.text)} is read as infinite")
        _restrict(row, comparison, value)
        if tokens.accept("->"):
            raise InputError("an indicator constraint starts with one variable and its value, as in b = 1 ->")
        if tokens.peek().kind != END and tokens.peek().line == tokens.last.line and not at_label(self.tokens):
            raise tokens.unexpected("the end of the row", "the right side must be one number")
        if row.terms.get(()):
            self.source.warn("a constant on the left side is kept; some solvers drop it", row.line)
        if is_cut:
            if not self.has_cuts:
                warn_of_cuts(self.source, row.line)
            self.has_cuts = True
        elif indicator:
            self.indicators.append(indicator)
        else:
            self.table.rows.append(row)

    def _indicator(self, row: Row) -> Indicator | None:
        """The `b = 1 ->` that may start a row. CPLEX also has the arrows <-> and <-."""
        tokens, peek = self.tokens, self.tokens.peek
        if peek(1).kind != "=" or (peek().kind, peek(2).kind) != ("name", "number"):
            return None
        is_backward = peek(3).text == "<" and peek(4).text == "-"
        if peek(3).kind != "->" and not is_backward:
            return None
        name = self._variable()
        tokens.take()
        value = number(tokens.take().text, self.source)
        arrow = tokens.take().text + (tokens.take().text if is_backward else "")
        return Indicator(name, value, row, row.line, arrow)

    def _semi(self, integer: bool) -> None:
        """A name, and in Xpress's dialect a threshold: `x >= 2`."""
        name = self._late_variable()
        line = self.tokens.last.line
        self.semis[name] = line, self._finite("a threshold") if self.tokens.accept(">=") else None
        self.table.columns[name].integer |= integer

    def _finite(self, what: str) -> Fraction:
        return self._sign() * number(self.tokens.expect(what, "number").text, self.source)

    def _at_range(self) -> bool:
        """Whether a row starts as `2 <= x + y <= 9` does. In `0 <= 9` the line ends after a number."""
        peek = self.tokens.peek
        i = int(peek().kind in ("+", "-"))
        if not self._is_value(peek(i)) or peek(i + 1).kind not in _COMPARISONS:
            return False
        i += 2 + (peek(i + 2).kind in ("+", "-"))
        return not self._is_value(peek(i)) or (peek(i + 1).kind != END and peek(i + 1).line == peek(i).line)

    def _sum(self, row: Row) -> None:
        """Terms for as long as signs join them."""
        tokens = self.tokens
        more = tokens.peek().kind in ("+", "-", "[", "number", "name")
        while more:
            sign = self._sign()
            if not self.polynomial and tokens.accept("["):
                self._bracket(row, sign)
            else:
                monomial, c = self._term()
                if len(monomial) > 1 and not self.polynomial:
                    raise InputError("LP products and squares go in [ ]; for any degree use .iq or PIP")
                row.add(monomial, sign * c)
            more = tokens.peek().kind in ("+", "-")

    def _bracket(self, row: Row, sign: int) -> None:
        tokens = self.tokens
        group = Row()
        while not tokens.accept("]"):
            if group.terms and tokens.peek().kind not in ("+", "-"):
                raise tokens.unexpected("'+', '-' or ']'")
            inner_sign = self._sign()
            monomial, c = self._term()
            if len(monomial) != 2:
                raise InputError("every term in [ ] must have degree two; for any degree use .iq or PIP")
            group.add(monomial, inner_sign * c)
        halved = tokens.accept("/") is not None
        if halved and number(tokens.expect("2", "number").text, self.source) != 2:
            raise InputError("[ ] can only be divided by 2")
        if row is self.table.objective and not halved:
            self.source.warn("[ ] without '/ 2' is read as written; CPLEX and Xpress would halve it")
        if row is not self.table.objective and halved:
            self.source.warn("'/ 2' in a row is applied, as in Gurobi; other solvers reject it")
        for monomial, c in group.terms.items():
            row.add(monomial, c * Fraction(sign, 2 if halved else 1))

    def _sign(self) -> int:
        sign = 1
        while token := self.tokens.accept("+", "-"):
            sign = -sign if token.kind == "-" else sign
        return sign

    def _term(self) -> tuple[Monomial, Fraction]:
        """An optional coefficient, then powers of variables."""
        tokens = self.tokens
        if token := tokens.accept("number"):
            c = number(token.text, self.source)
            self.exponents.note(token)
            if not tokens.accept("*") and (tokens.peek().kind != "name" or at_label(self.tokens)):
                return (), c
        else:
            c = Fraction(1)
            self.source.count((c,))
        names: list[str] = []
        while True:
            name = self._variable()
            exponent = 1
            if tokens.accept("^"):
                text = tokens.expect("an exponent", "number").text
                exponent = natural(re.sub(r"\.0*$", "", text), "a whole exponent")
            check_degree(len(names) + exponent)
            names += [name] * exponent
            side_by_side = self.polynomial and tokens.peek().kind == "name" and not at_label(self.tokens)
            if not tokens.accept("*") and not side_by_side:
                return tuple(names), c

    def _variable(self) -> str:
        token = self.tokens.expect("a variable", "name")
        name = token.text
        if name not in self.table.columns:
            if name == "{":
                raise unsupported("Xpress's formulas")
            if name.lower() in (*INFINITE_WORDS, "nan"):
                raise InputError(f"{shown(name)} is neither a finite number nor a variable")
            if re.search(r"/[0-9.]+$|\([^()]*[+*^]", name):
                self.source.warn(f"{shown(name)} is read as the name of one variable, not as a formula")
            self.table.column(name, token.line)
        return name

    def _late_variable(self) -> str:
        """A variable after the rows, where a new name may be a slip."""
        is_new = self.tokens.peek().text not in self.table.columns
        name = self._variable()
        if is_new and self.tokens.last.line != (self.tokenizer.misspelt or [0])[0]:
            self.source.warn(f"{shown(name)} is in neither the objective nor a row; it is read as a variable")
        return name

    def _is_value(self, token: Token) -> bool:
        return token.kind == "number" or (token.kind == "name" and token.text.lower() in INFINITE_WORDS)

    def _value(self) -> Bound:
        sign = self._sign()
        if not self._is_value(self.tokens.peek()):
            raise self.tokens.unexpected("a number", "variables go on the left side of a row")
        return sign * bound(self.tokens.take().text, self.source)

    def _bound(self) -> None:
        tokens = self.tokens
        sides: dict[str, Bound] = {}
        if tokens.peek().kind in ("+", "-") or self._is_value(tokens.peek()):
            value = self._value()
            sides[_MIRRORED[tokens.expect("a comparison", *_COMPARISONS).kind]] = value
        name = self._late_variable()
        column, lines = self.table.columns[name], self.bound_lines.setdefault(name, {})
        if not sides and tokens.peek().text.lower() == "free":
            tokens.take()
            if lines:
                self.source.warn(f"'free' clears the earlier bounds of {shown(name)}; Gurobi keeps them")
            sides = {">=": -math.inf, "<=": math.inf}
        elif not sides or tokens.peek().kind in _COMPARISONS:
            comparison = tokens.expect("a comparison or 'free'", *_COMPARISONS).kind
            if sides and {*sides, comparison} != {"<=", ">="}:
                raise InputError("the two comparisons of a bound must point the same way")
            sides[comparison] = self._value()
        for comparison, value in sides.items():
            _restrict(column, comparison, value)
            lines[comparison] = tokens.last.line
            if comparison != "<=":
                column.lower_line = tokens.last.line
            if comparison != ">=":
                column.upper_line = tokens.last.line
        if column.lower == math.inf or column.upper == -math.inf:
            column.line = tokens.last.line

    def _settle_semis(self) -> None:
        for name, (line, threshold) in self.semis.items():
            column = self.table.columns[name]
            if threshold is not None:
                add_threshold(self.table, name, threshold, line)
                continue
            if column.lower == 0 and not column.integer:
                reading = "has the lower bound 0, and so no gap above 0; Xpress leaves one up to 1"
                self.source.warn(f"the semi-continuous {shown(name)} {reading}", line)
            make_semicontinuous(self.table, self.source, name, line)

    def _settle_columns(self) -> None:
        """Types apply last, since the sections come in any order."""
        columns, warn = self.table.columns, self.source.warn
        for name, lines in self.bound_lines.items():
            if set(lines) == {"<="} and columns[name].upper < 0:
                warn(f"{shown(name)} keeps its lower bound of 0, above this upper bound", lines["<="])
        for (section, name), line in self.declarations.items():
            column, lines = columns[name], self.bound_lines.get(name, {})
            column.integer = True
            if section == "binaries":
                if column.lower < 0 or (column.upper > 1 and set(lines) - {">="}):
                    warn(f"the binary {shown(name)} has wider bounds, which are cut to 0 and 1", line)
                column.make_binary(line)
            elif section == "integers" and not lines and not self.polynomial:
                warn(f"{shown(name)} is read as any integer from 0; CPLEX and Xpress make it binary", line)
        for name, column in columns.items():
            if token := self.exponents.get(name):
                warn(f"{shown(token.text)} is read as a number, though {name} is a variable", token.line)
            if not column.integer and name not in self.bound_lines and (doubt := joined_names(name, columns)):
                warn(doubt, column.line)
