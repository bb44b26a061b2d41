"""Repeats a finished enumeration in exact steps, for a certificate. Its weights and basis are the guide."""

import math
from typing import Any

from intquad.algebra.lattice import negated
from intquad.certificate.notation import GOAL, Proof, form
from intquad.engines.search import thresholds as tuned
from intquad.engines.search.context import Context
from intquad.engines.search.node import Node, Slot
from intquad.engines.search.rivals.slabs import Slabs, is_quadratic, is_short
from intquad.engines.search.shrink.ellipsoid import enclose
from intquad.model.terms import Row, from_row, scaled

DELAY = Slot("proof delay", 0)
"""Rounds to leave to the other bounds, as the proof would be too long."""


def prove(context: Context, node: Node) -> list[Node] | None:
    """Close the node, if its ellipsoid is small enough without the narrowing that has no steps."""
    level = context.incumbent.level
    DELAY[node] -= 1
    if level is None or DELAY[node] >= 0 or not (is_quadratic(node) and is_short(node)):
        return None
    DELAY[node], slabs = node.size, Slabs(node)
    for _ in slabs.fit(level, 1 if node.bound is None else level - node.bound + 1, 0, may_narrow=False):
        context.budget.spend()
    if slabs.kernel.visits > tuned.PROOF_VISITS:
        return None
    known = {GOAL: scaled(node.objective, -1)} | {name: from_row(row) for name, row in node.rows.items()}
    ellipsoid = enclose(context, node, _terms(node, slabs), known, slabs.kernel.basis())
    if ellipsoid is None:
        return None
    return [] if context.is_settled(node) or ellipsoid.enumerate(2 ** (tuned.PROOF_VISITS + 1)) else None


def _terms(node: Node, slabs: Slabs) -> Proof:
    names = {row: name for name, row in node.rows.items()}

    def factor(row: Row) -> Any:
        return names.get(row) or form(row)

    terms: Proof = [[1, 0, GOAL]]
    for (normal, (least, most)), weight in zip(slabs.sides.items(), slabs.kernel.multipliers()):
        fraction, e = math.frexp(abs(weight))
        size, lower = [int(fraction * 2**tuned.WEIGHT_BITS), e - tuned.WEIGHT_BITS], (*normal, -least)
        if weight > 0:
            terms.append([*size, factor(lower), factor((*negated(normal), most))])
        elif weight < 0:
            terms.append([*size, "gap", form(lower)] if least < most else [*size, "square", form(lower)])
    return terms
