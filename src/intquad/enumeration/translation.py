"""Turns a statement into a program, and the kernel's points back into the statement's."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

from intquad import parameters
from intquad.enumeration.domains import MASK_BITS, Domain, Tabulated, stated_domains
from intquad.enumeration.program import (
    FUNCTIONS,
    SHORT,
    X_LOG_X,
    Op,
    Piece,
    Program,
    Slot,
    View,
    enclosures,
    magnitude,
)
from intquad.enumeration.residues import Residues
from intquad.model.graph import Entry, Rational, plain, quotient
from intquad.model.limits import bit_size
from intquad.model.statement import Statement
from intquad.operators.functions.base import Function
from intquad.operators.table import OPERATORS


class Translation:
    """The kernel has a variable for each of `variables`, and then one for each table."""

    def __init__(
        self, statement: Statement, check: Callable[[], None], tables: Sequence[Tabulated] = ()
    ) -> None:
        self.statement, self.tables, self._graph = statement, tables, statement.graph
        domains, conditions = stated_domains(statement)
        hidden = {variable for table in tables for variable in table.subexpression.statement.variables}
        self.variables = [variable for variable in statement.variables if variable not in hidden]
        self.domains = [domains[variable] for variable in self.variables]
        self.program = Program(len(self.variables) + len(tables))
        self.views: dict[int, View] = {}
        self.cliques: list[list[int]] = []
        """Variables that must all differ."""
        self._check, self._images = check, {node for table in tables for node in table.subexpression.images}
        self._natural: set[int] = set()
        """Slots that are known not to be negative."""
        self._sizes: dict[int, float] = {}
        self._residues = Residues(self.program, self._sizes)
        self._conditions = {self._graph.true, *statement.conditions}
        self._differences: dict[tuple[int, int], list[int]] = {}
        for place, (variable, domain) in enumerate(zip(self.variables, self.domains)):
            check()
            self.views[variable] = self._variable(place, domain)
        for place, table in enumerate(tables, len(self.variables)):
            self._table(place, table)
        private = {condition for table in tables for condition in table.subexpression.statement.conditions}
        for condition in conditions:
            if condition not in private:
                self._require(condition)
        self._require_differences()
        self._set_objective()

    def point(self, values: Sequence[int]) -> list[int]:
        point = {v: domain.value(x) for v, domain, x in zip(self.variables, self.domains, values)}
        for table, place in zip(self.tables, values[len(self.variables) :]):
            point.update(table.point(place))
        return [point[variable] for variable in self.statement.variables]

    def _variable(self, place: int, domain: Domain) -> View:
        program, low, high, listed = self.program, domain.low, domain.high, domain.listed
        if domain.is_real:
            program.slots[place] = Slot(Op.VARIABLE, False)
            return View(place)
        if listed and domain.is_listed:
            program.required.append((place, 0, len(listed) - 1))
            is_sharp = max(-low, high) < SHORT
            lows, highs = (listed, listed) if is_sharp else enclosures([(x, x) for x in listed])[:2]
            slot = program.add(Op.TABLE, True, [place], ends=(lows, highs, is_sharp))
        else:
            offset = domain.offset
            ends = [end if isinstance(end, float) else end - offset for end in (low, high)]
            program.require(View(place), (ends[0], ends[1]))
            if not (isinstance(low, float) or isinstance(high, float)) and 0 <= high - low < MASK_BITS:
                base = int(low - offset) if offset or low < 0 or high >= MASK_BITS else 0
                values = listed or range(int(low), int(high) + 1)
                program.masks[place] = base, sum(1 << (value - offset - base) for value in values)
            slot = program.weighted([place], [1, offset]) if offset else place
        if (size := max(-low, high, 0)) < math.inf:
            self._sizes[slot] = float(min(size, 2**70))
        if low >= 0:
            self._natural.add(slot)
        return View(slot)

    def _table(self, place: int, table: Tabulated) -> None:
        program = self.program
        program.required.append((place, 0, table.table.size - 1))
        inner = table.program
        view = View(
            program.add(Op.TABLE, inner.are_integers([inner.objective]), [place], ends=table.table),
            inner.scale,
        )
        for node, (weight, constant) in table.subexpression.images.items():
            self.views[node] = program.sum(
                [(weight, view)] if weight else [], weight * inner.offset + constant
            )

    def _set_objective(self) -> None:
        program, objective = self.program, self.statement.objective
        weights, program.offset = self._graph.terms(objective)
        if objective in self._images:
            weights, program.offset = {objective: 1}, 0
        view = program.sum([(weight, self._view(node)) for node, weight in weights.items()])
        program.scale = magnitude(view.scale)
        program.objective = program.scaled(view, program.scale)

    def _require(self, condition: int) -> None:
        operator, operands, data = entry = self._graph[condition]
        if operator in (">=", "<=") or (operator == "in" and len(data) == 1):
            self.program.require(self._view(operands[0]), _pieces(entry)[0])
        elif operator != "not" or condition in self._images:
            self.program.require(self._view(condition), (1, 1))
        elif not self._is_difference(self._graph[operands[0]]):
            self.program.require(self._view(operands[0]), (0, 0))

    def _is_difference(self, denied: Entry) -> bool:
        """Whether a negated membership says that x - y avoids some values, for integer slots x and y.

        If so it is recorded for `_require_differences`. The operand may be x - y + c, or the absolute value
        of that.
        """
        if denied.operator != "in":
            return False
        (inner,), values = denied.operands, set(denied.data)
        if self._graph[inner].operator == "abs" and inner not in self._images:
            (inner,) = self._graph[inner].operands
            values = {sign * value for value in values if value >= 0 for sign in (1, -1)}
        weights, constant = self._graph.terms(inner)
        if len(weights) != 2 or inner in self._images:
            return False
        (x, u), (y, v) = (
            (view.slot, weight * view.scale)
            for node, weight in weights.items()
            for view in [self._view(node)]
        )
        gaps = [quotient(value - constant, u) for value in values]
        if (
            u != -v
            or x == y
            or not self.program.are_integers([x, y])
            or any(magnitude(gap) >= SHORT for gap in gaps)
        ):
            return False
        whole = [int(gap) if x < y else -int(gap) for gap in gaps if gap.denominator == 1]
        self._differences.setdefault((min(x, y), max(x, y)), []).extend(whole)
        return True

    def _require_differences(self) -> None:
        """Add the recorded conditions, and an all-different constraint for each clique of x != y among them.

        The cliques are a greedy cover. The kernel counts the values left to each, by the pigeonhole
        principle.
        """
        program, masks = self.program, self.program.masks
        apart: dict[int, set[int]] = {}
        for (x, y), gaps in self._differences.items():
            if gaps:
                slot = program.add(Op.DIFFER, True, [x, y], whole=gaps, is_condition=True)
                program.required.append((slot, 1, 1))
            if 0 in gaps and x in masks and y in masks and masks[x][0] == masks[y][0]:
                apart.setdefault(x, set()).add(y)
                apart.setdefault(y, set()).add(x)
        covered: set[tuple[int, int]] = set()
        for x, y in self._differences:
            if y in apart.get(x, ()) and (x, y) not in covered:
                self._check()
                clique, others = [x, y], apart[x] & apart[y]
                while others:
                    clique.append(max(sorted(others), key=lambda z: len(apart[z] & others)))
                    others = others & apart[clique[-1]]
                covered.update((a, b) for a in clique for b in clique)
                if len(clique) > 2:
                    program.required.append((program.add(Op.DISTINCT, True, clique), 0, 0))
                    self.cliques.append([self.variables[place] for place in clique])

    def _view(self, root: int) -> View:
        views, pending = self.views, [root]
        while pending:
            node = pending.pop()
            if node not in views:
                missing = [operand for operand in self._graph[node].operands if operand not in views]
                if missing:
                    pending += [node, *missing]
                else:
                    self._check()
                    views[node] = self._translate(self._graph[node])
        return views[root]

    def _translate(self, entry: Entry) -> View:
        """The one place that gives each operator its operation in the kernel."""
        program, (operator, operands, data) = self.program, entry
        views = [self.views[operand] for operand in operands]
        slots = [view.slot for view in views]
        match operator:
            case "constant" | "sum":
                view = program.sum(list(zip(data, views)), data[-1])
                if program.slots[view.slot].op == Op.SUM and min(program.slots[view.slot].weights) >= 0:
                    self._inherit_sign(view.slot)
                return view
            case "product":
                views = self._factors(operands) if self.statement.is_irrational else views
                slots = [view.slot for view in views]
                return View(reduce(self._product, slots), plain(math.prod(view.scale for view in views)))
            case "power":
                k, scale = int(data[0]), views[0].scale
                if abs(scale) != 1 and bit_size(scale) * k > parameters.SWEEP_MAX_SCALE_BITS:
                    slots, scale = [program.scaled(views[0])], 1
                if k >= SHORT:
                    return View(program.add(Op.OPAQUE, False))
                slot = program.add(Op.POWER, program.are_integers(slots), slots, whole=[k])
                return View(self._inherit_sign(slot), scale**k)
            case "exp":
                slots = [program.scaled(view) for view in views]
                is_integer = program.are_integers(slots) and self._is_natural(slots[1])
                return View(program.add(Op.EXP, is_integer, slots))
            case "divide":
                slot = program.add(Op.DIVIDE, False, slots)
                if (self.statement.reals or self.statement.is_irrational) and self._is_nonzero(operands[1]):
                    program.defined.append(slot)
                return View(slot, quotient(views[0].scale, views[1].scale))
            case "pi":
                return View(program.function("atan", program.weighted([], [1])), 4)
            case _ if operator in FUNCTIONS:
                return View(self._function(entry, program.scaled(views[0])))
            case "floor":
                return View(self._floor(views[0]))
            case "abs":
                self._natural.add(slot := program.add(Op.ABS, program.are_integers(slots), slots))
                return View(slot, magnitude(views[0].scale))
            case "gcd":
                return View(program.add(Op.GCD, True, [program.scaled(view) for view in views]))
            case "if":
                cases, scale = program.aligned(views[1:])
                return View(
                    program.add(Op.CHOICE, program.are_integers(cases), [program.scaled(views[0]), *cases]),
                    scale,
                )
            case "and" | "or":
                slots = [program.scaled(view) for view in views]
                return View(
                    program.add(Op.MIN if operator == "and" else Op.MAX, True, slots, is_condition=True)
                )
            case "not":
                numbers, slots = [-1, 1], [program.scaled(views[0])]
                return View(
                    program.add(Op.SUM, True, slots, weights=numbers, whole=numbers, is_condition=True)
                )
            case ">=" | "<=" | "in":
                return View(program.within(views[0], _pieces(entry)))
            case "min" | "max":
                slots, scale = program.aligned(views)
                op = Op.MIN if operator == "min" else Op.MAX
                return View(program.add(op, program.are_integers(slots), slots), scale)
            case "mod":
                slots, scale = program.aligned(views)
                slots[0] = self._residues.congruent(*slots)
                if (self._graph.value(operands[1]) or 0) > 0:
                    self._natural.add(len(program.slots))
                return View(program.add(Op.MOD, program.are_integers(slots), slots), scale)
        raise NotImplementedError(f"the kernel has no operation for {operator}")

    def _factors(self, nodes: Sequence[int]) -> list[View]:
        """The views of a product's factors, where a and log(c a) become one: (c a) log(c a) / c."""
        graph, program, views = self._graph, self.program, {node: self.views[node] for node in nodes}
        for node in nodes:
            if graph[node].operator == "log" and node in views and node not in self._images:
                (inner,) = graph[node].operands
                weights, constant = graph.terms(inner)
                a, c = next(iter(weights.items())) if len(weights) == 1 and not constant else (inner, 1)
                if a in views and views[a] == self.views[a] and self._images.isdisjoint((a, inner)):
                    del views[a]
                    slot = program.function(X_LOG_X, program.slots[views[node].slot].operands[0])
                    program.defined += [slot] * (views[node].slot in program.defined)
                    views[node] = View(slot, quotient(1, c))
        return [*views.values()]

    def _function(self, entry: Entry, argument: int) -> int:
        function, program = OPERATORS[entry.operator], self.program
        assert isinstance(function, Function)
        slot = program.function(entry.operator, argument, *entry.data)
        if (tests := function.domain(self._graph, entry.operands, ())) and self._conditions.issuperset(tests):
            program.defined.append(slot)
            program.require(View(argument), (function.support[0][0], function.support[1][0]))
        return slot

    def _is_nonzero(self, node: int) -> bool:
        """Whether the conditions say so of the node, or of each of its factors."""
        if self._graph.compare(node, "!=") in self._conditions:
            return True
        operator, operands, _ = self._graph[node]
        return operator in ("product", "power") and all(map(self._is_nonzero, operands))

    def _product(self, a: int, b: int) -> int:
        return self._inherit_sign(self.program.add(Op.PRODUCT, self.program.are_integers([a, b]), [a, b]))

    def _inherit_sign(self, slot: int) -> int:
        if self.program.slots[slot].is_integer and self._natural.issuperset(
            self.program.slots[slot].operands
        ):
            self._natural.add(slot)
        return slot

    def _is_natural(self, slot: int) -> bool:
        op, _, operands, weights, *_ = self.program.slots[slot]
        return slot in self._natural or (
            op == Op.SUM and min(weights) >= 0 and self._natural.issuperset(operands)
        )

    def _floor(self, view: View) -> int:
        """The slot for the floor of a view.

        That of a quotient is one operation, which is exact for integers.
        """
        program, top, bottom = self.program, view.scale.numerator, view.scale.denominator
        op, is_integer, operands, *_ = program.slots[view.slot]
        if op == Op.DIVIDE:
            pair = [program.scaled(View(operands[0], top)), program.scaled(View(operands[1], bottom))]
        elif is_integer:
            pair = [program.scaled(View(view.slot, top)), program.weighted([], [bottom])]
        else:
            return program.add(Op.FLOOR, True, [program.scaled(view)])
        return program.add(Op.QUOTIENT, True, pair)


def _pieces(entry: Entry) -> list[Piece]:
    values: Sequence[Rational] = entry.data
    if entry.operator == "in":
        return [(value, value) for value in values]
    return [(values[0], math.inf) if entry.operator == ">=" else (-math.inf, values[0])]
