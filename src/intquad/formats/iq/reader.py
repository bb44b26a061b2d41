"""The .iq reader: a model as one writes it on paper.

The plain grammar is in docs/command-line.md#the-iq-language. The file is parsed, never evaluated. A model may
also be pasted as a textbook, a forum or another solver has it:

    signs       =<   =>   ×   ·   ÷   x²   √x   π   x(4 - x)   x₁
    objectives  Maximize z = 3x + 2y     max: profit: ...     max f(x, y) = ...     max {3x : x <= 4}
    margins     1.   (a)   bullets   notes such as (hours)   units such as 40 kg   let x be the number of ...
    joined      x >= 0, y >= 0     ... and ...     ... where ...
    bounds      x, y >= 0 and integer     x ∈ ℤ₊     x = 0 or 1     x between 1 and 5     0 <= x < ∞
    indices     x1, ..., x9 >= 0     x >= 0 for all of them     x_i <= 5 y_i for all i
    markup      LaTeX, Markdown, and the signs of word processors and PDF files
    dialects    lp_solve, LINDO and LINGO, known by `max: ...;` with `int x;`, by GIN x and by @gin(x)
    scalars     var x >= 0, integer;     var 0..9: x;     a starting value, := 1, is ignored

These are errors, since they have no likeliest reading:

    1,5   1,000   1 000   a number in a comma list   2e1 where e1 is a variable   f(x)   x(1)   x in Z_10
    sin x   sin^2(x)   log(x, 2)   √2x   a chain that holds !=, or both < and >   max(x; y)
    max f(y, x) beside f(x, y) = ...

These are read as follows, with a warning:

    xy beside x and y, x1 beside X1 or x_1         variables of their own
    1/2x                                           (1/2)*x
    several lines that start with "- "             bullets if one makes sense only so, and otherwise signs
    5%x   x <= 10 // x   7x = y + 1 mod 10         arithmetic as in Python
    x^1/2   x = 1-5   12.000                       the same
    x >= 1 => y = 0     1 <= x + y, x - y <= 2     one chain of comparisons, as is x =l= 4
    (a) a + b <= 4     a <= 4 a                    a is a factor
    x : y >= 2                                     x is a label
    MAX = ...; or max: ...; with no declaration    free integers
    lcm(x, y) = x*y beside max lcm(x, y)           an equation; but with gcd in it, the objective's formula
    0 <= x <= 2pi                                  pi is an integer variable
    log(x + 1), where log is also a variable       a product; log(x) is then an error

`e` is a variable throughout if it stands anywhere but as the base of a variable or fractional exponent. `x in
Z^10` is an integer of any sign. A file in the layout and spelling of `write`, with every variable declared,
draws no warning.
"""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import cast

from intquad.formats.iq import dialects
from intquad.formats.iq.conditions import STATEMENT_ENDS, Conditions
from intquad.formats.iq.counting import remove_numbering
from intquad.formats.iq.declarations import Declarations
from intquad.formats.iq.homonyms import Homonyms
from intquad.formats.iq.indices import written_out
from intquad.formats.iq.layout import Layout
from intquad.formats.iq.lines import QUOTED_OR_COMMENT, Line, plain_lines
from intquad.formats.iq.lookalikes import warn_of_lookalikes
from intquad.formats.iq.names import MOST_TYPED_VARIABLES, Names
from intquad.formats.iq.review import is_fractional_set, review
from intquad.formats.iq.sets import is_needless
from intquad.formats.iq.statements import Statement, add_readings
from intquad.formats.iq.stored import looks_stored
from intquad.formats.iq.tokens import BRACKETS, NAMES, RELATIONS, tokenize
from intquad.formats.iq.words import KINDS
from intquad.formats.patterns import pattern
from intquad.formats.size_precheck import check_formulas
from intquad.formats.source import Source
from intquad.formats.steps import run
from intquad.formats.tokens import END, NEWLINE, Tokens
from intquad.model.errors import InputError, InputWarning
from intquad.model.formula import normal
from intquad.model.integrality import whole_nodes
from intquad.model.labels import Label, Labelled
from intquad.model.language import Condition, Constraint, Expression, Relation, constant_value, lift
from intquad.model.limits import check_size
from intquad.model.model import Model, Sense, derived

_LP_SOLVE_OBJECTIVE = pattern(r"(?i)(?:min|max)(?:imi[sz]e)? ?:")
_LP_SOLVE_WORDS = {"int", "bin", "free"}
_LP_HEADINGS = ("end", "bounds", "general", "generals")
_ADVICE = {")": "no parenthesis is open", "if": "a choice is written if c then a else b"}


def read_iq(source: Source) -> Model:
    check_formulas(source, QUOTED_OR_COMMENT)
    reader = _Reader(source, frozenset())
    reader.read_statements()
    if corrected := reader.homonyms.wrong_guesses():
        source.restart()
        reader = _Reader(source, corrected)
        reader.read_statements()
    return reader.model()


def _name_in(label: str, quoted: list[str]) -> str:
    """A label in quotes is a JSON string. In any other, or a faulty one, quotes are part of the name."""
    if '"' not in label:
        return label
    import json

    text = re.sub(r'"([0-9]+)"', lambda match: quoted[int(match[1])], label)
    with suppress(ValueError):
        if text.startswith('"'):
            return str(json.loads(text))
    return text


class _Reader:
    def __init__(self, source: Source, corrected: frozenset[str]) -> None:
        quoted: list[str] = []
        self.quoted = quoted
        self.source, self.lines = source, written_out(source, list(plain_lines(source, quoted)))
        remove_numbering(source, self.lines)
        self.lindo_line = dialects.rewrite_declarations(self.lines)
        self.bare_lines: list[Line] = []
        """Those read so far, without their margins."""
        self.tokens = Tokens(source, tokenize(self._noted(Layout(source, self.lines)), quoted))
        self.names = Names(source)
        self.homonyms = Homonyms(self.names, corrected)
        self.parser = Conditions(source, self.tokens, self.names, self.homonyms)
        self.declarations = Declarations(self.parser)
        self.sense: Sense | None = None
        self.objective: Expression = lift(0)
        self.later: list[tuple[Sense, Expression]] = []
        self.constraints: list[Condition] = []
        self.labels: list[Label] = []
        """One for each constraint."""
        self.name: str | None = None
        """That of the statement being read."""
        self.unlabelled: list[Condition] = []
        self.statements: list[Statement] = []
        self._are_subjects_declared = False
        self.for_all: list[tuple[Label, Callable[[Expression], Iterable[Condition]]]] = []
        """What a line says of all variables, which are known only at the end."""

    def _noted(self, lines: Iterable[Line]) -> Iterator[Line]:
        for line in lines:
            self.bare_lines.append(line)
            yield line

    def read_statements(self) -> None:
        tokens = self.tokens
        while self._skip_to_statement():
            is_labelled, count = tokens.last.kind == ":", len(self.constraints)
            if tokens.last.text != ";" or tokens.last.line != tokens.peek().line:
                self.parser.subjects.clear()
            first = tokens.peek().line
            if tokens.peek().kind == "then" or self._at_objective():
                self.statements.append(self._objective())
                self._label_new_constraints(first)
            else:
                self._statement()
            self.statements.append(
                Statement(first, tokens.last.line, self.constraints[count:], "", self.name)
            )
            self.unlabelled += [] if is_labelled else self.constraints[count:]

    def model(self) -> Model:
        names = self.names
        self.homonyms.review()
        if self.sense is None and not self.constraints and not names.variables:
            raise InputError("the file holds neither an objective nor a constraint")
        for label, conditions in self.for_all:
            stated = [c for variable in names.variables.values() for c in conditions(variable)]
            self.constraints += stated
            self.labels += [label] * len(stated)
            self.unlabelled += stated
            line = label.line or 0
            self.statements.append(Statement(line, line, stated))
        self.source.line = None
        self._follow_dialect()
        optimized = self.objective.variables.union(*(goal.variables for _, goal in self.later))
        names.review(optimized)
        model = self._built()
        if names.variables.keys() == names.kinds.keys() and looks_stored(self.source.text, names.variables):
            self.source.doubts.clear()
            return model
        warn_of_lookalikes(self.source, self.bare_lines)
        if len(names.variables) <= MOST_TYPED_VARIABLES:
            review(self.source, names, self.objective, optimized, self.statements)
        add_readings(self.source, self.statements)
        return model

    def _built(self) -> Model:
        reals = {name for name, kind in self.names.kinds.items() if kind == "real"}
        try:
            pairs = zip(self.constraints, self.labels, strict=True)
            constraints = Labelled(pair for pair in pairs if not is_needless(pair[0], reals))
            parts = self.sense or "minimize", self.objective, constraints, tuple(self.names.variables), reals
            is_reviewed = len(self.names.variables) <= MOST_TYPED_VARIABLES
            if is_reviewed and any(is_fractional_set(c, reals) for c in self.constraints):
                # `review` warns of such a set, with its line.
                with warnings.catch_warnings(action="ignore", category=InputWarning):
                    model = Model(*parts)
            else:
                model = Model(*parts)
            return derived(model, later=self.later) if self.later else model
        except InputError:
            # An argument of gcd is judged only once the kinds are known, so its line is looked for.
            for statement in self.statements:
                self.source.line = statement.last
                whole_nodes(statement.parts, reals)
            raise

    def _skip_to_statement(self) -> bool:
        """Pass blank lines, headings and labels, and note the name. False at the end of the file."""
        self.name = None
        while token := self.tokens.accept(NEWLINE, "subject to", ":"):
            if token.kind == "subject to":
                self.name = None
            elif token.kind == ":" and token.text != ":":
                self.name = _name_in(token.text[1:], self.quoted)
        return self.tokens.peek().kind != END

    def _label_new_constraints(self, line: int) -> None:
        self.labels += [Label(self.name, line)] * (len(self.constraints) - len(self.labels))

    def _at_objective(self) -> bool:
        """Tells max (x + y)*2 from max(x, y) <= 2."""
        peek = self.tokens.peek
        if peek().kind not in ("minimize", "maximize"):
            return False
        if peek(1).kind == "[":  # It opens a table or a group, and never arguments.
            return True
        skip, depth = 1, 0
        while len(peek().text) == len("max") and (depth or (skip == 1 and peek(1).kind in BRACKETS)):
            kind = peek(skip).kind
            if kind == END or (kind == "," and depth == 1):
                return kind == END
            depth += (kind in BRACKETS) - (kind in BRACKETS.values())
            skip += 1
            check_size(skip)
        return True

    def _objective(self) -> Statement:
        """The first, or a later one after `then`."""
        tokens, first = self.tokens, self.tokens.peek().line
        is_later = tokens.accept("then") is not None
        sense = cast(Sense, tokens.expect("'minimize' or 'maximize'", "minimize", "maximize").kind)
        if is_later and not self.sense:
            raise InputError(f"'then {sense}' must come after the first objective")
        if self.sense and not is_later:
            raise InputError(
                f"this is a second objective: write 'then {sense}' to break the ties of the first"
            )
        self.name = None
        objective = self._objective_formula()
        if is_later:
            self.later.append((sense, objective))
        else:
            self.sense, self.objective = sense, objective
        return Statement(first, tokens.last.line, [objective], f"then {sense}" if is_later else sense)

    def _objective_formula(self) -> Expression:
        tokens, names = self.tokens, self.names
        while tokens.peek().text != ";" and tokens.accept(":", NEWLINE):
            pass
        if tokens.peek().text == ";" and tokens.last.kind == ":":
            return lift(0)
        name = tokens.take() if tokens.peek().kind in NAMES and tokens.peek(1).kind == "==" else None
        if name:
            tokens.take()
            names.settled.add(name.text)
        objective: Expression = lift(run(self.parser.sum()))
        if name and name.text in names.variables:
            value, objective = objective, names.mention(name)
            self.constraints.append(objective == value)
            self.source.warn(f"{name.text} is a variable, so its equation is read as a constraint", name.line)
        elif name:
            names.aliases[name.text] = objective
        if not tokens.accept(","):
            self._end_statement("constraints go on lines of their own, after 'subject to'")
        return objective

    def _statement(self) -> None:
        """Constraints and declarations, joined by commas."""
        tokens, parser = self.tokens, self.parser
        parser.follows_comma = False
        while True:
            line = tokens.peek().line
            self._clause()
            self._label_new_constraints(line)
            if tokens.peek().kind == NEWLINE:
                return
            if parser.keyword() in (",", "and"):
                tokens.take()
                if parser.keyword() == "and":
                    tokens.take()
                if tokens.peek().kind in STATEMENT_ENDS:
                    return
            elif not parser.declaration_follows():
                self._end_statement("join constraints with a comma or 'and'")
                return
            parser.follows_comma = True

    def _clause(self) -> None:
        declarations, subjects = self.declarations, list[Expression]()
        if rows := self.parser.linear.row(subjects):
            self._forget_declared_subjects()
            self.parser.subjects += subjects
            self.constraints += rows
        elif words := declarations.phrase():
            self._after_phrase(words)
        elif listed := declarations.name_list(after_phrase=False):
            self.parser.subjects[:] = map(self.names.mention, listed)
            self._declare(declarations.phrase(), self.parser.subjects)
        else:
            self._constraint()

    def _forget_declared_subjects(self) -> None:
        if self._are_subjects_declared:
            self.parser.subjects.clear()
            self._are_subjects_declared = False

    def _constraint(self) -> None:
        self._forget_declared_subjects()
        value = run(self.parser.value(lists=True))
        if isinstance(value, Condition):
            self.constraints += (
                cast(Iterable[Condition], normal(value).operands) if value.operator == "and" else [value]
            )
            goes_on = self.tokens.peek().kind == "," and self.tokens.peek(1).kind not in STATEMENT_ENDS
            if goes_on and value.operator in ("implies", "or"):
                self.source.warn("what follows the comma is read as a constraint that always holds")
        elif words := self.declarations.phrase():
            self._declare(words, [value])
        else:
            self._end_statement("write one chain of comparisons a line", ",")
            if constant_value(value) is not None and self.parser.follows_comma:
                raise InputError("a number after a comma is ambiguous: write decimals with a point")
            raise InputError("a constraint needs a comparison, and an objective 'minimize' or 'maximize'")

    def _after_phrase(self, words: list[str]) -> None:
        """A phrase speaks of the names that follow it, or else of those before it, or else of all."""
        tokens, parser, label = self.tokens, self.parser, Label(self.name, self.tokens.last.line)
        if relation := tokens.accept(*RELATIONS):
            side = lift(run(parser.sum()))
            self.for_all.append((label, lambda x: [Constraint(x - side, cast(Relation, relation.kind))]))
            self.for_all.append((label, lambda x: self.declarations.conditions(words, [x])))
            parser.subjects[:] = self.names.variables.values()
        elif listed := self.declarations.name_list(after_phrase=True):
            self._declare(words, map(self.names.mention, listed))
            parser.subjects.clear()
        elif tokens.peek().kind not in (*STATEMENT_ENDS, ",") and parser.keyword() != "and":
            parser.subjects.clear()
            self._constraint()
            if not parser.subjects:
                raise InputError(f"'{words[-1]}' must be followed by names, or by their bounds")
            self._declare(words, parser.subjects)
            parser.subjects.clear()
        elif parser.subjects:
            self._declare(words, parser.subjects)
        elif not self._section(words):
            if "all" not in words and not all(KINDS.get(word, "integer") == "integer" for word in words):
                raise InputError(f"it is not clear which variables are {words[-1]}: name them")
            self.for_all.append((label, lambda x: self.declarations.conditions(words, [x])))

    def _section(self, words: list[str]) -> bool:
        """A phrase on a line of its own heads the lines of names after it. Whether there is one."""
        tokens, is_found = self.tokens, False
        while tokens.peek().kind == NEWLINE and tokens.peek(1).kind in NAMES and self._names_fill_line():
            tokens.take()
            self._declare(words, map(self.names.mention, self.declarations.name_list(after_phrase=True)))
            self._label_new_constraints(tokens.last.line)
            is_found = True
        return is_found

    def _names_fill_line(self) -> bool:
        skip = 1
        while self.parser.keyword(skip) in (*NAMES, ","):
            skip += 1
        return skip > 1 and self.tokens.peek(skip).kind in STATEMENT_ENDS

    def _declare(self, words: list[str], subjects: Iterable[Expression]) -> None:
        self.constraints += self.declarations.conditions(words, subjects)
        self._are_subjects_declared = True

    def _end_statement(self, advice: str, *others: str) -> None:
        if self.tokens.peek().kind not in (*STATEMENT_ENDS, *others):
            raise self.tokens.unexpected("the end of the line", _ADVICE.get(self.parser.keyword(), advice))

    def _follow_dialect(self) -> None:
        """A file that is plainly LINDO's or lp_solve's gets its defaults. Other styles get a warning."""
        names, free = self.names, self.declarations.free
        objectives = [n.number for n in self.lines if n.end == ";" and _LP_SOLVE_OBJECTIVE.match(n.text)]
        headings = [n.number for n in self.lines if n.text.lower() in _LP_HEADINGS or n.text == "ST"]
        is_declared = bool(self.declarations.words) and self.declarations.words <= _LP_SOLVE_WORDS
        if self.lindo_line:
            self.constraints, self.labels, changes = dialects.with_defaults(
                names, self.constraints, self.labels, [], free
            )
            self._note_dialect("LINDO's or LINGO's", changes, self.lindo_line)
        elif objectives and is_declared and dialects.is_linear(self.objective, self.constraints):
            self.constraints, self.labels, changes = dialects.with_defaults(
                names, self.constraints, self.labels, self.unlabelled, free
            )
            self._note_dialect("lp_solve's", changes, objectives[0])
        elif marks := (objectives := objectives + dialects.lingo_objectives(self.source.text)) + headings:
            dialects.warn_of_defaults(self.source, names, self.constraints, free, min(marks))
            if objectives or any(line.text.lower() == "bounds" for line in self.lines):
                dialects.warn_of_integers(self.source, names, min(marks))

    def _note_dialect(self, owner: str, changes: list[str], line: int) -> None:
        if changes:
            self.source.warn(f"the file is read as {owner}, so {'; '.join(changes)}", line)
