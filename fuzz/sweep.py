"""Runs each of the sweep's techniques alone on random models of the shapes that it is for.

    python -m fuzz.sweep --count 2000 [--seed 0] [--shape gears]

The answers must be those of enumeration in plain Python on fractions. Each technique's steps must refute
its bound, and must be rejected for a goal that a point reaches, however their witness is changed.
"""

import argparse
import itertools
import json
import math
import random
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path
from unittest import mock

import intquad
from generators.enumerable import SHAPES
from intquad import parameters
from intquad.enumeration.search import Search
from intquad.enumeration.walk import Evaluator
from intquad.model.entering import statement
from intquad.model.errors import CertificateError
from intquad.proof.checker import rules
from intquad.proof.checker.operators import TRUE
from intquad.proof.checker.ranges import LOWEST
from intquad.proof.checker.system import System
from intquad.proof.checker.work import METER, Meter
from intquad.proof.journal import line
from intquad.proof.notation import stated
from intquad.tree.budget import Budget
from intquad.tree.pool import Pool

from .differential import alone


def strategies(model, options):
    """The search with all its strategies started. Nothing has been walked yet."""
    search = Search(Evaluator(statement(model), Pool(**options), Budget()), True)
    with (
        mock.patch.object(Search, "_may_go_on", lambda _: False),
        mock.patch.object(parameters, "GROUP_MIN_POINTS", 2),
    ):
        for _ in itertools.chain(search.run(), search._exploit_structure()):
            pass
    return search


def system_of(problem, goal):
    """The checker's system for a statement, with the objective's range up to the end `goal`."""
    graph = problem.graph
    entries = [(name, operands, [*map(stated, data)]) for name, operands, data in graph.entries[graph.size :]]
    system = System([1] * graph.size).define(json.loads(line(entries)))
    for condition in problem.conditions:
        system.narrow(condition, TRUE)
    return system.narrow(problem.objective, (LOWEST, goal))


def closes(system, steps):
    stack, token = [system], METER.set(Meter(3000))
    try:
        for step in steps:
            rules.apply(stack, json.loads(line(step)))
    except CertificateError:
        return False
    finally:
        METER.reset(token)
    return not stack


def changed(rng, step, problem):
    """The step with a part of its witness drawn at random."""

    def lists(most):
        pool = rng.sample(problem.variables, len(problem.variables))
        return [[pool.pop() for _ in range(min(len(pool), rng.randint(1, 4)))] for _ in range(most)]

    step = [*step]
    if step[0] == "stages":
        step[2] = [[w, rng.choice([s, s, 0, 1, -1]), rng.choice([m, 0, 1, -3, 7])] for w, s, m in step[2]]
        step[3] = rng.sample(step[3], len(step[3]) - (rng.random() < 0.2))
    else:
        step[2], step[rng.randint(3, 5)] = rng.randint(0, 1), lists(rng.randint(1, 2))
        step[6] = [c for c in problem.conditions if c in step[6] or rng.random() < 0.1]
    return step


def check_steps(rng, problem, steps, bound, least):
    """The steps prove the bound. No steps prove one that is past the least value."""
    goal = (bound, -1) if bound != math.inf else (math.inf, -1)
    assert closes(system_of(problem, goal), steps), f"{steps[-1]} does not prove {bound}"
    for _ in range(0 if least is None else 2):
        for goal in ((least, 0), (least + Fraction(1, 10**30), -1)):
            for step in (steps[-1], changed(rng, steps[-1], problem)):
                assert not closes(system_of(problem, goal), [*steps[:-1], step]), f"{step} is false"
                assert not closes(system_of(problem, goal), [step]), f"{step} is false"


def check_strategies(rng, model, values, options):
    """Yields the name of each strategy that covered the model alone."""
    ranked, count = sorted(values.values()), options.get("count", 0)
    wanted = ranked[: max(1, count + options.get("ties", 0))]
    wanted = [value for value in wanted if value == ranked[0] or not options.get("ties")]
    least = min(ranked, default=None)
    for place in itertools.count():
        search = strategies(model, options)
        if place == len(search._open):
            return
        strategy, problem, first = search._open[place], search.evaluator.statement, None
        for _ in strategy.work:
            bound = min(strategy.bound(), *(v for v, _ in search.pool.points), math.inf)
            assert not ranked or bound <= ranked[0]
            if first is None and bound > -math.inf and strategy.bound() > -math.inf:
                first = strategy.steps(), bound
        assert all(values[point] == value for value, point in search.pool.points)
        if first is not None and not options:
            check_steps(rng, problem, *first, None)
        if strategy.walk is not None or strategy.bound() == math.inf:
            assert strategy.bound() == math.inf and [value for value, _ in search.pool.points] == wanted
            if not options:
                check_steps(rng, problem, strategy.steps(), math.inf if least is None else least, least)
            yield "stages" if not strategy.walk else "tables" if strategy.walk.translation.tables else "walk"


def check_certificate(model, values, path):
    with alone("sweep"):
        result = intquad.solve(model, certificate=path)
    assert result.certified and result.objective == min(values.values(), default=None), result
    assert intquad.verify(model, path).objective == result.objective


def check(shape, seed, folder):
    """Raises if a claim is false. Returns the techniques that were used."""
    rng = random.Random(f"{shape} {seed}")
    case = SHAPES[shape](rng)
    try:
        model, values = case.model(folder), case.values()
    except intquad.InputError as error:
        assert error.cause == "division by zero", case.text()
        return set()
    options = rng.choice([{}, {}, {}, {}, {"count": rng.randint(1, 9)}, {"count": 40, "ties": True}])
    try:
        check_certificate(model, values, Path(folder, "proof"))
        return {*check_strategies(rng, model, values, options)}
    except Exception as error:
        error.add_note(f"--shape {shape} --seed {seed}, with {options}:\n{case.text()}")
        raise


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--count", type=int, default=200, help="models of each shape")
    parser.add_argument("--seed", type=int, default=0, help="the first one")
    parser.add_argument("--shape", action="append", choices=SHAPES)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for shape in options.shape or SHAPES:
            seeds = range(options.seed, options.seed + options.count)
            print(
                shape,
                dict(Counter(name for seed in seeds for name in check(shape, seed, folder))),
                flush=True,
            )


if __name__ == "__main__":
    main()
