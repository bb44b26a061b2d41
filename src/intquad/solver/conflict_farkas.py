"""A conflict among linear constraints, as a linear program in doubles proposes it.

The elastic program is: minimize t subject to a.x + b <= t for each row a.x + b <= 0, scaled to max |a| = 1.
If its minimum is positive, its multipliers are a Farkas certificate. At a vertex, the rows that have one are
an irreducible infeasible subsystem over the reals (Gleeson and Ryan, 1990).
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from intquad import parameters
from intquad.relax.sparse.highs import Highs
from intquad.solver.conflict_subsystems import Subsystems

_SIGNS = {"<=": (1,), "<": (1,), ">=": (-1,), ">": (-1,), "==": (1, -1), "!=": ()}
_NEGLIGIBLE = 1e-11

_Row = tuple[dict[tuple[str, ...], float], float]
"""a, by monomial, and b. A product is taken for one more variable."""


def farkas_subset(system: Subsystems, places: Sequence[int]) -> list[int]:
    """Some of these constraints that seem to conflict, or none."""
    columns: dict[tuple[str, ...], int] = {(): 0}  # The first is t.
    owners, highs, starts, indices, values = [], [], [], list[int](), list[float]()
    for place in places:
        for weights, constant in _rows(system, place):
            owners.append(place)
            highs.append(-constant)
            starts.append(len(indices))
            indices += [0, *(columns.setdefault(monomial, len(columns)) for monomial in weights)]
            values += [-1.0, *weights.values()]
    if not owners:
        return []
    lo, cost = np.full(len(columns), -math.inf), np.zeros(len(columns))
    lo[0], cost[0] = 0, 1
    program = Highs(lo, np.full(len(columns), math.inf), system.budget)
    program.set_cost(cost)
    matrix = np.array(starts, np.intc), np.array(indices, np.intc), np.array(values)
    program.add_rows(np.full(len(owners), -math.inf), np.array(highs), *matrix, [])
    status = program.solve(math.inf, parameters.CYCLING_PIVOTS * (len(owners) + len(columns)))
    if status != "optimal" or program.value() <= 0:
        return []
    return sorted({place for place, y in zip(owners, program.solution()[1]) if abs(y) > _NEGLIGIBLE})


def _rows(system: Subsystems, place: int) -> Iterator[_Row]:
    """A constraint's rows a.x + b <= 0. A single one in integers is rounded, so that x < 1 is x <= 0."""
    terms, relation = system.terms(place), system.model.constraints[place].data
    if terms is None or not (monomials := [monomial for monomial in terms if monomial]):
        return
    system.budget.charge(30 * (2 + len(terms)))
    denominator = math.lcm(*(c.denominator for c in terms.values()))
    whole = {monomial: c.numerator * (denominator // c.denominator) for monomial, c in terms.items()}
    constant = whole.pop((), 0)
    largest, stride = max(map(abs, whole.values())), math.gcd(*whole.values())
    for sign in _SIGNS[relation]:
        b = sign * constant
        if system.reals.isdisjoint(system.variables[place]):
            b += relation in ("<", ">")
            b += -b % stride
        if b.bit_length() - largest.bit_length() < 60:
            yield {monomial: sign * whole[monomial] / largest for monomial in monomials}, b / largest
