"""What the tests of the readers share: their sample files, and ways to compare models."""

import contextlib
import itertools
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import intquad

DATA = Path(__file__).parent / "data"
SHARED = Path(__file__).parents[3] / "shared" / "cases"
needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared cases are absent")

TEXT_PLANS = ["plan.iq", "plan.lp", "plan.pip", "plan.mps", "plan-fixed.mps", "plan.qplib", "plan.nl"]


def plan(names="x y b"):
    """The model that every plan file holds."""
    x, y, b = intquad.integers(names)
    objective = -(x**2) + 3 * x * y - 2 * y**2 + Fraction(3, 2) * x + y / 10 + 4 * b + 7
    rows = [x + y >= 2, x + y <= 9, x - 3 * y + 10 * b >= -12, x**2 + x * y <= 40, x - y + 2 * b == 1]
    return intquad.Model("maximize", objective, [*rows, x >= -4, x <= 6, y >= 0, y <= 9, b >= 0, b <= 1])


def conditions(constraints):
    """Constraints without their order, their scale and the side that terms stand on."""
    result = set()
    for constraint in constraints:
        terms, relation = constraint.body.terms, constraint.relation
        scale = terms[max(terms)] if terms else 1
        if scale < 0 and relation != "!=":
            relation = relation.translate(str.maketrans("<>", "><"))
        result.add((frozenset((m, c / scale) for m, c in terms.items()), relation))
    return result


def meaning(model):
    return model.sense, set(model.variables), model.objective.terms, conditions(model.constraints)


def values(model, names, reach):
    """The objective at each feasible point of a box."""
    points = (dict(zip(names, p)) for p in itertools.product(range(-reach, reach + 1), repeat=len(names)))
    feasible = (p for p in points if all(constraint.holds(p) for constraint in model.constraints))
    found = {}
    for point in feasible:
        with contextlib.suppress(ZeroDivisionError):
            found[tuple(point.values())] = model.objective(point)
    return found


class Reader:
    """Reads text as a file with one extension."""

    def __init__(self, folder, extension):
        self.path = folder / f"model.{extension}"

    def doubting(self, content, **options):
        """The model and the warnings."""
        self.path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            model = intquad.read(self.path, **options)
        assert all(warning.category is intquad.InputWarning for warning in caught)
        return model, [str(warning.message).removeprefix(f"{self.path}:") for warning in caught]

    def __call__(self, content, **options):
        model, doubts = self.doubting(content, **options)
        assert not doubts, doubts
        return model

    def warned(self, content, line, words, **options):
        model, doubts = self.doubting(content, **options)
        assert [doubt for doubt in doubts if doubt.startswith(f"{line}: ") and words in doubt], doubts
        return model

    def refuses(self, content, line, words, **options):
        with pytest.raises(intquad.InputError) as caught:
            self.doubting(content, **options)
        assert words in caught.value.cause, caught.value
        assert (caught.value.file, caught.value.line) == (str(self.path), line), caught.value
