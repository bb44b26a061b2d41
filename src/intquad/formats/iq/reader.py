"""The .iq reader: a model as one writes it on paper. The grammar is in docs/formats.md."""

import operator
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import cast

from intquad.formats.census import check_formulas
from intquad.formats.iq.doubts import Names
from intquad.formats.iq.tokens import RELATIONS, tokenize
from intquad.formats.numerals import literal
from intquad.formats.source import Source, shown
from intquad.formats.tokens import END, NEWLINE, Token, Tokens
from intquad.model.errors import InputError
from intquad.model.limits import check_degree, check_nesting
from intquad.model.model import Model, Sense
from intquad.model.polynomial import Constraint, Polynomial, Relation, lift, multiplied, total, variable

_NAMES = ("name", "quoted")
_STATEMENT_ENDS = (NEWLINE, END, "subject to")
_NEGATE = "negate"
_PRECEDENCE = {"*": 1, "/": 1, _NEGATE: 2, "^": 3}
_BINARY: dict[str, Callable[[Polynomial, Polynomial], Polynomial]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
}


def read_iq(source: Source) -> Model:
    check_formulas(source, "#.*")
    return _Parser(source).model()


@dataclass
class _Sum:
    """An open parenthesis or a whole expression: its finished terms, and the parts of the current one."""

    source: Source
    line: int
    depth: int
    terms: list[Polynomial] = field(default_factory=list)
    operands: list[Polynomial] = field(default_factory=list)
    operators: list[str] = field(default_factory=list)
    factors: list[Polynomial] = field(default_factory=list)
    """Sums that multiply the current term. They are expanded together, once it ends."""

    def apply(self, precedence: int) -> None:
        """Carry out the waiting operators that bind at least this tightly."""
        while self.operators and _PRECEDENCE[self.operators[-1]] >= precedence:
            sign, right = self.operators.pop(), self.operands.pop()
            if sign == _NEGATE:
                self.operands.append(-right)
            elif sign == "*" and len(right.terms) > 1:
                self.factors.append(right)
                check_degree(len(self.factors))
            else:
                self.operands.append(_BINARY[sign](self.operands.pop(), right))
            self.source.spend(self.operands[-1].terms.values())

    def end_term(self) -> Polynomial:
        self.apply(0)
        term = self.operands.pop()
        self.terms.append(multiplied([term, *self.factors]) if self.factors else term)
        self.factors.clear()
        return self.terms[-1]

    def push(self, sign: str) -> None:
        if sign == "^":
            check_nesting(self.depth + self.operators.count("^"))
        elif sign != _NEGATE:
            self.apply(_PRECEDENCE[sign])
        if sign == _NEGATE and self.operators[-1:] == [_NEGATE]:
            self.operators.pop()
        else:
            self.operators.append(sign)


class _Parser:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.tokens = Tokens(source, tokenize(source))
        self.names = Names(source)

    def model(self) -> Model:
        tokens = self.tokens
        self._skip_to_statement()
        sense = tokens.expect("'minimize' or 'maximize'", "minimize", "maximize").kind
        tokens.accept(":")
        objective = self._expression()
        self._end_statement("constraints go on lines of their own, after 'subject to'")
        self._skip_to_statement()
        if tokens.accept("subject to"):
            tokens.accept(":")
        constraints: list[Constraint] = []
        while self._skip_to_statement():
            constraints += self._chain()
        self.names.review()
        return Model(cast(Sense, sense), objective, tuple(constraints), tuple(self.names.lines))

    def _skip_to_statement(self) -> bool:
        """Pass blank lines and declarations. False at the end of the file."""
        while token := self.tokens.accept(NEWLINE, "integers"):
            while token and token.kind != NEWLINE:
                while token.kind == "," and self.tokens.accept(NEWLINE):
                    pass
                name = self.tokens.expect("a name", *_NAMES)
                self.names.mention(name)
                self.names.declared.add(name.text)
                token = self.tokens.accept(",")
                if token is None:
                    self._end_statement("a declaration lists names with commas")
        return self.tokens.peek().kind != END

    def _end_statement(self, advice: str) -> None:
        kind = self.tokens.peek().kind
        if kind not in _STATEMENT_ENDS:
            advice = {":": "an .iq file has no labels", ")": "no parenthesis is open"}.get(kind, advice)
            raise self.tokens.unexpected("the end of the line", advice)

    def _chain(self) -> list[Constraint]:
        """Lists of expressions with comparisons between them."""
        tokens = self.tokens
        members, relations = [self._list()], []
        while token := tokens.accept(*RELATIONS):
            relations.append(cast(Relation, token.kind))
            coefficient_first = self._spaced_product_follows()
            members.append(self._list())
            may_be_two = len(members[-1]) > 1 or coefficient_first
            if may_be_two and members[-2][-1].degree and tokens.peek().kind in RELATIONS:
                self.source.warn("the line is read as one chain; two constraints need a line each")
        self._end_statement("write one chain of comparisons a line")
        if not relations:
            raise InputError("a constraint needs a comparison; to continue a line, end it with an operator")
        if len(relations) > 1 and ("!=" in relations or {"<", ">"} <= {r[0] for r in relations}):
            raise InputError("a chain that holds != or both < and > is ambiguous: write a line for each")

        constraints: list[Constraint] = []
        for relation, (lefts, rights) in zip(relations, pairwise(members)):
            for side, partners in ((lefts, rights), (rights, lefts)):
                for member in side:
                    self.source.count(member.terms.values(), copies=len(partners) - 1)
            constraints += [Constraint(left - right, relation) for left in lefts for right in rights]
        return constraints

    def _spaced_product_follows(self) -> bool:
        first, second = self.tokens.peek(), self.tokens.peek(1)
        return first.kind == "number" and second.kind in _NAMES and second.spaced

    def _list(self) -> list[Polynomial]:
        items = [self._expression()]
        while self.tokens.accept(","):
            items.append(self._expression())
        if len(items) > 1 and not all(item.degree for item in items):
            raise InputError(
                "a number in a comma list is ambiguous: write each constraint on its own line, "
                "decimals with a point, and no thousands separators"
            )
        return items

    def _expression(self) -> Polynomial:
        """Operator precedence with a stack of open parentheses, so that depth costs no recursion."""
        tokens = self.tokens
        stack = [_Sum(self.source, tokens.peek().line, 0)]
        while True:
            self._operand(stack)
            while token := tokens.accept("superscript", *((")", NEWLINE) if len(stack) > 1 else ())):
                if token.kind == ")":
                    inner = stack.pop()
                    inner.end_term()
                    stack[-1].operands.append(total(inner.terms))
                elif token.kind == "superscript":
                    stack[-1].operands[-1] **= literal(token.text)
                if token.kind != NEWLINE:
                    self.source.spend(stack[-1].operands[-1].terms.values())
            top = stack[-1]
            kind = tokens.peek().kind
            if kind in _BINARY:
                top.push(tokens.take().kind)
            elif kind in (*_NAMES, "(", "number"):
                self._check_unwritten_product(top)
                top.push("*")
            elif kind in ("+", "-") or len(stack) == 1:
                term = top.end_term()
                self.source.count(term.terms.values() or (term.constant,))
                if kind not in ("+", "-"):
                    return total(top.terms)
            elif kind == END:
                raise InputError("this parenthesis is never closed", line=top.line)
            else:
                raise tokens.unexpected(f"')' for the parenthesis opened on line {top.line}")

    def _operand(self, stack: list[_Sum]) -> None:
        """Signs and opening parentheses, then a number or a name."""
        while token := self.tokens.accept("+", "-", "(", NEWLINE):
            if token.kind == "(":
                check_nesting(len(stack))
                stack.append(_Sum(self.source, token.line, len(stack)))
            elif token.kind == "-":
                stack[-1].push(_NEGATE)
            elif token.text == ";":
                raise InputError("expected a number, a name or '(', found ';'")
        token = self.tokens.peek()
        if token.kind in ("minimize", "maximize", "integers", "subject to"):
            raise self.tokens.unexpected("a number, a name or '('", "that is a keyword")
        self.tokens.expect("a number, a name or '('", "number", *_NAMES)
        stack[-1].operands.append(self._atom(token))

    def _atom(self, token: Token) -> Polynomial:
        if token.kind == "number":
            self.names.note_number(token)
            return lift(literal(token.text))
        self.names.mention(token)
        return variable(token.text)

    def _check_unwritten_product(self, top: _Sum) -> None:
        """Two factors stand side by side, as in 2x or (x + 1)(x - 1)."""
        left, right = self.tokens.last, self.tokens.peek()
        if right.kind == "number":
            advice = "write numbers without separators" if left.kind == "number" else "a product needs *"
            raise self.tokens.unexpected("an operator", advice)
        if right.kind == "(" and left.kind in _NAMES:
            raise InputError(
                f"{shown(left.text + '(')} looks like a function, and only polynomials are supported; "
                "write a product with *, or an index in square brackets"
            )
        if right.spaced:
            self.names.note_adjacent(left)
            self.names.note_adjacent(right)
        elif "/" in top.operators:
            self.source.warn("a/bc is read as (a/b)*c; parentheses or * make it certain")
