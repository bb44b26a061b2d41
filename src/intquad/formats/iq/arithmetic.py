"""The expressions of an .iq file. They keep their structure: nothing is multiplied out."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction

from intquad.formats.iq.homonyms import Homonyms
from intquad.formats.iq.linear import LinearSums
from intquad.formats.iq.names import Names
from intquad.formats.iq.tokens import BRACKETS, NAMES
from intquad.formats.iq.words import CONNECTIVES, FUNCTIONS, IRRATIONAL, KINDS, RESERVED, VERBS
from intquad.formats.numerals import comma_error, literal
from intquad.formats.source import Source
from intquad.formats.steps import Parse
from intquad.formats.tokens import END, NEWLINE, Token, Tokens
from intquad.model import elementary, functions
from intquad.model.errors import InputError
from intquad.model.language import (
    Condition,
    Expression,
    Polynomial,
    constant_value,
    divided,
    lift,
    raised,
    raised_modulo,
)
from intquad.model.polynomial import multiplied, total
from intquad.model.tables import element

Value = Expression | Condition

_DIVISIONS = {"/": "quotient", "//": "floordiv", "mod": "mod"}
_CALLS: dict[str, tuple[Callable[..., Value], int | None]] = {
    "abs": (abs, 1),
    "floor": (functions.floor, 1),
    "ceil": (functions.ceil, 1),
    "mod": (lambda a, b: divided("mod", a, b), 2),
    "pow": (raised, 2),
    "min": (functions.min, None),
    "max": (functions.max, None),
    "gcd": (functions.gcd, None),
    "lcm": (functions.lcm, None),
    **{name: (elementary.BY_NAME[name], 1) for name in IRRATIONAL},
    **dict.fromkeys(("alldifferent", "alldiff"), (functions.alldifferent, None)),
}
"""Each function with its number of arguments, if that is fixed."""
_OPERAND_STARTS = (*NAMES, "number", *BRACKETS, r"\frac", "√")
_LONGEST_FIRST_TERM = 12
_OPERAND = "a number, a name or '('"


class Arithmetic(ABC):
    def __init__(self, source: Source, tokens: Tokens, names: Names, homonyms: Homonyms) -> None:
        self.source, self.tokens, self.names, self.homonyms = source, tokens, names, homonyms
        self.linear = LinearSums(source, tokens, names)
        self._in_bars = False

    @abstractmethod
    def value(self, *, lists: bool) -> Parse:
        """An expression or a condition, in which a comma may stand for `lists`."""

    @abstractmethod
    def conditional(self) -> Parse | None:
        """The step for an `if`, if one starts here."""

    def keyword(self, skip: int = 0) -> str:
        """The kind of a token that follows an operand, or the word that it is, unless that is a factor."""
        token = self.tokens.peek(skip)
        word = token.text.lower()
        if token.kind == "name" and word in RESERVED:
            return word if token.spaced or self.tokens.peek(skip + 1).kind in _OPERAND_STARTS else "name"
        is_keyword = token.kind == "name" and (word in CONNECTIVES or word in KINDS or word in VERBS)
        return word if is_keyword and token.spaced and token.text not in self.names.bare else token.kind

    def sum(self) -> Parse:
        run = self.linear.run()
        terms = [(yield from self._term()) if run is None else run]
        while self.tokens.peek().kind in ("+", "-"):
            if (run := self.linear.run()) is not None:
                terms.append(run)
                continue
            sign = self.tokens.take()
            term = lift((yield from self._term()))
            terms.append(-term if sign.kind == "-" else term)
        return terms[0] if len(terms) == 1 else total(map(lift, terms))

    def items(self, opening: Token) -> Parse:
        """The expressions up to a closing bracket, with None for each ellipsis."""
        tokens, items, commas = self.tokens, list[Expression | None](), []
        outer, self._in_bars = self._in_bars, False
        while True:
            items.append(None if tokens.accept("..") else lift((yield self.value(lists=False))))
            if comma := tokens.accept(","):
                commas.append((comma.text, tokens.peek().spaced))
            elif tokens.peek().kind != ".." and (items[-1] is not None or tokens.peek().kind in ")]}"):
                break
        self._close(opening)
        self._in_bars = outer
        is_spaced = any(spaced for _, spaced in commas)
        for text, _ in commas:
            digits = text.partition(",")[2]
            if digits and (is_spaced or (digits.startswith("0") and digits != "0")):
                raise comma_error(text)
        return items

    def _term(self) -> Parse:
        tokens = self.tokens
        is_negative = self._signs()
        factors, sign = [(yield from self._factor())], ""
        while True:
            kind = self.keyword()
            if kind == "*" or kind in _DIVISIONS:
                self._check_percent()
                tokens.take()
            elif self._factor_follows(kind):
                self._check_unwritten_product(sign)
            else:
                break
            factor = yield from self._factor()
            sign = kind if kind in _DIVISIONS else ""
            if is_negative and sign in ("//", "mod"):
                factors, is_negative = [lift(-1), *factors], False
            if sign:
                factors = [divided(_DIVISIONS[sign], multiplied(map(lift, factors)), lift(factor))]
                sign = "number" if sign == "/" and constant_value(lift(factor)) is not None else sign
            else:
                factors.append(factor)
        term = factors[0] if len(factors) == 1 else multiplied(map(lift, factors))
        terms = term.terms if isinstance(term, Polynomial) and term.is_cheap else None
        self.source.count(terms.values() if terms else (Fraction(0),))
        return -lift(term) if is_negative else term

    def _signs(self) -> bool:
        """Whether those before an operand negate it."""
        is_negative = False
        while token := self.tokens.accept("+", "-", NEWLINE):
            is_negative ^= token.kind == "-"
            if token.text == ";":
                raise InputError(f"expected {_OPERAND}, found ';'")
        return is_negative

    def _factor_follows(self, kind: str) -> bool:
        if kind == "|":
            return not self._in_bars and self.tokens.peek(1).kind != "|"
        if kind == "(" and self.tokens.peek(1).text == "mod":
            return self.tokens.peek(2).kind not in _OPERAND_STARTS
        is_call = kind in ("minimize", "maximize") and self.tokens.peek(1).kind == "("
        return is_call or kind in _OPERAND_STARTS

    def _factor(self) -> Parse:
        """Signs, an operand and its powers. A power binds tighter than a sign, and from the right."""
        tokens, is_negative = self.tokens, self._signs()
        first = tokens.peek()
        value = yield from self._operand()
        is_word = first.kind == "name" and tokens.last is first
        while token := tokens.accept("superscript", "^"):
            exponent = (yield self._factor()) if token.kind == "^" else literal(token.text)
            self.homonyms.note_power(lift(value), lift(exponent))
            value = raised(lift(value), lift(exponent))
        if is_word and self._is_applied(first):
            self.homonyms.note_juxtaposed(first)
        self.source.spend(value.flat.values() if value.flat else ())
        return -lift(value) if is_negative else value

    def _is_applied(self, word: Token) -> bool:
        """Whether what follows a word and its powers may be meant as its argument, or as more exponent."""
        if word.text == "e":
            last = self.tokens.last
            may_go_on = last is not word and last.kind in (*NAMES, "number") and not self.tokens.peek().spaced
        else:
            may_go_on = word.text.lower() in IRRATIONAL
        return may_go_on and self._factor_follows(self.keyword())

    def _operand(self) -> Parse:
        tokens, token = self.tokens, self.tokens.peek()
        if token.kind == "number":
            self.names.exponents.note(tokens.take())
            return lift(literal(token.text))
        if token.kind == "[" and (indices := self._indices_ahead()):
            return (yield self._element(indices))
        if token.kind in BRACKETS or token.kind == "|":
            return (yield self._group())
        if tokens.accept(r"\frac"):
            top = yield self._group("{")
            return divided("quotient", lift(top), lift((yield self._group("{"))))
        if step := self.conditional():
            return (yield step)
        if tokens.accept("√"):
            return (yield from self._radical())
        if token.kind != "quoted" and tokens.peek(1).kind in ("(", "{"):
            word = token.text.lower()
            if word in FUNCTIONS or self.homonyms.is_function(token.text):
                return (yield from self._call())
            if word in ("pi", "π") and tokens.peek(2).kind == ")" and tokens.peek(1).kind == "(":
                tokens.take(3)
                return elementary.pi
        if (constant := self.homonyms.constant(token)) is not None:
            tokens.take()
            return constant
        if token.kind in ("minimize", "maximize", "integers", "subject to"):
            raise tokens.unexpected(_OPERAND, "that is a keyword")
        return self.names.mention(tokens.expect(_OPERAND, *NAMES))

    def _indices_ahead(self) -> int:
        """How many indices follow the square brackets that open here: two in [...][i][j] and [...][i, j]."""
        skip = depth = count = 0
        while (kind := self.tokens.peek(skip).kind) != END and (depth or kind == "["):
            count += (kind == "[" and not depth and skip > 0) or (kind == "," and depth == 1 and count > 0)
            depth += (kind in BRACKETS) - (kind in BRACKETS.values())
            skip += 1
        return count

    def _element(self, count: int) -> Parse:
        """A table and its indices."""
        table = yield self._table(count)
        indices: list[Expression] = []
        while len(indices) < count:
            indices += yield self._table(1)
        return element(table, *indices)

    def _table(self, depth: int) -> Parse:
        opening = self.tokens.expect("'[' for a row of the table, as it has more than one index", "[")
        if depth == 1:
            rows = yield from self.items(opening)
            if any(row is None for row in rows):
                raise InputError("a table needs each of its entries written out")
            return rows
        rows = [(yield self._table(depth - 1))]
        while self.tokens.accept(","):
            rows.append((yield self._table(depth - 1)))
        self._close(opening)
        return rows

    def _radical(self) -> Parse:
        """Text has no bar to show how far the root reaches, so it takes one operand and no more."""
        is_bracketed = self.tokens.peek().kind in BRACKETS
        value = yield self._operand()
        kind = self.keyword()
        if kind in ("^", "superscript") or (not is_bracketed and self._factor_follows(kind)):
            raise InputError("it is not clear how far this √ reaches: write sqrt(...)")
        return elementary.BY_NAME["sqrt"](lift(value))

    def _group(self, kind: str = "") -> Parse:
        opening = self.tokens.expect(repr(kind), kind) if kind else self.tokens.take()
        outer, self._in_bars = self._in_bars, opening.kind == "|"
        value = yield from self.sum() if self._in_bars else self.value(lists=True)
        self._close(opening)
        self._in_bars = outer
        if opening.kind == "|" and (isinstance(value, Condition) or self.keyword() in _OPERAND_STARTS):
            raise InputError("these bars are ambiguous: write abs(...), a product with *, or the word 'or'")
        function = {"|": "abs", "⌊": "floor", "⌈": "ceil"}.get(opening.kind)
        return _CALLS[function][0](lift(value)) if function else value

    def _close(self, opening: Token) -> None:
        closing, token = BRACKETS.get(opening.kind, "|"), self.tokens.peek()
        what = {"(": "parenthesis", "|": "bar"}.get(opening.kind, "bracket")
        if token.kind in (END, NEWLINE):
            advice = (
                " before the ';', which ends a statement; a list takes commas" if token.text == ";" else ""
            )
            raise InputError(f"this {what} is never closed{advice}", line=opening.line)
        if token.kind == "," and token.text != ",":
            raise comma_error(token.text, token.line)
        self.tokens.expect(f"{closing!r} for the {what} opened on line {opening.line}", closing)

    def _call(self) -> Parse:
        name, opening = self.tokens.take().text.lower(), self.tokens.take()
        function, count = _CALLS[name]
        takes_list = function is functions.alldifferent and not self._indices_ahead()
        inner = self.tokens.accept("[", "{") if takes_list else None
        arguments = yield from self.items(inner or opening)
        if inner:
            self._close(opening)
        if any(argument is None for argument in arguments):
            raise InputError(f"{name} needs each of its arguments written out")
        if name == "pow" and len(arguments) == 3:
            return raised_modulo(*arguments)
        # With one argument, lcm( may yet prove to be a product with a variable of that name.
        if len(arguments) != count and (count or len(arguments) < 2) and name != "lcm":
            wanted = {1: "one argument", 2: "two arguments", None: "two or more arguments"}[count]
            advice = "; for the base b write log(x)/log(b)" if name in ("log", "ln") else ""
            advice = "; a third is the modulus" if name == "pow" else advice
            raise InputError(f"{name} takes {wanted}, not {len(arguments)}{advice}")
        if name == "pow":
            self.homonyms.note_power(*arguments)
        return function(*arguments)

    def _sum_follows(self) -> bool:
        """Whether the parenthesis ahead starts with a short sum, as in x(4 - x)."""
        kinds = (self.tokens.peek(skip).kind for skip in range(2, _LONGEST_FIRST_TERM))
        return next((kind for kind in kinds if kind in ("+", "-", ")", ",")), "") in ("+", "-")

    def _check_percent(self) -> None:
        left, sign = self.tokens.last, self.tokens.peek()
        if sign.text == "%" and left.kind == "number" and not sign.spaced and self.tokens.peek(1).spaced:
            raise InputError(
                "% is the remainder: put a space on both sides, or write a percentage as a decimal"
            )

    def _check_unwritten_product(self, divisor: str) -> None:
        """Two factors stand side by side, as in 2x or (x + 1)(x - 1), the first perhaps a divisor."""
        left, right = self.tokens.last, self.tokens.peek()
        if right.kind == "number":
            advice = "write numbers without separators" if left.kind == "number" else "a product needs *"
            raise self.tokens.unexpected("an operator", advice)
        if right.kind in ("(", "{") and left.kind in NAMES:
            self.names.note_call(left, may_be_product=right.kind == "(" and self._sum_follows())
        if right.kind == "[" and left.kind in (*NAMES, "]"):
            raise InputError("an index is a list of numbers or words, without spaces; a product needs *")
        if right.spaced:
            self.names.note_adjacent(left)
            self.names.note_adjacent(right)
        if divisor and not (right.spaced and divisor == "number"):
            self.source.warn("a/bc is read as (a/b)*c; parentheses or * make it certain")
