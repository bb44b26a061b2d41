"""Checks a certificate against a model, in integer arithmetic and one line at a time.

The proof shows that a system has no integer solution: the model's constraints, and the goal
"the objective beats the claimed bound". Each step replaces the first open system by systems of
which one is solvable if it is; a leaf refutes it. docs/certificates.md defines the steps.
"""

import gzip
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from operator import mul
from typing import Any

from intquad.model.errors import CertificateError, InputError
from intquad.model.intervals import cover, upper_bound
from intquad.model.limits import MAX_INPUT_BYTES
from intquad.model.model import Model
from intquad.model.numbers import number_text
from intquad.model.problem import Problem, integer_problem, rounded
from intquad.model.terms import (
    Terms,
    combine,
    degree,
    evaluate,
    from_row,
    multiply,
    restrict,
    scaled,
    shifted,
    substitute,
    translate,
)

FORMAT, VERSION = "intquad-certificate", 1
MAX_EXPONENT = 2**26


@dataclass(frozen=True)
class Claim:
    """What a certificate proves, in the model's own sense."""

    status: str
    objective: Fraction | None
    bound: Fraction | None
    point: Mapping[str, int] | None
    ray: Mapping[str, int] | None

    def __str__(self) -> str:
        facts = []
        if self.objective is not None:
            facts.append(f"the point is feasible and has the value {number_text(self.objective)}")
        if self.bound is not None:
            facts.append(f"no feasible point is better than {number_text(self.bound)}")
        if self.ray is not None:
            facts.append("the ray stays feasible and improves the objective without end")
        return f"{self.status}: {'; '.join(facts) or 'no integer point satisfies the constraints'}"


def require(condition: object, failure: str) -> None:
    if not condition:
        raise CertificateError(failure)


def integers(values: Any, count: int | None = None) -> list[int]:
    require(type(values) is list and all(type(v) is int for v in values), "expected a list of integers")
    require(count is None or len(values) == count, "a list has the wrong length")
    return list(values)


@dataclass
class System:
    """Integer variables in a box, and numbered polynomials that are at least zero."""

    lo: list[int | None]
    hi: list[int | None]
    constraints: dict[int, Terms]

    def copy(self) -> "System":
        return System(list(self.lo), list(self.hi), dict(self.constraints))

    def assume(self, name: int, p: Terms) -> "System":
        """Add p >= 0, rounded. A bound on one variable goes into the box. The goal, 0, stays as it is."""
        p = rounded(p) if name else p
        monomials = [monomial for monomial in p if monomial]
        if not name or len(monomials) != 1 or len(monomials[0]) != 1:
            self.constraints[name] = p
            return self
        (i,), constant = monomials[0], p.get((), 0)
        lo, hi = self.lo[i], self.hi[i]
        if p[(i,)] > 0:
            self.lo[i] = -constant if lo is None else max(lo, -constant)
        else:
            self.hi[i] = constant if hi is None else min(hi, constant)
        return self

    def bounds(self) -> dict[int, Terms]:
        """The box as constraints: 2i is the lower bound of variable i, and 2i + 1 the upper."""
        lower = {2 * i: shifted({(i,): 1}, -v) for i, v in enumerate(self.lo) if v is not None}
        return lower | {2 * i + 1: shifted({(i,): -1}, v) for i, v in enumerate(self.hi) if v is not None}

    def is_empty(self) -> bool:
        return any(a is not None and b is not None and a > b for a, b in zip(self.lo, self.hi))

    def is_negative(self, p: Terms) -> bool:
        """Whether p < 0 on the whole box, judged term by term once fixed variables are put in."""
        fixed = {i: v for i, v in enumerate(self.lo) if v is not None and v == self.hi[i]}
        top = upper_bound(restrict(p, fixed, range(len(self.lo))) if fixed else p, self.lo, self.hi)
        return (top is not None and top < 0) or self.is_empty()

    def variable(self, i: Any) -> int:
        require(type(i) is int and 0 <= i < len(self.lo), "there is no such variable")
        return int(i)

    def form(self, data: Any) -> Terms:
        """[c, i, a, j, b, ...] is c + a t_i + b t_j + ..."""
        constant, *rest = integers(data)
        form: Terms = {(): constant}
        for i, a in zip(rest[::2], rest[1::2], strict=True):
            form[(self.variable(i),)] = form.get((i,), 0) + a
        return {monomial: c for monomial, c in form.items() if c}

    def factor(self, data: Any) -> Terms:
        """A constraint by its number, or a form that the box keeps at least zero."""
        if type(data) is int:
            require(data in self.constraints, "there is no such constraint")
            return self.constraints[data]
        form = self.form(data)
        require(self.is_negative(shifted(scaled(form, -1), -1)), "a factor may be negative on the box")
        return form

    def total(self, terms: Any) -> Terms:
        """A positive multiple of a sum of terms [m, e, ...], each m 2^e times something nonnegative."""
        parts = []
        for m, e, first, *rest in terms:
            integers([m, e])
            require(m >= 0, "a multiplier is negative")
            require(abs(e) <= MAX_EXPONENT and len(rest) <= 1, "a term is too large")
            if first in ("square", "gap"):
                form = self.form(rest[0])
                p = multiply(form, form if first == "square" else shifted(form, -1))
            elif rest:
                p, q = self.factor(first), self.factor(rest[0])
                require(degree(p) == degree(q) == 1, "a factor of a product is not linear")
                p = multiply(p, q)
            else:
                p = self.factor(first)
            parts.append((m, e, p))
        least = min((e for _, e, _ in parts), default=0)
        return combine([(m << (e - least), p) for m, e, p in parts])


def leaf(system: System, terms: Any) -> list[System]:
    require(
        system.is_empty() or system.is_negative(system.total(terms)), "the sum is not negative on the box"
    )
    return []


def split(system: System, name: Any, data: Any) -> list[System]:
    integers([name])
    form = system.form(data)
    return [system.copy().assume(name, shifted(scaled(form, -1), -1)), system.assume(name, form)]


def let(system: System, name: Any, terms: Any) -> list[System]:
    integers([name])
    system.constraints[name] = system.total(terms)
    return [system]


def covered(system: System, name: Any, source: Any, anchor: Any) -> list[System]:
    integers([name])
    lo, hi = integers(system.lo), integers(system.hi)
    system.constraints[name] = cover(system.factor(source), lo, hi, integers(anchor, len(lo)))
    return [system]


def keep(system: System, names: Any) -> list[System]:
    kept = set(integers(names))
    return [replace(system, constraints={n: p for n, p in system.constraints.items() if n in kept})]


def shift(system: System, data: Any) -> list[System]:
    offset = integers(data, len(system.lo))
    lo, hi = ([None if v is None else v - d for v, d in zip(side, offset)] for side in (system.lo, system.hi))
    return [System(lo, hi, {name: translate(p, offset) for name, p in system.constraints.items()})]


def fix(system: System, data: Any) -> list[System]:
    used = {i for p in system.constraints.values() for monomial in p for i in monomial}
    values = {system.variable(i): system.lo[i] or 0 for i in integers(data)}
    require(
        all(system.lo[i] == system.hi[i] == values[i] for i in used & {*values}), "a variable is not fixed"
    )
    rest = [i for i in range(len(system.lo)) if i not in values]
    places = [sum(j < i for j in rest) for i in range(len(system.lo))]
    result = System([system.lo[i] for i in rest], [system.hi[i] for i in rest], {})
    for name, p in system.constraints.items():
        result.assume(name, restrict(p, values, places))
    return [result]


def basis(system: System, first: Any, forward: Any, backward: Any) -> list[System]:
    """t = U t' and t' = V t. The old box becomes constraints, and also bounds each row of V."""
    integers([first])
    size = len(system.lo)
    U, V = ([integers(row, size) for row in matrix] for matrix in (forward, backward))
    unit = [[int(i == j) for j in range(size)] for i in range(size)]
    is_inverse = len(V) == size and [[sum(map(mul, u, v)) for v in zip(*V)] for u in U] == unit
    require(is_inverse, "the matrices are not inverse to each other")
    images, forms = ([from_row([*row, 0]) for row in matrix] for matrix in (U, V))
    negated = [upper_bound(scaled(form, -1), system.lo, system.hi) for form in forms]
    hi = [upper_bound(form, system.lo, system.hi) for form in forms]
    result = System([None if v is None else -v for v in negated], hi, {})
    bounds = {first + place: p for place, p in system.bounds().items()}
    for name, p in (system.constraints | bounds).items():
        result.assume(name, substitute(p, images))
    return [result]


def slide(system: System, name: Any, data: Any, terms: Any) -> list[System]:
    """A solution steps back along a ray until some constraint has too little slack for another step.

    `terms` shows that a step does not lower the goal, constraint 0, with its negation as constraint `name`.
    """
    integers([name])
    back = [-r for r in integers(data, len(system.lo))]
    goal = system.constraints.get(0, {})
    loss = combine([(1, goal), (-1, translate(goal, back)), (-1, {(): 1})])
    leaf(replace(system, constraints=system.constraints | {name: loss}), terms)
    others = [(n, p) for n, p in sorted(system.constraints.items()) if n]
    slabs = []
    for n, p in others + [(name, p) for _, p in sorted(system.bounds().items())]:
        after = translate(p, back)
        change = combine([(1, after), (-1, p)])
        require(change.keys() <= {()}, "a constraint does not change at a constant rate")
        if change.get((), 0) < 0:
            slabs.append(system.copy().assume(name, shifted(scaled(after, -1), -1)))
            system.assume(n, after)
    require(slabs, "nothing stops the steps")
    return slabs


STEPS: dict[str, Any] = {"cover": covered} | {
    step.__name__: step for step in (leaf, split, let, keep, shift, fix, basis, slide)
}


def check_claim(model: Model, problem: Problem, header: Any) -> tuple[Claim, list[System]]:
    """Check the point and the ray. Returns the claim, and the system that the proof must refute."""
    require(header["format"] == FORMAT, "this is not an intquad certificate")
    require(header["version"] == VERSION, f"this release reads only version {VERSION} of the format")
    require(header["variables"] == list(model.variables), "the certificate is for other variables")
    status, point, ray, bound = (header[key] for key in ("status", "point", "ray", "bound"))
    value = None
    if point is not None:
        require(problem.is_feasible(integers(point, problem.size)), "the point is not feasible")
        value = evaluate(problem.objective, point)
    if bound is not None:
        bound = Fraction(*integers(bound, 2))
    fits = {
        "optimal": value is not None and bound == value * problem.unit,
        "approximate": value is not None and bound is not None,
        "limit": bound is not None,
        "infeasible": value is None and bound is None,
        "unbounded": value is not None and bound is None,
    }
    require(
        fits[status] and (ray is not None) == (status == "unbounded"), "the claim does not fit its status"
    )
    point_by_name, ray_by_name = (v if v is None else dict(zip(model.variables, v)) for v in (point, ray))
    claim = Claim(status, None if value is None else value * problem.unit, bound, point_by_name, ray_by_name)
    if ray is not None:
        line = [combine([(x, {(): 1}), (r, {(0,): 1})]) for x, r in zip(point, integers(ray, problem.size))]
        for p in problem.constraints:
            require(all(c > 0 for c in substitute(p, line).values()), "the ray may leave the constraints")
        rates = [c for monomial, c in substitute(problem.objective, line).items() if monomial]
        require(rates and max(rates) < 0, "the objective may not improve along the ray")
        return claim, []
    system = System([None] * problem.size, [None] * problem.size, {0: {}})
    if bound is not None:
        system.assume(0, shifted(scaled(problem.objective, -1), problem.level_below(bound / problem.unit)))
    for name, p in enumerate(problem.constraints, 1):
        system.assume(name, p)
    return claim, [system]


def read_lines(path: str) -> Iterator[bytes]:
    with open(path, "rb") as raw:
        stream = gzip.GzipFile(fileobj=raw) if raw.peek(2)[:2] == b"\x1f\x8b" else raw
        while line := stream.readline(MAX_INPUT_BYTES):
            yield line


def parse(line: bytes) -> Any:
    try:
        return json.loads(line, parse_float=str, parse_constant=str)
    except ValueError:  # Python's own conversion refuses long integers.
        return json.loads(
            line, parse_float=str, parse_constant=str, parse_int=lambda text: int(Decimal(text))
        )


def verify(model: Model, path: str) -> Claim:
    """The claim that the certificate proves. Raises CertificateError at the first step that fails."""
    number, claim = 0, None
    try:
        for line in read_lines(path):
            number += 1
            if not line.strip():
                continue
            if claim is None:
                claim, stack = check_claim(model, integer_problem(model), parse(line))
                continue
            kind, *arguments = parse(line)
            require(stack, "the proof is already complete")
            stack += reversed(STEPS[kind](stack.pop(), *arguments))
    except CertificateError as error:
        raise CertificateError(f"{path}:{number}: {error}") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise CertificateError(f"{path}:{number + 1}: the compressed file is damaged") from None
    except OSError as error:
        raise InputError(error.strerror or "the file cannot be read", path) from None
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError, MemoryError):
        raise CertificateError(f"{path}:{number}: the line is malformed") from None
    if claim is None or stack:
        raise CertificateError(f"{path}:{number}: the file ends before the proof does")
    return claim
