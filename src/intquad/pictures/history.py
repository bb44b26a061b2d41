"""The best value, the bound and the gap between them, against time."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from intquad.model.display import decimal_text
from intquad.model.result import Progress, Result
from intquad.pictures.scale import Exact, Scale, log10, round_numbers

Series = list[tuple[float, Fraction]]

_WIDE = 1000
"""Values this many times the last one are drawn on a logarithmic axis."""


def draw_history(figure: FigureBase, history: Sequence[Progress], result: Result) -> None:
    states = [*history, Progress(result.objective, result.bound, result.work, result.seconds)]
    end = max(state.seconds for state in states) or 1e-6
    unit, per_second = ("seconds", 1) if end >= 1 else ("milliseconds", 1000)
    best: Series = []
    bounds: Series = []
    gaps: Series = []
    for state in states:
        time = state.seconds * per_second
        if state.objective is not None:
            best.append((time, state.objective))
        if state.bound is not None:
            bounds.append((time, state.bound))
        if state.objective is not None and state.bound is not None:
            gaps.append((time, abs(state.objective - state.bound)))

    left, right = figure.subplots(1, 2)
    _draw(left, "objective", {"best value": (best, "C3"), "bound": (bounds, "C0")})
    _draw(right, "gap", {"gap": (gaps, "C2")})
    left.set_title("Best value and proven bound")
    right.set_title("Gap between them")
    for axes in (left, right):
        axes.set(xlim=(0, 1.03 * end * per_second), ylim=(-0.06, 1.06), xlabel=unit)


def _draw(axes: Axes, name: str, lines: dict[str, tuple[Series, str]]) -> None:
    drawn = {label: line for label, line in lines.items() if line[0]}
    if not drawn:
        axes.text(0.5, 0.5, f"no {name} is known", ha="center", color="0.4", transform=axes.transAxes)
        axes.set_yticks([])
        return
    values = [value for series, _ in drawn.values() for _, value in series]
    last = next(iter(drawn.values()))[0][-1][1]
    smallest = abs(last) or min(filter(None, map(abs, values)), default=Fraction(1))
    if max(map(abs, values)) > _WIDE * smallest:
        place = _logarithmic(axes, name, values, smallest)
    else:
        margin = 0 if min(values) < max(values) else 1
        scale = Scale(min(values) - margin, max(values) + margin)
        scale.mark(axes.yaxis, name, last, "its last value")
        place = scale.place
    for label, (series, color) in drawn.items():
        times, heights = [time for time, _ in series], [place(value) for _, value in series]
        axes.step(times, heights, ".-", where="post", color=color, label=label, markersize=4)
    axes.grid(alpha=0.3)
    if len(lines) > 1:
        axes.legend()


def _logarithmic(
    axes: Axes, name: str, values: Sequence[Fraction], smallest: Fraction
) -> Callable[[Exact], float]:
    """Mark an axis that counts powers of ten on both sides of zero, and give the height of a value on it."""
    floor = Fraction(10) ** (round(log10(smallest)) - 1)

    def decades(value: Exact) -> Fraction:
        return Fraction(log10(1 + abs(value / floor))) * (1 if value > 0 else -1)

    scale = Scale(decades(min(*values, Fraction(0))), decades(max(*values, Fraction(0))))
    exponents = round_numbers(scale.low, scale.high, 6, least_step=1)
    ticks = [floor * 10 ** int(abs(k)) * ((k > 0) - (k < 0)) for k in exponents]
    axes.set_yticks([scale.place(decades(tick)) for tick in ticks], [decimal_text(tick, 3) for tick in ticks])
    axes.set_ylabel(f"{name}, logarithmic")
    return lambda value: scale.place(decades(value))
