"""The public functions. Each loads its machinery when first called, so none pays for another's."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import cache, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, SupportsFloat, TypedDict, Unpack

from intquad.inputs import Method, checked_limits, checked_model, checked_options, checked_path
from intquad.matrices import is_sequence, qp_model
from intquad.model.foreign import is_pandas
from intquad.model.model import Model
from intquad.model.result import Progress, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from intquad.proof.verification import Claim
    from intquad.solver.conflict_result import Conflict
    from intquad.solver.inspection import Inspection
    from intquad.solver.options import Options

Path = str | os.PathLike[str]
_Arguments = ParamSpec("_Arguments")


class SolveOptions(TypedDict, total=False):
    """The keywords of `solve`, for the functions that pass them on."""

    epsilon: SupportsFloat | str
    gap: SupportsFloat | str | None
    method: Method
    time_limit: float | None
    work_limit: int | None
    certificate: Path | None
    start: Mapping[Any, Any] | None
    hint: Mapping[Any, Any] | Result | None
    then: object
    all_optima: bool
    best: int | None
    distinct: object
    callback: Callable[[Progress], object] | None
    workers: int
    client: Any
    verbose: bool


def _interruptible(function: Callable[_Arguments, Result]) -> Callable[_Arguments, Result]:
    """Ctrl-C gives the status "limit" even before the search has begun, when there is nothing to keep."""

    @wraps(function)
    def guarded(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Result:
        try:
            return function(*arguments, **keywords)
        except KeyboardInterrupt:
            return Result("limit", message="interrupted")

    return guarded


@_interruptible
def solve(
    model: Model,
    *,
    epsilon: SupportsFloat | str = 0,
    gap: SupportsFloat | str | None = None,
    method: Method = "auto",
    time_limit: float | None = None,
    work_limit: int | None = None,
    certificate: Path | None = None,
    start: Mapping[Any, Any] | None = None,
    hint: Mapping[Any, Any] | Result | None = None,
    then: object = None,
    all_optima: bool = False,
    best: int | None = None,
    distinct: object = None,
    callback: Callable[[Progress], object] | None = None,
    workers: int = 1,
    client: Any = None,
    verbose: bool = False,
) -> Result:
    """Solve a model. Infeasible and unbounded are answers; input that cannot be used raises InputError.

    A limit, the callback or Ctrl-C ends the solve with status "limit", the best point and a proven bound.

    Args:
        epsilon: accept a value proven to be within a factor 1 + epsilon of the optimum.
        gap: with real variables, where the optimum may be irrational, accept a value that is within
            gap * max(1, |value|) of the proven bound. It is 1e-6 by default.
        method: "auto", "search", "reflection", or one of the approximation schemes "fptas" and "grid".
        time_limit: in seconds.
        work_limit: in units of counted work, such as nodes; unlike seconds, the same on every run.
        certificate: write a proof of the answer to this file, for `verify`.
        start: a feasible point, as a mapping from variables or their names to numbers.
        hint: such a mapping or an earlier Result, which may be partial, infeasible or of a similar model.
            It is completed or repaired if a little work will do that. Names that the model lacks are ignored,
            unless it has no others. An empty hint, or a Result without a point, is no hint.
        then: later objectives, in the model's sense and after those of its file. Each is optimized over the
            optima of those before, and `result[g]` has its value. `objective`, `bound` and a certificate
            are about the first objective alone, and the limits are for the whole solve.
        all_optima: list every optimal point in `points`, up to 10,000.
        best: list this many best points in `points`, at most 10,000.
        distinct: variables, arrays or expressions, or text such as "x, n/m". Points that agree in all of them
            are of one kind, and the list of `best` or `all_optima` has only the best point of each kind.
        callback: called with a Progress as the solve goes on; a true return value stops it.
        workers: the number of local processes.
        client: a dask.distributed Client, to search on its cluster.
        verbose: print a log to standard error: the presolve, each better point or bound, and each technique.
    """
    if then is not None:
        from intquad.steering_inputs import with_later_objectives

        model = with_later_objectives(checked_model(model), then, certificate is not None)
    options = checked_options(
        checked_model(model),
        epsilon=epsilon,
        gap=gap,
        method=method,
        time_limit=time_limit,
        work_limit=work_limit,
        certificate=certificate,
        start=start,
        hint=hint,
        all_optima=all_optima,
        best=best,
        distinct=distinct,
        callback=callback,
        workers=workers,
        client=client,
        verbose=verbose,
    )
    run, options_type = _solver()
    return run(model, options_type(**options))


@cache
def _solver() -> tuple[Callable[[Model, Options], Result], type[Options]]:
    """The solver's entry, imported once: an import statement in each solve would slow the small ones."""
    from intquad.solver.run import Options, run

    return run, Options


@_interruptible
def minimize(
    objective: object,
    constraints: object = (),
    *,
    reals: Iterable[object] = (),
    **options: Unpack[SolveOptions],
) -> Result:
    """Minimize an expression over the points that satisfy the constraints. Options are `solve`'s.

    `reals` lists the SymPy symbols that are real variables.

    >>> from intquad import integers
    >>> x = integers("x")
    >>> minimize((x - 2.6) ** 2, [x != 3]).objective
    Fraction(9, 25)
    """
    return solve(Model("minimize", objective, constraints, reals=reals), **options)


@_interruptible
def maximize(
    objective: object,
    constraints: object = (),
    *,
    reals: Iterable[object] = (),
    **options: Unpack[SolveOptions],
) -> Result:
    """Maximize an expression over the points that satisfy the constraints. The rest is as in `minimize`."""
    return solve(Model("maximize", objective, constraints, reals=reals), **options)


@_interruptible
def solve_qp(
    Q: object, c: object = None, A: object = None, b: object = None, **options: Unpack[SolveOptions]
) -> Result:
    """Minimize x'Qx + c.x over the integer x with Ax <= b. There is no factor 1/2; Q is any square matrix.

    The data are lists, NumPy arrays, SciPy sparse matrices or SymPy matrices. The variables are named
    x1 to xn. Options are `solve`'s, and a `hint` may be a vector too.

    >>> solve_qp([[1, 0], [0, -1]], [-2, 0], [[0, 1], [0, -1]], [3, 2]).point
    {'x1': 1, 'x2': 3}
    """
    model, hint = qp_model(Q, c, A, b), options.get("hint")
    if is_sequence(hint) and not is_pandas(hint):
        options["hint"] = {model.variables: hint}
    return solve(model, **options)


def read(
    path: Path,
    *,
    format: str | None = None,
    all_integer: bool = False,
    literal: bool = False,
    tolerance: SupportsFloat | str = 0,
) -> Model:
    """The model in a file, or on standard input for "-". The format comes from the extension if not given.

    `all_integer` takes continuous variables to be integers. `literal` keeps numbers that look rounded, such
    as 0.333333333333. With a `tolerance` T, each row, but no bound, may be missed by T max(1, |right side|).
    """
    from intquad import formats

    return formats.read(
        checked_path("the path", path),
        format=format,
        all_integer=all_integer,
        literal=literal,
        tolerance=tolerance,
    )


def write(model: Model, path: Path, *, format: str | None = None) -> None:
    """Write a model as .iq or LP, to standard output for "-". A failure leaves an old file as it was."""
    from intquad import formats

    formats.write(checked_model(model), checked_path("the path", path), format=format)


def verify(
    model: Model, certificate: Path, *, time_limit: float | None = None, work_limit: int | None = None
) -> Claim:
    """The claim that a certificate proves about the model.

    Raises CertificateError if the proof fails, and NotChecked if a limit comes first. That leaves open
    whether the proof is right.

    Args:
        time_limit: in seconds.
        work_limit: in units of counted work; unlike seconds, the same on every run.
    """
    arguments = checked_model(model), checked_path("the certificate", certificate)
    limits = checked_limits(time_limit, work_limit)
    from intquad.proof import verification

    return verification.verify(*arguments, *limits)


def inspect(model: Model) -> Inspection:
    """The model's size, inertia, boundedness and slicing forms, and the guarantee that applies to it."""
    from intquad.solver import inspection

    return inspection.inspect(checked_model(model))


def explain(model: Model, *, time_limit: float | None = None, work_limit: int | None = None) -> Conflict:
    """Why a model is infeasible: constraints that conflict, of which none can be left out (an IIS).

    The result has the `constraints` and their `names`. They are always proven to conflict, and `minimal` says
    whether each is proven to be needed. A bound is a constraint like any other; variables keep their kinds,
    and the objective its domain. There is no conflict if `status` is "feasible", or if it is "limit", since a
    limit or Ctrl-C came before any proof.

    Args:
        time_limit: in seconds.
        work_limit: in units of counted work; unlike seconds, the same on every run.

    >>> from intquad import integers
    >>> x, y = integers("x y")
    >>> rules = {"order": x + y >= 9, "mix": x <= 2 * y, "wood": 2 * x + 2 * y <= 17}
    >>> explain(Model("minimize", x, rules)).names
    ('order', 'wood')
    """
    arguments = checked_model(model), *checked_limits(time_limit, work_limit)
    from intquad.solver import conflict

    return conflict.explain(*arguments)


def plot(model: Model, *, slices: bool = False, **options: Unpack[SolveOptions]) -> Figure:
    """Solve a model and draw it, as `intquad plot` does. Options are `solve`'s. It needs matplotlib.

    The figure has the best value and the bound against time. For two variables it also has the constraints,
    the objective and the optimum, and `slices` outlines the first regions visited. A notebook shows it, and
    its `savefig` writes it. No window is opened.
    """
    from importlib.util import find_spec

    defaults = solve.__wrapped__.__kwdefaults__  # type: ignore[attr-defined]
    if unknown := options.keys() - defaults.keys():
        raise TypeError(f"plot() got an unexpected keyword argument {min(unknown)!r}")
    if find_spec("matplotlib") is None:
        raise ModuleNotFoundError(
            "plot needs intquad's plot extra, or: pip install matplotlib", name="matplotlib"
        )
    given = defaults | options
    if (then := given.pop("then")) is not None:
        from intquad.steering_inputs import with_later_objectives

        model = with_later_objectives(checked_model(model), then, given["certificate"] is not None)
    checked = checked_options(checked_model(model), **given)
    from intquad import pictures

    return pictures.draw(model, *pictures.recorded_solve(model, checked, slices))
