"""The SMT-LIB 2 reader: one problem in integer and real arithmetic, without quantifiers."""

from collections.abc import Iterable
from typing import cast

from intquad.formats.census import check_words
from intquad.formats.smt.doubts import warn_of_doubts
from intquad.formats.smt.operators import Term
from intquad.formats.smt.syntax import TEXT_OR_COMMENT, Tree, commands
from intquad.formats.smt.terms import Function, Terms, converted
from intquad.formats.source import Source, shown
from intquad.formats.table import unsupported
from intquad.model.errors import InputError
from intquad.model.formula import Formula, normal
from intquad.model.language import Condition, Expression, constant_value, lift
from intquad.model.limits import check_variables
from intquad.model.model import Model, Sense
from intquad.model.polynomial import total, variable

_PASSED_OVER = ("set-", "get-", "model-", "echo", "eval", "display", "simplify", "help")
"""How the commands start that change nothing in the problem."""
_REFUSED = {
    **dict.fromkeys(("push", "pop", "reset", "reset-assertions"), "several problems in one file"),
    **dict.fromkeys(("declare-datatype", "declare-datatypes"), "datatypes"),
    **dict.fromkeys(("define-fun-rec", "define-funs-rec"), "recursive functions"),
    "declare-sort": "uninterpreted sorts",
}
_SECOND_OBJECTIVE = "this is a second objective, and a model has one: optimize each in turn, or weight them"


def read_smt(source: Source) -> Model:
    check_words(source, TEXT_OR_COMMENT)
    return _Reader(source).model()


class _Reader:
    def __init__(self, source: Source) -> None:
        self.source, self.terms = source, Terms(source)
        self.variables: list[str] = []
        self.assertions: list[tuple[int, Condition]] = []
        self.sense: Sense = "minimize"
        self.costs: list[tuple[int, Expression]] = []
        """The objective, or the terms that soft assertions add to it, with their lines."""
        self.soft_group: str | None = None
        self.is_checked = False

    def model(self) -> Model:
        source, terms = self.source, self.terms
        for command in commands(source):
            if command.head == "exit":
                break
            source.line = command.line
            self._command(command)
        source.line = None
        if not (self.variables or self.assertions or self.costs):
            raise InputError("the file holds neither a variable nor an assertion")
        objective = total(cost for _, cost in self.costs)
        model = Model(self.sense, objective, [c for _, c in self.assertions], self.variables, terms.reals)
        if terms.may_divide_by_zero:
            parts: list[tuple[int, Formula]] = [*self.assertions, *self.costs]
            warn_of_doubts(source, model, parts, terms.exponents)
        return model

    def _command(self, command: Tree) -> None:
        name, terms = command.head, self.terms
        if name in _REFUSED:
            raise unsupported(f"{_REFUSED[name]}, as with {name},")
        if self.is_checked and (name.startswith("assert") or name in ("minimize", "maximize")):
            raise unsupported(f"several problems in one file, as with {name} after check-sat,")
        match name:
            case "declare-const":
                _, symbol, sort = command.listed("(declare-const name sort)", 3)
                self._declare(symbol, terms.sort(sort))
            case "declare-fun":
                _, symbol, parameters, sort = command.listed("(declare-fun name () sort)", 4)
                if parameters.listed("()"):
                    raise unsupported(f"uninterpreted functions, such as {shown(symbol.text)},")
                self._declare(symbol, terms.sort(sort))
            case "define-const":
                _, symbol, sort, body = command.listed("(define-const name sort term)", 4)
                self._define(symbol, {}, terms.sort(sort), body)
            case "define-fun":
                _, symbol, parameters, sort, body = command.listed("(define-fun name (...) sort term)", 5)
                self._define(symbol, parameters.pairs("(name sort)"), terms.sort(sort), body)
            case "define-sort":
                _, symbol, parameters, sort = command.listed("(define-sort name () sort)", 4)
                if parameters.listed("()") or symbol.symbol() in terms.sorts:
                    raise command.unexpected("a new sort without parameters")
                terms.sorts[symbol.text] = terms.sort(sort)
            case "assert":
                self._assert(command.listed("(assert term)", 2)[1])
            case "assert-soft":
                self._soft_assertion(command)
            case "minimize" | "maximize":
                if self.costs:
                    raise InputError(_SECOND_OBJECTIVE)
                _attributes(command, ":id")
                self.sense, self.costs = name, [(command.line, terms.term(command.items[1]).number())]
            case "check-sat" | "check-sat-using":
                self._check(command.items[1:] if name == "check-sat" else [])
            case "check-sat-assuming":
                self._check(command.listed("(check-sat-assuming (term ...))", 2)[1].listed("a list of terms"))
            case _ if not name.startswith(_PASSED_OVER):
                raise command.unexpected("a command of SMT-LIB 2")

    def _declare(self, symbol: Tree, sort: str) -> None:
        """A Bool is an integer that is 0 or 1."""
        name = symbol.symbol()
        x = variable(name)
        self.terms.define(name, Term(sort, x >= 1 if sort == "Bool" else x))
        self.variables.append(name)
        check_variables(len(self.variables))
        if sort == "Bool":
            self.assertions += [(symbol.line, x >= 0), (symbol.line, x <= 1)]
        elif sort == "Real":
            self.terms.reals.add(name)

    def _define(self, symbol: Tree, parameters: dict[str, Tree], sort: str, body: Tree) -> None:
        terms = self.terms
        sorts = {name: terms.sort(tree) for name, tree in parameters.items()}
        meaning = Function(sorts, sort, body, {}) if sorts else converted(terms.term(body), sort)
        terms.define(symbol.symbol(), meaning)

    def _assert(self, tree: Tree) -> None:
        condition = self.terms.term(tree).truth()
        parts = normal(condition).operands if condition.operator == "and" else [condition]
        self.source.count(lift(1).terms.values(), copies=len(parts))
        self.assertions += [(tree.line, part) for part in cast(Iterable[Condition], parts)]

    def _soft_assertion(self, command: Tree) -> None:
        """The objective is the weight of those that fail."""
        attributes = _attributes(command, ":id", ":weight")
        group = attributes[":id"].symbol() if ":id" in attributes else ""
        if self.costs and group != self.soft_group:
            raise InputError(_SECOND_OBJECTIVE)
        weight = self.terms.term(attributes[":weight"]).number() if ":weight" in attributes else lift(1)
        if constant_value(weight) is None:
            raise InputError("a weight must be a number")
        self.soft_group = group
        self.costs.append((command.line, weight * ~self.terms.term(command.items[1]).truth()))

    def _check(self, assumptions: list[Tree]) -> None:
        if self.is_checked:
            raise unsupported("several problems in one file, as with a second check-sat,")
        self.is_checked = True
        for assumption in assumptions:
            self._assert(assumption)


def _attributes(command: Tree, *known: str) -> dict[str, Tree]:
    """Of (command term :key value ...)."""
    if len(command.items) % 2:
        raise command.unexpected(f"({command.head} term), perhaps with :key value")
    for key in command.items[2::2]:
        if key.kind != "keyword" or key.text not in known:
            raise key.unexpected(" or ".join(known))
    return {key.text: value for key, value in zip(command.items[2::2], command.items[3::2])}
