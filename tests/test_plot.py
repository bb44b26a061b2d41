"""`intquad.plot`: the command's picture as a figure."""

import subprocess
import sys

import pytest

import intquad
from intquad import InputError, Model, integers

x, y, z = integers("x y z")
FENCE = Model("maximize", x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0])


def test_a_figure_shows_in_a_notebook_and_leaves_matplotlib_as_it_was():
    script = (
        "import sys, matplotlib, intquad\n"
        "from matplotlib.figure import Figure\n"
        "before = dict(dict.items(matplotlib.rcParams))\n"
        "x, y = intquad.integers('x y')\n"
        "model = intquad.Model('maximize', x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0])\n"
        "figure = intquad.plot(model, slices=True, time_limit=60)\n"
        "assert isinstance(figure, Figure) and 'x = 17' in figure.get_suptitle()\n"
        "assert figure._repr_png_().startswith(b'\\x89PNG')\n"
        "assert before == dict(dict.items(matplotlib.rcParams)) and 'matplotlib.pyplot' not in sys.modules\n"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_options_are_those_of_solve():
    seen, model = [], Model("minimize", x * x + y * y + z * z, [x + y + z >= 4])
    assert intquad.plot(model, callback=seen.append).get_suptitle().startswith("optimal")
    assert seen[-1].objective == 6
    assert intquad.plot(model, work_limit=0).get_suptitle().startswith("limit")
    line = Model("minimize", x + y, [x + y >= 5, x >= 0, y >= 0])
    assert "x = 4" in intquad.plot(line, then=[(x - 4) ** 2], hint={"x": 1}).get_suptitle()
    with pytest.raises(InputError, match="two variables, not 3"):
        intquad.plot(model, slices=True)
    with pytest.raises(TypeError, match=r"plot\(\) got an unexpected keyword argument 'out'"):
        intquad.plot(model, out="a.png")


def test_without_matplotlib_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        intquad.plot(FENCE)
