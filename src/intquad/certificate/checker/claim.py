"""The first line of a certificate: what it claims, and the part of that which needs no proof."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from intquad.certificate.checker.arithmetic import evaluate, nonzero, substitute
from intquad.certificate.checker.limits import length, spend
from intquad.certificate.checker.problem import Problem
from intquad.certificate.checker.reading import integers, require
from intquad.model.numbers import number_text

FORMAT, VERSION = "intquad-certificate", 1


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


def check_claim(variables: tuple[str, ...], problem: Problem, header: Any) -> Claim:
    """Check the point, the ray and that the status fits. The bound, or infeasibility, is left to prove."""
    require(header["format"] == FORMAT, "this is not an intquad certificate")
    require(header["version"] == VERSION, f"this release reads only version {VERSION} of the format")
    require(header["variables"] == list(variables), "the certificate is for other variables")
    status, point, ray, bound = (header[key] for key in ("status", "point", "ray", "bound"))
    value = None
    if point is not None:
        integers(point, problem.size)
        require(all(evaluate(p, point) >= 0 for p in problem.constraints), "the point is not feasible")
        value = evaluate(problem.objective, point) * problem.unit
    if bound is not None:
        top, bottom = integers(bound, 2)
        spend(4, length(bound), bottom.bit_length())
        bound = Fraction(top, bottom)
    require(
        fits(status, value, bound) and (ray is not None) == (status == "unbounded"),
        "the claim does not fit its status",
    )
    if ray is not None:
        _check_ray(problem, point, integers(ray, problem.size))
    point, ray = (None if vector is None else dict(zip(variables, vector)) for vector in (point, ray))
    return Claim(status, value, bound, point, ray)


def fits(status: str, value: Fraction | None, bound: Fraction | None) -> bool:
    """Whether a status may have this value and bound. An epsilon exists only where they have one sign."""
    if value is None or bound is None:
        return status == ("limit" if bound is not None else "infeasible" if value is None else "unbounded")
    same_sign = (value > 0, value < 0) == (bound > 0, bound < 0)
    return {"optimal": value == bound, "approximate": same_sign, "limit": True}.get(status, False)


def _check_ray(problem: Problem, point: list[int], ray: list[int]) -> None:
    line = [nonzero({(): x, (0,): r}) for x, r in zip(point, ray)]
    for p in problem.constraints:
        require(all(c > 0 for c in substitute(p, line).values()), "the ray may leave the constraints")
    rates = [c for monomial, c in substitute(problem.objective, line).items() if monomial]
    require(rates and max(rates) < 0, "the objective may not improve along the ray")
