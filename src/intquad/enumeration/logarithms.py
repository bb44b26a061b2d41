"""Rewrites a statement by the laws of logarithms, so that its relaxations on a box are tighter.

- A monomial x^a y^b with a fractional power becomes exp(a log x + b log y), as in geometric programming
  (Duffin, Peterson and Zener, 1967). That is convex in the logarithms, which all monomials share.
- log(x^a y^b) becomes a log x + b log y. In a sum, the linear factors of each logarithm are then collected.
  So x log(x / s) + y log(y / s), where s = x + y, is x log x + y log y - s log s, and like terms cancel.

Each law is used only on factors that the conditions keep positive, so every feasible point keeps its value.
The checker's walk makes the same changes.
"""

from collections import defaultdict
from dataclasses import replace
from fractions import Fraction

from intquad.enumeration.domains import scratch
from intquad.model.graph import Rational
from intquad.model.statement import Statement


def in_logarithms(statement: Statement) -> Statement:
    if not statement.is_irrational:
        return statement
    rewriter = _Rewriter(statement := scratch(statement))
    conditions = [rewriter.images[condition] for condition in statement.conditions]
    tests = [statement.graph.compare(node, ">") for node in rewriter.arguments]
    return replace(
        statement,
        objective=rewriter.images[statement.objective],
        conditions=tuple(dict.fromkeys(conditions + tests)),
    )


class _Rewriter:
    def __init__(self, statement: Statement) -> None:
        self._graph = graph = statement.graph
        self.images: dict[int, int] = {}
        self.arguments: list[int] = []
        """The arguments of the new logarithms, which must be stated to be positive."""
        self._positive: set[int] = set()
        """The nodes of the statement that its conditions keep positive."""
        for condition in statement.conditions:
            operator, operands, data = graph[condition]
            if operator == ">=" and data[0] > 0:
                self._positive.add(operands[0])
            elif (
                operator == "not" and (denied := graph[operands[0]]).operator == "<=" and denied.data[0] >= 0
            ):
                self._positive.add(denied.operands[0])
        for node in statement.nodes:
            if self._is_positive(node):
                self._positive.add(node)
            self.images[node] = self._rewritten(node)

    def _is_positive(self, node: int) -> bool:
        operator, operands, data = self._graph[node]
        if operator in ("sum", "constant"):
            return min(data) >= 0 and max(data) > 0 and self._positive.issuperset(operands)
        is_monomial = operator in ("product", "power", "divide", "root")
        return operator == "exponential" or (is_monomial and self._positive.issuperset(operands))

    def _rewritten(self, node: int) -> int:
        graph = self._graph
        operator, operands, data = graph[node]
        if operator in ("product", "divide") and node in self._positive:
            scale, powers = self._powers(node)
            is_fractional = len(powers) > 1 and any(k.denominator > 1 for k in powers.values())
            # A condition may keep the product positive while two of its factors are negative.
            if is_fractional and self._positive.issuperset(powers):
                return graph.sum([(scale, graph.build("exponential", [self._logarithm(powers)]))])
        if operator == "log" and graph[operands[0]].operator in ("product", "divide", "power", "root"):
            scale, powers = self._powers(operands[0])
            if scale == 1 and self._positive.issuperset(powers):
                return self._logarithm(powers)
        inner = [self.images[operand] for operand in operands]
        image = node if inner == [*operands] else graph.build(operator, inner, data)
        return self._collected(image) if operator in ("sum", "product") else image

    def _powers(self, node: int) -> tuple[Rational, dict[int, Rational]]:
        """A monomial's coefficient, and each factor's exponent. The root of a positive node is opened."""
        scale, factors = self._graph.factors([(node, 1)])
        powers: dict[int, Rational] = defaultdict(int)
        for factor, k in factors.items():
            operator, operands, data = self._graph[factor]
            if operator == "root" and operands[0] in self._positive:
                powers[operands[0]] += k * data[0]
            else:
                powers[factor] += k
        return scale, powers

    def _logarithm(self, powers: dict[int, Rational]) -> int:
        self.arguments += [self.images[factor] for factor in powers]
        return self._graph.sum((k, self._graph.build("log", [self.images[x]])) for x, k in powers.items())

    def _collected(self, node: int) -> int:
        """A sum with one term for each logarithm that has linear factors in it."""
        graph = self._graph
        weights, constant = graph.terms(node)
        terms: list[tuple[Rational, int]] = []
        factors: dict[int, list[tuple[Rational, int]]] = defaultdict(list)
        for term, weight in weights.items():
            operator, operands, _ = graph[term]
            pair = sorted(operands, key=self._is_linear) if operator == "product" else []
            inner, offset = graph.terms(pair[0]) if len(pair) == 2 and self._is_linear(pair[1]) else ({}, 0)
            logs = [x for x in inner if graph[x].operator == "log"]
            for log in logs:
                factors[log].append((weight * inner.pop(log), pair[1]))
            if logs:
                term = graph.product([pair[1], graph.sum(((w, x) for x, w in inner.items()), offset)])
            terms.append((weight, term))
        for log, parts in factors.items():
            factor, (argument,) = graph.sum(parts), graph[log].operands
            share = self._share(factor, argument)
            rest = graph.sum([(1, factor), (-share, argument)])
            terms += [(share, graph.product([argument, log])), (1, graph.product([rest, log]))]
        return graph.sum(terms, constant) if factors else node

    def _is_linear(self, node: int) -> bool:
        return all(term < self._graph.size for term in self._graph.terms(node)[0])

    def _share(self, factor: int, argument: int) -> Rational:
        """The c for which c * argument is nearest to the factor, or 0 if that leaves much of it."""
        a, b = ({**weights, -1: constant} for weights, constant in map(self._graph.terms, (factor, argument)))
        ab, aa, bb = (sum(w * v.get(x, 0) for x, w in u.items()) for u, v in ((a, b), (a, a), (b, b)))
        if not self._is_linear(argument) or 10 * ab * ab <= 9 * aa * bb:
            return 0
        return Fraction(ab, bb) if ab * ab == aa * bb else Fraction(ab, bb).limit_denominator(1000)
