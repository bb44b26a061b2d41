"""Checks of the model that a typed .iq file was read as, for what people never mean.

A misread line seldom gives a sensible model. Whatever the cause was, it leaves a variable that has nothing to
do with the rest, an integer tied to a fraction, or a constraint that holds always or never. The checks only
warn, and take a few passes over the terms. They look for:

    a variable that nothing ties to the objective       x_ij >= 0 beside x_11 and x_12
    one that can always make its constraints hold       the label in A - x + y <= 4
    one that is only a factor, and has no bound         the x of 40 x chairs, the kg of 2kg*a <= 9kg
    a term of the objective that is in no constraint    a misspelt name
    an undeclared integer that is tied to a fraction    profit = 2.5x, 0.2 <= x <= 0.8
    a constraint that never holds, or always does       5 <= x <= 2, x mod 5 = 7, 0 <= 5

A file of over 500 variables is taken to come from a program, and is not searched for misspelt or stray names
and needless constraints.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

from intquad.formats.iq.names import Names
from intquad.formats.iq.statements import Statement
from intquad.formats.source import Source, shown
from intquad.model.evaluation import COMPARISONS
from intquad.model.expansion import Coefficients
from intquad.model.formula import FUNCTIONS, Formula, normal, postorder, written_names
from intquad.model.integrality import whole_nodes
from intquad.model.language import Constraint, Expression, Polynomial

_TIED_TO_FRACTION = (
    "is an integer by default, but is tied to a fraction: declare it with 'reals' or 'integers'"
)
_LONGEST_TYPED_ROW = 6
_MOST_TYPED_ROWS = 1000
"""Longer rows and larger models come from programs, and are spared the costliest check."""
_LARGE_FAMILY = 5
"""Among so many numbered names, as a program makes them, one may well be idle."""


class _Use:
    """What the model does with one variable."""

    line: int = 0
    """That of the first statement that holds it."""
    rows: int = 0
    """How many constraints hold it."""
    has_bound: bool = False
    """Whether it is the only variable of some constraint."""
    may_rise: bool = True
    may_fall: bool = True
    """Whether no constraint can be broken by moving it that way: in the field's words, it has no lock."""
    is_only_factor: bool = True
    """Whether it multiplies other variables wherever it stands."""
    is_slack: bool = False
    """Whether it is a term of its own in an equation, with the coefficient 1 or -1."""
    fraction_line: int = 0
    """That of a bound which is a fraction."""
    low: Fraction | int | None = None
    high: Fraction | int | None = None


def review(
    source: Source,
    names: Names,
    objective: Expression,
    optimized: frozenset[str],
    statements: Sequence[Statement],
) -> None:
    """`optimized` holds the variables of the objective and of the later ones."""
    _Review(source, names, objective, optimized).run(statements)


class _Review:
    def __init__(
        self, source: Source, names: Names, objective: Expression, optimized: frozenset[str]
    ) -> None:
        self.source, self.names, self.objective = source, names, objective
        self.optimized = optimized
        self.reals = {name for name, kind in names.kinds.items() if kind == "real"}
        self.uses: dict[str, _Use] = defaultdict(_Use)
        self.groups: dict[str, list[set[str]]] = defaultdict(list)
        """For each variable, the variables of each constraint that ties it to others."""
        self.families: Counter[str] = Counter()
        """By stem, how many numbered names are in use."""
        self.constants: dict[frozenset[object], Fraction | int] = {}
        """For each row `form + constant <= 0` so far, its constant."""
        self.doubted_lines: set[int] = set()

    def run(self, statements: Sequence[Statement]) -> None:
        for statement in statements:
            for part in statement.parts:
                self._note_uses(part, statement)
        rows = [(part, s.first) for s in statements if not s.sense for part in s.parts]
        for part, line in rows:
            self._check_constraint(part, line)
        self._check_fractional_bounds()
        for part, line in rows if len(rows) <= _MOST_TYPED_ROWS else ():
            self._check_activity(part, line)
        linked = self._linked()
        self.families.update(_stem(name) for name in linked if name[-1:].isdigit())
        for name in self.names.variables:
            if name in self.names.bare and (doubt := self._variable_doubt(name, linked)):
                self._warn_of(name, doubt, self.uses[name].line or self.names.first_line(name))

    def _warn(self, doubt: str, line: int) -> None:
        if line not in self.doubted_lines:
            self.doubted_lines.add(line)
            self.source.warn(doubt, line)

    def _warn_of(self, name: str, doubt: str, line: int) -> None:
        if name not in self.names.doubted:
            self.names.doubted.add(name)
            self._warn(f"{shown(name)} {doubt}", line)

    def _note_uses(self, part: Formula, statement: Statement) -> None:
        terms = _terms(part)
        if terms is None:
            held = {name for name, _ in written_names([part])}
        else:
            held = {name for monomial in terms for name in monomial}
            self._note_terms(terms, part.relation if isinstance(part, Constraint) else "")
        for name in held:
            use = self.uses[name]
            use.line = use.line or statement.first
            if terms is None:
                use.may_rise = use.may_fall = use.is_only_factor = False
            if not statement.sense:
                use.rows += 1
                use.has_bound |= len(held) == 1
                if len(held) > 1:
                    self.groups[name].append(held)

    def _note_terms(self, terms: Coefficients, relation: str) -> None:
        """The objective has no relation."""
        for monomial, c in terms.items():
            if len(monomial) == 1 and relation[:1] in ("<", ">"):
                use = self.uses[monomial[0]]
                if (c.numerator > 0) == (relation[0] == "<"):
                    use.may_rise = False
                else:
                    use.may_fall = False
            elif relation:
                for name in monomial:
                    use = self.uses[name]
                    use.may_rise = use.may_fall = False
                    use.is_slack = relation == "==" and len(monomial) == 1 and c in (1, -1)
        # A unit such as the h of 2 h x + 3 h y <= 40 h stands alone too, but in every term.
        common = set(next(iter(terms), ())).intersection(*terms) if len(terms) > 1 else set()
        for monomial in terms:
            if monomial and monomial[0] == monomial[-1] and monomial[0] not in common:
                self.uses[monomial[0]].is_only_factor = False

    def _linked(self) -> set[str]:
        """The variables that constraints tie to the objective, or without one, to any other variable."""
        if not self.optimized:
            return set(self.groups or self.names.variables)
        linked, waiting, seen = set(self.optimized), list(self.optimized), set()
        while waiting:
            for group in self.groups.get(waiting.pop(), ()):
                if id(group) not in seen:
                    seen.add(id(group))
                    waiting += group - linked
                    linked |= group
        return linked

    def _variable_doubt(self, name: str, linked: set[str]) -> str | None:
        use, kind = self.uses[name], self.names.kinds.get(name)
        if name not in linked:
            is_in_family = name[-1].isdigit() and self.families[_stem(name)] >= _LARGE_FAMILY
            if is_in_family or (kind == "integer" and not use.rows):
                return None
            others = "the objective" if self.optimized else "the others"
            return f"is read as a variable of its own, which nothing ties to {others}"
        if kind or not self.optimized:
            return None
        if use.is_only_factor and not use.has_bound and self._has_more_than_factors:
            return "is read as a variable, though it is only ever a factor and has no bound"
        if name in self.optimized:
            terms = _terms(self.objective) or {}
            is_linear = (name,) in terms and self.names.mentions[name] == 1
            if is_linear and not use.rows and self.groups:
                return "is in no constraint, so the objective has no bound"
        elif (
            use.may_rise or use.may_fall or (use.rows == 1 and use.is_slack and name not in self.names.sides)
        ):
            return "is read as a variable that can take whatever value makes its constraints hold"
        return None

    @cached_property
    def _has_more_than_factors(self) -> bool:
        """Whether some variable is more than a factor, as none is in p*q = 91."""
        return any(use.line and not use.is_only_factor for use in self.uses.values())

    def _check_constraint(self, part: Formula, line: int) -> None:
        if is_fractional_set(part, self.reals):
            self._warn("an integer cannot be a fraction of this set; declare it with 'reals'", line)
        if not isinstance(part, Constraint):
            return
        terms = _terms(part)
        holds = _remainder_outcome(part) if terms is None else None
        if terms is not None and len(terms) - (() in terms) < 2:
            holds = self._bound_outcome(terms, part.relation, line)
        if holds is not None:
            self._warn(f"the constraint {'always holds' if holds else 'can never hold'}", line)
        elif name := self._integer_tied_to_fraction(part, terms):
            self._warn_of(name, _TIED_TO_FRACTION, line)

    def _bound_outcome(self, terms: Coefficients, relation: str, line: int) -> bool | None:
        """For at most one term beside a number: its truth, if that is the same within the bounds so far."""
        constant = terms.get((), Fraction(0))
        monomial = max(terms, default=())
        if not monomial:
            return bool(COMPARISONS[relation](constant, 0))
        if len(monomial) > 1 or relation == "!=":
            return None
        use, end = self.uses[monomial[0]], -constant / terms[monomial]
        if end.denominator > 1 and terms[monomial] in (1, -1):
            use.fraction_line = line
        low: Fraction | int = end
        high: Fraction | int = end
        if monomial[0] not in self.reals:
            is_strict = relation in ("<", ">")
            low = math.floor(end) + 1 if is_strict else math.ceil(end)
            high = math.ceil(end) - 1 if is_strict else math.floor(end)
        is_lower = (relation[0] == ">") == (terms[monomial].numerator > 0)
        if relation == "==" or is_lower:
            use.low = low if use.low is None else max(use.low, low)
        if relation == "==" or not is_lower:
            use.high = high if use.high is None else min(use.high, high)
        if use.low is None or use.high is None or use.low <= use.high:
            return None
        return None if use.fraction_line and monomial[0] not in self.names.kinds else False

    def _check_activity(self, part: Formula, line: int) -> None:
        """Whether a short row contradicts the bounds of its variables, or a row on the same sum."""
        if not isinstance(part, Constraint) or part.relation == "!=":
            return
        terms = _terms(part)
        if terms is None or not 1 < len(terms) <= _LONGEST_TYPED_ROW or len(part.variables) < 2:
            return
        for sign in {"<": (1,), ">": (-1,), "=": (1, -1)}[part.relation[0]]:
            # The row says that sign * terms <= 0.
            signed = terms if sign == 1 else {monomial: -c for monomial, c in terms.items()}
            least, constant = self._least(signed), signed.get((), 0)
            form = frozenset((m, c.numerator, c.denominator) for m, c in signed.items() if m)
            opposite = self.constants.get(frozenset((m, -top, bottom) for m, top, bottom in form))
            self.constants[form] = constant
            if (least is not None and least > 0) or (opposite is not None and constant + opposite > 0):
                self._warn("the constraint can never hold", line)

    def _least(self, terms: Coefficients) -> Fraction | None:
        """A lower bound of a sum of variables and squares, from the bounds of the variables."""
        least = Fraction(0)
        for monomial, c in terms.items():
            if len(monomial) == 1:
                end = self.uses[monomial[0]].low if c.numerator > 0 else self.uses[monomial[0]].high
                if end is None:
                    return None
                least += c * end
            elif not monomial:
                least += c
            elif monomial != (monomial[0],) * 2 or c < 0:
                return None
        return least

    def _check_fractional_bounds(self) -> None:
        """A bound such as x <= 2.5 on an integer is common. It is doubtful where it leaves no room."""
        room = {
            name: use.high - use.low
            for name, use in self.uses.items()
            if use.fraction_line and use.low is not None and use.high is not None
        }
        half_are_fixed = 2 * sum(width <= 0 for width in room.values()) >= len(self.names.variables)
        for name, use in self.uses.items():
            is_cramped = room.get(name, 1) < (1 if half_are_fixed else 0)
            if (
                use.fraction_line
                and name not in self.names.kinds
                and (is_cramped or self.optimized == {name})
            ):
                self._warn_of(name, _TIED_TO_FRACTION, use.fraction_line)

    def _integer_tied_to_fraction(self, row: Constraint, terms: Coefficients | None) -> str | None:
        """An undeclared variable that the row sets to what need not be whole, as in profit = 2.5x.

        An inequality counts only if it bounds the objective, as in min t with t >= 0.3x.
        """
        own = normal(row.body).terms if terms is None else terms
        alone = [monomial[0] for monomial, c in own.items() if len(monomial) == 1 and c in (1, -1)]
        candidates = [name for name in alone if name not in self.names.kinds]
        if row.relation != "==":
            if len(self.optimized) > 1 and any(node.operator in FUNCTIONS for node in postorder([row])):
                return None  # As in p <= sqrt(2)*q, which is meant to round p down.
            candidates = [name for name in candidates if self._restates_objective(name)]
        # An equation may as well set a real variable to an integer, or to what several leave: x + y + r = 1.
        is_rest = len(candidates) > 1 and not any(map(self._restates_objective, candidates))
        has_one_real = len(self.reals.intersection(alone)) == 1
        is_real_set = has_one_real and (is_rest or self.optimized.isdisjoint(candidates))
        if not candidates or is_real_set or id(row.body) in whole_nodes([row.body], self.reals):
            return None
        return next((name for name in candidates if name in self.names.sides), candidates[0])

    def _restates_objective(self, name: str) -> bool:
        is_only_here = self.uses[name].rows == 1 and name in self.names.sides
        return name in self.optimized and (len(self.optimized) == 1 or is_only_here)


def is_fractional_set(part: Formula, reals: set[str]) -> bool:
    """Whether it lists a fraction among the values of something whole."""
    if part.operator != "in" or isinstance(part.data, range):
        return False
    has_fraction = any(member.denominator > 1 for member in part.data)
    return has_fraction and id(part.operands[0]) in whole_nodes(part.operands, reals)


def _stem(name: str) -> str:
    return name.rstrip("0123456789_")


def _terms(part: Formula) -> Coefficients | None:
    """Those of a polynomial objective or comparison, if they cost little."""
    body = part.body if isinstance(part, Constraint) else part
    return body.terms if isinstance(body, Polynomial) and (body.flat is not None or body.is_cheap) else None


def _remainder_outcome(row: Constraint) -> bool | None:
    """The truth of `e mod m` compared with a number, if that number is no remainder, as in x mod 5 = 7."""
    form = normal(row.body)
    if form.operator != "sum" or len(form.operands) != 1 or any(form.terms) or form.data[0] not in (1, -1):
        return None
    divisor = form.operands[0].operands[1].flat if form.operands[0].operator == "mod" else None
    if not divisor or any(divisor) or divisor[()] < 0:
        return None
    constant = form.terms.get((), 0)
    if 0 <= -constant * form.data[0] < divisor[()]:
        return None
    return bool(COMPARISONS[row.relation](constant, 0))
