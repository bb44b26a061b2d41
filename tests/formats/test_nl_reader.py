import gzip
import math
import struct

import pytest
from nl_encoder import binary_nl
from reading import DATA, Reader, meaning, plan

import intquad

PLAN = (DATA / "plan.nl").read_text()
NUMBERED = meaning(plan("v0 v1 v2"))
v0, v1 = intquad.integers("v0 v1")


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path, "nl")


def nl(tree, n=2, nonlinear="0 2 0", discrete="0 0 0 0 2"):
    """The tree, with | between its lines, starts on line 12."""
    header = f"g3 1 1 0|{n} 0 1 0 0|0 1|0 0|{nonlinear}|0 0 0 1|{discrete}|0 0|0 0|0 0 0 0 0"
    return f"{header}|O0 0|{tree}|b|{'3|' * n}".replace("|", "\n")


@pytest.mark.parametrize("letter", "bzh")
@pytest.mark.parametrize("big_endian", [False, True])
def test_binary_forms(read, letter, big_endian):
    assert meaning(read(binary_nl(PLAN, letter, big_endian))) == NUMBERED
    assert (
        read(binary_nl(nl("o0|s-3|o2|l70000|v1"), letter, big_endian)).objective.terms
        == (70000 * v1 - 3).terms
    )


def test_a_binary_error_names_the_byte(read):
    data = binary_nl(nl("n1.5"))
    end = data.index(struct.pack("<d", 1.5)) + 8
    read.refuses(data.replace(struct.pack("<d", 1.5), struct.pack("<d", math.nan)), None, f"(at byte {end})")


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        ("o1|v0|o1|v1|o16|n2", v0 - v1 - 2),
        ("o16|o54|3|v0|o2|v0|o2|v1|o0|v1|n1|n-1", 1 - v0 - v0 * v1 * (v1 + 1)),
        ("o3|o5|o0|v0|n1|n3|n0.5", 2 * (v0 + 1) ** 3),
        (f"o2|n{10**40 + 1}|v0", (10**40 + 1) * v0),
        ("o2|n0.10000000000000001|v0", v0 / 10),
        pytest.param("o1|" * 1000 + "v0" + "|v1" * 1000, v0 - 1000 * v1, id="a long chain"),
    ],
)
def test_trees(read, tree, expected):
    assert read(nl(tree)).objective.terms == expected.terms


def test_integers_are_known_by_position(read):
    text = nl("n0", n=9, nonlinear="4 6 2", discrete="1 1 1 1 1")
    read.refuses(text, 14, "variables 'v0', 'v2', 'v4', 'v6' are continuous")
    assert {repr(c) for c in read(text, all_integer=True).constraints} == {"v7 >= 0", "v7 <= 1"}


def test_a_bound_of_1e20_is_finite(read):
    assert [repr(c) for c in read(nl("v0").replace("b\n3", "b\n1 1e20")).constraints] == [f"v0 <= {10**20}"]


def test_names_come_from_the_col_file(tmp_path):
    (tmp_path / "model.col").write_text("größe\r\nx['a b']\r\nb", encoding="utf-16")
    assert Reader(tmp_path, "nl.gz")(gzip.compress(PLAN.encode())).variables == ("größe", "x['a b']", "b")


@pytest.mark.parametrize("names", ["a\nb\n", "a\nb\nc\nd\n", "a\nb\na\n"])
def test_a_col_file_that_does_not_fit_is_left_out(read, tmp_path, names):
    (tmp_path / "model.col").write_text(names)
    assert meaning(read.warned(PLAN, 2, "model.col")) == NUMBERED


def test_only_the_first_objective_counts(read):
    model = read.warned(nl("v0|O1 1|v1").replace("2 0 1 0 0", "2 0 2 0 0"), 2, "first of the 2 objectives")
    assert (model.sense, model.objective.terms) == ("minimize", v0.terms)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (nl("o44|v0"), 12, "'exp' is not polynomial"),
        (nl("o0|v1|o15|v0"), 14, "'abs' is not polynomial"),
        (nl("o99|v0"), 12, "o99"),
        (nl("o3|n1|v0"), 12, "division by a variable"),
        (nl("o5|v0|n0.5"), 12, "exponent"),
        (nl("v2"), 12, "no variable v2"),
        (nl("n1 000"), 12, "end of the line"),
        (nl("n1,5"), 12, "comma"),
        (nl("f0 1|v0"), 12, "imported functions"),
        (nl("v0|S0 2 sosno|0 1|1 1"), 13, "SOS"),
        (nl("v0|L0|n1"), 13, "logical constraints"),
        (nl("v0|O0 0|v1"), 13, "twice"),
        (nl("v0", discrete="0 0 0 0 3"), 7, "do not fit"),
        (PLAN.replace("2 -1.2", "5 1 2"), PLAN.splitlines().index("2 -1.2") + 1, "complementarity"),
    ],
    ids=lambda value: "file" if "\n" in str(value) else None,
)
def test_refusals(read, text, line, words):
    read.refuses(text, line, words)


def test_no_part_of_a_file_passes_for_the_whole(read):
    lines, data = PLAN.splitlines(keepends=True), binary_nl(PLAN)
    for part in (
        *("".join(lines[:i]) for i in range(len(lines))),
        *(data[:i] for i in range(0, len(data), 3)),
    ):
        with pytest.raises(intquad.InputError):
            read(part)
