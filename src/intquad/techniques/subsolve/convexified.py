"""The exact form of a convexification, and the bounds that it puts on the active rows.

relax/qp/convexification.py has the formula. Its weights are rounded to integers here. Any nonnegative weights
give a valid constraint, and `short_squares` checks that it is convex.
"""

import math
from fractions import Fraction
from operator import mul, neg

from intquad import parameters
from intquad.exact.lattice import Matrix, dot
from intquad.model.terms import Row, at_most, combine, from_row, hessian, multiply, to_row
from intquad.nodes.lattice import LatticeNode
from intquad.proof.notation import GOAL, Proof, form
from intquad.relax.qp.convexification import Convexification
from intquad.relax.qp.squares import Squares, short_squares


def reaches_of(node: LatticeNode) -> list[tuple[int, int | None]]:
    """For each row r of `all_rows`, its *reach*: an R with r <= R on the node.

    Each comes with the name of the opposite parallel row that gives it, or with None if the box does.
    """
    facing = {row[:-1]: name for name, row in sorted(node.rows.items(), key=lambda item: -item[1][-1])}
    found: list[tuple[int, int | None]] = []
    for row in node.all_rows():
        most, name = node.range(row[:-1])[1] or 0, facing.get(tuple(map(neg, row[:-1])))
        is_tighter = name is not None and node.rows[name][-1] < most
        found.append((node.rows[name][-1] + row[-1], name) if name and is_tighter else (most + row[-1], None))
    return found


class Convexified:
    """The constraint weight * level - convex >= 0, which `proof` adds up to. Here convex is weight * F.

    Making one moves the node's origin to the integer point nearest the minimum of F.
    """

    def __init__(
        self, node: LatticeNode, proposal: Convexification, reaches: list[tuple[int, int | None]]
    ) -> None:
        offset = [round(x) for x in proposal.point]
        node.shift(offset)
        self.node, self.proposal, self.point = node, proposal, [x - d for x, d in zip(proposal.point, offset)]
        self.rows, self.reaches = node.all_rows(), [reach for reach, _ in reaches]
        self.factors: list[object] = [*node.rows, *map(form, node.sides().values())]
        shares = {k: math.frexp(y) for k, y in enumerate(proposal.weights) if y > 0}
        least = min([parameters.WEIGHT_BITS, *(e for _, e in shares.values())])
        self.weight = 2 << (parameters.WEIGHT_BITS - least)
        self.proof: Proof = [[self.weight, 0, GOAL]]
        parts = [(self.weight, node.objective)]
        for k, (fraction, e) in shares.items():
            m = 2 * int(math.ldexp(fraction, parameters.WEIGHT_BITS))
            rest = at_most(self.rows[k], self.reaches[k])
            self.proof.append([m, e - least, self.factors[k], reaches[k][1] or form(rest)])
            parts.append((-m << (e - least), multiply(from_row(self.rows[k]), from_row(rest))))
        self.convex = combine(parts)
        self.matrix: Matrix = [[h // 2 for h in row] for row in hessian(self.convex, node.size)]
        self.slopes = to_row(self.convex, node.size)[:-1]

    def room(self, level: int) -> int:
        """What the constraint leaves for the terms that are not constant."""
        return self.weight * level - self.convex.get((), 0)

    def narrow(self, level: int) -> float:
        """Reduced-cost fixing on rows: r <= gap / y for a row r with multiplier y.

        The tangent plane at the minimum, plus the multiples of the rows, is constant but for rounding errors.
        Those are bounded on the box and added to the gap. Returns the bits by which the reaches have shrunk.
        """
        node, squares = self.node, short_squares(self.matrix)
        if squares is None:
            return 0
        unit, factor = Fraction(2) ** squares.exponent, squares.factor
        touching = [round(sum(map(mul, row, self.point))) for row in factor]
        multiples = {
            k: m
            for k, y in enumerate(self.proposal.duals)
            if (m := int(Fraction(y) * self.weight * unit)) > 0
        }
        total = [
            -math.floor(unit * c) - 2 * dot(touching, column) for c, column in zip(self.slopes, zip(*factor))
        ]
        total.append(math.ceil(unit * self.room(level)) + dot(touching, touching))
        for k, m in multiples.items():
            total = [a + m * b for a, b in zip(total, self.rows[k])]
        # Each slope was rounded by less than 1.
        gap = max(node.greatest(total), 0) + sum(map(abs, node.lo + node.hi))
        name, bits = node.new_name(), 0.0
        if node.notes is not None:
            node.lemma(name, self.proof)
            node.lemma(name, _in_squares(name, squares))
            node.lemma(name, _tangent(name, squares, touching))
        for k, m in multiples.items():
            if 2 * (reach := gap // m) < self.reaches[k]:
                bits += math.log2(self.reaches[k] / max(reach, 1))
                others = [[y, 0, self.factors[j]] for j, y in multiples.items() if j != k]
                node.cut(at_most(self.rows[k], reach), (m, 0), [[1, min(squares.exponent, 0), name], *others])
        return bits


def _in_squares(name: int, squares: Squares) -> Proof:
    """A proof that drops the remainder of `squares` from the named constraint, leaving |factor t|^2.

    A diagonally dominant remainder is a nonnegative sum of the squares t_i^2 and (t_i +- t_j)^2.
    """
    terms: Proof = [[1, max(squares.exponent, 0), name]]
    for i, row in enumerate(squares.remainder):
        terms.append([2 * row[i] - sum(map(abs, row)), 0, "square", [0, i, 1]])
        terms += [[abs(c), 0, "square", [0, j, c // abs(c), i, 1]] for j, c in enumerate(row[:i]) if c]
    return terms


def _tangent(name: int, squares: Squares, touching: list[int]) -> Proof:
    """A proof of a tangent plane of the constraint from `_in_squares`, by l^2 >= 2 u l - u^2.

    Here l is a row of the factor, and u its entry in `touching`.
    """
    rows: list[Row] = [(*row, -u) for row, u in zip(squares.factor, touching)]
    return [[1, min(squares.exponent, 0), name], *([1, 0, "square", form(row)] for row in rows)]
