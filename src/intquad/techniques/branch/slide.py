"""A dominance step on a lattice node: follow a direction that is never worse, until a row blocks it.

If a step d never raises the objective, and cannot be repeated for ever, some optimum t has t + d infeasible.
So only the points at which a row blocks the step are kept. That discards feasible points.
"""

from intquad.exact.lattice import dot
from intquad.model.terms import Row
from intquad.nodes.lattice import LatticeNode, opposite
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, Proof, form


def slide(
    context: LatticeContext, node: LatticeNode, ray: list[int], proof: Proof, first: Row = ()
) -> list[LatticeNode]:
    """Given that t - ray is never worse than t, keep only the points at which a row blocks that step.

    Returns disjoint slabs, one for each row that falls along -ray. For a list of points the slabs are
    `pool.copies` steps thick, so that each point dropped has that many as good. `proof` is a sum that is at
    most f(t) - f(t - ray), and is empty if that is constant. The row `first` has the first slab.
    """
    node.forget()
    name = node.new_name()
    sides = [([side // 2, 1 - side % 2 * 2], row) for side, row in node.sides().items()]
    blocking = [(key, row) for key, row in [*sorted(node.rows.items()), *sides] if dot(row, ray) > 0]
    blocking.sort(key=lambda item: item[1] != first)
    if node.notes is not None:
        images = [[i, [-a, i, 1], 1] for i, a in enumerate(ray) if a]
        (key, row), cases = blocking[0], [GOAL] * bool(proof) + [key for key, _ in blocking]
        node.note("dominate", "map", name, images, key if isinstance(key, int) else form(row), cases)
        if proof:
            node.close([[1, 0, GOAL], [1, 0, name], *proof])
    rest = node.copy()
    slabs: list[LatticeNode] = []
    for key, row in blocking:
        context.budget.check()
        after = (*row[:-1], row[-1] - context.pool.copies * dot(row, ray))
        slabs.append(rest.copy(chr(ord("0") + len(slabs))))
        slabs[-1].add_row(name, opposite(after))
        rest.add_row(key if isinstance(key, int) else name, after)
    # The proof's last case is that the step does not lower the first blocking row, which is plainly empty.
    rest.path += chr(ord("0") + len(slabs))
    rest.close([])
    context.flush(rest)
    return slabs
