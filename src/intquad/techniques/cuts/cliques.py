"""Clique cuts (Padberg, 1973): of some literals that exclude each other in pairs, at most one is true.

A *literal* is a binary column or its complement. What it excludes is found by *probing* (Savelsbergh, 1994):
it is set to true, and the rows are propagated. A clique grows greedily by the literals' values in the LP, and
only its members are probed. A literal whose probe fails is false, which is a cut too.
"""

from typing import NamedTuple

import numpy as np

from intquad import parameters
from intquad.model.terms import Terms
from intquad.nodes.sparse import Move
from intquad.nodes.sparse_context import SparseContext
from intquad.proof.notation import polynomial
from intquad.relax.sparse.program import ExactRow, Vector

Literal = int
"""2 j + 1 stands for x_j, and 2 j for 1 - x_j."""


class _Probe(NamedTuple):
    excluded: frozenset[Literal]
    moves: list[tuple[int, list[Move]]]
    failing: int | None


class Cliques:
    def __init__(self, context: SparseContext) -> None:
        self._context = context
        self._is_binary = (context.program.whole > 0) & (context.root.lo == 0) & (context.root.hi == 1)
        self._probes: dict[Literal, _Probe] = {}
        self._lemmas: dict[Literal, int] = {}
        """The names of the facts that say what a literal excludes."""

    def __call__(self, x: Vector, work: float) -> list[ExactRow] | None:
        """The cuts that a point violates, as far as about this work finds them, or None."""
        budget, root = self._context.budget, self._context.root
        is_open = self._is_binary & (root.lo < root.hi)
        values = np.where(is_open, [1 - x, x], -1).T.ravel()
        seeds = np.flatnonzero((values > parameters.INTEGRALITY) & (values < 1 - parameters.INTEGRALITY))
        weights, end = values.tolist(), budget.work + work
        cuts: list[ExactRow] = []
        covered: set[Literal] = set()
        for seed in seeds[np.argsort(-values[seeds], kind="stable")].tolist():
            if budget.work > end:
                break
            if seed in covered:
                continue
            if self._probe(seed).failing is not None:
                cuts.append(self._fixing_cut(seed))
            elif clique := self._grown(seed, weights):
                cuts.append(self._cut(clique))
                covered.update(clique)
        return cuts or None

    def _grown(self, seed: Literal, weights: list[float]) -> list[Literal] | None:
        """A violated clique, in which each member's probe excludes all later ones."""
        clique, weight, least = [seed], weights[seed], 1 + parameters.CLIQUE_VIOLATION
        candidates = sorted(self._probe(seed).excluded, key=lambda other: (-weights[other], other))
        self._context.budget.charge(20 + 5 * len(candidates))
        while candidates and weights[candidates[0]] >= 0:
            if weight < least and weight + sum([max(weights[other], 0) for other in candidates]) < least:
                return None
            clique.append(member := candidates[0])
            weight += weights[member]
            self._context.budget.charge(10 + 2 * len(candidates))
            excluded = self._probe(member).excluded if len(candidates) > 1 else ()
            candidates = [other for other in candidates if other in excluded]
        return clique if weight >= least else None

    def _probe(self, literal: Literal) -> _Probe:
        if literal not in self._probes:
            context, (j, value) = self._context, divmod(literal, 2)
            lo, hi, before = context.root.lo.copy(), context.root.hi.copy(), context.kernel.work
            lo[j] = hi[j] = value
            failing, moves = context.kernel.propagate(lo, hi, [j])
            fixed = [2 * k + (sign < 0) for _, some in moves for k, sign, _ in some if self._is_binary[k]]
            context.budget.charge(50 + 10 * len(moves) + (len(lo) + context.kernel.work - before) // 50)
            self._probes[literal] = _Probe(frozenset(() if failing is not None else fixed), moves, failing)
        return self._probes[literal]

    # ---- Proofs. Each is a split on the claim, whose first child is closed. ----

    def _cut(self, clique: list[Literal]) -> ExactRow:
        """sum(clique) <= 1. If that fails, each member in turn is false, as it excludes all later ones."""
        lemmas = [self._lemma(literal) for literal in clique[:-1]]
        cut = self._claim(_minus_literals(1, dict.fromkeys(clique, 1)))
        for literal, lemma in zip(clique, lemmas):
            false = polynomial(_minus_literals(0, {literal: 1}))
            self._context.root.note("derive", [[1, 0, cut.name], [1, 0, lemma]], None, false)
        self._context.root.note("derive", [[1, 0, cut.name]])
        return cut

    def _lemma(self, literal: Literal) -> int:
        """The n literals that one excludes add up to at most n (1 - literal)."""
        if literal not in self._lemmas:
            excluded = sorted(self._probes[literal].excluded)
            claim = self._claim(
                _minus_literals(len(excluded), dict.fromkeys(excluded, 1) | {literal: len(excluded)})
            )
            true = polynomial(_minus_literals(0, {literal ^ 1: 1}))
            self._context.root.note("derive", [[1, 0, claim.name]], None, true)
            self._replay(literal, claim.name)
            self._lemmas[literal] = claim.name
        return self._lemmas[literal]

    def _fixing_cut(self, literal: Literal) -> ExactRow:
        cut, failing = self._claim(_minus_literals(0, {literal: 1})), self._probes[literal].failing
        assert failing is not None
        self._replay(literal, failing)
        return cut

    def _claim(self, terms: Terms) -> ExactRow:
        claim = ExactRow(terms, self._context.program.new_name())
        self._context.root.note("split", polynomial(terms), claim.name)
        return claim

    def _replay(self, literal: Literal, failing: int) -> None:
        """With the literal true, repeat its probe, after which the box refutes this fact."""
        for name, moves in self._probes[literal].moves:
            self._context.root.note_moves(name, moves)
        self._context.root.note("derive", [[1, 0, failing]])


def _minus_literals(constant: int, weights: dict[Literal, int]) -> Terms:
    """A constant less a sum of literals of different columns."""
    constant -= sum([weight for literal, weight in weights.items() if literal % 2 == 0])
    terms: Terms = {
        (literal // 2,): -weight if literal % 2 else weight for literal, weight in weights.items()
    }
    return terms | {(): constant} if constant else terms
