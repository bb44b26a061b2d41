"""Checks the short cuts that dense quadratics take, against the exact ways that they spare.

    python -m fuzz.least_squares walk --count 20000
    python -m fuzz.least_squares solve --count 2000
    python -m fuzz.least_squares doubles --count 2000
    python -m fuzz.least_squares products --count 5000

`walk`: the enumeration in doubles lists each point that one in fractions does, even one on the very edge.
`solve`: results in doubles agree with those in integers and with a box's enumeration, and their proofs hold.
`doubles`: an array's entries get the values and the warnings that each gets alone.
`products`: a sum of products has the terms of its general expansion, in the same order.
"""

import argparse
import contextlib
import itertools
import math
import random
import struct
import sys
import tempfile
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np

import intquad
from intquad.exact.lattice import dot, identity, inverse, product, transpose
from intquad.matrices import qp_model
from intquad.model import _doubles, expandable
from intquad.model.numbers import coefficient
from intquad.model.terms import evaluate
from intquad.techniques.subsolve import convex, ellipsoid
from intquad.techniques.subsolve._ellipsoid import Imprecise, Walk

from .models import unimodular

WORK = 30
KINDS = "plain", "skewed", "uneven", "nearly singular", "tied", "nearly tied", "singular", "indefinite"


def random_form(rng, n, kind):
    """Integers H and c, for the objective x'Hx + c.x. Its scale and its centre may be huge."""
    size = 10 ** rng.choice([1, 3, 9, 20])
    B = [[rng.randint(-size, size) for _ in range(n)] for _ in range(n + 1)]
    if "tied" in kind:  # A root lattice, about a point that has many nearest neighbours.
        B = [*identity(n), [rng.randint(0, 1)] * n]
    if kind == "uneven":
        B = [[a << shift for a in row] for row in B for shift in [rng.randint(0, rng.choice([8, 20, 60]))]]
    if "singular" in kind:
        B = B[: n - 1]
    H = product(transpose(B), B)
    scale = rng.choice([1, 1, 3**40, 7**500]) if kind != "nearly tied" else 3 ** rng.randint(15, 60)
    H = [[h * scale for h in row] for row in H]
    for i in range(n):
        if kind == "nearly singular":
            H[i][i] += 1 + (H[i][i] >> rng.randint(10, 60))
        H[i][i] += rng.randint(0, 3) * (kind == "nearly tied")
    if kind == "indefinite":
        H[0][0] = H[0][1] ** 2 // (H[1][1] or 1) - 1
    if kind == "skewed" or rng.random() < 0.3:
        U = unimodular(rng, n, rng.choice([1, 3, 30]))
        H = product(product(transpose(U), H), U)
    far, parts = 10 ** rng.choice([0, 0, 6, 12, 15, 30]), 2 if "tied" in kind else 1009
    centre = [rng.randint(-far * parts, far * parts) for _ in range(n)]
    c = [-2 * dot(row, centre) + rng.randint(-2, 2) * (kind == "nearly tied") for row in H]
    return [[parts * h for h in row] for row in H], c


def points_in_fractions(G, g, limit):
    """Each integer z with z'Gz + g.z <= limit, by completing squares. G must be positive definite."""
    n = len(G)
    rows = [[*map(Fraction, row), Fraction(b, 2)] for row, b in zip(G, g)]
    for i, row in enumerate(rows):
        assert row[i] > 0, "a form that is not definite was accepted"
        limit += row[n] ** 2 / row[i]
        for j in range(i + 1, n):
            rows[j] = [a - row[j] / row[i] * b for a, b in zip(rows[j], row)]

    def descend(z, left):
        if (i := n - 1 - len(z)) < 0:
            yield z
            return
        centre = -sum(a * b for a, b in zip(rows[i][i + 1 :], [*z, 1])) / rows[i][i]
        for first, step in (math.floor(centre), -1), (math.floor(centre) + 1, 1):
            for value in itertools.count(first, step):
                if (rest := left - rows[i][i] * (value - centre) ** 2) < 0:
                    break
                yield from descend([value, *z], rest)

    return descend([], limit)


def check_walk(seed):
    rng = random.Random(f"walk {seed}")
    n, kind = rng.choice([1, 2, 2, 3, 4, 5, 6, 9]), rng.choice(KINDS)
    n = max(n, 2 * (kind in KINDS[3:]))
    H, c = random_form(rng, n, kind)
    p = {(i, j): -H[i][j] * (1 + (i != j)) for i in range(n) for j in range(i, n) if H[i][j]}
    p |= {(i,): -b for i, b in enumerate(c) if b}
    try:
        walk = Walk(p, n)
    except Imprecise:
        return f"{kind}: declined"
    T, base = walk.basis(), walk.base
    U = transpose(T)
    inverse(U)  # It raises unless the basis is unimodular.
    assert walk.height == evaluate(p, base)
    G, g = product(product(T, H), U), [dot(t, [2 * dot(row, base) + b for row, b in zip(H, c)]) for t in T]
    edge = [rng.choice([0, 0, 0, 1, -1]) for _ in range(n)]
    limit = dot(edge, [dot(row, edge) + b for row, b in zip(G, g)])
    if len(exact := [*itertools.islice(points_in_fractions(G, g, limit), 300)]) == 300:
        limit, exact = 0, [*itertools.islice(points_in_fractions(G, g, 0), 300)]
        if len(exact) == 300:
            return f"{kind}: too many"
    listed = []
    walk.begin()
    while not walk.is_done:
        assert walk.visits < 10**6, "the walk is far longer than the exact one"
        if (t := walk.advance(limit, walk.visits + rng.choice([1, 1000]))) is not None:
            listed.append(tuple(t))
    expected = {tuple(dot(row, z) + b for row, b in zip(U, base)) for z in exact}
    assert expected and expected <= set(listed), "a point was lost"
    assert len(set(listed)) == len(listed)
    assert max(evaluate(p, t) for t in expected) <= walk.height + walk.rise(), "the bound is false"
    return f"{kind}: walked"


class _GivesUp:
    """A walk that finds doubles wanting after its first point."""

    def __init__(self, p, n):
        self._walk, self._has_advanced = Walk(p, n), False

    def __getattr__(self, name):
        return getattr(self._walk, name)

    def advance(self, limit, until):
        if self._has_advanced:
            raise Imprecise
        self._has_advanced = True
        return self._walk.advance(limit, until)


def check_solve(seed):
    rng = random.Random(f"solve {seed}")
    n, kind = rng.choice([2, 3, 3, 4, 6]), rng.choice(KINDS[:6])
    H, c = random_form(rng, n, kind)
    unit = Fraction(1, rng.choice([1, 10**30, 10**400]))
    data = [[unit * h for h in row] for row in H], [unit * b for b in c]
    if (free := intquad.solve_qp(*data, work_limit=WORK)).status != "optimal":
        return f"{kind}: {free.status}"
    best, rows, box = list(free.point.values()), [], None
    if n <= 4 and rng.random() < 0.5:
        box = [range(x - rng.randint(0, 2), x + rng.randint(1, 3)) for x in best]
        rows = [(row, side[-1]) for row, side in zip(identity(n), box)]
        rows += [([-a for a in row], -side[0]) for row, side in zip(identity(n), box)]
    if rng.random() < 0.5 and (box or H[0][0] < 2**200):  # Without a box, long numbers make the tree slow.
        normal = [rng.randint(-3, 3) for _ in range(n)]
        rows.append((normal, dot(normal, best) - rng.randint(0, 1)))
    model = qp_model(*data, [row for row, _ in rows], [b for _, b in rows])
    options, answers = rng.choice([{"best": 2}, {"best": 7}, {"all_optima": True}, {}]), []
    for walk in Walk, _GivesUp, mock.Mock(side_effect=Imprecise):
        with contextlib.ExitStack() as stack:
            stack.enter_context(mock.patch.object(ellipsoid, "Walk", walk))
            stack.enter_context(mock.patch.object(convex, "_is_worth_trying", lambda _: True))
            path = None if options else Path(stack.enter_context(tempfile.TemporaryDirectory())) / "proof"
            result = intquad.solve(model, certificate=path, work_limit=WORK, **options)
            if result.status == "limit":
                return f"{kind}: limit"
            if path:
                assert intquad.verify(model, path).status == result.status
        answers.append(list(result.values) if options else [result.objective][: result.status == "optimal"])
    assert answers[0] == answers[1] == answers[2], answers
    if box:
        feasible = [x for x in itertools.product(*box) if all(dot(row, x) <= b for row, b in rows)]
        values = sorted(unit * dot(x, [dot(row, x) + b for row, b in zip(H, c)]) for x in feasible)
        count = values.count(min(values, default=0)) if "all_optima" in options else options.get("best", 1)
        assert answers[0] == values[:count]
    return f"{kind}: solved"


def random_double(rng):
    """Often at the edge of a rule for digits or for warnings."""
    scale, kind = 10.0 ** rng.choice([0, 0, rng.randint(-6, 13), rng.randint(-110, 20)]), rng.randrange(9)
    x = rng.random() * scale
    if kind == 0:
        x = struct.unpack("d", struct.pack("Q", rng.randrange(0x7FF << 52)))[0]
    elif kind == 1:
        x = rng.randint(1, 10 ** rng.randint(1, 6)) / rng.randint(1, 10 ** rng.randint(1, 5)) * scale
    elif kind == 2:
        x = float(f"{x:.{rng.randint(1, 16)}g}")
    elif kind == 3:
        large = 10.0 ** rng.randint(0, 7)
        x = (large + round(rng.random(), rng.randint(1, 12)) - large) * rng.choice([1, 3, scale])
    elif kind == 4:
        x = math.ldexp(rng.getrandbits(rng.randint(1, 53)), rng.randint(-80, 10))
    elif kind == 5:
        run = rng.choice("09") * rng.randint(5, 7)
        x = float(f"0.{rng.randrange(10 ** rng.randint(1, 11))}{run}{rng.randrange(10**11)}") * scale
    elif kind == 6:
        x = rng.choice([scale, 2.0 ** rng.randint(-60, 60), float(np.float32(x)), float(np.float16(x % 999))])
    if kind and rng.random() < 0.5:
        x += math.ulp(x) * rng.randint(-(reach := rng.choice([2, 12, 600, 10**5])), reach)
    if kind and rng.random() < 0.3:
        x = float(f"{x:.{rng.randint(10, 16)}g}")
    return rng.choice([x, -x])


def _with_warnings(function):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return function(), [str(warning.message) for warning in caught]


def check_doubles(seed):
    rng = random.Random(f"doubles {seed}")
    values = [random_double(rng) for _ in range(100)]
    alone, said = _with_warnings(lambda: [*map(coefficient, values)])
    together, also_said = _with_warnings(lambda: _doubles.coefficients(np.array(values)))
    assert together == alone, [x for x, a, b in zip(values, alone, together) if a != b]
    assert also_said == said, set(said) ^ set(also_said)
    listed, _ = _with_warnings(lambda: qp_model(np.zeros((100, 100)), values, None, None))
    assert [*listed.objective.terms.values()] == [*filter(None, alone)]
    Q = np.array(values).reshape(10, 10)
    for i, j in itertools.combinations(range(10), 2):
        i, j = rng.sample([i, j], 2)
        Q[i, j] = rng.choice([Q[i, j], Q[j, i], -Q[j, i], Q[j, i] * (1 + 1e-15), 0])
    (first, _), (second, _) = (
        _with_warnings(lambda M=M: qp_model(M, None, None, None)) for M in (Q, Q.tolist())
    )
    assert [*first.objective.terms.items()] == [*second.objective.terms.items()]
    return "warned" if said else "silent"


def check_products(seed):
    def build():
        rng = random.Random(f"products {seed}")
        x, size = intquad.integers("x", shape=12), rng.choice([2, 100, 10**30])

        def number():
            return Fraction(rng.randint(-size, size), rng.choice([1, 1, 10, rng.randint(1, size)]))

        def linear():
            return sum(
                number() * (rng.choice(x) - rng.choice([0, number()])) for _ in range(rng.randint(1, 9))
            )

        forms = [linear() for _ in range(rng.randint(1, 4))]
        parts = [rng.choice([form**2, form * form, form * linear()]) for form in forms]
        return sum(number() * part for part in parts) + rng.choice([0, linear(), x[3] * x[1]])

    with mock.patch.object(expandable, "_dense_quadratic", lambda _: None):
        general = [*build().terms.items()]
    assert [*build().terms.items()] == general
    return "general" if expandable._dense_quadratic(build()) is None else "dense"


CHECKS = {"walk": check_walk, "solve": check_solve, "doubles": check_doubles, "products": check_products}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("check", choices=CHECKS)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--first", type=int, default=0)
    options, labels = parser.parse_args(), Counter()
    for seed in range(options.first, options.first + options.count):
        try:
            labels[CHECKS[options.check](seed)] += 1
        except Exception as error:
            print(f"seed {seed}: {error!r:.300}")
            labels["FAILED"] += 1
    print(dict(sorted(labels.items())))
    return int("FAILED" in labels)


if __name__ == "__main__":
    sys.exit(main())
