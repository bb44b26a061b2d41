"""The step restate accepts all that the solver simplifies, and nothing that loses a solution."""

import itertools
import json
import math
import random
from fractions import Fraction

import pytest

import intquad
from intquad.model.errors import CertificateError, NotChecked
from intquad.model.graph import TooLarge
from intquad.model.graph_rows import graph_problem, problem_of
from intquad.operators.table import OPERATORS
from intquad.presolve.graph import definition_steps, without_defined
from intquad.presolve.squares import with_square_in_brackets
from intquad.presolve.substitution import Substitution
from intquad.proof.checker.canonical import canonical
from intquad.proof.checker.claim import begin
from intquad.proof.checker.matching import restate
from intquad.proof.checker.reading import rational
from intquad.proof.checker.work import METER, Meter
from intquad.proof.journal import line
from intquad.proof.restating import to_rows, to_statement

x, y, z = intquad.integers("x y z")
r = intquad.reals("r")
BOUND = Fraction(5, 2)


def first_system(model, bound=BOUND):
    header = {"point": None, "ray": None, "bound": [*bound.as_integer_ratio()], "status": "limit"}
    return begin(canonical(model), header)[1][0]


def follow(system, *steps):
    for step in steps:
        system = system if system.is_empty else restate(system, *json.loads(line(step))[2:])
    return system


class Draw:
    """Expressions from a small pool, so that much cancels."""

    def __init__(self, seed, variables=(x, y, z)):
        self.rng = rng = random.Random(seed)
        self.pool = [*variables, *variables, rng.choice(variables) + rng.choice(variables)]
        for _ in range(rng.randint(2, 7)):
            self.pool.append(self.expression())
        defined = [rng.choice(variables) == self.pick() * self.pick() + self.pick() for _ in "ab"]
        constraints = [self.condition() for _ in range(rng.randint(0, 2))] + defined[: rng.randint(0, 2)]
        self.model = intquad.Model(
            "minimize", self.pool[-1] + self.expression(), constraints, ["x", "y", "z"]
        )

    def pick(self):
        return self.rng.choice(self.pool) * self.rng.choice([1, 1, 1, 1, 2, -1, Fraction(1, 2)])

    def expression(self):
        a, b, c, k = self.pick(), self.pick(), self.pick(), self.rng.randint(-2, 3)
        return self.rng.choice(
            [
                lambda: a + b + k,
                lambda: a * b,
                lambda: a / b,
                lambda: a * b / b,
                lambda: a**k,
                lambda: a - a + k,
                lambda: (a * b + c) % b,
                lambda: (a * b + b + k) // b,
                lambda: a % b,
                lambda: a // b,
                lambda: abs(a),
                lambda: intquad.min(a, intquad.min(b, k) + 0),
                lambda: intquad.max(a, b),
                lambda: intquad.ceil(a),
                lambda: intquad.where(self.condition(), a / a, b),
                lambda: intquad.floor(a / 2 + b),
                lambda: intquad.gcd(intquad.floor(a), intquad.floor(b)),
                lambda: k ** self.pool[self.rng.randrange(2)],
            ]
        )()

    def condition(self):
        a, b, k = self.pick(), self.pick(), self.rng.randint(-2, 2)
        return self.rng.choice(
            [
                lambda: a + k <= b,
                lambda: a > k,
                lambda: a != k,
                lambda: a == b,
                lambda: intquad.one_of(a, [k, 3, 4]),
                lambda: self.condition() | self.condition(),
                lambda: self.condition() & (a / b >= k),
                lambda: ~self.condition(),
                lambda: intquad.implies(self.condition(), b % a == k),
                lambda: intquad.alldifferent(a, b, k),
                lambda: intquad.one_of(a, range(k, 3)),
            ]
        )()


def drawn(seeds):
    for seed in seeds:
        try:
            model = Draw(seed, (x, y, z) if seed % 4 else (x, y, z, r)).model
            problem_of(model).statement  # noqa: B018
        except (intquad.InputError, TooLarge):
            continue
        yield seed, model


def solutions(system, points):
    """By the solver's values of the operators."""
    for point in points:
        values = [*point]
        try:
            for operator, operands, data in system.definitions.values():
                values.append(OPERATORS[operator].value([values[a] for a in operands], data))
        except TooLarge:
            continue
        in_box = all(system.range(i)[0] <= (v, 0) <= system.range(i)[1] for i, v in enumerate(values))
        yield point, in_box and not system.is_empty and all(holds(f, values) for f in system.facts.values())


def holds(fact, values):
    value = sum(c * math.prod(values[i] for i in monomial) for monomial, c in fact.terms.items())
    return {">=": value >= 0, ">": value > 0, "=": value == 0}[fact.relation]


def grid(model):
    halves = [Fraction(-1, 2), 0, 1]
    return [
        *itertools.product(*[halves if name in model.reals else range(-1, 3) for name in model.variables])
    ]


def check_complete(seeds):
    for seed, model in drawn(seeds):
        problem = problem_of(model)
        statement = problem.statement if problem.has_operators else with_square_in_brackets(problem)
        small, definitions = (statement, []) if model.reals else without_defined(statement, lambda: None)
        rows = graph_problem(small, lambda: None, expand=True)
        steps = [to_statement(statement, BOUND), *definition_steps(definitions, BOUND)]
        try:
            follow(first_system(model), *steps, *[to_rows(rows, BOUND)] * rows.is_polynomial)
        except CertificateError as error:
            raise AssertionError(f"{seed}: {model}") from error


def check_substitutions(seeds):
    for seed, model in drawn(seeds):
        value = seed % 5 - 2
        images = [
            ([y == value], {1: ({(): value} if value else {}, 1)}),
            ([y == z + 1], {1: ({(2,): 1, (): 1}, 1)}),
            ([y == x * z], {1: ({(0, 2): 1}, 1)}),
            ([intquad.one_of(y, [1, 4, 10])], {1: ({(1,): 3, (): 1}, 1)}),
        ]
        conditions, image = images[seed // 5 % 4]
        model = intquad.Model("minimize", model.objective, [*model.constraints, *conditions], model.variables)
        problem = problem_of(model)
        change = Substitution(problem, image)
        try:
            new = change.reduced(lambda: None).statement
        except TooLarge:
            continue
        variables = [(1, 3, 1, 1) if i in image else i for i in change.kept]
        solved = [(i, *ratio) for i, ratio in image.items() if i not in change.kept]
        steps = to_statement(problem.statement, BOUND), to_statement(new, BOUND, variables, solved)
        try:
            follow(first_system(model), *steps)
        except CertificateError as error:
            raise AssertionError(f"{seed}: {model}") from error


def check_sound(seeds):
    """Returns how many changed steps were accepted."""
    accepted = 0
    for seed, model in drawn(seeds):
        rng, old = random.Random(seed), first_system(model)
        statement = problem_of(model).statement
        feasible = [point for point, is_solution in solutions(old, grid(model)) if is_solution]
        for attempt in range(8) if feasible else ():
            step = json.loads(line(to_statement(statement, BOUND)))
            if attempt:
                change(rng, step, statement)
            try:
                new = restate(old, *step[2:])
            except (CertificateError, ValueError, TypeError, LookupError):
                assert attempt, seed
                continue
            accepted += bool(attempt)
            assert all(is_solution for _, is_solution in solutions(new, feasible)), (seed, step)
    return accepted


def change(rng, step, statement):
    size, table, conditions = statement.graph.size, step[5], step[6]
    node = rng.choice([node for node in statement.nodes if node >= size] or [size])
    entry, way = table[node - size], rng.randrange(5)
    if way == 0:
        conditions.append(rng.randrange(size + len(table)))
    elif way == 1 and entry[2]:
        place = rng.randrange(len(entry[2]))
        entry[2][place] = [
            *(rational(entry[2][place]) + rng.choice([-1, 1, Fraction(1, 2)])).as_integer_ratio()
        ]
    elif way == 2 and entry[1]:
        entry[1][rng.randrange(len(entry[1]))] = rng.randrange(node)
    elif way == 3:
        entry[0] = rng.choice([*OPERATORS])
    else:
        table[node - size] = rng.choice(
            [["constant", [], [rng.randint(0, 1)]], ["sum", entry[1][:1], [1, 0]]]
        )


def test_all_that_the_graph_simplifies_is_accepted():
    check_complete([*range(100), 403])


def test_the_graphs_of_substitutions_are_accepted():
    check_substitutions(range(60))


def test_a_changed_step_is_rejected_or_keeps_each_solution():
    assert check_sound(range(50)) > 20


def test_the_graph_has_the_values_of_the_model():
    for _, model in drawn(range(40)):
        statement = problem_of(model).statement
        for point, is_solution in solutions(first_system(model), grid(model)[::3]):
            value = statement.value(point)
            assert is_solution == (value is not None and value < BOUND)


def test_a_square_gets_its_brackets_back():
    model = intquad.Model("minimize", x**4 - 2 * x * x * y + y * y + 1, [x != y, 2 * x + 4 * y >= 1])
    problem = problem_of(model)
    system = follow(first_system(model), to_statement(with_square_in_brackets(problem), BOUND))
    assert any(operator == "power" for operator, _, _ in system.definitions.values())


def restated(constraints, variables=3, reals=(), images=(), table=(), conditions=(), goal=None, facts=()):
    """From a system in x, y, z and perhaps r, with the goal x < 5/2."""
    old = first_system(intquad.Model("minimize", x, constraints, ["x", "y", "z"]))
    arguments = variables, reals, images, table, conditions, goal, facts
    return restate(old, *json.loads(line(arguments)))


def one(table):
    """The arguments which claim that the last node is at least 1."""
    return {"table": table, "conditions": [2 + len(table)]}


def with_r(table):
    return {"variables": 4, "reals": [3], "table": table, "conditions": [3 + len(table)]}


Y_OVER_Y = ["divide", [1, 1], []]
GUARDED = intquad.where(z > 0, y / y, 1)
PAIRS = {
    "a condition": ([y >= 2], [y >= 0], one([[">=", [1], [2]]])),
    "the goal": ([x <= 1], [], {"goal": [0, 2]}),
    "a fact": ([y + z >= 1], [y + z >= 0], {"facts": [[1, [-1, 1, 1, 2, 1], ">="]]}),
    "an equation": ([y + z == 1], [y + z >= 1], {"facts": [[1, [-1, 1, 1, 2, 1], "="]]}),
    "strictness": ([r > 0], [r >= 0], {"variables": 4, "reals": [3], "facts": [[1, [0, 3, 1], ">"]]}),
    "rounding": (
        [2 * y >= 1, r >= 1],
        [2 * y >= 1, 2 * r >= 1],
        {"variables": 4, "reals": [3], "facts": [[1, [-1, 3, 1], ">="], [2, [-1, 1, 1], ">="]]},
    ),
    "a quotient cancels": ([1 / y <= 5], [GUARDED >= 1], one([Y_OVER_Y])),
    "a hole": ([abs(y) != 0, y != 0], [abs(y) >= 0, y != 1], one([Y_OVER_Y])),
    "a hole in polynomials": ([y != 1], [y != 2], one([["in", [1], [1]], ["not", [3], []]])),
    "the square of a hole": (
        [y != 1, abs(z) >= 0],
        [y != 2, abs(z) >= 0],
        {"facts": [[1, [0, [1, 1], 1, 1, -2], ">="]]},
    ),
    "an integer": ([intquad.one_of(r, [1, 4])], [intquad.one_of(r, [1, Fraction(3, 2)])], {"variables": 4}),
    "a floor": ([r == intquad.floor(r)], [r >= intquad.floor(r)], {"variables": 4}),
    "a scale": ([intquad.one_of(y, [1, 4])], [intquad.one_of(y, [1, 5])], {"variables": [[1, 3, 1, 1]]}),
    "a scaled range": ([y == 4], [y >= 4, y <= 7], {"variables": [[1, 3, 1, 1]]}),
    "roots": ([r * r == 4], [r * r == 5], {"variables": 4}),
    "roots of an equation": ([r * r == 4], [r * r <= 4], {"variables": 4}),
    "roots in one atom": ([r * r == 4], [r * r + y == 4], {"variables": 4}),
    "a list": ([y >= 1, y <= 2], [y >= 1, y <= 3], one([["in", [1], [1, 2, 5]]])),
    "a list of reals": (
        [r == 1],
        [r >= 1, r <= 2],
        {"variables": 4, "reals": [3], "table": [["in", [3], [1, 2]]], "conditions": [4]},
    ),
    "a list by or": ([(y == 1) | (y == 4)], [(y == 1) | (z == 4)], one([["in", [1], [1, 4]]])),
    "an or of lists only": ([(y == 1) | (y == 4)], [(y == 1) | (y >= 4)], one([["in", [1], [1, 4]]])),
    "a list that holds": ([intquad.one_of(y, [1, 4])], [~intquad.one_of(y, [1, 4])], one([[">=", [1], [1]]])),
    "and": ([(y >= 1) & (z >= 1)], [(y >= 1) | (z >= 1)], one([[">=", [1], [1]]])),
    "not or": ([~((y <= 0) | (z >= 1))], [~((y <= 0) & (z >= 1))], one([[">=", [1], [1]]])),
    "an image": ([y == z * z], [y >= z * z], {"variables": [0, 2], "images": [[1, [0, [2, 2], 1], 1]]}),
    "a node as an image": ([y == abs(z)], [y <= abs(z)], {"table": [["abs", [2], []]], "images": [[1, 3]]}),
    "a multiple": (
        [z % y >= 1],
        [(z + x * y / 2) % y >= 1],
        one([["mod", [2, 1], []]]),
    ),
    "a multiple of a quotient": (
        [(z % (1 / y)) >= 0],
        [intquad.where(y != 0, z % (1 / y), 0) >= 0],
        {
            "table": [["constant", [], [1]], ["divide", [3, 1], []], ["mod", [2, 4], []], ["in", [5], [0]]],
            "conditions": [6],
        },
    ),
    "a hole in a list": ([1 / y <= 5], [~intquad.one_of(y, [1, 3]), abs(y) >= 0], one([Y_OVER_Y])),
    "a list with a hole": (
        [~intquad.one_of(y, [1, 3])],
        [y != 1],
        one([["in", [1], [1, 3]], ["not", [3], []]]),
    ),
    "a list of one": ([y == 1], [intquad.one_of(y, [1, 3])], {"facts": [[1, [1, 1, -1], ">="]]}),
    "a negative power": ([1 / y >= 1], [2 / y >= 1], one([["constant", [], [1]], ["divide", [3, 1], []]])),
    "a variable power": ([2**y >= 1], [2 * 2**y >= 1], one([["constant", [], [2]], ["exp", [3, 1], []]])),
    "the order of operands": ([y % z >= 1], [z % y >= 1], one([["mod", [1, 2], []]])),
    "a maximum with 1": (
        [intquad.max(y, 1) <= z],
        [intquad.max(y, 0) <= z],
        {"table": [["constant", [], [1]], ["max", [1, 3], []]], "facts": [[1, [0, 2, 1, 4, -1], ">="]]},
    ),
    "a minimum in a maximum": (
        [intquad.max(x, y, z) <= 0],
        [intquad.max(x, intquad.min(y, z)) <= 0],
        one([["max", [0, 1, 2], []], ["<=", [3], [0]]]),
    ),
    "a maximum with 0": ([y >= 0], [intquad.max(y, 0) >= 0], one([[">=", [1], [0]]])),
    "brackets in a quotient": ([y >= 0], [(y + 1) / z >= 1], one([[">=", [1], [0]]])),
    "whole brackets": (
        [y * (r + 1) >= 1, abs(z) >= 0],
        [y * (r + 1) > 0, abs(z) >= 0],
        with_r([["sum", [3], [1, 1]], ["product", [1, 4], []]]),
    ),
    "a whole remainder": ([r % y >= 1], [r % y > 0], with_r([["mod", [3, 1], []]])),
    "a whole maximum": ([intquad.max(r, y) >= 1], [intquad.max(r, y) > 0], with_r([["max", [3, 1], []]])),
    "an equation is no hole": ([1 / y <= 5], [~((y != 0) | (z < 0))], one([Y_OVER_Y])),
    "a hole is no equation": ([y == 1], [y != 1, abs(z) >= 0], {"facts": [[1, [-1, 1, 1], "="]]}),
    "a whole term": (
        [intquad.floor(y + z / 2) >= 1],
        [intquad.floor(y / 2 + z / 2) >= 1],
        {
            "table": [["sum", [2], [[1, 2], 0]], ["floor", [3], []], ["sum", [1, 4], [1, 1, 0]]],
            "conditions": [5],
        },
    ),
}


@pytest.mark.parametrize("name", PAIRS)
def test_a_claim_needs_its_reason(name):
    true, false, arguments = PAIRS[name]
    restated(true, **arguments)
    with pytest.raises(CertificateError):
        restated(false, **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {"variables": [0, -1]},
        {"variables": [0, True]},
        {"variables": 10**30},
        {"variables": [[0, 0, 0, 1]]},
        {"conditions": [-1]},
        {"goal": [-3, 9]},
        {"facts": [[1, [1], "<"]]},
        {"facts": [[0, [1], ">=", -1]]},
        {"facts": [[2**70, [1], ">="]]},
        {"images": [[1, [0, 1, 1], 1]], "facts": [[1, [0, 1, 1], ">="]]},
        {"images": [[-1, 2]]},
    ],
)
def test_a_malformed_step_is_rejected(arguments):
    with pytest.raises((CertificateError, ZeroDivisionError)):
        restated([], **arguments)


def test_a_variable_is_not_solved_in_terms_of_itself():
    with pytest.raises(CertificateError, match="itself"):
        restated([y == y * z], images=[[1, [0, [1, 2], 1], 1]])


def test_a_remainder_by_a_quotient_that_may_be_zero_stays():
    table = [["constant", [], [1]], ["divide", [3, 1], []], ["mod", [2, 4], []], ["in", [5], [0]]]
    with pytest.raises(CertificateError):
        restated([], **one(table))


@pytest.mark.parametrize(
    "table",
    [
        [["constant", [], [3]], ["power", [3], [10**9]]],
        [["sum", [0, 1, 2], [1, 1, 1, 1]], ["power", [3], [10**9]]],
        [["sum", [0], [3, 0]], *(["product", [w, w], []] for w in range(3, 60))],
    ],
)
def test_a_short_step_cannot_take_long(table):
    token = METER.set(Meter(100))
    try:
        with pytest.raises(NotChecked):
            restated([], **one(table))
    finally:
        METER.reset(token)
