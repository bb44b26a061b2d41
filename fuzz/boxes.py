"""Checks the steps `backtrack` and `buckets` against enumeration: each must hold just when no point is left.

    python -m fuzz.boxes --count 10000

The solver's own steps are tried at the optimum and just under it, and random ones on slightly changed facts.
"""

import itertools
import math
import random

from intquad.model.errors import CertificateError
from intquad.nodes.lattice import LatticeNode
from intquad.nodes.lattice_context import LatticeContext
from intquad.proof.checker.rules import apply
from intquad.proof.checker.system import Fact, System
from intquad.proof.journal import Journal
from intquad.techniques.subsolve.backtracking import backtrack
from intquad.techniques.subsolve.bucket_elimination import eliminate
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool, View

from .models import polynomial, value
from .rivals import random_problem
from .seeded import check_each

SUBSOLVERS = {"backtrack": backtrack, "buckets": eliminate}


def system_of(lo, hi, facts):
    """Integers in a box, with polynomials >= 0 by their numbers."""
    system = System([1] * len(lo))
    system.lo, system.hi, system.facts = list(lo), list(hi), {n: Fact(p) for n, p in facts.items()}
    return system


def closes(system, step):
    """False if the step finds a point. Any other rejection is raised."""
    try:
        apply([system], list(step))
    except CertificateError as error:
        if "meets the facts" in str(error):
            return False
        raise
    return True


def check_solver(word, seed):
    """Raises unless the subsolver's step holds under the optimum and fails at it. Returns a label."""
    problem, feasible = random_problem(random.Random(f"{word} {seed}"), is_quadratic=False)
    node, journal = LatticeNode(problem, recording=True), Journal()
    if node.is_empty:
        return "empty"
    context = LatticeContext(Budget(), View(problem, Pool()), [node], journal, lambda _: ())
    context.origin = context.mark(node)
    for _ in SUBSOLVERS[word](context, node):
        pass
    if context.floor < math.inf:
        return "declined"
    (step,), least = journal.steps(context.view.level), min(feasible.values(), default=0)
    facts = dict(zip([*node.rows, *node.nonlinear_rows], node.constraints()))
    for level in least - 1, least:
        goal = {m: -c for m, c in node.objective.items()} | {(): level - node.objective.get((), 0)}
        system = system_of(node.lo, node.hi, facts | {0: goal})
        assert closes(system, step) == (level < least or not feasible)
    return "optimal" if feasible else "infeasible"


def check_changes(word, seed):
    """Raises unless the step agrees with enumeration, on facts that are nearly tight. Returns a label."""
    rng = random.Random(f"changes {seed}")
    n, far = rng.randint(1, 6), rng.choice([0, 3, 50, 3000])
    width = round(300 ** (1 / n))
    lo = [rng.randint(-far, far) - rng.randint(0, width) for _ in range(n)]
    hi = [a + rng.randint(0, width) for a in lo]
    points, facts = [*itertools.product(*(range(a, b + 1) for a, b in zip(lo, hi)))], []
    for _ in range(rng.randint(1, 4)):
        p = polynomial(rng, n, rng.randint(1, 5), rng.choice([1, 9, 10**6, 10**15]), rng.random())
        values = sorted([value(p, t) for t in points]) or [0]
        p[()] = p.get((), 0) - rng.choice([values[-1], rng.choice(values)]) - rng.choice([0, 0, 1])
        points = [t for t in points if value(p, t) >= 0]
        facts.append(p)
    facts = rng.sample(facts, len(facts))
    if any(not any(p) for p in facts):
        return "constant"
    step = word, [*range(len(facts))], rng.sample(range(n), n)
    try:
        assert closes(system_of(lo, hi, dict(enumerate(facts))), step) == (not points)
    except CertificateError as error:
        assert "machine integers" in str(error)
        return "too long"
    return "rejected" if points else "accepted"


if __name__ == "__main__":
    for check in check_solver, check_changes:
        print(check.__name__, flush=True)
        check_each(__doc__, dict.fromkeys(SUBSOLVERS, check))
