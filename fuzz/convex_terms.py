"""Forces random small models with cones, perspectives and other whole terms onto sparse branch and cut.

    python -m fuzz.convex_terms --count 500 [--seed S]

No point of a grid may beat the bound, by arithmetic in doubles of our own. Every certificate is verified.
Each third model has guarded functions and quotients, on ranges that touch or cross the edge of their domains.
Half of those go to the default portfolio instead, whose sweep rewrites monomials and logarithms.
In each fifth model, two variables have no upper bound.
"""

import itertools
import math
import random
import re
from contextlib import nullcontext, suppress
from fractions import Fraction

import intquad
from fuzz.sparse import FORCED, PRESOLVE, main
from intquad import parameters

WORK = 60
RANGES = {
    "z": [(0, 1)],
    "n": [(0, 3), (1, 4), (-2, 2)],
    "x": [(0, 4), (1, 5), (-3, 3), (-4, -1)],
    "y": [(0, 3), (0.5, 4), (1, 2), (-5, -1)],
    "p": [(0, 5), (0.25, 3)],
    "q": [(0.5, 6), (2, 3)],
}
"""z and n are integers. p is not negative, and q is positive."""
RATIONAL = (
    "{u}^2/q",
    "(({u} - {a})^2 + {b}*{v}^2 + {a})/({b}*q + {a})",
    "{a}*{u}/({b} + q)^2",
    "({a}*q - {b})/(2*q + {a})",
    "{u}^3",
    "(p - {a})^2 + {b}*x^2 + n^2 + ({u} - {v})^4/50",
    "({u} + {a})^5/100",
    "(({u}/{t} - {a})^2 + ({v}/{t})^2 - {b}*{u}/{t} + {a}*z - {b})*{t}",
    "{u}/({v} + 0.37)",
)
IRRATIONAL = (
    "({u}/{t} - {a}*log(1 + p/{t}))*{t}",
    "q*exp({u}/(2*q))",
    "-sqrt({b} + p/q)*q",
    "q*log({a}*q/(p + {b}))",
    "q*({b} + log(q/(p + 1)) + {u})",
    "q*(log({a}*q) - {b})",
    "-sqrt({a}*p*q)",
    "-sqrt(p*z)",
    "exp(p) - {a}*log(5 + x)",
    "-q^0.3*(p + {b})^0.45",
    "{a}*q^-1.5*(p + {b})^-0.2/(x + 5)",
    "{a}/(sqrt(q)*(p + 1)^1.5*(x + 5)^2)",
    "sqrt(x^2 + {a}*y^2 + (p - {b})^2 + n^2 + (q - x)^2)",
    "sqrt({b} + x^2 + y^2 + p^2 + q^2 + {a}*n^2)",
)
ROWS = (
    "{u}*{v} >= {a}",
    "{u}*{v} <= -{a}",
    "p*x + {a}*x*z <= p*z\nx <= z",
    "{u}*{v} + {a}*{u}*q >= {b}*{v}*q",
    "p + {a}*x + n <= 6*z",
    "{u} + {a}*p <= 5 - 5*z",
    "x^2 <= {a}*p*z",
    "({u} - {a})^2 + {b} <= {a}*(p + 1)*(q + {b})",
    "(x - y + {a})^2 + {b}*n^2 <= {a}*p^2",
    "x^2 + {a}*n^2 + 1 <= (y - {b})^2",
    "{u}^2 <= p*(q + {a}*z - {b})",
    "x^2 + x*n + {a}*n^2 <= (p + q)^2",
    "1.2345678901234*x^2 + 0.7654321098765*x*y + y^2 + 0.31234567890123*y*n + n^2 <= {a}*p*q",
    "(x + y + p)^2 - 0.000001*x*y <= {a}",
)
EDGES = {"x": [(-3, 0), (0, 0), (-3, 3)], "y": [(-2, 0), (-2, 2)], "p": [(0, 0), (0, 5)]}
"""Further ranges, for the models with guards."""
GUARDED = (
    "(if {u} > 0 then {a}*log({u}) else {b})",
    "(if {u} > 0 then {u}*log({u}) else 0)",
    "(if {u} > 0 then {v}^2/{u} else 0)",
    "(if {u} != 0 then {v}/{u} else {a})",
    "(if {u} != 0 then {a}/{u}^2 else 0)",
    "(if {u} > 0 then {u}*log(1 + p/{u}) else 0)",
    "(if {u}*{v} > 0 then {u}*log({u}/{v}) else 0)",
    "(if {u}*{v} > 0 then log({u}*{v}*q) else -{a})",
    "(if {u} > 0 and {v} > 0 then -{u}^0.3*{v}^0.5 else 0)",
    "(if z > 0 then sqrt({u} - 1) + 1/{v} else 0)",
    "(if z > 0 then -sqrt({u}*{v}) else 0)",
    "(if {u} > 0 then x^2/p else 0)",
    "{u}*{v}*sqrt(q)",
    "log({u}*{v})",
    "-sqrt({u}*{v})",
    "{u}*log({u}/{v})",
    "{v}^2/{u}",
)
EDGE_ROWS = (
    "{u} > 0 -> log({u}) + {v} <= {a}",
    "{u} != 0 -> {v}/{u} >= {b}",
    "z > 0 -> sqrt({u}) + log({v}) >= {b}",
    "{u} < 0 -> sqrt(-{u})*{v} <= {b}",
    "{u}*{v}*sqrt(q) >= {b}",
    "{u}*q^0.3/{v} >= {b}",
    "sqrt({u}*{v})*q >= {b}",
    "p <= 5*z",
)


def _filled(rng, template):
    u, v = rng.sample([*RANGES], 2)
    t = rng.choice(["(0.001 + 0.999*z)", "(0.0001 + z)", "q", "(2*q + 2)"])
    return template.format(u=u, v=v, t=t, a=rng.choice([1, 2, 0.5, 3.7]), b=rng.choice([1, 3, 0.2]))


def check(seed, path, lies=()):
    """Solve and judge one model. Returns its status as a label, and what else was done."""
    rng = random.Random(seed)
    ranges = {name: rng.choice(options) for name, options in RANGES.items()}
    kinds, row_kinds = rng.choice([RATIONAL, RATIONAL + IRRATIONAL]), ROWS
    if seed % 3 == 2:
        kinds, row_kinds = kinds + 3 * GUARDED, ROWS + 3 * EDGE_ROWS
        ranges |= {name: rng.choice(options) for name, options in EDGES.items() if rng.random() < 0.4}
    parts = [f"{rng.choice([1, 1, 1, 2, -1])}*({_filled(rng, rng.choice(kinds))})" for _ in range(2)]
    objective = " + ".join([parts[0], *(f"{rng.choice([-4, -2, -1, 1, 3])}*{name}" for name in ranges)])
    rows = [
        line for row in rng.sample(row_kinds, rng.randint(0, 2)) for line in _filled(rng, row).splitlines()
    ]
    rows += [f"{parts[1]} <= {rng.randint(0, 6)}"] * rng.randint(0, 1)
    lines = [f"minimize {objective}", "subject to", *rows]
    endless = rng.sample("xypq", 2) if seed % 5 == 4 else ()
    lines += [
        f"{low} <= {name}" + f" <= {high}" * (name not in endless) for name, (low, high) in ranges.items()
    ]
    (source := path.with_suffix(".iq")).write_text("\n".join([*lines, "reals x y p q", ""]))
    model, off = intquad.read(source), ("sweep", "tree", *(PRESOLVE if rng.random() < 0.7 else ()))
    with nullcontext() if seed % 6 == 5 else parameters.changed(off, **FORCED, FUNCTIONS_SPARSE_LEADS=0):
        result = intquad.solve(model, certificate=path, work_limit=WORK)
    if (least := _least_on_grid(objective, rows, ranges)) < math.inf:
        assert result.status != "infeasible"
        assert result.bound is None or result.bound <= Fraction(least + 1e-9 * (1 + abs(least)))
    if result.status == "limit" and result.bound is None:
        return [result.status]
    assert result.certified, result.message
    assert intquad.verify(model, path).status == result.status
    return [result.status, "verified"]


def _least_on_grid(objective, rows, ranges):
    """Over the points that meet each row with some room."""
    rows = [row.replace("<=", "+ 1e-9 <=").replace(">=", "- 1e-9 >=") for row in rows]
    rows = [re.sub("(.+) -> (.+)", r"(not \1 or \2)", row) for row in rows]
    objective, *rows = [re.sub("if (.+?) then (.+?) else", r"\2 if \1 else", e) for e in (objective, *rows)]
    text = f"lambda {', '.join(ranges)}: {objective} if {' and '.join(rows) or True} else inf"
    value = eval(
        text.replace("^", "**"), {name: getattr(math, name) for name in ("sqrt", "log", "exp", "inf")}
    )
    axes = [
        {low, (low + high) // 2 if name in "zn" else (low + high) / 2, min(max(low, 0), high), high}
        for name, (low, high) in ranges.items()
    ]
    least = math.inf
    for point in itertools.product(*axes):
        with suppress(ValueError, ZeroDivisionError):  # Outside a domain, the point is infeasible.
            least = min(least, value(*point))
    return least


if __name__ == "__main__":
    main(check, __doc__, "undecided")
