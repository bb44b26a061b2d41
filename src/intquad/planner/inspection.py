"""What the paper's theorems say about a model, before it is solved."""

import math
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpz_mat

from intquad.algebra.lattice import dot
from intquad.algebra.simplex import ExactLP
from intquad.engines.fptas.affine import unbounded_coordinates, unit
from intquad.engines.fptas.program import Program, obstacle, program_of
from intquad.model.display import Table, labelled, table_html, table_text
from intquad.model.model import Model
from intquad.model.polynomial import Polynomial, lift, total, variable
from intquad.model.problem import Problem, integer_problem
from intquad.model.terms import degree, to_row

Inertia = tuple[int, int, int]


@dataclass(frozen=True, repr=False, eq=False)
class Inspection:
    """A description of a model. Inertias count positive, negative and zero eigenvalues.

    They and the forms describe the objective as written, where the linear equations hold. They are
    absent if its degree is above two, or if those equations have no integer solution.
    """

    variables: int
    constraints: int
    nonlinear_constraints: int
    degree: int
    dimension: int | None
    """Of the lattice on which the linear equations hold. None if it is empty."""
    empty: bool
    """Whether the linear constraints plainly leave no integer point. If not, there may still be none."""
    unbounded_variables: tuple[str, ...]
    """Those that the linear constraints leave without a lower or an upper bound."""
    inertia: Inertia | None
    bordered_inertia: Inertia | None
    """With the linear and constant terms."""
    squares: tuple[tuple[Fraction, Polynomial], ...]
    """The objective is the sum of weight * form^2. Method `grid` slices along each form that varies."""
    slicing_form: Polynomial | None
    """The one form that method `fptas` slices along, if it slices."""
    applies: bool
    """Whether the methods `fptas` and `grid` accept the model."""
    guarantee: str

    @property
    def bounded(self) -> bool:
        """Whether the linear constraints bound every variable."""
        return not self.unbounded_variables

    def _table(self) -> Table:
        nonlinear = f" ({self.nonlinear_constraints} nonlinear)" if self.nonlinear_constraints else ""
        table = [("variables", str(self.variables)), ("constraints", f"{self.constraints}{nonlinear}")]
        if self.dimension not in (None, self.variables):
            table.append(("dimension", f"{self.dimension} once the equations are removed"))
        table.append(("degree", str(self.degree)))
        if self.inertia and self.bordered_inertia:
            table.append(("inertia", _counts(self.inertia)))
            if self.bordered_inertia[:2] != self.inertia[:2]:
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
        return [*table, ("guarantee", self.guarantee)]

    def __repr__(self) -> str:
        return table_text(self._table())

    def _repr_html_(self) -> str:
        return table_html(self._table())


def inspect(model: Model) -> Inspection:
    """The model's size, inertia, boundedness and slicing forms, and the guarantee that applies to it."""
    problem = integer_problem(model)
    linear = tuple(constraint for constraint in problem.constraints if degree(constraint) < 2)
    is_quadratic = degree(problem.objective) <= 2
    program = program_of(Problem(problem.size, problem.objective if is_quadratic else {}, linear))
    rows = [to_row(constraint, problem.size) for constraint in linear]
    free = None if program is None else unbounded_coordinates(ExactLP(rows, problem.size))
    inertia = bordered = slicing_form = None
    squares: tuple[tuple[Fraction, Polynomial], ...] = ()
    if cause := obstacle(problem):
        applies, guarantee = False, f"none from Theorem 1.1, as {cause}; the search is exact"
    elif program is None:
        applies, guarantee = True, "the equations have no integer solution"
    else:
        applies, guarantee = _guarantee(program, maximizing=problem.unit < 0)
    if program is not None and is_quadratic:
        inertia, bordered = program.quadratic_part.inertia, program.bordered.inertia
        if problem.unit < 0:
            inertia, bordered = ((b, a, zero) for a, b, zero in (inertia, bordered))
        squares = _squares(program, model, problem.unit)
        if applies and not (program.is_convex or program.is_concave):
            positive = [form for weight, form in squares if weight * problem.unit > 0]
            negative = [form for weight, form in squares if weight * problem.unit < 0]
            slicing_form = (negative if len(negative) == 1 else positive)[0]
    return Inspection(
        variables=problem.size,
        constraints=len(model.constraints),
        nonlinear_constraints=sum(c.body.degree > 1 or c.relation == "!=" for c in model.constraints),
        degree=model.objective.degree,
        dimension=None if program is None else program.size,
        empty=free is None,
        unbounded_variables=tuple(model.variables[i] for i in free or ()),
        inertia=inertia,
        bordered_inertia=bordered,
        squares=squares,
        slicing_form=slicing_form,
        applies=applies,
        guarantee=guarantee,
    )


def _squares(program: Program, model: Model, factor: Fraction) -> tuple[tuple[Fraction, Polynomial], ...]:
    """The weighted squares of the bordered matrix, in the model's variables and sense."""
    # Write the frame's coordinates in as many of the variables as the equations leave free.
    letters = [*map(variable, model.variables), lift(1)]
    order = [len(model.variables), *range(len(model.variables))]
    stacked = [[*[c[i] for i in order], *unit(j, program.size)] for j, c in enumerate(program.frame.matrix)]
    echelon, denominator, _ = fmpz_mat(stacked).rref()
    rows = [list(map(int, row)) for row in echelon.tolist()]
    kept = [letters[next(i for i, a in zip(order, row) if a)] for row in rows]
    squares = []
    for form, weight in zip(program.bordered.forms, program.bordered.weights):
        if weight:
            entries = [dot(form, row[len(order) :]) for row in rows]
            content = math.gcd(*entries) * (1 if next(a for a in [*entries[1:], entries[0]] if a) > 0 else -1)
            polynomial = total(a // content * letter for a, letter in zip(entries, kept) if a)
            squares.append((weight * factor * Fraction(content, int(denominator)) ** 2 / 2, polynomial))
    return tuple(squares)


def _guarantee(program: Program, maximizing: bool) -> tuple[bool, str]:
    exact = "exact in polynomial time for this number of variables"
    if program.is_convex:
        return True, f"Theorem 1.2 (i): {exact}"
    if program.is_concave:
        return True, f"Theorem 1.2 (iii): {exact}"
    positive, negative, _ = program.bordered.inertia
    if positive == negative == 1:
        return True, f"Proposition 3.1: {exact}"
    if 1 not in (positive, negative):
        return False, "none from Theorem 1.1, as two eigenvalues have each sign; the search is exact"
    case = "(i)" if negative == 1 else "(ii)"
    side = "at most" if (negative == 1) != maximizing else "at least"
    return True, f"Theorem 1.1 {case}: an FPTAS, and exact if the optimum is {side} 0 (Proposition 3.1)"


def _counts(inertia: Inertia) -> str:
    return "{} positive, {} negative, {} zero".format(*inertia)
