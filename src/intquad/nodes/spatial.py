"""A node of spatial branch and bound: a box with rational sides, and the exact steps that change it.

Each step notes itself for the certificate. Its `proof` is a sum of terms that are nonnegative at every
point that matters, so no such point lies where the sum is negative. The checker's box may be smaller than
the node's, as it keeps the side of a split open.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from intquad.exact.doubles import float_above, float_below
from intquad.exact.intervals import bound_terms
from intquad.model.graph import Rational
from intquad.model.problem import bounded_variable
from intquad.model.terms import Terms
from intquad.nodes.lifting import LiftedProblem
from intquad.proof.journal import Step
from intquad.proof.notation import Proof, polynomial
from intquad.relax.scaling import Part, written
from intquad.tree.context import Node


def _signed(terms: Proof) -> Proof:
    """The solver's name -n for a negated equation becomes n, and the sign goes to the multiplier."""
    for term in terms:
        for place in range(2, len(term)):
            if type(term[place]) is int and term[place] < 0:
                term[0], term[place] = -term[0], -term[place]
    return terms


class SpatialNode(Node):
    """The points of a program that lie in a box and meet some more linear equations."""

    def __init__(self, program: LiftedProblem, recording: bool) -> None:
        self.whole = program.whole
        self.lo: list[Any] = [None] * program.size
        self.hi: list[Any] = [None] * program.size
        """Rationals, or None where there is no bound yet."""
        self.low, self.high = [-math.inf] * program.size, [math.inf] * program.size
        """The same sides as doubles, rounded outwards."""
        self.equations: dict[int, Terms] = {}
        self.names = program.names
        self.bound: Rational | None = None
        self.rounds = self.real_splits = 0
        """How many of each lie on the way from the root."""
        self.is_empty = False
        self.notes: list[Step] | None = [] if recording else None
        self.memory: dict[str, Any] = {}
        """What a technique keeps for the node and its children. It may be lost at any time."""
        for name, p in program.bounds.items():
            self._assume_bound(p, name in program.equations)
        if self.is_empty:
            self.close([])

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {
            "memory": {key: v for key, v in self.memory.items() if key == "cuts"}
        }

    def copy(self, branch: str = "") -> "SpatialNode":
        other = SpatialNode.__new__(SpatialNode)
        other.__dict__.update(self.__dict__)
        other.lo, other.hi, other.low, other.high = self.lo[:], self.hi[:], self.low[:], self.high[:]
        other.memory, other.path = dict(self.memory), self.path + branch
        other.notes = None if self.notes is None else []
        return other

    @property
    def is_bounded(self) -> bool:
        return not any(v is None for v in self.lo + self.hi)

    def is_fixed(self, i: int) -> bool:
        low, high = self.low[i], self.high[i]
        if low == high or math.nextafter(low, math.inf) != high:
            return low == high
        return self.lo[i] is not None and bool(self.lo[i] == self.hi[i])

    def width(self, i: int) -> float:
        """About the length of a side, however short."""
        width = self.high[i] - self.low[i]
        if 0 < width < 1e-12 * abs(self.high[i]) or width == math.inf:
            return (
                math.inf if self.lo[i] is None or self.hi[i] is None else float_above(self.hi[i] - self.lo[i])
            )
        return width

    def free(self) -> list[int]:
        return [i for i in range(len(self.lo)) if not self.is_fixed(i)]

    def least(self, row: Terms) -> Rational | None:
        """The minimum of a linear polynomial on the box, if it has one."""
        numerator, denominator = 0, 1
        for monomial, a in row.items():
            end = (self.lo if a > 0 else self.hi)[monomial[0]] if monomial else 1
            if end is None:
                return None
            q = end.denominator
            if denominator % q:
                factor = q // math.gcd(q, denominator)
                numerator, denominator = numerator * factor, denominator * factor
            numerator += a * end.numerator * (denominator // q)
        return Fraction(numerator, denominator)

    def close(self, proof: Iterable[Part]) -> None:
        """The sum shows that nothing is left."""
        self.is_empty = True
        if self.notes is not None:
            self.notes.append(("derive", _signed(written(proof))))

    def lemma(self, name: int, proof: Proof) -> None:
        """Give a sum a name, by which later steps can use it."""
        self.note("derive", _signed(proof), name)

    def raise_bound(self, bound: Rational, proof: Iterable[Part]) -> None:
        """The sum is negative on the box if the goal asks for less than `bound`."""
        if self.bound is None or bound > self.bound:
            if self.notes is not None:
                self.notes.append(("bound", bound, _signed(written(proof))))
            self.bound = bound

    def narrow(self, i: int, sign: int, value: Rational, proof: Iterable[Part]) -> None:
        """The sum is negative where sign * (x_i - value) is."""
        if not self.is_empty and self._restrict(i, sign, value):
            if self.notes is not None:
                self.notes.append(
                    ("derive", _signed(written(proof)), None, polynomial(bound_terms(i, sign, value)))
                )
            if self.is_empty:
                self.close([])

    def split(self, i: int, value: Rational, sign: int = 1) -> list["SpatialNode"]:
        """The nodes in which sign * (x_i - value) is negative, and in which it is not."""
        self.note("split", polynomial(bound_terms(i, sign, value)))
        under, over = self.copy("0"), self.copy("1")
        under._restrict(i, -sign, value - sign if self.whole[i] else value)
        over._restrict(i, sign, value)
        for child in (under, over):
            child.real_splits += not self.whole[i]
            if child.is_empty:
                child.close([])
        return [under, over]

    def on_faces(self, direction: list[int], rows: list[int], equations: list[Terms]) -> list["SpatialNode"]:
        """Branch on where a minimum along `direction` can lie: on one of the linear rows that stop a move
        along it, or where the objective is stationary. Each child gets one of the `equations`.
        """
        self.note("dominate", "line", self.names, direction, [None] * (len(equations) - len(rows)) + rows)
        children = [self.copy(chr(ord("0") + place)) for place in range(len(equations))]
        for child, p in zip(children, equations):
            child.names += 1
            child.equations = self.equations | {self.names: p}
            if bounded_variable(p) is not None:
                child._assume_bound(p, is_equation=True)
            if child.is_empty:
                child.close([])
        return children

    def _assume_bound(self, p: Terms, is_equation: bool) -> None:
        (i,), constant = max(p), p.get((), 0)
        value = -constant * p[i,] if abs(p[i,]) == 1 else Fraction(-constant, p[i,])
        for sign in (1, -1) if is_equation else (1 if p[i,] > 0 else -1,):
            self._restrict(i, sign, value)

    def _restrict(self, i: int, sign: int, value: Rational) -> bool:
        """Assume that sign * (x_i - value) >= 0. Says whether that is news."""
        lo, hi = self.lo[i], self.hi[i]
        if sign > 0:
            if lo is not None and value <= lo:
                return False
            self.lo[i] = lo = math.ceil(value) if self.whole[i] else value
            self.low[i] = float_below(lo)
        else:
            if hi is not None and value >= hi:
                return False
            self.hi[i] = hi = math.floor(value) if self.whole[i] else value
            self.high[i] = float_above(hi)
        self.is_empty |= lo is not None and hi is not None and lo > hi
        return True
