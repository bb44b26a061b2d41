"""The LP bound of a node of branch and cut. The LP proposes multipliers, and a kernel proves what they give.

For rows A x >= b and any y >= 0, every point of the box has c.x >= y.b + min over the box of (c - A'y).x.
With outward rounding that is a safe bound, however wrong y is (Neumaier and Shcherbina, 2004). It is finite
only if each unbounded column has a reduced cost whose sign is sure despite rounding. So *inner multipliers*,
which lie strictly inside the dual polyhedron, are mixed in where needed (Jansson, 2004).
"""

import math

import numpy as np

from intquad.nodes.sparse import SparseNode
from intquad.nodes.sparse_context import SparseContext
from intquad.relax.sparse.answers import Solution, Status
from intquad.relax.sparse.linear_program import LinearProgram
from intquad.relax.sparse.program import Vector

_SHARES = 2.0**-30, 2.0**-16
"""Of the inner multipliers in a mixture. The first covers rounding, and the second the LP's tolerance."""
_MARGINS = 1e-3, 1e-6
"""By which the reduced costs of the inner multipliers are to keep their signs, if they can."""
_RAY_WEIGHT = 1e8
"""How far the inner multipliers are moved along a dual ray."""


def lp_bound(context: SparseContext, node: SparseNode) -> list[SparseNode] | None:
    """Close the node or raise its bound. Leaves the LP's solution on the node, if there is one."""
    lp = context.lp
    if node.basis is not None and node.basis is not context.last_basis:
        lp.restore(node.basis)
    node.basis = context.last_basis = node.solution = None
    lp.set_box(*lp_box(context, node.lo, node.hi))
    for ceiling in dict.fromkeys((stopping_value(context), math.inf)):
        status = lp.solve(ceiling)
        if status == "infeasible" and is_infeasible(context, lp.ray(), node.lo, node.hi):
            return node.close(context.multipliers())
        solution = lp.solution() if status in ("optimal", "cut off") else None
        if solution is not None and (bound := _node_bound(context, node, solution)) > -math.inf:
            node.raise_bound(context.program.unscaled(bound), context.multipliers())
            if context.is_settled(node):
                return []
        if status != "cut off":
            break
    node.solution = solution
    return None


def _node_bound(context: SparseContext, node: SparseNode, solution: Solution) -> float:
    """As `safe_bound`, but a root with a whole point skips the inner multipliers: exact ones come next."""
    if node is context.root and not context.pool.count:
        values = solution.x[context.program.integers]
        if (values == np.rint(values)).all():
            return context.kernel.bound(solution.y, True, node.lo, node.hi)
    return safe_bound(context, solution.y, node.lo, node.hi)


def lp_box(context: SparseContext, lo: Vector, hi: Vector) -> tuple[Vector, Vector]:
    """The box for the integers. The reals keep their stated bounds, since the rows imply the others."""
    program = context.program
    if not program.problem.reals:
        return lo, hi
    return np.where(program.moving, lo, program.lo), np.where(program.moving, hi, program.hi)


def stopping_value(context: SparseContext) -> float:
    """Once the dual simplex method passes this, its multipliers should close the node."""
    return context.ceiling + 1e-7 * (1 + abs(context.ceiling))


def safe_bound(context: SparseContext, y: Vector, lo: Vector, hi: Vector) -> float:
    """The bound that y proves on the scaled objective. If it is -inf, only exact multipliers will do."""
    bound = context.kernel.bound(y, True, lo, hi)
    for share in _SHARES:
        if bound == -math.inf and (inner := _inner_multipliers(context, y, lo, hi)) is not None:
            bound = context.kernel.bound(y + share * (inner - y), True, lo, hi)
    return bound


def is_infeasible(context: SparseContext, ray: Vector, lo: Vector, hi: Vector) -> bool:
    """Whether Farkas's lemma holds with these multipliers, or far along them the bound passes the cutoff."""
    if any(context.kernel.bound(y, False, lo, hi) > 0 for y in (ray, -ray)):
        return True
    if context.ceiling == math.inf or not ray.any() or not np.isinf(hi - lo).any():
        return False
    inner, far = _inner_multipliers(context, ray, lo, hi), ray / np.abs(ray).max() * _RAY_WEIGHT
    return inner is not None and context.kernel.bound(inner + far, True, lo, hi) > context.ceiling


def _inner_multipliers(context: SparseContext, like: Vector, lo: Vector, hi: Vector) -> Vector | None:
    """Under these, each column that lacks one end has a reduced cost that is well on the safe side of zero.

    They are optimal for costs that are shifted towards the other side (Jansson, 2004), and serve all nodes.
    There are none for a column without either end, and a single LP needs none.
    """
    program, root = context.program, context.root
    if not (len(program.integers) and context.lp.has_cost) or (np.isinf(lo) & np.isinf(hi)).any():
        return None
    if "inner multipliers" not in context.shared:
        signs = np.isinf(root.hi).astype(float) - np.isinf(root.lo)
        found = np.zeros(0)  # Zeros do if the costs themselves have those signs.
        if (signs * program.cost < np.abs(signs) * _MARGINS[-1]).any():
            lp = LinearProgram(program, context.budget, program.own)
            lp.set_box(root.lo, root.hi)
            for margin in _MARGINS:
                lp.set_cost(program.cost - margin * signs * lp.cost_unit / lp.units)
                if lp.solve() == "optimal" and (solution := lp.solution()) is not None:
                    found = solution.y
                    break
        context.shared["inner multipliers"] = found
    inner, known = np.zeros(len(like)), context.shared["inner multipliers"][: len(like)]
    inner[: len(known)] = known
    return inner


def is_refuted(context: SparseContext, status: Status, lo: Vector, hi: Vector) -> bool:
    """Whether the LP that was just solved proves that no point of a box matters."""
    if status == "infeasible":
        return is_infeasible(context, context.lp.ray(), lo, hi)
    solution = context.lp.solution()
    return solution is not None and safe_bound(context, solution.y, lo, hi) > context.ceiling
