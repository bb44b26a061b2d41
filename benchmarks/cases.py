"""Models with known answers, and the exact judgement of what a solver claims about them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fnmatch import fnmatch
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import intquad
from intquad.model.display import decimal_text
from intquad.model.numbers import parse_number
from intquad.model.polynomial import total

Verdict = Literal["right", "false", "limit", "refused"]


@dataclass(frozen=True)
class Answer:
    """What a solver says. Only an exact solver gives `objective` and `bound`, and it is held to them."""

    status: Literal["optimal", "infeasible", "unbounded", "limit", "refused"]
    seconds: float = 0.0
    point: Mapping[str, int] | None = None
    objective: Fraction | None = None
    bound: Fraction | None = None
    note: str = ""
    megabytes: float | None = None


@dataclass(frozen=True)
class Case:
    name: str
    model: intquad.Model
    """As read from the file: what every solver is given."""
    reference: intquad.Model
    """What points are checked against: the terms in expected.jsonl if it has them, else `model`."""
    status: str
    objective: Fraction | None


def load(folder: Path, patterns: Sequence[str] = ("*",)) -> list[Case]:
    """The cases of the folder's expected.jsonl whose file names match one of the patterns."""
    index = folder / "expected.jsonl"
    cases = []
    for number, line in enumerate(index.read_text(encoding="utf-8").splitlines(), 1):
        try:
            entry = json.loads(line) if line.strip() else None
            if entry and any(fnmatch(entry["file"], pattern) for pattern in patterns):
                cases.append(_case(folder, entry))
        except (json.JSONDecodeError, KeyError, TypeError) as error:
            raise intquad.InputError(f"not a case: {error!r}", str(index), number) from None
    return cases


def _case(folder: Path, entry: dict[str, Any]) -> Case:
    reference = model = intquad.read(folder / entry["file"])
    if entry.get("model"):
        constraints = []
        for lower, terms, upper in entry["model"]["rows"]:
            constraints += [] if lower is None else [_polynomial(terms) >= parse_number(str(lower))]
            constraints += [] if upper is None else [_polynomial(terms) <= parse_number(str(upper))]
        sense = "maximize" if entry["sense"] == "max" else "minimize"
        reference = intquad.Model(sense, _polynomial(entry["model"]["objective"]), constraints)
    objective = parse_number(str(entry["objective"])) if entry["status"] == "optimal" else None
    return Case(entry["file"], model, reference, entry["status"], objective)


def _polynomial(terms: list[tuple[str, list[str]]]) -> intquad.Polynomial:
    return total(intquad.Polynomial({tuple(sorted(names)): parse_number(str(c))}) for c, names in terms)


def judge(case: Case, answer: Answer, seconds: float) -> tuple[Verdict, str]:
    """The verdict and its reason. A right answer that comes after `seconds` counts as a limit."""
    if answer.status == "refused":
        return "refused", answer.note
    if fault := _fault(case, answer):
        return "false", fault
    if answer.status == "limit" or answer.seconds > seconds:
        return "limit", answer.note
    return "right", ""


def _fault(case: Case, answer: Answer) -> str:
    if answer.status not in ("limit", case.status):
        return f"claims {answer.status}, but the case is {case.status}"
    sign = 1 if case.reference.sense == "minimize" else -1
    if None not in (answer.bound, case.objective) and sign * answer.bound > sign * case.objective:
        return "the bound cuts off the optimum"
    if answer.status != "optimal" and answer.objective is None:
        return ""
    if answer.point is None:
        return "no point is given"
    if not all(constraint.holds(answer.point) for constraint in case.reference.constraints):
        return "the point is infeasible"
    value = case.reference.objective(answer.point)
    if answer.objective not in (None, value):
        return "the objective is not the point's value"
    if case.objective is not None and sign * value < sign * case.objective:
        return "a feasible point beats the reference: correct expected.jsonl"
    if answer.status == "optimal" and value != case.objective:
        return f"misses the optimum by {decimal_text(abs(value - case.objective), 3)}"
    return ""
