"""Face branching, for a quadratic objective where the constraints on the real variables are linear.

Spatial branching converges only in the limit, whereas this is finite and gives exact optima. Take a direction
d in the reals that keeps the node's equations. Some minimum satisfies one of these:

- An inequality a.x + b >= 0 with a.d != 0 is active.
- The objective is strictly convex along d, and its derivative along d is zero.

Otherwise a move along d or -d would lower the objective, or keep it the same until a row becomes active. Each
case is a child with one more equation, so after at most as many splits as there are reals, the integers
determine them. This is an enumeration of active sets, akin to the finite KKT branching of Burer and
Vandenbussche (2008). It discards points that are not minima, so it cannot serve a list of the best points.

With strict inequalities the faces are those of the closure. They bound the infimum, but a face on which a
strict inequality is active must not be closed for that reason.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from intquad.exact.lattice import Matrix, identity, primitive, transpose
from intquad.exact.matrices import echelon
from intquad.model.terms import Terms
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import Point, SpatialContext
from intquad.tree.rays import try_ray


@dataclass
class Line:
    """A direction to branch on.

    `rows` names the inequalities that it crosses and that can be active, and `is_convex` says whether the
    objective is strictly convex along it.
    """

    direction: list[int]
    rows: list[int]
    is_convex: bool

    @property
    def cases(self) -> int:
        return len(self.rows) + self.is_convex


def rate(p: Terms, direction: Sequence[int]) -> Terms:
    """The derivative of a quadratic along a direction."""
    result: Terms = {}
    for monomial, c in p.items():
        for k, i in enumerate(monomial):
            if direction[i]:
                rest = monomial[:k] + monomial[k + 1 :]
                result[rest] = result.get(rest, 0) + c * direction[i]
    return {monomial: c for monomial, c in result.items() if c}


def curvature(p: Terms, direction: Sequence[int]) -> int:
    return sum(c * direction[m[0]] * direction[m[1]] for m, c in p.items() if len(m) == 2)


class Faces:
    """Chooses directions and splits on them.

    `descent` returns a feasible point at which a linear polynomial is negative, if there is one.
    """

    def __init__(self, context: SpatialContext, descent: Callable[[Terms], Point | None]) -> None:
        self.context, self.descent = context, descent
        program = context.program
        self._equations = [p for name, p in program.real_rows.items() if name in program.equations]
        self._inequalities = {
            name: p for name, p in program.real_rows.items() if name not in program.equations
        }
        self._rising: list[Terms] = []
        """Slopes that are known to be negative at no feasible point."""

    def _reals(self, node: SpatialNode) -> list[int]:
        return [i for i in sorted(self.context.program.problem.reals) if not node.is_fixed(i)]

    def _normals(self, rows: Sequence[Terms], reals: list[int]) -> Matrix:
        return [[p.get((i,), 0) for i in reals] for p in rows]

    def dimension(self, node: SpatialNode) -> int:
        """In how many directions the reals can move."""
        reals = self._reals(node)
        normals = self._normals([*self._equations, *node.equations.values()], reals)
        return len(reals) - len(echelon(normals, self.context.budget.check)[0])

    def _may_be_active(self, node: SpatialNode, rows: dict[int, Terms]) -> dict[int, Terms]:
        """Those of the inequalities that are not positive on the whole box."""
        return {name: p for name, p in rows.items() if (node.least(p) or 0) <= 0}

    def axis(self, node: SpatialNode, i: int) -> Line | None:
        """The direction of one variable, unless it occurs in an equation."""
        if any((i,) in p for p in (*self._equations, *node.equations.values())):
            return None
        problem = self.context.program.problem
        rows = self._may_be_active(node, {name: p for name, p in self._inequalities.items() if (i,) in p})
        direction = [int(j == i) for j in range(problem.size)]
        return Line(direction, list(rows), problem.objective.get((i, i), 0) > 0)

    def edge(self, node: SpatialNode, near: Sequence[float]) -> Line:
        """The direction with the fewest cases, among the edges of the cone of the rows nearest to a point.

        The node's `dimension` must be positive.
        """
        problem, reals = self.context.program.problem, self._reals(node)
        live = self._may_be_active(node, self._inequalities)
        names = sorted(live, key=lambda name: _distance(live[name], near))
        planes = self._normals([*self._equations, *node.equations.values()], reals)
        rows = self._normals([live[name] for name in names], reals)
        # Each row of the echelon form is an edge's rates along the normals, and those of the axes come last.
        solved, _ = echelon(transpose(planes + rows + identity(len(reals))), self.context.budget.check)
        lines = []
        for rates in (row[len(planes) :] for column, row in solved.items() if column >= len(planes)):
            self.context.budget.check()
            crossings, spread = rates[: len(rows)], dict(zip(reals, primitive(rates[len(rows) :])))
            direction = [spread.get(i, 0) for i in range(problem.size)]
            crossed = [name for name, a in zip(names, crossings) if a]
            lines.append(Line(direction, crossed, curvature(problem.objective, direction) > 0))
        return min(lines, key=lambda line: line.cases)

    def split(self, node: SpatialNode, line: Line) -> list[SpatialNode]:
        """A child for each case.

        If nothing changes along the line and no row crosses it, one variable is set to zero.
        """
        equations = [self._inequalities[name] for name in line.rows]
        if line.is_convex:
            equations.insert(0, rate(self.context.program.problem.objective, line.direction))
        if self.context.program.strict:
            node.note("unproven", "the optimum was sought on the faces of a set that is not closed")
        if not node.is_bounded:
            node.note("unproven", "the optimum was found on the faces of an unbounded polyhedron")
            if not line.is_convex and self._is_free(line.direction):
                equations.append({(next(i for i, a in enumerate(line.direction) if a),): 1})
        return node.on_faces(line.direction, line.rows, equations)

    def _is_free(self, direction: list[int]) -> bool:
        """Whether no row blocks the line in either direction.

        Raises Unbounded if the objective falls along an unblocked direction from some feasible point.
        """
        problem, open_ends = self.context.program.problem, 0
        for ray in (direction, [-a for a in direction]):
            if all(rate(p, ray).get((), 0) >= 0 for p in self._inequalities.values()):
                open_ends += 1
                slope: Terms = (
                    {(): -1} if curvature(problem.objective, ray) < 0 else rate(problem.objective, ray)
                )
                if slope not in self._rising and (any(slope) or slope.get((), 0) < 0):
                    point = self.descent(slope)
                    if point is not None:
                        try_ray(problem, point, ray)
                        raise AssertionError("the ray does not prove unboundedness")
                    self._rising.append(slope)
                self.context.flat_rays.append(ray)
        return open_ends == 2


def _distance(row: Terms, point: Sequence[float]) -> float:
    """The slack of a row at a point, over the 1-norm of its normal."""
    largest = max(map(abs, row.values()))
    terms = [c / largest * (point[monomial[0]] if monomial else 1) for monomial, c in row.items()]
    return sum(terms) / (sum(abs(c) / largest for monomial, c in row.items() if monomial) + 1e-300)
