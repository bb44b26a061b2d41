"""An optimization model as its author states it."""

from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any, Literal

from intquad.model import _terms
from intquad.model.bounds import names_and_bounds, unstated
from intquad.model.caching import cached_property
from intquad.model.display import Table, labelled, table_html, table_text
from intquad.model.errors import InputError, one_warning, warn
from intquad.model.formula import FUNCTIONS, Formula, postorder, written_names
from intquad.model.functions import flattened
from intquad.model.growth import check_growth
from intquad.model.integrality import whole_nodes
from intquad.model.labels import NO_LABEL, Label
from intquad.model.language import Condition, Constraint, Polynomial, from_terms
from intquad.model.limits import check_entries, check_variables
from intquad.model.numbers import number_text
from intquad.model.powers import is_restated, with_powers_restated
from intquad.model.translation import Translation

Sense = Literal["minimize", "maximize"]

_FEW_VARIABLES = 100
"""A quadratic objective in so many has few terms, however many squared residuals it adds up.
The checker has the same rule."""


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Model:
    """Minimize or maximize `objective` over the points that satisfy `constraints`.

    Both may be written with `integers` and `reals`, or with SymPy. A bound is a constraint like any other.
    `variables` fixes the order of the names and may hold unused ones; names it leaves out follow in
    order of appearance. A variable is an integer unless `intquad.reals` made it or `reals` lists it.

    A dict names its constraints, as in `{"wood": 2*x + y <= 8}`. The members of an array, a Series or
    a nested dict get names such as `cap[3]` and `cap[oak]`, and those of a list share one.
    """

    sense: Sense
    objective: Any
    """An Expression, and a Polynomial where it can be one."""
    constraints: tuple[Any, ...]
    """Conditions. Comparisons are Constraints."""
    variables: tuple[str, ...]
    reals: tuple[str, ...]
    _if_infeasible = ""
    """See `note_if_infeasible`."""
    if TYPE_CHECKING:  # No fields of the dataclass. Most models, and older pickles, have only these defaults.
        _labels: tuple[Label, ...]
        _later: tuple[tuple[Sense, Any], ...]
    else:
        _labels = _later = ()

    def __init__(
        self,
        sense: Sense,
        objective: object,
        constraints: object = (),
        variables: Iterable[str] = (),
        reals: Iterable[object] = (),
    ) -> None:
        self._translate(sense, objective, constraints, variables, reals)

    def _translate(
        self,
        sense: Sense,
        objective: object,
        constraints: object,
        variables: Iterable[str],
        reals: Iterable[object],
        given: Sequence[Condition] = (),
    ) -> None:
        """Set the fields. For a part of a larger model, `given` has that model's constraints."""
        if not isinstance(sense, str) or sense not in ("minimize", "maximize"):
            raise InputError(f"the sense must be 'minimize' or 'maximize', not {sense!r}")
        listed = isinstance(variables, Iterable) and not isinstance(variables, str)
        declared = tuple(variables) if listed else ()
        if not listed or not all(isinstance(name, str) for name in declared):
            raise InputError("variables must be a list of names, such as ['x', 'y']")
        declared_reals = _names_of(reals)
        translation = Translation(declared_reals)
        with one_warning():
            goal = translation.expression(objective)
            conditions = [*translation.conditions(constraints), *translation.assumptions()]
        parts: list[Any] = [goal, *conditions]
        mentions, bounds = names_and_bounds(filter(_is_deep, parts), conditions)
        conditions += bounds
        parts += bounds
        names = dict.fromkeys(chain(declared, chain.from_iterable(_used_names(parts))))
        check_variables(len(names))
        mentioned = {name for name, _ in mentions}
        if unknown := declared_reals.difference(names, mentioned):
            raise InputError(f"reals lists {min(unknown)}, which is not a variable of the model")
        real_names = declared_reals | _made_real(parts, mentions, declared_reals)
        if mentioned.difference(names):
            goal, *conditions = parts = [_without_cancelled(part, names) for part in parts]
        general = [part for part in parts if _polynomial_in(part) is None]
        powers: list[Formula] = []
        whole = whole_nodes(general, real_names, powers)
        check_growth(general, whole)
        if any(is_restated(power, whole) for power in powers):
            goal, *conditions = parts = with_powers_restated(parts, whole, given)
            whole = whole_nodes(parts, real_names)
        if named := translation.labels:
            groups = [[*_with_ranges_as_bounds([found], whole)] for found in conditions]
            constraints = tuple(chain.from_iterable(groups))
            labels = (named.get(i, NO_LABEL) for i, group in enumerate(groups) for _ in group)
            object.__setattr__(self, "_labels", tuple(labels))
        else:
            constraints = tuple(_with_ranges_as_bounds(conditions, whole))
        object.__setattr__(self, "sense", sense)
        object.__setattr__(self, "objective", goal)
        object.__setattr__(self, "constraints", constraints)
        object.__setattr__(self, "variables", tuple(names))
        object.__setattr__(self, "reals", tuple(name for name in names if name in real_names))

    @cached_property
    def expansion_work(self) -> int | None:
        """At most so many terms arise in multiplying the model out. None if it is not polynomial."""
        if not isinstance(objective := self.objective, Polynomial):
            return None
        work, count = 0, len(self.variables)
        if objective._top_degree == 2 and count <= _FEW_VARIABLES:
            work = min(objective.expansion_work, (count + 1) ** 2)
        elif objective.operator != "terms":
            work = objective.expansion_work
        rest = _terms.expansion_work(self.constraints, Constraint, Polynomial)
        return None if rest is None else work + rest

    @property
    def is_polynomial(self) -> bool:
        """Whether the objective is a Polynomial, and every constraint a Constraint on one."""
        return self.expansion_work is not None

    @property
    def is_integer_polynomial(self) -> bool:
        return not self.reals and self.is_polynomial

    def _table(self) -> Table:
        reals = set(self.reals)
        integers = [name for name in self.variables if name not in reals]
        kinds = [("integers", ", ".join(integers)), ("reals", ", ".join(self.reals))]
        return [
            (self.sense, repr(self.objective)),
            *((f"then {sense}", repr(objective)) for sense, objective in self._later),
            *labelled("subject to", [*map(Label.before, labels_of(self), self.constraints)]),
            *([kind for kind in kinds if kind[1]] or [("integers", "none")]),
        ]

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


def labels_of(model: Model) -> tuple[Label, ...]:
    """For each of `model.constraints` its name and its line in the file. Either may be None."""
    return model._labels or (NO_LABEL,) * len(model.constraints)


def later_objectives(model: Model) -> tuple[tuple[Sense, Any], ...]:
    """The sense and the expression of each `then minimize` or `then maximize` of the model's file."""
    return model._later


def derived(
    model: Model,
    *,
    keep: Iterable[int] | None = None,
    add: object = None,
    sense: Sense | None = None,
    objective: object = None,
    later: Iterable[tuple[Sense, object]] | None = None,
) -> Model:
    """A model like this one, with all its variables, and with the labels of the constraints that stay.

    Its constraints are those at the positions `keep`, all by default, and then those of `add`. They are not
    translated again. A new objective drops the later ones, unless `later` gives some. New parts may bring
    new variables, which follow the old. Where `keep` drops a bound, see `original_power`.
    """
    constraints, labels = model.constraints, labels_of(model)
    if keep is not None:
        positions = list(keep)
        constraints, labels = tuple(constraints[i] for i in positions), tuple(labels[i] for i in positions)
    sense, last = sense or model.sense, model

    def translated(sense: Sense, objective: object, added: object = ()) -> Any:
        nonlocal constraints, labels, last
        part = object.__new__(Model)
        part._translate(sense, objective, added, last.variables, last.reals, constraints)
        if clash := set(part.reals).difference(last.reals).intersection(last.variables):
            raise InputError(f"{min(clash)} names both an integer and a real variable")
        fresh, named = [*unstated(part.constraints, model.constraints + constraints)], labels_of(part)
        constraints += tuple(part.constraints[i] for i in fresh)
        labels, last = labels + tuple(named[i] for i in fresh), part
        return part.objective

    if add is not None:
        translated(sense, 0, add)
    goal = model.objective if objective is None else translated(sense, objective)
    if later is not None:
        goals = tuple((its_sense, translated(its_sense, expression)) for its_sense, expression in later)
    else:
        goals = model._later if objective is None else ()
    new = object.__new__(Model)
    vars(new).update(sense=sense, objective=goal, constraints=constraints, _labels=labels, _later=goals)
    vars(new).update(variables=last.variables, reals=last.reals, _if_infeasible=model._if_infeasible)
    return new


def has_functions(model: Model) -> bool:
    """Whether it has an irrational function or constant."""
    general = [part for part in (model.objective, *model.constraints) if _polynomial_in(part) is None]
    return any(node.operator in FUNCTIONS for node in postorder(general))


def note_if_infeasible(model: Model, note: str) -> None:
    """Give a model that was just read the message of its result, should that be infeasible."""
    object.__setattr__(model, "_if_infeasible", note)


def _names_of(reals: Any) -> set[str]:
    """The names in a collection of names, variables or SymPy symbols, or that of one symbol."""
    if getattr(reals, "is_Matrix", False) or getattr(reals, "is_symbol", False):
        reals = list(reals) if reals.is_Matrix else [reals]
    if isinstance(reals, str) or not isinstance(reals, Iterable):
        raise InputError("reals must be a list of variables or of their names, such as ['x', 'y']")
    return {str(item) for item in flattened(reals)}


def _polynomial_in(part: Formula) -> Polynomial | None:
    body = part.operands[0] if isinstance(part, Constraint) else part
    return body if isinstance(body, Polynomial) else None


def _is_deep(part: Formula) -> bool:
    """Whether it may mention a name in a way that its terms do not show."""
    polynomial = _polynomial_in(part)
    return polynomial is None or polynomial.operator != "terms"


def _used_names(parts: Iterable[Formula]) -> Iterator[Iterable[str]]:
    """Those of each part. Too many terms are refused before they are all made."""
    entries = 0
    for part in parts:
        polynomial = _polynomial_in(part)
        if polynomial is not None and polynomial.is_cheap:
            terms = polynomial.terms
            check_entries(entries := entries + len(terms))
            yield chain.from_iterable(terms)
        else:
            yield [name for name, _ in written_names([part])]


def _made_real(parts: Sequence[Formula], mentions: set[tuple[str, bool]], declared: set[str]) -> set[str]:
    made = {name for name, is_real in mentions if is_real} - declared
    plain = [part for part in parts if not _is_deep(part)] if made else []
    whole = {name for name, is_real in chain(mentions, written_names(plain)) if not is_real}
    for name, _ in written_names(parts) if made & whole else ():
        if name in made and name in whole:
            raise InputError(f"{name} names both an integer and a real variable")
    return made


def _without_cancelled(part: Any, names: Container[str]) -> Any:
    """The part, multiplied out if it is written with a name that cancels everywhere."""
    polynomial = _polynomial_in(part)
    if polynomial is None or all(name in names for name, _ in written_names([part])):
        return part
    flat = from_terms(polynomial.terms)
    return Constraint(flat, part.relation) if isinstance(part, Constraint) else flat


def _with_ranges_as_bounds(conditions: Iterable[Condition], whole: Container[int]) -> Iterator[Condition]:
    for found in conditions:
        if found.operator == "in" and isinstance(found.data, range) and id(found.operands[0]) in whole:
            member: Any = found.operands[0]
            yield from (member >= found.data[0], member <= found.data[-1])
            continue
        if found.operator == "in" and id(found.operands[0]) in whole:
            _warn_of_fractions(found)
        yield found


def _warn_of_fractions(membership: Condition) -> None:
    name = repr(membership.operands[0])
    fraction = next((member for member in membership.data if member.denominator != 1), None)
    if fraction is not None and membership.variables == {name}:
        warn(f"{name} is an integer, so it cannot be the {number_text(fraction)} of its set: use reals")
