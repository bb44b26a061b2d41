"""Typed text that parses, but as a model that nobody means; and the files that must draw no warning."""

import random
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
from reading import Reader, conditions

import intquad
from fuzz import language, models
from intquad.formats.iq.writer import iq_text

x, y = intquad.integers("x y")
ROOT = Path(__file__).parents[2]


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path, "iq")


@pytest.mark.parametrize(
    ("page", "line", "words"),
    [
        ("min x_11 + x_12\nx_11 + x_12 = 4\nx_ij >= 0", 3, "'x_ij' is read as a variable of its own"),
        ("min x[1,1] + x[1,2]\nx[1,1] + x[1,2] = 1\nx[i,j] binary", 3, "nothing ties to the objective"),
        ("x11 + x12 = 3\nx_n >= 0", 2, "nothing ties to the others"),
        ("max x + y\nx + y <= 4\nx, z >= 0", 3, "'z' is read as a variable of its own"),
        ("max x + y\nA - x + y <= 4\nx, y >= 0", 2, "'A' is read as a variable that can take"),
        ("max x + y\nA - x + y = 4\nx, y >= 0", 2, "'A' is read as a variable that can take"),
        ("max x + y\nx + y <= 4\nx, y >= O", 3, "'O' is read as a variable that can take"),
        ("max x + y + w\nx + y <= 4", 1, "'w' is in no constraint"),
        ("max 4 x a + 3 x b\n2 x a + b <= 9\na, b >= 0", 1, "'x' is read as a variable, though"),
        ("max x + y\n2kg*x + 3kg*y <= 40kg\nx, y >= 0", 2, "only ever a factor"),
        ("max r\npi*r^2 <= 300\npi >= 3", 2, "'pi' is read as an integer variable"),
        ("min |π*q - p|\n1 <= p, q, π <= 99", 1, "'π' is read as an integer variable"),
    ],
)
def test_a_variable_that_has_no_part_in_the_model(read, page, line, words):
    read.warned(page, line, words)


@pytest.mark.parametrize(
    ("page", "line"),
    [
        ("max profit\nprofit = 2.5x + 1.2y\n0 <= x, y <= 3", 2),
        ("max r\n1 <= x, y <= 9\nr = x/y", 3),
        ("max a - b\n0 <= x <= 5\na <= 2.5x\nb >= x", 3),
        ("min total\nreals a\ntotal = a + 2\na >= 0.3", 3),
        ("max x\n0.2 <= x <= 0.8", 2),
        ("max 3x + 2y\nx + y <= 1\n0 <= x, y <= 0.7", 3),
        ("max x + y\nx + y = 7.5", 2),
    ],
)
def test_an_integer_tied_to_a_fraction(read, page, line):
    assert read.warned(page, line, "is an integer by default, but is tied to a fraction").reals in (
        (),
        ("a",),
    )


def test_a_real_may_take_what_several_integers_leave(read):
    model, doubts = read.doubting("min 2x + 3y + r^2\nx + y + r = 3\n0 <= x, y, r <= 2\nreals r")
    assert model.reals == ("r",) and not doubts


@pytest.mark.parametrize(
    "row",
    [
        *("5 <= x <= 2", "0 < x < 1", "2x = 5", "x = x + 1", "x mod 5 = 7", "9 <= x + y <= 4"),
        *("x^2 + y^2 <= -4", "0 <= x, y <= 2; x + y >= 9"),
    ],
)
def test_a_constraint_that_never_holds(read, row):
    model = read.warned(f"min x^2 + y^2\n{row}", 2, "can never hold")
    box = [{"x": a, "y": b} for a in range(-9, 10) for b in range(-9, 10)]
    assert not any(all(c.holds(point) for c in model.constraints) for point in box)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        *((row, "always holds") for row in ("0 <= 5", "x + y = y + x", "x % 3 <= 5")),
        *((row, "percentage") for row in ("x <= 30%y", "x <= 2.5%(x + y)", "5 % x + y <= 3")),
        *((row, "congruence") for row in ("x^2 = -1 mod 13", "7x = 2y + 1 mod 10", "3x = (y + 1) mod 7")),
        *((row, "implication") for row in ("x >= 1 => y = 0", "x => y")),
        *((row, "one chain") for row in ("10 <= x + y, x - y <= 2", "x + y <= 10  -x + y <= 3")),
        *((row, "as a label") for row in ("x : y >= 2", "(x) x + y <= 4", "[y] x <= 4", "x - x + y <= 4")),
        *((row, "a note") for row in ("x <= 4 x", "x + y <= 4 (y)", "2x + y <= 40y", "x <= y // x")),
        ("x <= 10 // x", "a comment starts with #"),
        ("x + y =l= 4", "GAMS"),
        ("x^1/2 <= 4", "root"),
        ("x = 1-5", "range"),
        ("x y >= 0", "list"),
        ("x + y <= 12.000", "decimal point"),
        ("x in {0.5, 1}", "cannot be a fraction"),
    ],
)
def test_lines_that_may_mean_something_else(read, row, words):
    read.warned(f"min x^2 + y^2\n{row}", 2, words)


def test_a_word_after_the_objective(read):
    read.warned("max 3x + 2y profit\nprofit >= 0\nx + y <= 4", 1, "'profit' at the end")


def test_a_warning_shows_the_line_as_it_was_read(read):
    _, (doubt,) = read.doubting("max x\n0.2 <= x <= 0.8")
    assert doubt.endswith("; the line reads: x >= 1/5, x <= 4/5")
    _, (doubt,) = read.doubting("0 <= x, y <= 9\nmax 5%x +\n y")
    assert doubt.endswith("; the line reads: maximize 5 % x + y")


def test_lingo_without_declarations_keeps_the_defaults_of_iq(read):
    page = "MAX = 3*X + 2*Y;\n2*X + Y <= 8.5;\nY <= 3;"
    assert not read.warned(page, 1, "'X' and 'Y' are integer here").reals
    assert len(read.warned(page, 1, "'X' and 'Y' are free here").constraints) == 2


@pytest.mark.parametrize("start", [":= 1", "default -2.5", ":= 1e3,"])
def test_a_starting_value_is_no_constraint(read, start):
    model = read(f"var x {start} >= 1/2;\nminimize cost: (x - 3)^2;")
    assert (model.variables, model.reals) == (("x",), ("x",))
    assert conditions(model.constraints) == conditions([2 * x >= 1])


@pytest.mark.parametrize("dimension", ["^10", "^{20}", "¹⁰", "^n", "^100"])
def test_a_dimension_says_nothing_of_the_sign(read, dimension):
    assert not read(f"min x^2\nx in Z{dimension}").constraints
    assert conditions(read(f"min x^2\nx in Z_+{dimension}").constraints) == conditions([x >= 0])


@pytest.mark.parametrize("ring", ["Z_2", "Z_10", "Z_n"])
def test_residue_classes_are_refused(read, ring):
    read.refuses(f"min x\nx in {ring}", 2, "expected a set")


@pytest.mark.parametrize(
    "page",
    [
        "p*q = 91",
        "max x + y\nx + y <= 7.5\n0 <= x, y <= 5.5",
        "max x\nx <= 9\nx = 2m",
        "max x + y\nt = x + y\nx + y + s = 4\ns >= 0",
        "integers p, x\nmax p\np = 2.5x\nx <= 3",
        "reals pi\nmax pi\npi <= 3",
        "min x\nx = y mod 5\ny = 7",
        "max x + y\nx <= 4 y\nx >= 0.3(x + y)\ny <= 3",
    ],
)
def test_sensible_models_draw_no_warning(read, page):
    assert read(page).constraints


def test_the_examples_draw_no_warning(read):
    paths = [*ROOT.glob("examples/*.iq"), *ROOT.glob("benchmarks/models/natural/*.iq")]
    assert paths
    for path in paths:
        assert read(path.read_bytes()).variables


@pytest.mark.filterwarnings("ignore::intquad.InputWarning")
def test_stored_files_draw_no_warning(read, tmp_path):
    pi, idle = intquad.integers(["pi", "a = 1.5"])
    rows = [pi == Fraction(5, 2) * x, 0 * x >= 1, idle >= 0, 5 % x == 7, intquad.one_of(y, [0.5, 1])]
    stored = [intquad.Model("maximize", pi, rows), intquad.Model("minimize", 0, [0 * x >= 1])]
    for seed in range(20):
        stored += [models.random_case(random.Random(seed), kind).model() for kind in ("small", "open")]
        with suppress(intquad.InputError):
            stored.append(language.random_case(random.Random(seed), "language").model(tmp_path))
    for model in stored:
        assert read(iq_text(model)).variables == model.variables
