"""The unit of counted work, which is about a millisecond, and the costs that several methods share."""

# Shorter times, in units of work.
MICROSECOND, NANOSECOND = 1e-3, 1e-6
# Operations on Python's integers in one unit.
OPERATIONS_UNIT = 15_000
# The work of propagating or lowering one node of an expression graph.
GRAPH_VISIT = 0.02
# The work of propagating one such node exactly, in the sweep and in number theory.
GRAPH_PROPAGATION = 25 * MICROSECOND
# With numbers of so many bits that takes twice as long, and from there on it grows with their square.
LONG_NUMBER_BITS = 3000
# The rivals of the lattice search wait so much work times the square of the length, in that unit.
LONG_NUMBER_DELAY = 20
# The work in one turn of a task that alternates with others of its kind.
SHORT_TURN = 0.2
# Progress is reported often enough to look live, and seldom enough that finding the bound costs nothing.
REPORT_SECONDS = 0.1
