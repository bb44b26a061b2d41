"""Makes as many coordinates of a local minimum rational as its active rows allow.

The Jacobian tells which variables the rows leave free. Those are rounded, first the ones in most nonlinear
terms, as in Undercover (Berthold and Gleixner, 2014). Each row that this makes linear is solved exactly,
which may make others linear. For a bilinear model that usually gives the whole point. Otherwise it leaves the
smallest system for an enclosure to prove. Nothing here is trusted.
"""

from collections import Counter
from collections.abc import Iterator

from intquad import parameters
from intquad.model.graph import Rational
from intquad.model.limits import bit_size
from intquad.techniques.heuristics.descents import Descent, Guess
from intquad.techniques.heuristics.expansion import multiplied_out
from intquad.techniques.heuristics.repair import Freedom, Repair, short
from intquad.tree.budget import Budget

_UNDER_A_FUNCTION = 100
"""A variable in a function, a divisor or a power counts as much as one in so many products."""


def narrowed(descent: Descent, guess: Guess, budget: Budget) -> Guess | None:
    """The guess with all the values that are then known as its `ends`. None if the rows contradict them."""
    problem, known, roots = descent.problem, dict(guess.ends), [row.node for row in guess.active]
    gradients = [{i: a for i, a in row.items() if i not in known} for row in descent.gradients(guess)]
    budget.charge(40 * sum(map(len, gradients)) + 10 * len(guess.x))
    is_curved = [problem.degree(root) > 1 for root in roots]
    freedom = Freedom(
        len(guess.x), [row for row, curved in zip(gradients, is_curved) if not curved], budget.check
    )
    redundant: set[int] = set()
    for row in sorted([row for row, curved in zip(gradients, is_curved) if curved], key=len):
        least = parameters.REPAIR_DEPENDENT * max(map(abs, row.values()), default=0)
        if not freedom.add(row):
            redundant.update([i for i, a in row.items() if abs(a) > least])
    for i in _in_order(descent, roots, known, decided := set[int](), redundant):
        if i not in known and i not in decided and freedom.fix(i):
            known[i] = short(guess.x[i], guess.tolerance * guess.scales[i])
        else:
            decided.add(i)
    budget.spend(freedom.rows.work / parameters.ECHELON_OPERATIONS)
    repair = Repair(guess.x, guess.scales, guess.tolerance, budget.tick, parameters.REPAIR_BITS)
    repair.fix(known)
    try:
        while roots:
            budget.spend(parameters.GRAPH_VISIT * len(problem.graph.below(roots)) / 5)
            found, count = multiplied_out(problem.graph, roots, known), len(known)
            repair.require([p for p in found if p is not None])
            known = repair.known()
            roots = [root for root, p in zip(roots, found) if p is None and len(known) > count]
    except OverflowError:
        known = {
            i: value for i, value in repair.known().items() if bit_size(value) <= parameters.REPAIR_BITS / 100
        }
    return guess._replace(ends=known) if repair.is_consistent else None


def _in_order(
    descent: Descent, roots: list[int], known: dict[int, Rational], decided: set[int], redundant: set[int]
) -> Iterator[int]:
    """The variables in the order in which to round them: those in the most nonlinear terms first.

    The caller adds each to `known`, or to `decided` if it was not free, before it asks for the next. The
    variables of `redundant` nonlinear rows go before all others. An enclosure cannot show x (p + q - 1) = 0
    from p + q = 1, but it need not if p and q are rational.
    """
    graph, products, hard = descent.problem.graph, [], Counter[int]()
    below: dict[int, set[int]] = {}
    for node in graph.below(roots):
        operator, operands, _ = graph[node]
        inner = [below[a] for a in operands]
        below[node] = {node} - known.keys() if node < graph.size else set().union(*inner)
        if operator == "product":
            products.append(inner)
        elif operands and operator != "sum":
            hard.update(dict.fromkeys(inner[-1], _UNDER_A_FUNCTION))
    while True:
        scores = hard.copy()
        products = [
            left for factors in products if len(left := [f for f in factors if not f <= known.keys()]) > 1
        ]
        for factors in products:
            for factor in factors:
                scores.update(factor)
        free = [i for i in sorted(scores) if i not in known and i not in decided]
        if not free:
            break
        free.sort(key=lambda i: (i not in redundant, -scores[i]))
        yield from free[: 1 + len(free) // 8]
    yield from range(graph.size)
