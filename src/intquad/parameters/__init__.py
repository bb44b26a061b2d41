"""A switch for each technique, and the tuned numbers with their reasons.

They decide how fast a solve is, and never what it claims. `switches.py` lists the techniques. The numbers are
in `solver.py` for the choice of methods, and in a file for each method. Code reads them as `parameters.NAME`
at the moment of use, so that `changed` takes effect.

Work is counted and not timed, so that a solve repeats. Its *unit* is about a millisecond.
A *round* is one pass of a node through its techniques.
The *cutoff* is the value that a point must reach to be worth finding.
The *gap* of a node runs from its bound up to the cutoff, as a fraction of the objective's range on the box.
The *volume* of a box is in bits: the base-2 logarithm of its number of integer points.
"""

# ruff: noqa: F403, F405

from collections.abc import Iterator
from contextlib import contextmanager

from intquad.parameters.diophantine import *
from intquad.parameters.graph import *
from intquad.parameters.lattice import *
from intquad.parameters.solver import *
from intquad.parameters.sparse import *
from intquad.parameters.spatial import *
from intquad.parameters.switches import *
from intquad.parameters.work import *

SWITCHES = dict.fromkeys(NAMES, True)


def is_on(technique: str) -> bool:
    return SWITCHES[technique]


@contextmanager
def changed(off: tuple[str, ...] = (), **numbers: object) -> Iterator[None]:
    """Switch techniques off and set numbers, in the whole process, until the block ends.

    This is for tests and benchmarks.
    """
    if unknown := [name for name in off if name not in SWITCHES or name in ESSENTIAL]:
        raise KeyError(f"no switch is named {unknown[0]}")
    before = {name: globals()[name] for name in ("SWITCHES", *numbers)}
    globals().update(numbers, SWITCHES=SWITCHES | dict.fromkeys(off, False))
    try:
        yield
    finally:
        globals().update(before)
