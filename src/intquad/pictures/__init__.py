"""Pictures of a solve. Only this package imports matplotlib."""

from collections.abc import Iterable, Mapping, Sequence
from io import BytesIO
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from intquad.atomic import replacing
from intquad.model.errors import InputError
from intquad.model.model import Model
from intquad.model.result import Progress, Result
from intquad.model.terms import Row
from intquad.pictures.history import draw_history
from intquad.pictures.plane import draw_plane
from intquad.pictures.scale import equation, short
from intquad.solver.run import Options, run

_MOST_REGIONS = 300
_DPI = 110
_STYLE: Any = {"text.parse_math": False, "text.usetex": False, "font.size": 9}
"""A variable's name is text, even with dollar signs in it."""


class Picture(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        stream = BytesIO()
        with rc_context(_STYLE):
            self.savefig(stream, format="png", dpi=_DPI)
        return stream.getvalue()


def recorded_solve(
    model: Model, options: Mapping[str, Any], slices: bool
) -> tuple[Result, list[Progress], list[list[Row]]]:
    """Solve under checked options. Also gives the progress and, with `slices`, the first regions visited."""
    if slices and len(model.variables) != 2:
        raise InputError(f"slices needs a model in two variables, not {len(model.variables)}")
    history: list[Progress] = []
    regions: list[list[Row]] = []
    callback = options["callback"]

    def record(progress: Progress) -> object:
        history.append(progress)
        return None if callback is None else callback(progress)

    def observe(rows: Iterable[Row]) -> None:
        if len(regions) < _MOST_REGIONS:
            regions.append(list(rows))

    watched = Options(**options)._replace(callback=record, observer=observe if slices else None)
    return run(model, watched), history, regions


def draw(
    model: Model, result: Result, history: Sequence[Progress], regions: Sequence[Sequence[Row]]
) -> Figure:
    """The picture of a finished solve. It is made without pyplot, and so has no window."""
    with rc_context(_STYLE):
        planar = len(model.variables) == 2
        figure = Picture(figsize=(10, 7.5 if planar else 3.6), layout="constrained")
        figure.suptitle(_headline(model, result), fontsize=11)
        if planar:
            rows = figure.add_gridspec(2, 1, height_ratios=[2, 1])
            draw_plane(figure.add_subfigure(rows[0]), model, result, regions)
            draw_history(figure.add_subfigure(rows[1]), history, result)
        else:
            draw_history(figure, history, result)
    return figure


def save(
    model: Model,
    result: Result,
    history: Sequence[Progress],
    regions: Sequence[Sequence[Row]],
    path: str,
    format: str,
) -> None:
    """Write the picture of a finished solve, whole or not at all."""
    figure = draw(model, result, history, regions)
    with rc_context(_STYLE), replacing(path) as stream:
        figure.savefig(stream, format=format, dpi=_DPI)


def _headline(model: Model, result: Result) -> str:
    parts: list[str] = [result.status]
    if result.objective is not None and result.point is not None:
        parts.append(equation("objective", result.objective))
        if len(model.variables) == 2:
            parts += [equation(short(name), value) for name, value in result.point.items()]
    return ",   ".join(parts)
