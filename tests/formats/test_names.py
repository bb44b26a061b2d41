"""Constraints keep their names and lines through reading and writing, and names change nothing."""

import pickle
import random
import warnings

import numpy as np
import pytest
from reading import DATA, Reader, conditions

import intquad
from intquad.formats.iq.writer import iq_text
from intquad.model.model import derived, labels_of, later_objectives

x, y = intquad.integers("x y")
ODD = (
    '| |x|x[1]|obj|c1|c2|c2_2|1|1.|e1|S1|a b|a:b|a;b|# a|/* a|"|"0"|\\|a\nb|\r|\0|\x1b[0m|\ud800|\u2028|'
    "\u200b|e\u0301|é|½|x²|<b>|min|max hours|st|st[1]|a[st]|subject to|end|Bounds|if|then|then minimize y|"
    "sum|sum[1]|note|Case|binary|integers|inf|sqrt|pi|e|where|let|constraints|x <= 3|cap[oak,3]|"
    f"cap(oak,3)|a[1][2]|a[,]|_1|{'w' * 81}|{'w' * 300}|{'w' * 301}|a[if]|to"
).split("|")


def names(model):
    return [label.name for label in labels_of(model)]


def described(model):
    return [(*label, repr(constraint)) for label, constraint in zip(labels_of(model), model.constraints)]


def later(model):
    return [f"{sense} {objective!r}" for sense, objective in later_objectives(model)]


def test_a_dict_names_constraints():
    v = intquad.integers("v", (2, 2))
    given = {
        "list": [x <= 1, [y <= 2]],
        "both": (x >= 0) & (y >= 0),
        "range": intquad.one_of(x, range(4)),
        7: x != 1,
        "row": v[0] <= 1,
        "cap": {"oak": v[1] <= 1, ("elm", 2): x <= 5},
        "grid": [v >= 0],
    }
    model = intquad.Model("minimize", x, [y <= 9, given, x <= 9])
    assert names(model) == [
        *(None, "list", "list", "both", "both", "range", "range", "7", "row[0]", "row[1]"),
        *("cap[oak,0]", "cap[oak,1]", "cap[elm,2]", "grid[0,0]", "grid[0,1]", "grid[1,0]", "grid[1,1]", None),
    ]
    assert described(pickle.loads(pickle.dumps(model))) == described(model)


def test_pandas_labels_are_indices():
    pd = pytest.importorskip("pandas")
    x, y = intquad.integers("x y")
    series = pd.Series(np.array([x, y]), index=["oak", "elm"])
    frame = pd.DataFrame({"mon": series, "tue": 2 * series})
    model = intquad.Model("minimize", x, {"cap": series <= 3, "day": frame >= 0})
    assert described(model)[1::3] == [("cap[elm]", None, "y <= 3"), ("day[elm,mon]", None, "y >= 0")]


def test_messages_and_printing_have_the_name():
    model = intquad.Model("minimize", x, {"<b>\n": x >= 1})
    assert "<b>\\n: x >= 1" in repr(model)
    assert "&lt;b&gt;\\n: x &gt;= 1" in model._repr_html_()
    with pytest.raises(intquad.InputError, match=r"violates the constraint <b>\\n: x >= 1"):
        intquad.solve(model, start={x: 0})
    with pytest.raises(intquad.InputError, match=r"cap\[oak\]: a constraint must be"):
        intquad.Model("minimize", x, {"cap": {"oak": 3}})
    endless = {}
    endless["a"] = endless
    with pytest.raises(intquad.InputError, match="not dict"):
        intquad.Model("minimize", x, endless)


def test_warnings_and_refusals_of_files_have_the_name(tmp_path):
    Reader(tmp_path, "iq").warned("max x\nx <= 3\nlow: x >= 5", 3, "the line reads: low: x >= 5")
    for row in (x**3 <= 8, abs(x) <= 2):
        with pytest.raises(intquad.InputError, match="'odd: "):
            intquad.write(intquad.Model("minimize", x, {"odd": row}), tmp_path / "model.lp")


def test_a_model_pickled_without_labels_opens():
    model = intquad.Model("minimize", x, [x >= 1])
    assert not {"_labels", "_later"} & vars(model).keys()
    assert described(pickle.loads(pickle.dumps(model))) == [(None, None, "x >= 1")]


def test_a_derived_model_keeps_variables_and_labels():
    model = intquad.read(DATA / "named.iq")
    part = derived(model, keep=[6, 0], add={"new": x <= 1}, sense="minimize", objective=y)
    assert described(part) == [(None, 13, "z <= 10"), ("wood", 7, "2*x + y <= 8"), ("new", None, "x <= 1")]
    assert (part.sense, part.variables, part.reals, later(part)) == ("minimize", ("x", "y", "z"), ("z",), [])
    with pytest.raises(intquad.InputError, match="both an integer and a real"):
        derived(model, objective=intquad.reals("x"))


def test_a_certificate_ignores_names(tmp_path):
    rows = [x + y <= 7, x >= 0, y >= 0]
    plain, named = (intquad.Model("maximize", x * y, given) for given in (rows, dict(zip("abc", rows))))
    for model, name in ((plain, "plain"), (named, "named")):
        intquad.solve(model, certificate=tmp_path / name)
    assert intquad.verify(plain, tmp_path / "named").objective == 12
    assert intquad.verify(named, tmp_path / "plain").objective == 12


def test_the_stored_sample_reads_and_is_written_again(tmp_path):
    text = (DATA / "named.iq").read_text()
    model = Reader(tmp_path, "iq")(text)
    assert names(model) == ["wood", "cap[oak,3]", 'hours: "day" shift\n', "x", "then minimize", "wood", None]
    assert later(model) == ["minimize x^2 - 2*x + z + 1", "maximize y"]
    assert iq_text(model) == text
    assert described(Reader(tmp_path, "iq")(f"{text}# edited\n")) == described(model)


def test_labels_and_lines_in_iq(tmp_path):
    text = """max profit: 3x + 2y + b + c
        constraints:
        wood: 0 <= 2x + y <= 8; machine hours: x + 3y
            <= 9
        paint:
            x - y <= 2
        2) x + y <= 7
        "a" b: x <= 9, y <= 9
        signs: all variables are nonnegative
        binary
        b
        c
    """
    model, _ = Reader(tmp_path, "iq").doubting(text)
    assert [tuple(label) for label in labels_of(model)] == [
        *[("wood", 3)] * 2,
        *(("machine hours", 3), ("paint", 6), (None, 7)),
        *[('"a" b', 8)] * 2,
        *[(None, 11)] * 2,
        *[(None, 12)] * 2,
        *[("signs", 9)] * 4,
    ]


def test_names_in_the_style_of_lp_solve(tmp_path):
    model, _ = Reader(tmp_path, "iq").doubting(
        "max: x + y;\nbig: x <= 1e30;\nc1: x + y < 4;\ny >= 1;\nint x;"
    )
    assert described(model) == [("c1", 3, "x + y <= 4"), (None, 4, "y >= 1"), (None, 1, "x >= 0")]


LP = """Maximize
 obj: x + y + b
Subject To
 wood:
  2 x + y + slack = 8
 both: 1 <= x - y <= 3
 x + 2 y <= 20
 on: b = 1 -> x + y <= 2
Bounds
 x <= 6
 y >= 1
Generals
 x y
Binaries
 b
SOS
 one: S1:: x:1 y:2
End
"""
MPS = """NAME
ROWS
 N cost
 L wood
 G on
COLUMNS
 x cost 1 wood 2
 x on 1
 b wood 1
RHS
 rhs wood 8 on 1
RANGES
 rng wood 3
BOUNDS
 UI bnd x 6
 BV bnd b
INDICATORS
 IF on b 1
ENDATA
"""


@pytest.mark.parametrize("options", [{}, {"tolerance": 1e-6}])
def test_names_and_lines_in_lp_and_mps(tmp_path, options):
    model = Reader(tmp_path, "lp")(LP, **options)
    assert "slack" not in model.variables
    assert [tuple(label) for label in labels_of(model)] == [
        *(("wood", 4), ("both", 6), ("both", 6), (None, 7)),
        *((None, 2), (None, 10), (None, 11), (None, 15), (None, 15), ("on", 8), ("one", 17)),
    ]
    assert [tuple(label) for label in labels_of(Reader(tmp_path, "mps")(MPS, **options))] == [
        *(("wood", 4), ("wood", 4), (None, 7), (None, 15), (None, 16), (None, 16), ("on", 5)),
    ]


@pytest.mark.parametrize("name", ["plan.iq", "plan.lp", "plan.pip", "plan.mps", "plan.qplib", "plan.nl"])
def test_every_constraint_of_a_text_file_has_a_line(name):
    count = len((DATA / name).read_text().splitlines())
    assert all(1 <= label.line <= count for label in labels_of(intquad.read(DATA / name)))


def test_the_row_file_names_the_rows_of_nl(tmp_path):
    read, text = Reader(tmp_path, "nl"), (DATA / "plan.nl").read_text()
    assert set(names(read(text))) == {None}
    rows = [f"r[{i}]" for i in range(int(text.splitlines()[1].split()[1]))]
    (tmp_path / "model.row").write_text("\n".join([*rows, "cost"]))
    assert list(dict.fromkeys(names(read(text)))) == [*rows, None]


def test_named_assertions(tmp_path):
    text = """(declare-const x Int)
        (declare-const p Bool)
        (assert (! (and (> x 0) (< x 9)) :named |in range|))
        (push) (assert (! (> x 5) :named gone)) (pop)
        (assert (or p (! (> x 3) :named inner)))"""
    assert [tuple(label) for label in labels_of(Reader(tmp_path, "smt2")(text))] == [
        *((None, 2), (None, 2), ("in range", 3), ("in range", 3), (None, 5)),
    ]


def test_a_tolerance_and_all_integer_keep_names_and_later_objectives(tmp_path):
    text = "reals z\nmin x + z then max z\nsum1: x + z = 4\nlow: z >= 0"
    model, _ = Reader(tmp_path, "iq").doubting(text, tolerance=1e-3, all_integer=True)
    assert (names(model), later(model), model.reals) == (["sum1", "sum1", "low"], ["maximize z"], ())


def odd_model(rng, rows):
    chosen = [*ODD, *rng.choices(ODD, k=20), *[None] * 20]
    rng.shuffle(chosen)
    given = [(name, rng.choice(rows)) for name in chosen]
    named = [row if name is None else {name: row} for name, row in given]
    return (intquad.Model("maximize", x + y, parts) for parts in (named, [row for _, row in given]))


@pytest.mark.parametrize("seed", range(5))
def test_any_name_survives_iq(tmp_path, seed):
    v = intquad.integers("v", 2)
    rows = [x <= 3, -x + y >= 1, v[0] == v[1], intquad.one_of(x, [1, 5]), (x <= 1) | (y % 2 == 0), abs(x) > 1]
    named, plain = odd_model(random.Random(seed), rows)
    intquad.write(named, tmp_path / "model.iq")
    copy = Reader(tmp_path, "iq")((tmp_path / "model.iq").read_bytes())
    assert names(copy) == names(named)
    assert (copy.variables, repr(copy.constraints)) == (plain.variables, repr(plain.constraints))


@pytest.mark.parametrize("seed", range(5))
def test_any_name_becomes_a_unique_one_in_lp(tmp_path, seed):
    named, plain = odd_model(random.Random(seed), [x <= 3, -x + y >= 1, x * y <= 7])
    with pytest.warns(intquad.InputWarning, match="name of a row"):
        intquad.write(named, tmp_path / "model.lp")
    copy = Reader(tmp_path, "lp")((tmp_path / "model.lp").read_bytes())
    rows = [name for name in names(copy) if name is not None]
    assert len(set(rows)) == len(rows) >= len(ODD) + 20
    assert {"x", "c1", "c2", "c2_2", "S1", "cap(oak,3)"} <= set(rows) and max(map(len, rows)) <= 255
    assert conditions(copy.constraints) == conditions(plain.constraints)


def test_lp_keeps_plain_names_without_a_warning(tmp_path):
    model = intquad.Model("maximize", x + y, [x + y <= 4, {"c1": x - y <= 1, "top": x <= 3}, y >= 0])
    with warnings.catch_warnings(action="error"):
        intquad.write(model, tmp_path / "model.lp")
        assert names(intquad.read(tmp_path / "model.lp")) == ["c1_2", "c1", "top", None]


@pytest.mark.parametrize(
    "text",
    [
        "max x + y then minimize (x - y)^2 then maximize x\nROWS",
        "max x + y, then min (x - y)^2, and then max x subject to ROWS",
        "Maximize z = x + y\nThen minimise spread: (x - y)^2\nTHEN MAX w = x\nROWS",
        "max x + y\nthen minimize\n  (x - y)^2\nROWS\nthen max 2x\n  - x",
        "max x + y\nif x >= 3\nthen max(x, y) <= 9\nthen min (x - y)^2; then max: x;\nROWS",
        "max x + y then minimize d = (x - y)^2\nROWS then maximize x // then min y",
    ],
)
def test_later_objectives(tmp_path, text):
    model, _ = Reader(tmp_path, "iq").doubting(text.replace("ROWS", "x + y <= 7, x >= 0, y >= 0"))
    assert (model.sense, repr(model.objective), model.variables) == ("maximize", "x + y", ("x", "y"))
    assert later(model) == [f"minimize {(x - y) ** 2!r}", "maximize x"]


def test_a_variable_of_a_later_objective_draws_no_warning(tmp_path):
    model = Reader(tmp_path, "iq")("max x\nthen min waste\nx <= 3\nwaste >= 2")
    assert later(model) == ["minimize waste"]


@pytest.mark.parametrize(
    ("text", "objective", "rows"),
    [
        ("min if x > 0\nthen min(x, y)\nelse y", "where(x > 0, min(x, y), y)", 0),
        ("min if x > 0 then max (x,\ny) else y", "where(x > 0, max(x, y), y)", 0),
        ("min x\nif x > 0 and\ny > 0\nthen max (x\n, y) <= 3", "x", 1),
        ("min x\nx >= 0 (then maximize profit)", "x", 1),
        ("min x\nx >= 0 // then maximize profit", "x", 1),
        ("min x\nfill then maximize output: x >= 0", "x", 1),
        ("min x\nst\nthen maximize output: x >= 0", "x", 1),
        ("min x\nthen >= 1\nx >= then max(x, y)", "x", 2),
    ],
)
def test_other_uses_of_then(tmp_path, text, objective, rows):
    model, _ = Reader(tmp_path, "iq").doubting(text)
    expected = eval(
        objective, {**{name: getattr(intquad, name) for name in ("where", "min", "max")}, "x": x, "y": y}
    )
    assert (repr(model.objective), len(model.constraints), later(model)) == (repr(expected), rows, [])


def test_faults_of_later_objectives(tmp_path):
    read = Reader(tmp_path, "iq")
    read.refuses("x >= 0\nthen minimize x", 2, "after the first objective")
    read.refuses("min x\nmax y", 2, "write 'then maximize'")
    read.refuses("min x\nthen max", 2, "expected")
    read.refuses("reals z\nmin x\nthen max gcd(z, 2)", 3, "gcd")
    with pytest.raises(intquad.InputError, match="later one 'then minimize"):
        intquad.write(read("max x\nthen min y\nx + y <= 3\ny >= 0"), tmp_path / "model.lp")
