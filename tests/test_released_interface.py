"""What a release promised stays: names, arguments, flags, JSON keys and pickles."""

import inspect
import json
import pickle
from fractions import Fraction
from operator import attrgetter
from pathlib import Path

import pytest

import intquad
import intquad.fptas
from intquad.cli import run
from intquad.cli.commands import commands


def solve(
    model,
    *,
    epsilon=0,
    gap=None,
    method="auto",
    time_limit=None,
    work_limit=None,
    certificate=None,
    start=None,
    all_optima=False,
    best=None,
    callback=None,
    workers=1,
    client=None,
): ...


def result(
    status,
    objective=None,
    point=None,
    bound=None,
    ray=None,
    seconds=0.0,
    method="search",
    guarantee="",
    work=0,
    message="",
    points=None,
    values=None,
    complete=None,
    certified=False,
): ...


def minimize_sliced(function, constraints, epsilon, *, value=None, variables=None, time_limit=None): ...


SIGNATURES = {
    "integers": lambda names, shape=None: ...,
    "reals": lambda names, shape=None: ...,
    "minimize": lambda objective, constraints=(), *, reals=(), **options: ...,
    "maximize": lambda objective, constraints=(), *, reals=(), **options: ...,
    "solve_qp": lambda Q, c=None, A=None, b=None, **options: ...,
    "solve": solve,
    "read": lambda path, *, format=None, all_integer=False, literal=False: ...,
    "write": lambda model, path, *, format=None: ...,
    "verify": lambda model, certificate: ...,
    "inspect": lambda model: ...,
    **dict.fromkeys(["min", "max", "gcd", "alldifferent"], lambda *values: ...),
    **dict.fromkeys(["all_of", "any_of"], lambda *conditions: ...),
    **dict.fromkeys(["floor", "ceil"], lambda value: ...),
    "implies": lambda premise, conclusion: ...,
    "one_of": lambda value, members: ...,
    "where": lambda test, then, otherwise: ...,
    "Model": lambda sense, objective, constraints=(), variables=(), reals=(): ...,
    "Polynomial": lambda terms: ...,
    "Constraint": lambda body, relation: ...,
    "Progress": lambda objective, bound, work, seconds: ...,
    "Result": result,
    "InputError": lambda cause, file=None, line=None: ...,
    "cvxpy.register": lambda: ...,
    "cvxpy.model": lambda problem: ...,
    "fptas.absolute": lambda form: ...,
    "fptas.basic": lambda function, minimizer, variables=None: ...,
    "fptas.concave": lambda function, variables=None: ...,
    "fptas.cone": lambda forms, bound: ...,
    "fptas.constant": lambda value: ...,
    "fptas.convex": lambda function, gradient=None, variables=None: ...,
    "fptas.handelman": lambda constraints, powers=None: ...,
    "fptas.integer_hull": lambda A, b: ...,
    "fptas.integer_point": lambda constraints: ...,
    "fptas.minimize_convex": lambda objective, constraints: ...,
    "fptas.minimize_linear": lambda objective, constraints: ...,
    "fptas.minimize_quasiconcave": lambda is_less, A, b: ...,
    "fptas.minimize_sliced": minimize_sliced,
    "fptas.quasiconvex": lambda function, gradient=None, variables=None: ...,
    "fptas.sliceable": lambda forms, zeta, value=None, variables=None: ...,
    "fptas.split": lambda quadratic: ...,
    "fptas.Approximation": lambda status, point, value, bound, cells, seconds: ...,
}
STARRED = """CertificateError Condition Constraint Expression InputError InputWarning Model Polynomial
    Progress Result __version__ all_of alldifferent any_of ceil floor gcd implies inspect integers maximize
    minimize one_of read reals solve solve_qp verify where write"""
READING = "--format --all-integer --literal"
EFFORT = "--epsilon --gap --method --time-limit --work-limit"
FLAGS = {
    "solve": f"file {READING} {EFFORT} --json --certificate --all --best --start --workers --scheduler",
    "verify": f"file certificate {READING}",
    "inspect": f"file {READING}",
    "convert": f"file out {READING} --to",
    "plot": f"file {READING} {EFFORT} -o --out --slices",
}
x, y = intquad.integers("x y")
FENCE = intquad.Model("maximize", x * y, [3 * x + 5 * y <= 101, x >= 0, y >= 0])


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_call_that_worked_still_does(name):
    released = inspect.signature(SIGNATURES[name]).parameters
    today = inspect.signature(attrgetter(name)(intquad)).parameters
    for place, old in enumerate(released.values()):
        new = today[old.name]
        assert new.kind == old.kind and old.default in (old.empty, new.default)
        assert old.kind != old.POSITIONAL_OR_KEYWORD or list(today).index(old.name) == place
    added = [new for new in today.values() if new.name not in released]
    assert all(new.default is not new.empty or new.kind == new.VAR_KEYWORD for new in added)


def test_names_and_classes():
    assert set(STARRED.split()) <= set(intquad.__all__)
    assert {"min", "max"}.isdisjoint(intquad.__all__)
    assert issubclass(intquad.InputError, ValueError) and issubclass(intquad.CertificateError, ValueError)
    assert issubclass(intquad.InputWarning, UserWarning)
    assert isinstance(x * y, intquad.Polynomial) and isinstance(x * y, intquad.Expression)
    assert isinstance(x <= y, intquad.Constraint) and isinstance(x <= y, intquad.Condition)
    assert isinstance(intquad.fptas.convex(x * x), intquad.fptas.Basic)
    assert isinstance(intquad.fptas.absolute(x), intquad.fptas.Sliceable)


def test_attributes(tmp_path):
    intquad.solve(FENCE, certificate=tmp_path / "proof")
    for thing, names in [
        (FENCE, "sense objective constraints variables reals is_polynomial is_integer_polynomial"),
        (abs(x), "variables written"),
        (x * y, "variables written degree constant terms"),
        ((x <= y) | (y <= 0), "variables written holds"),
        (x <= y, "variables written holds body relation"),
        (intquad.InputError("cause"), "cause file line"),
        (intquad.verify(FENCE, tmp_path / "proof"), "status objective bound point ray"),
        (intquad.inspect(FENCE), "variables reals constraints degree operators inertia bounded guarantee"),
    ]:
        assert not [name for name in names.split() if not hasattr(thing, name)]


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    today = {flag for parameter in commands.commands[command].params for flag in parameter.opts}
    assert set(FLAGS[command].split()) <= today


def test_options_for_ampl(capsys):
    assert run(["-="]) == 0
    released = "epsilon gap time_limit work_limit method workers certificate all_integer literal"
    listed = {line.split()[0] for line in capsys.readouterr().out.splitlines() if line}
    assert set(released.split()) <= listed


def test_json(tmp_path, capsys):
    intquad.write(FENCE, tmp_path / "fence.iq")
    assert run(["solve", str(tmp_path / "fence.iq"), "--json", "--all"]) == 0
    answer, point = json.loads(capsys.readouterr().out), {"x": "17", "y": "10"}
    values = {"status": "optimal", "objective": "170", "bound": "170", "point": point, "ray": None}
    values |= {"certified": False, "points": [point], "values": ["170"], "complete": True}
    types = {"seconds": float, "work": int, "method": str, "guarantee": str, "message": str}
    assert {key: answer[key] for key in values} == values
    assert {key: type(answer[key]) for key in types} == types


def test_a_pickle_of_a_release():
    """It holds max x*y + r on 3x + 5y + r <= 101.5, x, y >= 0, 0 <= r <= 1, |x - y| != 7, and its result."""
    model, result = pickle.loads(Path(__file__).with_name("released.pickle").read_bytes())
    best = max(
        a * b + min(1, Fraction(203, 2) - 3 * a - 5 * b)
        for a in range(34)
        for b in range(21)
        if 3 * a + 5 * b <= 101 and abs(a - b) != 7
    )
    assert result.objective == result[model.objective] == intquad.solve(model).objective == best
    assert result.enclosure is None and "optimal" in repr(result)
