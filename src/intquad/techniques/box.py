"""Branch and bound on the expression graph, for a problem with operators: what a round tries on a box.

After FBBT, a box is *lowered*: it is relaxed to a polynomial problem, with an auxiliary variable for each
operator such as `abs` or `mod` whose case the ranges do not decide. That problem is searched in the same tree
while the box waits. If one of its points gives an operator a wrong value, the box comes back and is split on
that operator's cases. So operators are enforced lazily, only where the relaxation violates them.
"""

from typing import Any

from intquad import parameters
from intquad.exact.propagation import Box
from intquad.model import ranges as rs
from intquad.model.statement import Statement
from intquad.nodes.box import BoxContext, BoxNode
from intquad.operators.branching import Split
from intquad.techniques.restart.lowering import Lowering
from intquad.techniques.restart.polynomials import Polynomials
from intquad.tree.budget import Budget
from intquad.tree.context import bound_of
from intquad.tree.pool import Pool
from intquad.tree.tasks import lacking_bounds


def box_context(budget: Budget, pool: Pool, statement: Statement, certify: bool) -> BoxContext:
    """The statement as one node."""
    named, rule = budget.technique, _Branching()
    if statement.is_irrational:
        from intquad.techniques.function_box import function_context

        return function_context(budget, pool, statement, certify, named("FBBT", _propagate), rule.split)
    techniques = [
        named("operator branching", rule.after_lowering),
        named("FBBT", _propagate),
        named("lowering", rule.lower),
    ]
    return BoxContext(budget, pool, statement, certify, techniques)


def has_long_range(statement: Statement) -> bool:
    """Whether it has few variables, all integers, and a range that only lowering can search."""
    if statement.reals or len(statement.variables) > parameters.LONG_SIZE:
        return False
    box = Box(statement)
    ends = [box[variable] for variable in statement.variables] if box.propagate(passes=2) else []
    return any(
        not (rs.is_finite(low) and rs.is_finite(high)) or high[0] - low[0] > parameters.LONG_LEADS
        for low, high in ends
    )


def _propagate(context: BoxContext, node: BoxNode) -> list[BoxNode] | None:
    if context.is_close(node):
        return context.give_up(node, "", is_final=True)
    context.budget.spend()
    return None if node.propagate(context.budget.tick) else []


class _Branching:
    def __init__(self) -> None:
        self._far_splits = 0
        """Of an endless range at one value after another, which need not ever end."""

    def lower(self, context: BoxContext, node: BoxNode) -> list[Any]:
        relaxed = Polynomials(node.box, node.branches, context.budget)
        if node.box.is_empty:
            return []
        if isinstance(relaxed.objective, Split):
            return self.split(context, node, relaxed.objective)
        return [*Lowering(context, node, relaxed).context.nodes]

    def after_lowering(self, context: BoxContext, node: BoxNode) -> list[BoxNode] | None:
        """What is left of a node whose polynomials have been searched, or found to allow too much."""
        if not isinstance(lowering := node.restart, Lowering):
            return None
        node.bound = bound_of(node)
        if context.is_settled(node):
            return []
        lowering.conclude()
        if lowering.split is not None and not context.is_close(node):
            return self.split(context, node, lowering.split)
        # The node's own proof is that of the lowering, so a child takes its place.
        child = BoxNode(node.box.copy(), node)
        if context.is_close(node):
            return context.give_up(child, lowering.obstacle, is_final=True)
        if lowering.is_stale:
            return [child]
        return context.give_up(child, lowering.obstacle or "a case could not be decided", lowering.is_final)

    def split(self, context: BoxContext, node: BoxNode, split: Split) -> list[BoxNode]:
        low, high = node.box[split.node]
        if not low <= (split.value, -split.strict) < high:
            obstacle = "a number in the model grows too large to work with"
            return context.give_up(BoxNode(node.box.copy(), node), obstacle)
        if not (rs.is_finite(low) and rs.is_finite(high)) and node.branches.count(split.node) > 2:
            self._far_splits += 1
            if self._far_splits > parameters.MAX_OPERATOR_FAR_SPLITS:
                obstacle = lacking_bounds(node.box.graph.variables([split.node]))
                return context.give_up(BoxNode(node.box.copy(), node), obstacle)
        return node.branch(*split)
