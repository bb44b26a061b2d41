"""The step `enumerate`, which stands for a walk in a certificate.

The kernel's steps are not recorded. The checker walks the points itself, and is told what made this walk
short: the branching rule, the symmetry, the cliques of variables that differ, and the tabulated
subexpressions. Its goal is at most the walk's bound, so the same step serves a walk that has not finished.
"""

from collections.abc import Callable, Sequence
from functools import partial

from intquad.enumeration.translation import Translation
from intquad.model.statement import Statement
from intquad.proof.journal import Step, Unproven

Proof = Callable[[], Sequence[Step]]
"""Gives the steps that prove a strategy's bound."""
Lists = Sequence[Sequence[int]]
Blocks = Sequence[tuple[list[int], list[list[int]]]]
"""Classes of interchangeable blocks, each after the weights of its key."""


def no_proof() -> Sequence[Step]:
    raise Unproven("the sweep has no bound")


def walk_proof(
    statement: Statement,
    translation: Translation,
    classes: Lists,
    cliques: Lists,
    is_widest: bool,
    blocks: Blocks = (),
) -> Proof:
    """The proof of a walk, to be written later.

    It keeps no value table, so those can be freed with the walk.
    """
    parts = [table.subexpression.statement for table in translation.tables]
    return partial(_steps, statement, translation.statement, parts, classes, blocks, cliques, is_widest)


def nogood_steps(
    statement: Statement, nodes: Sequence[int], nogoods: Sequence[Sequence[tuple[int, int]]]
) -> list[Step]:
    """The checker walks the box of each nogood in turn. With the earlier ones, propagation closes it."""
    boxes = [
        [x for side, bound in nogood for x in (nodes[side >> 1], -1 if side & 1 else 1, bound)]
        for nogood in nogoods
    ]
    return [("enumerate", [statement.objective, *statement.conditions], 0, [], [], [], [], boxes)]


def _steps(
    statement: Statement,
    outer: Statement,
    parts: Sequence[Statement],
    classes: Lists,
    blocks: Blocks,
    cliques: Lists,
    is_widest: bool,
) -> list[Step]:
    """A class is ordered within each tabulated part, and outside them.

    The conditions that neither the outer statement nor a part has are *deferred* to the points that are left.
    """
    roots = [statement.objective, *statement.conditions]
    used = set(statement.graph.variables(roots) if classes else ())
    groups = [part.variables for part in parts]
    homes = [*map(set, groups), used.difference(*groups)]
    chains = [[x for x in members if x in home] for members in classes for home in homes]
    walked = {condition for part in (outer, *parts) for condition in part.conditions}
    deferred = [c for c in statement.conditions if c not in walked and c != statement.objective]
    ordered = [chain for chain in chains if len(chain) > 1]
    step = "enumerate", roots, int(is_widest), ordered, cliques, groups, deferred
    return [(*step, [], [[weights, *members] for weights, members in blocks]) if blocks else step]
