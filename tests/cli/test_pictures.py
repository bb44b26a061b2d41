"""`intquad plot`: what a picture says, at any magnitude."""

import re
from fractions import Fraction
from html import unescape
from pathlib import Path

import pytest

from intquad import Model, Progress, Result, integers, reals
from intquad.cli import run
from intquad.pictures import save
from intquad.pictures.scale import Scale, round_numbers
from intquad.pictures.window import Window, clipped

FENCE = "maximize x*y\nsubject to\n3x + 5y <= {}\nx, y >= 0\n"


def words(path):
    """The texts of an SVG picture: matplotlib notes each in a comment beside its outline."""
    return [unescape(text) for text in re.findall(r"<!-- (.*?) -->", Path(path).read_text(encoding="utf-8"))]


@pytest.fixture
def draw(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(model, *options, out="out.svg"):
        Path("model.iq").write_text(model)
        return run(["plot", "model.iq", "-o", out, *options])

    return command


@pytest.mark.parametrize(
    ("budget", "label"), [("101", "x"), ("10^30", "x − optimum"), ("10^400", "x − optimum")]
)
def test_two_variables(draw, capsys, budget, label):
    assert draw(FENCE.format(budget), "--slices") == 0
    parts = {
        "polygon",
        "integer hull",
        "level curves",
        "optimum",
        "feasible points",
        "visited",
        "bound",
        label,
    }
    assert parts <= set(words("out.svg"))
    out, err = capsys.readouterr()
    assert "optimal" in out
    assert err == ""


@pytest.mark.parametrize(
    ("model", "text"),
    [
        ("maximize x*y\nsubject to\nx, y >= 0", "ray"),
        ("minimize x*y\nsubject to\n1 <= 3x - 3y <= 2\n0 <= x <= 9", "no objective is known"),
        ("maximize x + 2y\nsubject to\nx^2 + y^2 <= 200", "cut off by a nonlinear constraint"),
        ("minimize 7\nsubject to\nx = 3\ny = 4", "feasible points"),
        ("maximize x*y*z\nsubject to\nx + y + z <= 30\nx, y, z >= 0", "Best value and proven bound"),
    ],
)
def test_other_shapes_of_model(draw, model, text):
    assert draw(model) == 0
    assert text in words("out.svg")


def picture(tmp_path, model, **point):
    value = model.objective(point)
    save(model, Result("optimal", value, point, value), [], [], str(tmp_path / "out.svg"), "svg")
    return set(words(tmp_path / "out.svg"))


def test_a_model_that_is_not_polynomial(tmp_path):
    x, y = integers("x y")
    model = Model("minimize", abs(x / y - 3.14), [x >= 0, x <= 30, y >= 0, y <= 9, (x % 2 == 0) | (y > 7)])
    shown = picture(tmp_path, model, x=22, y=7)
    assert {"cut off by another condition", "feasible points", "integer hull", "0.00286"} <= shown


def test_real_variables(tmp_path):
    p, q = reals("p q")
    model = Model("minimize", p + 2 * q, [p**2 + q**2 == Fraction(1, 10**4), p <= 0])
    shown = picture(tmp_path, model, p=Fraction(-3, 500), q=Fraction(-4, 500))
    assert {"nonlinear equation", "level curves", "Near the optimum", "-0.008"} <= shown
    assert not {"integer hull", "feasible points"} & shown


def test_a_limit_still_gives_a_png(draw):
    assert draw(FENCE.format(101), "--work-limit", "0", out="out.PNG") == 3
    assert Path("out.PNG").read_bytes().startswith(b"\x89PNG")


def test_slices_need_two_variables(draw, capsys):
    assert draw("minimize x^2", "--slices") == 2
    assert "two variables, not 1" in capsys.readouterr().err


def test_names_are_not_markup(tmp_path):
    names = [r"$\frac$", "<a>\x07"]
    u, v = integers(names)
    result = Result("optimal", Fraction(0), dict.fromkeys(names, 0), Fraction(0))
    history = [Progress(Fraction(10**500), Fraction(-(10**900)), 1, 0.0)]
    save(Model("minimize", u * u + v * v), result, history, [], str(tmp_path / "out.svg"), "svg")
    assert {r"$\frac$", r"<a>\x07", "objective, logarithmic"} <= set(words(tmp_path / "out.svg"))


def test_geometry_is_exact_far_from_the_origin():
    far = 10**400
    window = Window(far, far + 4, -far, 4 - far)
    corner = clipped(window.corners, [(-1, -1, 1)])
    assert sorted(zip(*window.place(corner))) == [(0, 0), (0, 0.25), (0.25, 0)]
    offset, size, z = window.sample({(0, 0): 1, (1, 1): -1})
    assert abs(offset + size * Fraction(z[0, -1]) - (8 * far + 16)) < far // 10**9
    assert Scale(far, far + 4).is_narrow
    assert round_numbers(-3, 12, 4) == [0, 5, 10]
