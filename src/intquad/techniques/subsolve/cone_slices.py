"""The slices of a cone enumeration: each is split, or enclosed in an ellipsoid and enumerated.

cone.py has the formula, and finds the products u q that are sliced here.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from intquad import parameters
from intquad.exact.lattice import Matrix, transpose
from intquad.model.terms import (
    Row,
    at_least,
    at_most,
)
from intquad.nodes.lattice import LatticeNode, Slot
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.notation import GOAL, Proof, form
from intquad.techniques.subsolve.convex import exploit
from intquad.techniques.subsolve.ellipsoid import Ellipsoid, enclose

Named = tuple[int, Row]


class Product(NamedTuple):
    """u * (stride * q + excess), where start <= q <= end. q is primitive, and u comes with its name."""

    u: Named
    q: Row
    stride: int
    excess: int
    start: int
    end: int
    lower: int = GOAL
    upper: int = GOAL
    """`lower` and `upper` are the names of the rows q >= start and q <= end."""

    @property
    def slope(self) -> int:
        """The least coefficient of u on the slice."""
        return self.stride * self.start + self.excess


class ConeSlice(NamedTuple):
    """A part of a node on which scale * objective = the sum of `products` and `squares`, plus `least`."""

    scale: int
    products: Sequence[Product]
    squares: Proof
    least: int
    basis: Matrix
    """Reduced for the slice that was enclosed last. The slices share it, as the next one's is close."""

    @property
    def visits(self) -> int:
        """The most nodes that an enumeration may visit. With several products the tree is far dearer."""
        return parameters.SLICE_VISITS if len(self.products) == 1 else parameters.VALLEY_VISITS

    def changed(self, j: int, **fields: int) -> "ConeSlice":
        """The slice with other ends or names in product j."""
        products = list(self.products)
        products[j] = products[j]._replace(**fields)  # type: ignore[arg-type]
        return self._replace(products=products)

    def room(self, level: int | None) -> int:
        """What the goal leaves for the squares and each slope * u."""
        return self.scale * (level or 0) - self.least

    def convex(self, node: LatticeNode) -> Proof:
        """The terms that add up to the room, less the squares and each slope * u."""
        return [[self.scale, 0, GOAL]] + [
            [p.stride, 0, _factor(node, *p.u), _factor(node, p.lower, at_least(p.q, p.start))]
            for p in self.products
        ]

    def linear(self, node: LatticeNode, kept: Product | None = None) -> Proof:
        """The terms that add up to the room, less slope * u of the `kept` product."""
        others = [[p.slope, 0, _factor(node, *p.u)] for p in self.products if p is not kept]
        return [*self.convex(node), *self.squares, *others]


SLICE = Slot[ConeSlice | None]("cone slice", None)
"""Set while the node is a slice. Its coordinates must stay, so `slice_cone` is its first technique."""
MAX_PRODUCTS = Slot("cone products", parameters.CONE_PRODUCTS)
"""The most rows to divide by. It drops below the last count on a part that was sliced, or has a q <= 0."""
FAILED_AT = Slot[int | None]("cone failed at", None)
"""The level at which a slice of several products had too many points. At a lower one it is tried again."""


def slice_cone(context: LatticeContext, node: LatticeNode) -> list[LatticeNode] | None:
    """Work on a slice: close it, split a long one at its geometric mean, or enclose a short one."""
    if (cone := SLICE[node]) is None:
        return None
    SLICE[node] = None
    room = cone.room(context.view.level)
    if room < 0 or node.is_empty:
        return node.close(cone.linear(node))
    is_single = len(cone.products) == 1
    j, p = max(enumerate(cone.products), key=lambda item: item[1].end // item[1].start)
    bits = max((parameters.SLICE_BITS if is_single else parameters.VALLEY_BITS) // node.size, 1)
    if p.end >> bits > p.start and all(room >= other.slope for other in cone.products):
        return _halve(node, cone, j)
    ellipsoid = _enclose(context, node, cone, room)
    if ellipsoid is None:
        return [node]
    if (excess := ellipsoid.visit_bits() - math.log2(cone.visits)) > 0:
        if try_low_levels(context, node, cone):
            SLICE[node] = cone
            return [node]
        if not is_single:
            if p.end > 2 * p.start and excess < node.size:
                return _halve(node, cone, j)
            MAX_PRODUCTS[node], FAILED_AT[node] = len(cone.products), context.view.level
    return [] if exploit(ellipsoid, cone.visits, may_rebase=True) else [node]


def _halve(node: LatticeNode, cone: ConeSlice, j: int) -> list[LatticeNode]:
    """Split the range of q in product j at its geometric mean."""
    p = cone.products[j]
    middle = math.isqrt(p.start * p.end)
    near, far = node.split(at_least(p.q, middle + 1))
    SLICE[near] = cone.changed(j, end=middle, upper=node.names)
    SLICE[far] = cone.changed(j, start=middle + 1, lower=node.names)
    return [far, near]


def try_low_levels(context: LatticeContext, node: LatticeNode, cone: ConeSlice) -> bool:
    """A primal heuristic: enumerate a slice at trial levels so low that its ellipsoid holds few points.

    The volume grows as room^(k/2) in k variables, which tells by how many bits to lower the room. Says if a
    point was found that halved it.
    """
    level, bits = context.view.level or 0, 1
    room = cone.room(level)
    for _ in range(8 if room > 0 else 0):
        trial = node.copy(recording=False)
        for j, p in enumerate(cone.products):
            lower, upper = trial.new_name(), trial.new_name()
            trial.add_row(lower, at_least(p.q, p.start))
            trial.add_row(upper, at_most(p.q, p.end))
            cone = cone.changed(j, lower=lower, upper=upper)
        ellipsoid = _enclose(context, trial, cone, max(room >> bits, *(p.slope for p in cone.products)))
        if ellipsoid is None:
            break
        ellipsoid.trial_level = level - (room - (room >> bits)) // cone.scale
        excess = ellipsoid.visit_bits() - math.log2(cone.visits)
        if excess > 0:
            bits += int(2 * (excess + 2) / node.size) + 1
            continue
        if (
            not ellipsoid.enumerate(2 * cone.visits)
            or context.view.level != level
            or bits == 1
            or excess > -2
        ):
            break
        bits = max(bits - 1 - int(2 * (-excess - 2) / node.size), 1)
    return room > 0 and cone.room(context.view.level) < room // 2


def _enclose(context: LatticeContext, node: LatticeNode, cone: ConeSlice, room: int) -> Ellipsoid | None:
    """Add the cuts u <= room / slope, and form the slice's ellipsoid.

    None if some u = 0 is forced, or there is no ellipsoid.
    """
    terms, node.cache = cone.convex(node), {}
    for p in cone.products:
        reach = room // p.slope
        ceiling = at_most(p.u[1], reach)
        name = node.cut(ceiling, (p.slope, 0), cone.linear(node, p))
        if not reach or node.is_empty:
            return None
        lower, upper = (
            _factor(node, p.lower, at_least(p.q, p.start)),
            _factor(node, p.upper, at_most(p.q, p.end)),
        )
        terms.append([*_quotient(p.slope, reach), _factor(node, *p.u), _factor(node, name, ceiling)])
        terms.append([*_quotient(2 * room, len(cone.products) * (p.end - p.start + 1) ** 2), lower, upper])
    ellipsoid = enclose(context, node, terms, start=cone.basis)
    if ellipsoid is not None:
        cone.basis[:] = transpose(ellipsoid.U)
    return ellipsoid


def _factor(node: LatticeNode, name: int, row: Row) -> int | list[int]:
    """A row as a certificate's factor. One without a name is implied by the box."""
    return name if name in node.rows else form(row)


def _quotient(top: int, bottom: int) -> tuple[int, int]:
    """(m, e) with m 2^e close to top / bottom."""
    e = top.bit_length() - bottom.bit_length() - 16
    return (top >> e if e > 0 else top << -e) // bottom, e
