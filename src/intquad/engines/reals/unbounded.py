"""Finds the sides that a node's box lacks, by exact linear programs."""

from intquad.engines.reals.context import Context
from intquad.engines.reals.node import Node
from intquad.engines.reals.polyhedron import Polyhedron
from intquad.engines.reals.propagation import Propagator


def missing_sides(node: Node) -> list[tuple[int, int]]:
    """(i, 1) for a missing lower bound, and (i, -1) for an upper one."""
    return [
        (i, sign) for sign, ends in ((1, node.lo), (-1, node.hi)) for i, v in enumerate(ends) if v is None
    ]


def find_sides(context: Context, node: Node, polyhedron: Polyhedron, propagator: Propagator) -> None:
    """Those with an opposite are tried together first, as one program may then do for all."""
    size, failed = context.program.problem.size, set()
    while context.is_open(node):
        sides = [(i, sign) for i, sign in missing_sides(node) if i < size]
        free = [(i, sign) for i, sign in sides if (i, -sign) in sides]
        halves = [side for side in sides if side not in free]
        attempts = [tuple(halves)] * bool(halves) + [(side,) for side in sides]
        attempt = next((attempt for attempt in attempts if attempt not in failed), None)
        if attempt is None:
            return
        if polyhedron.narrow(list(attempt)):
            propagator.propagate(node)
        else:
            failed.add(attempt)
