"""What kind of model this is, and what is guaranteed for it, before it is solved."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any, NamedTuple

from intquad import parameters
from intquad.exact.elimination import checked_echelon, eliminated
from intquad.exact.lattice import dot
from intquad.exact.simplex import ExactLP
from intquad.fptas.affine import unbounded_coordinates, unit
from intquad.fptas.detection import pieces
from intquad.fptas.program import Program, obstacle, program_of
from intquad.fptas.rules import Obstacle
from intquad.model.display import Table, labelled, table_html, table_text
from intquad.model.errors import InputError
from intquad.model.formula import walk
from intquad.model.language import Condition
from intquad.model.model import Model, has_functions
from intquad.model.polynomial import Polynomial, lift, total, variable
from intquad.model.problem import Problem, polynomial_problem
from intquad.model.terms import Row, degree, from_row
from intquad.solver import sliced
from intquad.solver.polynomial_part import linear_rows, polynomial_relaxation
from intquad.tree.budget import Budget, Stopped

Inertia = tuple[int, int, int]

_EXACT = "exact in polynomial time for this number of variables"
_SHOWN_PARTS = 4
_MIRRORED = {"convex": "concave", "concave": "convex", "nonpositive": "nonnegative", "conic": "conic"}
_POLYNOMIAL_OPERATORS = ("sum", "product", "compare")
_SPELLINGS = {"quotient": "/", "floordiv": "//", "mod": "%", "power": "^", "implies": "->"}
_SPELLINGS |= {"exponential": "exp"}


class Split(NamedTuple):
    """The objective as a sum of basic times sliceable functions, where some conditions on signs hold."""

    where: tuple[str, ...]
    family: str
    """Of the basic functions, in the model's sense: convex, concave, conic, nonpositive or nonnegative."""
    terms: tuple[tuple[str, str], ...]
    """Each basic function with its sliceable one."""
    forms: tuple[str, ...]
    zeta: int

    def lines(self) -> list[str]:
        lines = [f"{self.family} [{g}]" + (f" * sliceable [{s}]" if s != "1" else "") for g, s in self.terms]
        lines[1:] = [f"+ {line}" for line in lines[1:]]
        if self.forms:
            lines.append(f"sliced along {', '.join(self.forms)}; zeta = {self.zeta}")
        return [f"where {', '.join(self.where)}:", *[f"  {line}" for line in lines]] if self.where else lines


@dataclass(frozen=True, repr=False, eq=False)
class Inspection:
    """A description of a model. Inertias count positive, negative and zero eigenvalues.

    They and the forms describe the objective as written, where the linear equations hold. They are
    absent if it is no quadratic, or if those equations have no integer solution. With real variables there
    is only `inertia`.
    """

    variables: int
    constraints: int
    nonlinear_constraints: int
    degree: int | None
    """Of the objective, if it is a polynomial within the limits."""
    dimension: int | None
    """Of the lattice, or with real variables the space, where the linear equations hold. None if empty."""
    empty: bool
    """Whether the linear constraints plainly leave no integer point. If not, there may still be none."""
    unbounded_variables: tuple[str, ...]
    """Those that the linear constraints and the sets leave without a lower or an upper bound."""
    inertia: Inertia | None
    bordered_inertia: Inertia | None
    """With the linear and constant terms."""
    squares: tuple[tuple[Fraction, Polynomial], ...]
    """The objective is the sum of weight * form^2. Method `grid` slices along each form that varies."""
    slicing_form: Polynomial | None
    """The one form that method `fptas` slices along, if it slices."""
    applies: bool
    """Whether method `fptas` accepts the model. So does `grid`, unless that takes a `split`."""
    guarantee: str
    reals: tuple[str, ...] = ()
    operators: tuple[str, ...] = ()
    """Those that a polynomial model does not have."""
    split: tuple[Split, ...] = ()
    """How method `fptas` takes a model that is no quadratic of Theorem 1.1, on each part of the region."""
    obstacle: str = ""
    """What keeps a model in integers from method `fptas`."""

    def as_json(self) -> dict[str, Any]:
        """The attributes as plain data, with exact numbers and expressions as text."""
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        return data | {
            "bounded": self.bounded,
            "squares": [{"weight": repr(lift(w)), "form": repr(form)} for w, form in self.squares],
            "slicing_form": None if self.slicing_form is None else repr(self.slicing_form),
            "split": [
                part._asdict() | {"terms": [{"basic": g, "sliceable": s} for g, s in part.terms]}
                for part in self.split
            ],
        }

    @property
    def bounded(self) -> bool:
        """Whether the linear constraints bound every variable."""
        return not self.unbounded_variables

    def _table(self) -> Table:
        nonlinear = f" ({self.nonlinear_constraints} nonlinear)" if self.nonlinear_constraints else ""
        real = f" ({len(self.reals)} real)" if self.reals else ""
        table = [("variables", f"{self.variables}{real}"), ("constraints", f"{self.constraints}{nonlinear}")]
        if self.operators:
            table.append(("operators", ", ".join(self.operators)))
        if self.dimension not in (None, self.variables):
            table.append(("dimension", f"{self.dimension} once the equations are removed"))
        if self.degree is not None:
            table.append(("degree", str(self.degree)))
        if self.inertia:
            table.append(("inertia", _counts(self.inertia)))
            if self.bordered_inertia and self.bordered_inertia[:2] != self.inertia[:2]:
                table.append(("", f"{_counts(self.bordered_inertia)} with the linear and constant terms"))
        if self.empty:
            table.append(("polyhedron", "empty"))
        elif self.bounded:
            table.append(("polyhedron", "bounded"))
        else:
            table.append(("polyhedron", f"unbounded in {', '.join(self.unbounded_variables)}"))
        terms = [f"{lift(w)} * ({form})^2" if form.degree else str(w * form**2) for w, form in self.squares]
        table += labelled("squares", terms)
        if self.slicing_form is not None:
            table.append(("slicing form", repr(self.slicing_form)))
        lines = [line for part in self.split[:_SHOWN_PARTS] for line in part.lines()]
        if hidden := len(self.split[_SHOWN_PARTS:]):
            lines.append(f"and {hidden} more parts")
        table += labelled("split", lines)
        if self.obstacle:
            table.append(("no split", self.obstacle))
        also = [f"reflection: {_EXACT}"] if self.guarantee.startswith("Theorem 1.1") else []
        return [*table, *labelled("guarantee", [self.guarantee, *also])]

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


def inspect(model: Model) -> Inspection:
    """The model's size, inertia, boundedness and slicing forms, and the guarantee that applies to it."""
    if len(model.variables) > parameters.DENSE_SIZE:
        sizes = f"{len(model.variables):,} variables and {len(model.constraints):,} constraints"
        raise InputError(
            f"inspect takes at most {parameters.DENSE_SIZE} variables, and the model has {sizes}"
        )
    problem, relaxed, has_objective = polynomial_relaxation(model)
    size, linear = problem.size, linear_rows(problem)
    factor = problem.unit if model.sense == "minimize" else -problem.unit
    is_quadratic = has_objective and degree(problem.objective) <= 2
    quadratic = problem.objective if is_quadratic else {}
    rows = _directions(linear) if model.reals else linear
    program = program_of(Problem.of_inequalities(size, quadratic, map(from_row, rows)))
    free = None if program is None else unbounded_coordinates(ExactLP(linear, size))
    inertia = bordered = slicing_form = None
    squares: tuple[tuple[Fraction, Polynomial], ...] = ()
    applies, guarantee = _promise(model, problem, relaxed, has_objective, program)
    if program is not None and is_quadratic:
        inertia = _in_sense(program.quadratic_part.inertia, factor)
    if program is not None and is_quadratic and not model.reals:
        bordered = _in_sense(program.bordered.inertia, factor)
        squares = _squares(program, model, factor)
        if applies and not (program.is_convex or program.is_concave):
            positive = [form for weight, form in squares if weight * factor > 0]
            negative = [form for weight, form in squares if weight * factor < 0]
            slicing_form = (negative if len(negative) == 1 else positive)[0]
    split: tuple[Split, ...] = ()
    cause = ""
    if not applies and not model.reals:
        is_reflected = guarantee.startswith("reflection")
        work = parameters.QUADRATIC_INSPECTION_WORK if is_reflected else parameters.INSPECTION_WORK
        try:
            split, promise = _split(model, Budget(work=work))
            applies, guarantee = True, f"reflection: {_EXACT}; fptas: {promise}" if is_reflected else promise
        except (Obstacle, InputError) as found:
            cause = str(found)
        except Stopped:
            cause = "none was found within the work that inspect allows; method fptas looks further"
    others = set(map(id, relaxed))
    return Inspection(
        variables=size,
        constraints=len(model.constraints),
        nonlinear_constraints=sum(id(c) in others or c.body.degree > 1 for c in model.constraints),
        degree=degree(problem.objective) if has_objective else None,
        dimension=None if program is None else program.size,
        empty=free is None,
        unbounded_variables=tuple(model.variables[i] for i in free or ()),
        inertia=inertia,
        bordered_inertia=bordered,
        squares=squares,
        slicing_form=slicing_form,
        applies=applies,
        guarantee=guarantee,
        reals=model.reals,
        operators=_operators(model),
        split=split,
        obstacle=cause,
    )


def _split(model: Model, budget: Budget) -> tuple[tuple[Split, ...], str]:
    """The parts, and their guarantee."""
    parts, found = pieces(model, budget), []
    for piece in parts:
        family = piece.family if model.sense == "minimize" else _MIRRORED[piece.family]
        forms = dict.fromkeys(repr(form) for _, s in piece.f.terms for form in s.forms)
        zeta = max(s.zeta for _, s in piece.f.terms)
        found.append(Split(tuple(map(repr, piece.cases)), family, piece.terms, tuple(forms), zeta))
    return tuple(found), sliced.guarantee(model, parts, is_approximate=True)


def _directions(rows: Sequence[Row]) -> list[Row]:
    """The equations, moved to the origin. Their lattice then spans the space of their real solutions."""
    known = set(rows)
    return [(*row[:-1], 0) for row in rows if tuple(-a for a in row) in known]


def _in_sense(inertia: Inertia, factor: Fraction) -> Inertia:
    positive, negative, zero = inertia
    return inertia if factor > 0 else (negative, positive, zero)


def _operators(model: Model) -> tuple[str, ...]:
    nodes = walk([model.objective, *model.constraints], lambda node: isinstance(node, Polynomial))
    found = dict.fromkeys(form.operator for _, form in nodes if form.operator not in _POLYNOMIAL_OPERATORS)
    return tuple(_SPELLINGS.get(operator, operator) for operator in found)


def _promise(
    model: Model, problem: Problem, relaxed: Sequence[Condition], has_objective: bool, program: Program | None
) -> tuple[bool, str]:
    """Whether the approximation schemes take the model, and what is known of its answer."""
    if has_functions(model):
        return (
            False,
            "any bound is proven, and any point exactly feasible or enclosed; values may be irrational",
        )
    if model.reals:
        if has_objective and not relaxed and obstacle(problem) is None:
            return False, "an exact answer, as the objective is quadratic and the constraints are linear"
        return False, "any point is exactly feasible and any bound proven; the optimum may be irrational"
    if not model.is_polynomial:
        return False, "none from Theorem 1.1, as the model is not polynomial; the answer is exact"
    if not has_objective or any(condition.data != "!=" for condition in relaxed):
        return False, "none from Theorem 1.1, as a polynomial is too long to expand; the answer is exact"
    if cause := obstacle(polynomial_problem(model)):
        return False, f"none from Theorem 1.1, as {cause}; the search is exact"
    if program is None:
        return True, "the equations have no integer solution"
    return _guarantee(program, maximizing=model.sense == "maximize")


def _squares(program: Program, model: Model, factor: Fraction) -> tuple[tuple[Fraction, Polynomial], ...]:
    """The weighted squares of the bordered matrix, in the model's variables and sense."""
    # Write the frame's coordinates in as many of the variables as the equations leave free.
    letters = [*map(variable, model.variables), lift(1)]
    order = [len(model.variables), *range(len(model.variables))]
    stacked = [[*[c[i] for i in order], *unit(j, program.size)] for j, c in enumerate(program.frame.matrix)]
    echelon, denominator = checked_echelon(stacked) or eliminated(stacked)
    rows = list(echelon.values())
    kept = [letters[next(i for i, a in zip(order, row) if a)] for row in rows]
    squares = []
    for form, weight in zip(program.bordered.forms, program.bordered.weights):
        if weight:
            entries = [dot(form, row[len(order) :]) for row in rows]
            content = math.gcd(*entries) * (1 if next(a for a in [*entries[1:], entries[0]] if a) > 0 else -1)
            polynomial = total(a // content * letter for a, letter in zip(entries, kept) if a)
            squares.append((weight * factor * Fraction(content, denominator) ** 2 / 2, polynomial))
    return tuple(squares)


def _guarantee(program: Program, maximizing: bool) -> tuple[bool, str]:
    if program.is_convex:
        return True, f"Theorem 1.2 (i): {_EXACT}"
    if program.is_concave:
        return True, f"Theorem 1.2 (iii): {_EXACT}"
    positive, negative, _ = program.bordered.inertia
    if positive == negative == 1:
        return True, f"Proposition 3.1: {_EXACT}"
    if 1 not in (positive, negative):
        return False, f"reflection: {_EXACT}; none from Theorem 1.1, as two eigenvalues have each sign"
    case = "(i)" if negative == 1 else "(ii)"
    side = "at most" if (negative == 1) != maximizing else "at least"
    return True, f"Theorem 1.1 {case}: an FPTAS, and exact if the optimum is {side} 0 (Proposition 3.1)"


def _counts(inertia: Inertia) -> str:
    return "{} positive, {} negative, {} zero".format(*inertia)
