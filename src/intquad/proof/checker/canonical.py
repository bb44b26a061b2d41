"""A model in canonical form: the problem that the header of a certificate states.

The model is read as plain data: its five fields, and the operator, operands, data and terms of each formula.
A short polynomial model is multiplied out. Any other keeps its operators, as definitions of further
variables. Like terms are added up, and nothing else is simplified. Stored certificates fix this form.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

from intquad.model.errors import CertificateError

Terms = dict[tuple[int, ...], Any]
"""A polynomial with rational coefficients."""

MAX_EXPANSION = 200_000
"""A polynomial model is multiplied out if the bounds of `_expansion` add up to no more."""
_FEW_VARIABLES = 100
"""A quadratic objective in at most so many is bounded by their count too."""
_COMMUTATIVE = ("product", "min", "max", "gcd", "and", "or")
_FUNCTIONS: dict[str, Sequence[tuple[str, int]]] = {
    **dict.fromkeys(("pi", "exponential", "sin", "cos", "atan", "sinh", "cosh", "tanh", "erf"), ()),
    "root": [(">=", 0)],
    "log": [(">", 0)],
    "asin": [(">=", -1), ("<=", 1)],
}
"""Each with what its domain asks of the argument."""
_RELATIONS = {">=": (1, ">="), ">": (1, ">"), "==": (1, "="), "<=": (-1, ">="), "<": (-1, ">")}


def canonical(model: Any, may_expand: bool = True) -> dict[str, Any]:
    """Without `may_expand`, even a short polynomial model keeps its operators."""
    roots = [model.objective, *(c.operands[0] if c.operator == "compare" else c for c in model.constraints)]
    relations = [c.data if c.operator == "compare" else None for c in model.constraints]
    expands = may_expand and not (model.reals and "!=" in relations)
    expands = expands and _expansion(roots, len(model.variables)) <= MAX_EXPANSION
    reader = _Reader(model.variables, roots, expands)
    objective, *bodies = [reader.values[id(root)] for root in roots]
    rows = [reader.row(body, relation) for body, relation in zip(bodies, relations)]
    domain = reader.conjuncts([reader.domains[id(root)] for root in roots])
    definitions, numbers = reader.numbered([objective, *(p for p, _, _ in rows), {tuple(domain): 1}])
    constraints = [[_cleared(p, sign, numbers)[0], relation] for p, sign, relation in rows]
    reals = set(model.reals)
    return {
        "sense": model.sense,
        "variables": list(model.variables),
        "reals": [i for i, name in enumerate(model.variables) if name in reals],
        "definitions": definitions,
        "objective": list(_cleared(objective, {"minimize": 1, "maximize": -1}[model.sense], numbers)),
        "constraints": constraints + [[[-1, w, 1], ">="] for w in sorted({numbers[w] for w in domain})],
    }


def _expansion(roots: Sequence[Any], count: int) -> float:
    """A bound on the terms of the nonlinear roots that have brackets. Infinite unless all are polynomials.

    The first root is the objective, and the model has `count` variables.
    """
    objective, roots = roots[0], [root for root in roots if root.operator != "terms"]
    sizes: dict[int, int] = {}
    degrees: dict[int, int] = {}
    for node in _postorder(roots, lambda node: node.operands):
        inner, tops = ([known[id(operand)] for operand in node.operands] for known in (sizes, degrees))
        if node.operator in ("terms", "real", "integer"):
            size, degree = len(node.flat), max(map(len, node.flat), default=0)
        elif node.operator == "sum":
            size, degree = sum(inner), max(tops, default=0)
        elif node.operator == "product":
            size, degree = math.prod(inner), sum(tops)
        elif node.operator == "power" and (k := _exponent(node) or 0) > 0:
            size, degree = math.comb(inner[0] + k - 1, k), tops[0] * k
        else:
            return math.inf
        sizes[id(node)], degrees[id(node)] = min(size, MAX_EXPANSION + 1), min(degree, 3)
    bounds = [sizes[id(root)] for root in roots if degrees[id(root)] > 1]
    if objective.operator != "terms" and degrees[id(objective)] == 2 and count <= _FEW_VARIABLES:
        bounds[0] = min(bounds[0], (count + 1) ** 2)
    return sum(bounds)


class _Reader:
    """Gives each formula its value as a polynomial, and its domain: the condition that it can be evaluated.

    Definitions have provisional numbers, in the order of their making. A domain of None always holds.
    """

    def __init__(self, names: Sequence[str], roots: Sequence[Any], expands: bool) -> None:
        self.places, self.expands = {name: i for i, name in enumerate(names)}, expands
        self.entries: list[tuple[str, Sequence[int], Sequence[Any]]] = [("variable", (), ())] * len(names)
        self.values: dict[int, Terms] = {}
        self.domains: dict[int, int | None] = {}
        chains: dict[int, list[tuple[Any, Any]]] = {}

        def below(node: Any) -> list[Any]:
            chains[id(node)] = _chain(node)
            return [operand for _, operand in chains[id(node)]]

        for node in _postorder(roots, below):
            chain = chains.pop(id(node))
            values = [self.values[id(operand)] for _, operand in chain]
            self.values[id(node)] = self._value(node, [weight for weight, _ in chain], values)
            self.domains[id(node)] = self._domain(node, values, [self.domains[id(a)] for _, a in chain])

    def _value(self, node: Any, weights: list[Any], x: list[Terms]) -> Terms:
        operator, define, name = node.operator, self._define, self._name
        if node.flat is not None:
            terms = ((tuple(sorted([self.places[v] for v in m])), c) for m, c in node.flat.items())
            return {m: c.numerator if c.denominator == 1 else c for m, c in terms}
        if operator == "sum":
            return _sum(zip(weights, x))
        k = _exponent(node) if operator == "power" else None
        if self.expands or k == 0:
            return _product(x if k is None else x[:1] * k)
        if k is not None:
            w = define("power", [name(x[0])], abs(k)) if abs(k) > 1 else name(x[0])
            w = define("divide", [name({(): 1}), w]) if k < 0 else w
        elif operator == "power":
            w = define("exp", [name(x[0]), define("floor", [name(x[1])])])
        elif operator in ("quotient", "floordiv"):
            w = define("divide", map(name, x))
            w = define("floor", [w]) if operator == "floordiv" else w
        elif operator == "ceil":
            return {(define("floor", [name(_sum([(-1, x[0])]))]),): -1}
        elif operator == "gcd":
            w, *others = [define("floor", [name(a)]) for a in x]
            for other in others or [w]:
                w = define("gcd", [w, other])
        elif operator == "compare":
            w = self._compare(x[0], node.data)
        elif operator == "in" and isinstance(node.data, range):
            a = name(x[0])
            is_whole = self._compare(_sum([(1, x[0]), (-1, {(define("floor", [a]),): 1})]), "==")
            w = define("and", [define(">=", [a], node.data[0]), define("<=", [a], node.data[-1]), is_whole])
        elif operator == "in":
            w = define("in", [name(x[0])], *sorted(set(node.data)))
        elif operator == "alldifferent":
            w = define("and", [self._compare(_sum([(1, a), (-1, b)]), "!=") for a, b in combinations(x, 2)])
        elif operator == "implies":
            w = define("or", [define("not", [name(x[0])]), name(x[1])])
        elif operator in ("product", "mod", "abs", "floor", "min", "max", "if", "and", "or", "not"):
            w = define(operator, map(name, x))
        elif operator in _FUNCTIONS:
            w = define(operator, map(name, x), *node.data or ())
        else:
            raise CertificateError(f"this version of the format has no operator {operator}")
        return {(w,): 1}

    def _domain(self, node: Any, x: list[Terms], inner: list[int | None]) -> int | None:
        """No divisor that is evaluated is zero, and no function is evaluated outside its domain.

        Logic evaluates from the left, and only as far as needed.
        """
        operator = node.operator
        if node.flat is not None:
            return None
        if operator in ("quotient", "floordiv", "mod") and (any(x[1]) or not x[1]):
            inner = [*inner, self._compare(x[1], "!=")]
        elif operator == "power" and (k := _exponent(node)) is not None:
            inner = [*inner, self._compare(x[0], "!=") if k < 0 else None]
        elif operator == "power" and (any(x[0]) or not x[0]):
            inner = [*inner, self._define("or", [self._compare(x[0], "!="), self._compare(x[1], ">=")])]
        elif operator in _FUNCTIONS:
            sides = [self._compare(_sum([(1, x[0]), (-c, {(): 1})]), how) for how, c in _FUNCTIONS[operator]]
            inner = [*inner, *sides]
        elif operator == "if":
            inner = [inner[0], self._when(x[0], True, inner[1]), self._when(x[0], False, inner[2])]
        elif operator in ("and", "or", "implies"):
            domain = inner[-1]
            for test, own in zip(x[-2::-1], inner[-2::-1]):
                domain = self._all([own, self._when(test, operator != "or", domain)])
            return domain
        return self._all(inner)

    def _when(self, test: Terms, truth: bool, domain: int | None) -> int | None:
        """The domain holds, if the test has this truth."""
        if domain is None:
            return None
        return self._define(
            "or", [self._define("not", [self._name(test)]) if truth else self._name(test), domain]
        )

    def _all(self, domains: Iterable[int | None]) -> int | None:
        needed = {domain for domain in domains if domain is not None}
        return self._define("and", needed) if len(needed) > 1 else min(needed, default=None)

    def _compare(self, p: Terms, relation: str) -> int:
        operator = {"==": "in", "!=": "in", "<": ">=", ">": "<="}.get(relation, relation)
        w = self._define(operator, [self._name({m: c for m, c in p.items() if m})], -p.get((), 0))
        return self._define("not", [w]) if relation in ("<", ">", "!=") else w

    def _name(self, p: Terms) -> int:
        """A variable that equals the polynomial."""
        terms = [(m[0] if len(m) == 1 else self._define("product", m), c) for m, c in p.items() if m]
        if len(p) == 1 and terms and terms[0][1] == 1:
            return terms[0][0]
        operator = "sum" if terms else "constant"
        return self._define(operator, [w for w, _ in terms], *[c for _, c in terms], p.get((), 0))

    def _define(self, operator: str, operands: Iterable[int], *data: Any) -> int:
        self.entries.append((operator, tuple(operands), data))
        return len(self.entries) - 1

    def row(self, body: Terms, relation: str | None) -> tuple[Terms, int, str]:
        """A constraint as a polynomial, a sign, and the relation of their product to zero."""
        if relation in _RELATIONS:
            return body, *_RELATIONS[relation]
        if self.expands:
            p = _sum([(math.lcm(*[c.denominator for c in body.values()]), body)])
            return _sum([(1, _product([p, p])), (-1, {(): 1})]), 1, ">="
        return {(self._compare(body, relation) if relation else self._name(body),): 1, (): -1}, 1, ">="

    def conjuncts(self, domains: Iterable[int | None]) -> list[int]:
        found = self._below([w for w in domains if w is not None], lambda operator: operator == "and")
        return [w for w in found if self.entries[w][0] != "and"]

    def _below(self, roots: Iterable[int], enters: Callable[[str], bool]) -> list[int]:
        found = set(roots)
        for w in reversed(range(len(self.places), len(self.entries))):
            if w in found and enters(self.entries[w][0]):
                found.update(self.entries[w][1])
        return sorted(found)

    def numbered(self, polynomials: Sequence[Terms]) -> tuple[list[Any], dict[int, int]]:
        """The definitions that the polynomials need, once each, and the final number of each variable.

        They are sorted by depth and then by content, so the order in which terms were written does not count.
        """
        numbers = {i: i for i in range(len(self.places))}
        depths, levels = dict.fromkeys(numbers, 0), dict[int, list[int]]()
        for w in self._below((w for p in polynomials for m in p for w in m), lambda _: True):
            if w not in depths:
                depths[w] = 1 + max([depths[a] for a in self.entries[w][1]], default=0)
                levels.setdefault(depths[w], []).append(w)
        table: dict[Any, int] = {}
        for _, level in sorted(levels.items()):
            for entry, w in sorted((_renumbered(*self.entries[w], numbers), w) for w in level):
                numbers[w] = table.setdefault(entry, len(self.places) + len(table))
        return [
            [operator, list(operands), [*map(_rational, data)]] for operator, operands, data in table
        ], numbers


def _renumbered(operator: str, operands: Sequence[int], data: Sequence[Any], numbers: dict[int, int]) -> Any:
    new = [numbers[operand] for operand in operands]
    if operator == "sum":
        weights = dict.fromkeys(sorted(new), 0)
        for w, weight in zip(new, data):
            weights[w] += weight
        return operator, tuple(weights), (*weights.values(), data[-1])
    return operator, tuple(sorted(new) if operator in _COMMUTATIVE else new), data


def _cleared(p: Terms, sign: int, numbers: dict[int, int]) -> tuple[list[Any], int]:
    """sign * p times its least common denominator, with its monomials sorted, and that denominator."""
    if any(numbers[w] != w for m in p for w in m):
        p = _sum((c, {tuple(numbers[w] for w in m): 1}) for m, c in p.items())
    scale = math.lcm(*[c.denominator for c in p.values()])
    written: list[Any] = [int(sign * scale * p.get((), 0))]
    for m in sorted(filter(None, p)):
        written += m[0] if len(m) == 1 else list(m), sign * p[m].numerator * (scale // p[m].denominator)
    return written, scale


def _rational(c: int | Fraction) -> int | list[int]:
    return c.numerator if c.denominator == 1 else [c.numerator, c.denominator]


def _exponent(power: Any) -> int | None:
    """The exponent, if it is written as an integer."""
    exponent = power.operands[1]
    if exponent.operator != "terms" or any(exponent.flat):
        return None
    k = exponent.flat.get((), 0)
    return int(k) if k.denominator == 1 else None


def _chain(root: Any) -> list[tuple[Any, Any]]:
    """The operands with their weights. A chain of sum, and, or, min, max or gcd is one node."""
    if root.flat is not None:
        return []
    if root.operator not in ("sum", "and", "or", "min", "max", "gcd"):
        return [(1, operand) for operand in root.operands]

    def is_link(node: Any) -> bool:
        return node.operator == root.operator and node.flat is None

    order = list(_postorder([root], lambda node: node.operands if is_link(node) else ()))
    weights: dict[int, Any] = {id(root): 1}
    for node in filter(is_link, reversed(order)) if root.operator == "sum" else ():
        for weight, operand in zip(node.data, node.operands):
            weights[id(operand)] = weights.get(id(operand), 0) + weights[id(node)] * weight
    return [(weights.get(id(node), 1), node) for node in order if not is_link(node)]


def _postorder(roots: Sequence[Any], below: Callable[[Any], Sequence[Any]]) -> Iterator[Any]:
    """Each formula once, after those below it, from left to right."""
    seen: set[int] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, is_ready = stack.pop()
        if is_ready:
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            stack += [(node, True), *((operand, False) for operand in reversed(below(node)))]


def _sum(parts: Iterable[tuple[Any, Terms]]) -> Terms:
    total: Terms = {}
    for weight, p in parts:
        for m, c in p.items():
            total[m] = total.get(m, 0) + weight * c
    return {m: c.numerator if c.denominator == 1 else c for m, c in total.items() if c}


def _product(factors: Sequence[Terms]) -> Terms:
    total: Terms = {(): 1}
    for p in factors if all(factors) else [{}]:
        total = _sum((c, {tuple(sorted(m + n)): d for n, d in total.items()}) for m, c in p.items())
    return total
