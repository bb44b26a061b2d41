"""The semidefinite relaxation of a spatial node, solved by an interior-point method in double precision.

It is Shor's relaxation, in which (s, 1)(s, 1)' becomes a positive semidefinite matrix, with RLT cuts and
split inequalities. It is dearer than the low-rank method, but accurate enough to close the small gaps that
real variables ask for. Each round solves one program, keeps the cuts that bind, and adds violated ones for
the next.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import chain
from typing import Any

from intquad import parameters
from intquad.model.graph import Rational
from intquad.nodes.lifting import LiftedProblem
from intquad.nodes.spatial import SpatialNode
from intquad.nodes.spatial_context import SpatialContext
from intquad.proof.notation import GOAL
from intquad.relax.relaxation import Minimum, Relaxation
from intquad.relax.scaling import Factor, Part, Ratio, term, written
from intquad.relax.sdp._moments import Moments
from intquad.techniques.bound.spatial_lp import narrow, scale

Key = tuple[Any, ...]
"""("one",), ("row", name), ("side", i, sign), or ("value", i, v) for x_i - v. It outlasts the scaling."""
Cut = tuple[Key, Key]

ONE: Key = ("one",)


def suits_semidefinite(program: LiftedProblem, node: SpatialNode) -> bool:
    if (
        len(program.crossed) < parameters.SPATIAL_MANY_PRODUCTS
        or program.nonlinear_count > parameters.SPATIAL_MAX_QUADRATICS
    ):
        return False
    free = set(node.free())
    is_small = (
        len(free) <= parameters.SPATIAL_MAX_SEMIDEFINITE
        and len(program.constraints) <= parameters.SPATIAL_MAX_CUTS
    )
    return is_small and sum(map(free.issuperset, program.crossed)) >= parameters.SPATIAL_MANY_PRODUCTS


class InteriorPointRelaxation(Relaxation):
    """One round on one node. Its cuts are products of two factors, and the quadratic constraints."""

    def __init__(self, context: SpatialContext, node: SpatialNode) -> None:
        self.node = node
        self.scaling = scaling = scale(context, node)
        node.memory.pop("scaling", None)  # The LP's is of no more use, as the checker has a new centre.
        self.set_level(context.cutoff)
        self.lo, self.hi = scaling.box(node.lo, node.hi)
        self._forms: dict[Key, list[float]] = {ONE: [0.0] * len(scaling.free) + [1.0]}
        for i, a, b in zip(scaling.free, self.lo, self.hi):
            self._forms["side", i, 1], self._forms["side", i, -1] = self._axis(i, 1, a), self._axis(i, -1, b)
        self._exponents = dict(scaling.row_names + scaling.quadratic_names)
        rows = {name: row for (name, _), row in zip(scaling.row_names, scaling.rows)}
        self._equations = {name: row for name, row in rows.items() if name > 0 and -name in rows}
        self._forms |= {("row", name): row for name, row in rows.items() if abs(name) not in self._equations}
        self._factors = list(self._forms)
        """Those that are never negative."""
        quadratics = {name: p for (name, _), p in zip(scaling.quadratic_names, scaling.quadratics)}
        self._quadratics = {name: p for name, p in quadratics.items() if name >= 0 or -name not in quadratics}
        self._cuts = self._choose_cuts()
        places = {factor: place for place, factor in enumerate(self._forms)}
        equations = [False] * len(self._cuts) + [
            -name in quadratics for name in self._quadratics if name != GOAL
        ]
        equations[1 : 1 + len(scaling.free)] = map(self._is_binary, scaling.free)
        self.kernel = Moments(
            self.lo,
            self.hi,
            list(self._forms.values()),
            list(self._equations.values()),
            list(self._quadratics.values()),
            [(places[a], places[b]) for a, b in self._cuts],
            equations,
            context.budget.spend,
        )
        self._bound, self._multipliers = -math.inf, [0.0]
        self._earlier, self._has_new_cuts = (
            node.bound if node.memory.get("solved") == node.path else None,
            False,
        )
        """The bound of the node's last round, unless that was its parent's."""
        node.memory["solved"] = node.path

    def set_level(self, cutoff: Rational | None) -> None:
        self._level = self.scaling.level(cutoff)

    @property
    def gap(self) -> float:
        return self._level - self._bound

    def is_worth_repeating(self) -> bool:
        """Whether there are new cuts, and the last ones gained enough."""
        is_rising = self._earlier is None or self.gap < parameters.SPATIAL_PROGRESS * (
            self._level - self.scaling.level(self._earlier)
        )
        return self._has_new_cuts and is_rising

    def _axis(self, i: int, sign: int, s: float) -> list[float]:
        row = [0.0] * len(self.lo) + [-sign * s]
        row[self.scaling.columns[i]] = sign
        return row

    def _is_binary(self, i: int) -> bool:
        return self.node.whole[i] and bool(self.node.hi[i] - self.node.lo[i] == 1)

    def _choose_cuts(self) -> list[Cut]:
        """The sides' own products, and those of the last round that still mean something."""
        node, scaling = self.node, self.scaling
        cuts = [(ONE, ONE), *((("side", i, 1), ("side", i, -1)) for i in scaling.free)]
        rows = [(ONE, factor) for factor in self._factors if factor[0] == "row"]
        for a, b in node.memory.get("cuts", rows[: 3 * len(scaling.free)]):
            if a[0] == "value" and node.lo[a[1]] <= a[2] < node.hi[a[1]] and not self._is_binary(a[1]):
                for _, i, v in (a, b):
                    self._forms["value", i, v] = self._axis(i, 1, scaling.coordinate(i, v, 1))
                cuts.append((a, b))
            elif a[0] != "value" and a in self._forms and b in self._forms:
                cuts.append((a, b))
        return list(dict.fromkeys(cuts))

    def minimize(self) -> Minimum | None:
        node, scaling, kernel = self.node, self.scaling, self.kernel
        ceiling = sum(abs(c) for _, _, c in scaling.quadratics[0]) + 1e-3
        self._multipliers = kernel.minimize(min(self._level, ceiling), parameters.SPATIAL_ACCURACY)
        if self._multipliers[0] > ceiling and kernel.prove(has_objective=False) > 0:
            node.close(self._parts())
            return None
        self._bound = kernel.prove()
        if self._bound > -math.inf:
            node.raise_bound(scaling.objective(self._bound), self._proof())
        s, variances, shares, error, is_violated = kernel.solution()
        self._axes = kernel.ellipsoid()
        self._renew_cuts(scaling.point(s), variances)
        rates = [step / (2 * spread + 1e-12) for step, (_, spread) in zip(scaling.steps, self._axes)]
        return Minimum(scaling, s, shares, error, is_violated, [(r, r) for r in rates], self.gap)

    def _renew_cuts(self, point: list[float], variances: list[float]) -> None:
        """Leave the next round the cuts that bind, and the most violated RLT cuts and split inequalities."""
        scaling, factors = self.scaling, self._factors
        weighed = zip(self._cuts, self._multipliers, self.kernel.slacks())
        kept = [cut for cut, y, slack in weighed if 10 * y > slack or cut[0] == ONE][
            : parameters.SPATIAL_MAX_CUTS
        ]
        found = [
            (v, (factors[a], factors[b]))
            for v, a, b in self.kernel.violated(len(factors), parameters.SPATIAL_CUTS_EACH)
        ]
        for i, step, variance in zip(scaling.free, scaling.steps, variances):
            if step > 1e-5 and abs(point[i]) < 1e12 and not self._is_binary(i):
                below, share = divmod(point[i], 1)
                if (value := variance - step * step * share * (1 - share)) < -0.02 * step * step:
                    found.append((value / step**2, (("value", i, int(below)), ("value", i, int(below) + 1))))
        known = set(self._cuts)
        new = [cut for _, cut in sorted(found) if cut not in known][: parameters.SPATIAL_MAX_CUTS - len(kept)]
        self.node.memory["cuts"], self._has_new_cuts = kept + new, bool(new)

    def fix_by_reduced_costs(self) -> None:
        """The Lagrangian is convex, and at least bound + (s_k - centre)^2 / spread along coordinate k.

        So s_k lies within sqrt(gap * spread) of its centre. The new side is proven by a bound on the
        Lagrangian plus a multiple of s_k. That proof is long, so only long ends are cut off.
        """
        scaling, gap, lemma = self.scaling, self.gap + 1e-10, cache(self._lemma)
        for k, (centre, spread) in enumerate(self._axes if 0 < gap < math.inf else ()):
            lo, hi, step = self.lo[k], self.hi[k], scaling.steps[k]
            for sign in (1, -1) if 0 <= spread < math.inf else ():
                radius = math.sqrt(gap * spread) + 1e-12
                gain = centre - radius - lo if sign > 0 else hi - centre - radius
                if not self.node.is_empty and (gain + step if gain > 0 else 0) > 0.2 * (hi - lo):
                    rate = min(2 * gap / radius, 1e3)
                    least = self.kernel.prove(k, -sign * rate) - self._level
                    if abs(end := least / rate) < math.inf:
                        proof = () if self.node.notes is None else chain([lemma()], self._squares())
                        narrow(self.node, scaling, k, sign, max(end - 1e-15 * (1 + abs(end)), -2), proof)

    def _lemma(self) -> Part:
        """Name the goal plus the cuts, which all new sides share. Returns the term that stands for them."""
        goal = self.scaling.goal()
        terms = written([goal, *self._cut_parts()])
        self.node.lemma(self.node.names, [[0, 0]])  # As CLEAR_LEMMA does.
        self.node.lemma(self.node.names, terms)
        multiple = terms[0][0] << terms[0][1] - min(term[1] for term in terms)
        return Ratio(goal[0].numerator, goal[0].denominator * multiple), self.node.names

    def _proof(self) -> Iterator[Part]:
        yield self.scaling.goal()
        yield from self._parts()

    def _parts(self) -> Iterator[Part]:
        """The terms of the kernel's last proof, in the problem's variables."""
        yield from self._cut_parts()
        yield from self._squares()

    def _cut_parts(self) -> Iterator[Part]:
        scaling, count, factor = self.scaling, len(self._cuts), cache(self._factor)
        for (a, b), y in zip(self._cuts[1:], self._multipliers[1:]):
            if a[0] == "value" or y < 0:
                i = a[1]
                below = a[2] if a[0] == "value" else scaling.floor(i, self.lo[scaling.columns[i]])
                yield term(abs(y), *scaling.split_inequality(i, below))
            else:
                yield term(y, *[factor(key) for key in (a, b) if key != ONE])
        for name, y in zip(list(self._quadratics)[1:], self._multipliers[count:]):
            yield term(abs(y), scaling.constraint(name if y >= 0 else -name, self._exponents[name]))

    def _squares(self) -> Iterator[Part]:
        scaling, (squares, partners) = self.scaling, self.kernel.terms()
        for row in squares:
            yield term(1, *scaling.square(row))
        for name, row in zip(self._equations, partners):  # An equation may be multiplied by any affine form.
            yield term(1, scaling.constraint(name, self._exponents[name]), scaling.linear(row))

    def _factor(self, key: Key) -> Factor:
        if key[0] == "row":
            return self.scaling.constraint(key[1], self._exponents[key[1]])
        return self.scaling.linear(self._forms[key])
