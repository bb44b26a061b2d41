"""Pictures of a solve. Only this package imports matplotlib."""

from collections.abc import Sequence

from matplotlib import rc_context
from matplotlib.figure import Figure

from intquad.atomic import replacing
from intquad.cli.plot.history import draw_history
from intquad.cli.plot.plane import draw_plane
from intquad.cli.plot.scale import equation, short
from intquad.model.model import Model
from intquad.model.result import Progress, Result
from intquad.model.terms import Row


def save(
    model: Model,
    result: Result,
    history: Sequence[Progress],
    regions: Sequence[Sequence[Row]],
    path: str,
    format: str,
) -> None:
    """Write the picture of a finished solve, whole or not at all."""
    # A variable's name is text, even with dollar signs in it.
    with rc_context({"text.parse_math": False, "text.usetex": False, "font.size": 9}):
        planar = len(model.variables) == 2
        figure = Figure(figsize=(10, 7.5 if planar else 3.6), layout="constrained")
        figure.suptitle(_headline(model, result), fontsize=11)
        if planar:
            rows = figure.add_gridspec(2, 1, height_ratios=[2, 1])
            draw_plane(figure.add_subfigure(rows[0]), model, result, regions)
            draw_history(figure.add_subfigure(rows[1]), history, result)
        else:
            draw_history(figure, history, result)
        with replacing(path) as stream:
            figure.savefig(stream, format=format, dpi=110)


def _headline(model: Model, result: Result) -> str:
    parts: list[str] = [result.status]
    if result.objective is not None and result.point is not None:
        parts.append(equation("objective", result.objective))
        if len(model.variables) == 2:
            parts += [equation(short(name), value) for name, value in result.point.items()]
    return ",   ".join(parts)
