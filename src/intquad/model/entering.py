"""A model's expressions as nodes of a graph, with the conditions under which they have values."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import combinations

from intquad.model.expansion import Coefficients
from intquad.model.formula import Formula, Normal, walk
from intquad.model.graph import Graph
from intquad.model.model import Model
from intquad.model.statement import Statement, conjuncts

Check = Callable[[], object]

_SAME_DOMAIN = {
    "quotient": "divide",
    "floordiv": "divide",
    "power": "exp",
    "ceil": "floor",
    "compare": "in",
    "alldifferent": "in",
    "implies": "and",
}
"""Each form of the language that is not the graph's operator of that name, and one that has its domain."""
_TOTAL = frozenset(("sum", "compare", "and", "or"))
"""The commonest forms that have a value wherever their operands have one."""


def statement(model: Model, check: Check = lambda: None) -> Statement:
    """The model in a new graph, whose first nodes are its variables. A maximized objective is negated.

    The conditions are the constraints, and then those that keep every evaluated divisor from being zero.
    `check` is called between small steps, and may raise to end the work.
    """
    reals = set(model.reals)
    graph = Graph([name in reals for name in model.variables])
    places = {name: i for i, name in enumerate(model.variables)}
    (objective, *conditions), domain = enter(graph, places, [model.objective, *model.constraints], check)
    if model.sense == "maximize":
        objective = graph.sum([(-1, objective)])
    return Statement(graph, tuple(range(graph.size)), objective, conjuncts(graph, [*conditions, domain]))


def enter(
    graph: Graph, variables: Mapping[str, int], roots: Sequence[Formula], check: Check = lambda: None
) -> tuple[list[int], int]:
    """The nodes of some formulas, and the condition that all have values. Only there do the nodes agree."""
    from intquad.operators.table import OPERATORS  # Here, since polynomial solves make no graph.

    nodes: dict[int, int] = {}
    domains: dict[int, int] = {}
    forms = []
    for formula, form in walk(roots):
        check()
        forms.append((formula, form))
    evaluated = _always_evaluated(roots, forms)
    for formula, form in forms:
        check()
        operands = [nodes[id(operand)] for operand in form.operands]
        if id(formula) in evaluated and (divisor := _divisor(graph, form.operator, operands)) is not None:
            graph.assume_nonzero(divisor)
        nodes[id(formula)] = _node(graph, variables, form, operands, check)
        inner = [domains[id(operand)] for operand in form.operands]
        if form.operator in _TOTAL and inner.count(graph.true) == len(inner):
            domains[id(formula)] = graph.true
            continue
        operator = OPERATORS[_SAME_DOMAIN.get(form.operator, form.operator)]
        needs = [c for c in operator.domain(graph, operands, inner) if c != graph.true] if inner else ()
        domains[id(formula)] = graph.build("and", needs) if needs else graph.true
    return [nodes[id(root)] for root in roots], graph.build("and", [domains[id(root)] for root in roots])


def _always_evaluated(roots: Sequence[Formula], forms: Sequence[tuple[Formula, Normal]]) -> set[int]:
    """The ids of the formulas that no test guards."""
    found = set(map(id, roots))
    for formula, form in reversed(forms):
        if id(formula) in found:
            is_lazy = form.operator in ("if", "and", "or", "implies")
            found.update(map(id, form.operands[:1] if is_lazy else form.operands))
    return found


def _divisor(graph: Graph, operator: str, operands: Sequence[int]) -> int | None:
    if operator == "power":
        return operands[0] if (graph.value(operands[1]) or 0) < 0 else None
    return operands[1] if operator in ("quotient", "floordiv", "mod") else None


def _node(
    graph: Graph, variables: Mapping[str, int], form: Normal, operands: Sequence[int], check: Check
) -> int:
    """The language's forms in terms of the graph's operators. Most have one of their own name.

    The model has checked that exponents and the arguments of gcd are integers. A floor tells the graph so.
    """
    match form.operator:
        case "sum":
            monomials = _monomials(graph, variables, form.terms, check)
            return graph.sum([*zip(form.data, operands), *zip(form.terms.values(), monomials)])
        case "quotient":
            return graph.divide(*operands)
        case "floordiv":
            whole, rest = graph.multiples(*operands)
            return graph.sum([(1, whole), (1, _floor(graph, graph.divide(rest, operands[1])))])
        case "ceil":
            return graph.sum([(-1, _floor(graph, graph.sum([(-1, operands[0])])))])
        case "power":
            return graph.build("exp", [operands[0], _floor(graph, operands[1])])
        case "gcd":
            first, *others = (_floor(graph, operand) for operand in operands)
            return reduce(lambda a, b: graph.build("gcd", [a, b]), others or [first], first)
        case "compare":
            return graph.compare(operands[0], form.data)
        case "in" if isinstance(form.data, range):
            return _within(graph, operands[0], form.data)
        case "alldifferent":
            return graph.build("and", list(_differences(graph, operands, check)))
        case "implies":
            return graph.build("or", [graph.negation(operands[0]), operands[1]])
    return graph.build(form.operator, operands, () if form.operator == "if" else form.data or ())


def _floor(graph: Graph, node: int) -> int:
    return graph.build("floor", [node])


def _monomials(
    graph: Graph, variables: Mapping[str, int], terms: Coefficients, check: Check
) -> Iterable[int]:
    for monomial in terms:
        check()
        factors = [variables[name] for name in monomial]
        yield factors[0] if len(factors) == 1 else graph.product(factors)


def _differences(graph: Graph, operands: Sequence[int], check: Check) -> Iterable[int]:
    for a, b in combinations(operands, 2):
        check()
        yield graph.compare(graph.difference(b, a), "!=")


def _within(graph: Graph, node: int, members: range) -> int:
    ends = [graph.build(">=", [node], [members[0]]), graph.build("<=", [node], [members[-1]])]
    return graph.build("and", [*ends, graph.compare(graph.difference(node, _floor(graph, node)), "==")])
