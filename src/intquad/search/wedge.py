"""The cone bound, for an objective that is convex on the plane of a row u >= 0.

Then the objective is u q + convex for a linear q, and where q >= q0 > 0 the level bounds u. Doubles
resolve that only a few bits at a time. In exact arithmetic one step encloses a whole slice
q0 <= q <= q1 in an ellipsoid, however thin it is.
"""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from ..algebra.forms import decompose
from ..model.terms import Row, combine, degree, from_row, hessian, multiply, scaled, to_row
from .convex import enclose, exploit
from .node import GOAL, Node, Proof, form, opposite

if TYPE_CHECKING:
    from .tree import Search

SLICE_BITS = 12
"""A slice ends at most 2^(SLICE_BITS / dimension) times as far out as it starts."""
VISITS = 300

Named = tuple[int, Row]


@dataclass(frozen=True)
class Wedge:
    """scale * objective = u * (stride * q + excess) + squares + least, on the slice start <= q <= end."""

    scale: int
    u: Named
    q: Row
    stride: int
    excess: int
    squares: Proof
    least: int
    start: int
    end: int
    lower: int = GOAL
    upper: int = GOAL
    """The names of the slice's two rows."""


def open_wedge(node: Node, u: Named) -> list[Node]:
    """Split off the part where q is positive, to be sliced. Returns nothing if the row does not suit."""
    k, row, f = node.size, u[1], node.objective
    if degree(f) != 2:
        return []
    i = max(range(k), key=lambda i: abs(row[i]) * (node.hi[i] - node.lo[i]))
    a, curvature, H = row[i], f.get((i, i), 0), hessian(f, k)
    # Dividing by u as a polynomial in t_i leaves a remainder without t_i.
    slope = [*H[i], f.get((i,), 0)]
    q = [a * curvature if j == i else a * s - curvature * r for j, (s, r) in enumerate(zip(slope, row))]
    rest = combine([(a * a, f), (-1, multiply(from_row(row), from_row(q)))])
    *c, constant = to_row(rest, k)
    squares = decompose([*([*h, b] for h, b in zip(hessian(rest, k), c)), [*c, 2 * constant]])
    stride = math.gcd(*q[:-1])
    if not stride or any(w < 0 and any(normal[:-1]) for w, normal in zip(squares.weights, squares.forms)):
        return []
    denominator = math.lcm(*[w.denominator for w in squares.weights])
    parts = [(int(w * denominator), normal) for w, normal in zip(squares.weights, squares.forms) if w]
    primitive = tuple(entry // stride for entry in q)
    low, high = ((end or 0) + primitive[-1] for end in node.range(primitive[:-1]))
    start = max(low, 1)
    if high < start:
        return []
    wedge = Wedge(
        scale=2 * denominator * a * a,
        u=u,
        q=primitive,
        stride=2 * denominator * stride,
        excess=2 * denominator * (q[-1] % stride),
        squares=[[w, 0, "square", form(normal)] for w, normal in parts if any(normal[:-1])],
        least=sum(w for w, normal in parts if not any(normal[:-1])),
        start=start,
        end=high,
    )
    behind, ahead = node.split(_at_least(primitive, start))
    ahead.wedge = replace(wedge, lower=node.names)
    behind.may_be_wedge = False
    return [behind, ahead]


def _at_least(q: Row, value: int) -> Row:
    return (*q[:-1], q[-1] - value)


def slice_wedge(search: "Search", node: Node, wedge: Wedge) -> list[Node]:
    """Halve the exponent of a long slice, or enclose a short one."""
    node.wedge = None
    u, start, end = wedge.u[1], wedge.start, wedge.end

    def factor(name: int, row: Row) -> Any:
        return name if name in node.rows else form(row)

    u_factor, lower = factor(*wedge.u), factor(wedge.lower, _at_least(wedge.q, start))
    convex: Proof = [[wedge.scale, 0, GOAL], [wedge.stride, 0, u_factor, lower]]
    slope, room = (
        wedge.stride * start + wedge.excess,
        wedge.scale * (search.incumbent.level or 0) - wedge.least,
    )
    if room < 0:
        return node.close([*convex, *wedge.squares, [slope, 0, u_factor]])
    reach = room // slope
    if reach and end >> max(SLICE_BITS // node.size, 1) > start:
        middle = math.isqrt(start * end)
        near, far = node.split(_at_least(wedge.q, middle + 1))
        near.wedge = replace(wedge, end=middle, upper=node.names)
        far.wedge = replace(wedge, start=middle + 1, lower=node.names)
        return [near, far]
    ceiling = opposite(_at_least(u, reach + 1))
    name = node.cut(ceiling, (slope, 0), [*convex, *wedge.squares])
    node.scaled = node.basis = None
    if not reach or any(a > b for a, b in zip(node.lo, node.hi)):
        return [node]
    upper = factor(wedge.upper, opposite(_at_least(wedge.q, end + 1)))
    across, along = _quotient(slope, reach), _quotient(2 * room, (end - start + 1) ** 2)
    terms = [*convex, [*across, u_factor, factor(name, ceiling)], [*along, lower, upper]]
    known = {GOAL: scaled(node.objective, -1)} | {name: from_row(row) for name, row in node.rows.items()}
    ellipsoid = enclose(search, node, terms, known)
    return [] if ellipsoid is not None and exploit(ellipsoid, VISITS, may_rebase=True) else [node]


def _quotient(top: int, bottom: int) -> tuple[int, int]:
    """(m, e) with m 2^e close to top / bottom."""
    e = top.bit_length() - bottom.bit_length() - 16
    return (top >> e if e > 0 else top << -e) // bottom, e
