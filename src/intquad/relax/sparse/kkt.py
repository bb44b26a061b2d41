"""The exact minimum of a convex quadratic on the face that the basis of its outer approximation points to."""

from collections.abc import Sequence

from intquad.exact.flint_numbers import to_flint, to_plain
from intquad.exact.sparse_systems import Equation, Numbers, solve_sparse
from intquad.model.graph import Rational
from intquad.relax.sparse.program import SparseProgram
from intquad.relax.sparse.squares import Quadratic
from intquad.relax.sparse.terms import Term
from intquad.relax.sparse.vertices import FREE, LOWER, UPPER, Vertex


def stationary_point(
    program: SparseProgram, vertex: Vertex, squares: Sequence[Term], remainder: Quadratic
) -> list[Rational]:
    """Solve the KKT system H x - A'y = -c, A x = b, where A has the rows that the vertex holds.

    The `squares` occur only in the objective, which also has the `remainder`. Their estimators are left out,
    and their own columns get no value. The point may be infeasible.
    """
    n, held, ends, curved = program.size, vertex.held, vertex.ends, {term.column for term in squares}
    known = {j: ends[side][j] for j, side in held.items() if j < n and side != FREE}
    known |= {j: end for j in range(n) if (end := ends[LOWER][j]) is not None and end == ends[UPPER][j]}
    gradients: dict[int, Numbers] = {j: {} for j in range(n) if j not in known and j not in curved}
    constants = {j: -program.objective.get((j,), 0) for j in gradients}
    hessian = [((term.operands[0],) * 2, program.objective[term.column,]) for term in squares]
    for (a, b), c in [*hessian, *remainder.items()]:
        for i, j in ((a, b), (b, a)):
            if i in gradients and j in gradients:
                gradients[i][j] = gradients[i].get(j, 0) + to_flint(c)
            elif i in gradients:
                constants[i] -= to_flint(c) * known[j]
    equations: list[Equation] = []
    for k, side in held.items():
        if k >= n and all(map(curved.isdisjoint, terms := vertex.rows[k - n].terms)):
            vertex.charge(8 * len(terms))
            own = {m[0]: a for m, a in terms.items() if m and m[0] in gradients}
            rest = sum([a * known[m[0]] if m else a for m, a in terms.items() if not m or m[0] not in own])
            equations.append((own, ends[side][k] - rest))
            for j, a in own.items():
                gradients[j][k] = -a
    equations += [({k: a for k, a in row.items() if a}, constants[j]) for j, row in gradients.items()]
    values = solve_sparse(equations, vertex.charge) | known
    return [to_plain(values.get(j, 0)) for j in range(n)]
