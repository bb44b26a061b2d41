"""What some relations between forms say, one by one: bounds on primitive forms, and sets of their values."""

import math
from collections.abc import Collection, Hashable, Iterable
from fractions import Fraction
from functools import cached_property

from intquad.proof.checker.forms import Atom, Form, Forms, key, solved, total
from intquad.proof.checker.ranges import HIGHEST, LOWEST, End, rounded_in, size
from intquad.proof.checker.reading import Number
from intquad.proof.checker.work import spend

Relation = tuple[Form, str]
"""The form is ">=" 0, or ">" 0, or "=" 0."""
Listing = tuple[Form, Collection[Number]]
"""A primitive form has one of these values."""


class Knowledge:
    def __init__(self, forms: Forms, relations: Iterable[Relation], expands: bool = False) -> None:
        self.forms, self._relations, self._expands = forms, [*relations], expands
        self._least: dict[Hashable, End] = {key({}): (0, 0)}
        self._values: dict[Hashable, set[Number]] = {}
        self._holes: list[Form] = []
        """The forms that are known not to be zero."""
        self._is_false = False
        pending, seen = self._relations[:], set[Hashable]()
        while pending:
            form, relation = self._prepared(*pending.pop())
            if (name := (key(form), relation)) not in seen:
                seen.add(name)
                pending += self._learn(form, relation)

    @cached_property
    def _expanded(self) -> "Knowledge":
        return Knowledge(self.forms, self._relations, expands=True)

    @cached_property
    def _with_squares(self) -> "Knowledge":
        squares = [(self.forms.product([(hole, 2)]), ">") for hole in self._holes]
        return Knowledge(self.forms, [*self._relations, *squares], expands=True)

    def shows(self, form: Form, relation: str) -> bool:
        """With the brackets as they are, or multiplied out, or at last with a^2 > 0 for each a != 0."""
        return (
            self._shows(form, relation)
            or self._expanded._shows(form, relation)
            or (bool(self._holes) and self._with_squares._shows(form, relation))
        )

    def shows_equal(self, v: int, w: int) -> bool:
        return self.shows(total([(1, self.forms.of(v)), (-1, self.forms.of(w))]), "=")

    def shows_whole(self, form: Form) -> bool:
        """Each value that is left to it is an integer, or it equals its floor."""
        return (
            self._has_whole_values(form)
            or self.shows(total([(1, form), (-1, self.forms.apply("floor", [form]))]), "=")
            or self._expanded._has_whole_values(form)
        )

    def _has_whole_values(self, form: Form) -> bool:
        core, (zero, one) = solved(form, [0, 1])
        values = self._possible(core, 1)
        spend(60 * len(values or ()), size(one) + size(zero), max(map(size, values or ()), default=0))
        return values is not None and all((value - zero) % (one - zero) == 0 for value in values)

    def _prepared(self, form: Form, relation: str) -> Relation:
        return self.forms.expanded(form) if self._expands else form, relation

    def _learn(self, form: Form, relation: str) -> list[Relation]:
        """Note a relation, and return others that follow from it."""
        core, end, atom, truth = self._read(form, relation)
        if relation != "=":
            self._least[key(core)] = max(end, self._least.get(key(core), LOWEST))
            self._is_false |= not core and end > (0, 0)
        if (hole := self._hole(atom, truth)) is not None:
            self._holes.append(hole)
            self.forms.nonzero.update(factor for factor, _ in self.forms.factored(hole)[1])
        parts = self._parts(form, relation, atom, truth) or []
        if listing := self._listing(form, relation, atom, truth):
            core, listed = listing
            is_whole = self.forms.is_whole(core)
            values = {value for value in listed if value.denominator == 1 or not is_whole}
            values = self._values[key(core)] = values & self._values.get(key(core), values)
            self._is_false |= not values
            for sign, pick in ((1, min), (-1, max)) if values else ():
                parts.append((total([(sign, core)], -sign * pick(values)), ">="))
        return parts

    def _shows(self, form: Form, relation: str) -> bool:
        pending = [] if self._is_false else [(form, relation)]
        while pending:
            form, relation = self._prepared(*pending.pop())
            core, end, atom, truth = self._read(form, relation)
            if relation != "=" and self._least.get(key(core), LOWEST) >= end:
                continue
            if listing := self._listing(form, relation, atom, truth):
                values = self._possible(listing[0], len(listing[1]))
                if values is not None and all(value in listing[1] for value in values):
                    continue
            if (hole := self._hole(atom, truth)) is not None:
                pending.append((self.forms.product([(hole, 2)]), ">"))
            elif (parts := self._parts(form, relation, atom, truth)) is not None:
                pending += parts
            else:
                return False
        return True

    def _read(self, form: Form, relation: str) -> tuple[Form, End, Atom | None, bool]:
        """An inequality as a lower bound on a primitive form, and as an atom >= 1 or <= 0 if it is that."""
        if relation == "=":
            return form, LOWEST, None, False
        core, (limit,) = solved(form, [0], keeps_sign=True)
        end = rounded_in(((limit, int(relation == ">")), HIGHEST), int(self.forms.is_whole(core)))[0]
        truth = end == (1, 0)
        atom = self.forms.lone(core if truth else total([(-1, core)])) if len(core) == 1 else None
        return core, end, atom if truth or end == (0, 0) else None, truth

    def _parts(self, form: Form, relation: str, atom: Atom | None, truth: bool) -> list[Relation] | None:
        """Simpler relations that together say the same."""
        if relation == "=":
            return [(form, ">="), (total([(-1, form)]), ">=")]
        operator, operands, data, _ = atom or Atom("", (), None, False)
        sign = 1 if truth else -1
        if operator == ">=":
            return [(total([(sign, operands[0])], -sign * data), ">=" if truth else ">")]
        if operator == "in" and truth and len(data) == 1:
            return [(total([(1, operands[0])], -min(data)), "=")]
        if operator == ("and" if truth else "or"):
            return [(total([(sign, a)], -truth), ">=") for a in operands]
        return None

    def _hole(self, atom: Atom | None, truth: bool) -> Form | None:
        """The form that is not zero, if that is what a condition says."""
        is_hole = atom and atom.operator == "in" and not truth and len(atom.data) == 1
        return total([(1, atom.operands[0])], -min(atom.data)) if atom and is_hole else None

    def _listing(self, form: Form, relation: str, atom: Atom | None, truth: bool) -> Listing | None:
        """The same as a list of values: of `in`, of an `or` of such, or of a quadratic's rational roots."""
        if atom and truth:
            spend(4 * len(atom.operands))
            options = [*map(self.forms.lone, atom.operands)] if atom.operator == "or" else [atom]
            members = [option for option in options if option and option.operator == "in"]
            if len(members) == len(options) and len({key(member.operands[0]) for member in members}) == 1:
                spend(4 * sum(len(member.data) for member in members))
                return members[0].operands[0], {value for member in members for value in member.data}
        elif relation == "=" and len(top := max(form, default=())) == 1 and top[0][1] == 2:
            x = ((top[0][0], 1),)
            if form.keys() <= {top, x, ()} and self.forms.atoms[top[0][0]].operator != "sum":
                spend(100, bits := 4 * max(map(size, form.values())), bits)
                middle = Fraction(-form.get(x, 0), 2 * form[top])
                square = middle**2 - Fraction(form.get((), 0), form[top])
                root = Fraction(math.isqrt(abs(square.numerator)), math.isqrt(square.denominator))
                return ({x: 1}, {middle - root, middle + root}) if root**2 == square else None
        return None

    def _possible(self, core: Form, most: int) -> list[Number] | None:
        """All values that are left to a primitive form: those of its set, or at most so many of its range."""
        low, (value, side) = (
            self._least.get(key(core), LOWEST),
            self._least.get(key(total([(-1, core)])), LOWEST),
        )
        high = -value, -side
        if (values := self._values.get(key(core))) is not None:
            spend(8 * len(values), size(low[0]), size(value))
            return [value for value in values if low <= (value, 0) <= high]
        if low == LOWEST or high == HIGHEST or not self.forms.is_whole(core):
            return [low[0]] if low == high else None
        spend(4 * most, size(low[0]))
        return [*range(low[0], high[0] + 1)] if high[0] - low[0] < most else None
