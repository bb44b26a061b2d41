"""The SMT-LIB 2 reader: one problem in integer and real arithmetic, without quantifiers.

A Bool is an integer from 0 to 1. The objective of an `assert-soft` group is the weight of its failed
assertions. `push`, `pop` and `:global-declarations` act as in the standard. The answer itself serves for
`get-model` and `get-objectives`, and other queries, such as `get-unsat-core`, get a warning. `echo`,
`set-info`, other options, and Z3's `model-add` and `model-del` have no effect. A second `check-sat`, an
assertion after it, a `reset` between a declaration and it, and any unknown command are refused.
"""

import re
from collections.abc import Iterable
from itertools import pairwise
from typing import cast

from intquad.formats.numerals import literal
from intquad.formats.size_precheck import check_words
from intquad.formats.smt.doubts import warn_of_doubts
from intquad.formats.smt.operators import Term
from intquad.formats.smt.queries import Query, ask
from intquad.formats.smt.stack import Stack
from intquad.formats.smt.syntax import TEXT_OR_COMMENT, Tree, commands
from intquad.formats.smt.terms import Function, Terms, converted
from intquad.formats.source import Source, shown
from intquad.formats.table import unsupported
from intquad.model.errors import InputError
from intquad.model.formula import Formula, normal
from intquad.model.labels import Label, Labelled
from intquad.model.language import Condition, constant_value, lift
from intquad.model.limits import check_variables
from intquad.model.model import Model, Sense
from intquad.model.polynomial import total, variable

_PASSED_OVER = ("set-info", "echo", "get-model", "get-objectives", "model-add", "model-del")
"""They change nothing in the problem, and ask for nothing that a result does not show."""
_UNANSWERED = (
    *("get-assertions", "get-assignment", "get-info", "get-option", "get-proof", "get-unsat-assumptions"),
    *("get-unsat-core", "display", "simplify", "help"),
)
_REFUSED = {
    **dict.fromkeys(("declare-datatype", "declare-datatypes"), "datatypes"),
    **dict.fromkeys(("define-fun-rec", "define-funs-rec"), "recursive functions"),
    **dict.fromkeys(("declare-sort", "declare-sort-parameter"), "uninterpreted sorts"),
}
_RESETS = ("reset", "reset-assertions")
_SECOND_OBJECTIVE = "this is a second objective, and a model has one: optimize each in turn, or weight them"


def read_smt(source: Source) -> Model:
    check_words(source, TEXT_OR_COMMENT)
    return _Reader(source).model()


class _Reader:
    """The model is what the assertion stack holds at `check-sat`, or at the end if there is none."""

    def __init__(self, source: Source) -> None:
        self.source, self.terms = source, Terms(source)
        self.stack = Stack(self.terms)
        self.sense: Sense = "minimize"
        self.soft_group: str | None = None
        self.is_checked = False
        self.is_withdrawn = False
        """Whether a pop or a reset has followed check-sat. The stack is then left as it was checked."""

    def model(self) -> Model:
        source = self.source
        for command in commands(source):
            if command.head == "exit":
                break
            source.line = command.line
            self._command(command)
        source.line, terms, stack = None, self.terms, self.stack
        if not (stack.variables or stack.assertions or stack.costs):
            raise InputError("the file holds neither a variable nor an assertion")
        objective = total(cost for _, cost in stack.costs)
        conditions = Labelled((condition, label) for label, condition in stack.assertions)
        sense = self.sense if stack.costs else "minimize"
        model = Model(sense, objective, conditions, stack.variables, terms.reals)
        if terms.may_divide_by_zero:
            parts: list[tuple[int, Formula]] = [(label.line or 0, c) for label, c in stack.assertions]
            parts += stack.costs
            warn_of_doubts(source, model, parts, terms.powers)
        return model

    def _command(self, command: Tree) -> None:
        name = command.head
        if name in _REFUSED:
            raise unsupported(f"{_REFUSED[name]}, as with {name},")
        if self.is_checked and (name.startswith("assert") or name in ("minimize", "maximize")):
            raise unsupported(f"several problems in one file, as with {name} after check-sat,")
        match name:
            case "declare-const" | "declare-fun" | "define-const" | "define-fun" | "define-sort":
                if not self.is_withdrawn:
                    self._introduce(command)
            case "assert":
                self._assert(command.listed("(assert term)", 2)[1])
            case "assert-soft":
                self._soft_assertion(command)
            case "minimize" | "maximize":
                if self.stack.costs:
                    raise InputError(_SECOND_OBJECTIVE)
                _attributes(command, ":id")
                self.sense, self.soft_group = name, None
                self.stack.costs.append((command.line, self.terms.term(command.items[1]).number()))
            case "check-sat" | "check-sat-using":
                self._check(command.items[1:] if name == "check-sat" else [])
            case "check-sat-assuming":
                self._check(command.listed("(check-sat-assuming (term ...))", 2)[1].listed("a list of terms"))
            case "push" | "pop" | "reset" | "reset-assertions":
                self._change_level(command)
            case "set-logic":
                logic = command.listed("(set-logic name)", 2)[1].symbol()
                self.terms.has_only_reals = re.fullmatch("(QF_)?(UF)?(LRA|NRAT?|RDL)", logic) is not None
            case "set-option":
                match [item.text for item in command.items[1:]]:
                    case [":global-declarations" | ":global-decls", value]:
                        self.stack.keeps_declarations = value == "true"
            case "get-value" | "eval":
                self._query(command)
            case _ if name in _UNANSWERED:
                self.source.warn(f"{name} is not answered")
            case _ if name not in _PASSED_OVER:
                raise command.unexpected("a command of SMT-LIB 2")

    def _introduce(self, command: Tree) -> None:
        """A declaration or a definition."""
        terms = self.terms
        match command.head:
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

    def _change_level(self, command: Tree) -> None:
        name, stack = command.head, self.stack
        if self.is_checked:
            self.is_withdrawn |= name != "push"
        elif name not in _RESETS:
            (stack.push if name == "push" else stack.pop)(_levels(command))
        elif self.terms.names or stack.assertions or stack.costs:
            raise unsupported(f"several problems in one file, as with {name},")
        elif name == "reset":
            self.terms = Terms(self.source)
            self.stack = Stack(self.terms)

    def _query(self, command: Tree) -> None:
        """A query that cannot be answered does not keep the problem from being solved."""
        try:
            if self.is_withdrawn or not self.is_checked:
                raise InputError("it must follow check-sat, before any pop or reset")
            if command.head == "eval":
                trees = command.items[1:2]
            else:
                trees = command.listed("(get-value (term ...))", 2)[1].listed("a list of terms")
            ask([Query(tree.spelled(), *self.terms.term(tree)) for tree in trees])
        except InputError as error:
            self.source.warn(f"{command.head} is not answered: {error.cause}", command.line)

    def _declare(self, symbol: Tree, sort: str) -> None:
        """A Bool is an integer that is 0 or 1."""
        name = symbol.symbol()
        x = variable(name)
        self.terms.define(name, Term(sort, x >= 1 if sort == "Bool" else x))
        self.stack.variables.append(name)
        check_variables(len(self.stack.variables))
        if sort == "Bool":
            self.stack.bound(symbol.line, x)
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
        label = Label(_name_of(tree), tree.line)
        self.stack.assertions += [(label, part) for part in cast(Iterable[Condition], parts)]

    def _soft_assertion(self, command: Tree) -> None:
        """The objective is the weight of those that fail."""
        attributes = _attributes(command, ":id", ":weight")
        group = attributes[":id"].symbol() if ":id" in attributes else ""
        if self.stack.costs and group != self.soft_group:
            raise InputError(_SECOND_OBJECTIVE)
        weight = self.terms.term(attributes[":weight"]).number() if ":weight" in attributes else lift(1)
        if constant_value(weight) is None:
            raise InputError("a weight must be a number")
        self.sense, self.soft_group = "minimize", group
        self.stack.costs.append((command.line, weight * ~self.terms.term(command.items[1]).truth()))

    def _check(self, assumptions: list[Tree]) -> None:
        if self.is_checked:
            raise unsupported("several problems in one file, as with a second check-sat,")
        self.is_checked = True
        for assumption in assumptions:
            self._assert(assumption)


def _name_of(assertion: Tree) -> str | None:
    """The name in (! term :named name)."""
    while assertion.head == "!":
        for key, value in pairwise(assertion.items[2:]):
            if (key.kind, key.text) == ("keyword", ":named"):
                return value.text
        assertion = assertion.items[1]
    return None


def _levels(command: Tree) -> int:
    """Of (push n) or (pop n). As in Z3, n is 1 if it is left out."""
    if len(command.items) == 1:
        return 1
    count = command.listed(f"({command.head} n)", 2)[1]
    if count.kind != "number" or not count.text.isdigit():
        raise count.unexpected("a number of levels")
    return literal(count.text).numerator


def _attributes(command: Tree, *known: str) -> dict[str, Tree]:
    """Of (command term :key value ...)."""
    if len(command.items) % 2:
        raise command.unexpected(f"({command.head} term), perhaps with :key value")
    for key in command.items[2::2]:
        if key.kind != "keyword" or key.text not in known:
            raise key.unexpected(" or ".join(known))
    return {key.text: value for key, value in zip(command.items[2::2], command.items[3::2])}
