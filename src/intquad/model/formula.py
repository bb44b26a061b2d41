"""The structure that expressions and conditions share: an operator and its operands, as they were written.

| operator | operands | data |
|---|---|---|
| terms | none: a sum of monomials | |
| real, integer | none: one variable, *marked* as real or as bounded | None, or its two bounds |
| sum | any number | their weights |
| product, min, max, gcd | any number | |
| quotient, floordiv, mod, power | two | |
| pow | base, exponent and modulus; no model holds one | |
| abs, floor, ceil | one | |
| exponential, log, sin and the others in `FUNCTIONS` | one; pi has none | a tuple: root has its exponent |
| if | a condition and two expressions | None, or the call that it spells out, as a `Normal` |
| compare | one, compared with zero | the relation |
| in | one | sorted Fractions, or a range with the step 1 |
| alldifferent | any number of expressions | |
| and, or, implies, not | conditions | |

Operands are shared and chains may be very deep, so nothing recurses on a formula. Read one through `normal`
or `walk`, in which a whole chain of additions is one sum.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, ClassVar, NamedTuple, Self

from intquad.model._formula import addends
from intquad.model._formula import combined as combined
from intquad.model._formula import postorder as postorder
from intquad.model._formula import written_names as written_names
from intquad.model.expansion import Coefficients

Weight = int | Fraction

FUNCTIONS = frozenset(
    ("pi", "root", "exponential", "log", "sin", "cos", "asin", "atan", "sinh", "cosh", "tanh", "erf")
)
"""The irrational ones. Each is the graph's operator of that name."""
_IDEMPOTENT = ("and", "or", "min", "max", "gcd")
"""Chains of these are one operation, in which an operand need not be repeated."""


class Formula:
    """An immutable node. `flat` holds its terms, once known, if no sum inside it is multiplied out."""

    __slots__ = ("data", "flat", "operands", "operator")

    operator: str
    operands: tuple[Formula, ...]
    data: Any
    flat: Coefficients | None
    is_positive_power: ClassVar[bool] = False
    """Whether it is the exp(y*log(x)) that a model made of x^y, since its bounds keep x positive."""

    @classmethod
    def of(cls, operator: str, operands: Sequence[Formula], data: Any = None) -> Self:
        """A node as it is given, without checks."""
        node = object.__new__(cls)
        node.operator, node.operands, node.data, node.flat = operator, tuple(operands), data, None
        return node

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle as a list, at any depth."""
        nodes = list(postorder([self], _all_below))
        place = {id(node): i for i, node in enumerate(nodes)}
        slots = [[s for c in type(n).__mro__[:-1] for s in vars(c).get("__slots__", ())] for n in nodes]
        states = [{slot: getattr(node, slot) for slot in names} for node, names in zip(nodes, slots)]
        for state in states:
            state["operands"] = [place[id(operand)] for operand in state["operands"]]
            state["data"] = _with_arguments(state["data"], lambda argument: place[id(argument)])
        return _unpickled, ([*zip(map(type, nodes), states)],)


def _all_below(node: Formula) -> Sequence[Formula]:
    """Its operands, and the arguments of the call that it spells out."""
    found = [*node.operands]
    _with_arguments(node.data, found.append)
    return found


def _with_arguments(data: Any, replace: Callable[[Any], Any]) -> Any:
    """A node's data. If that is a call, each of its arguments and table entries is replaced."""
    if not isinstance(data, Normal):
        return data

    def replaced(rows: Any) -> Any:
        return [*map(replaced, rows)] if isinstance(rows, list | tuple) else replace(rows)

    table = replaced(data.data) if data.operator == "element" else data.data
    return data._replace(operands=replaced(data.operands), data=table)


def _unpickled(states: list[tuple[type[Formula], dict[str, Any]]]) -> Formula:
    nodes: list[Formula] = []
    for kind, state in states:
        node = object.__new__(kind)
        for slot, value in state.items():
            setattr(node, slot, tuple(nodes[i] for i in value) if slot == "operands" else value)
        node.data = _with_arguments(node.data, nodes.__getitem__)
        nodes.append(node)
    return nodes[-1]


class Normal(NamedTuple):
    """A node with its chains merged. A sum is `terms` plus its operands times the weights in `data`.

    A weight may be zero, since an operand that divides by zero still leaves the sum undefined.
    """

    operator: str
    operands: Sequence[Formula]
    data: Any
    terms: Coefficients


def original_power(node: Formula) -> Normal | None:
    """The x^y or pow(a, k, m) that a node stands for, if it was restated for some model's bounds.

    Beyond those bounds the node has the power's value or none, never another. So whoever drops a bound
    restates the power, and evaluation falls back on it.
    """
    if node.is_positive_power:
        exponent, logarithm = node.operands[0].operands
        return Normal("power", (logarithm.operands[0], exponent), None, {})
    call = node.data
    return call if isinstance(call, Normal) and call.operator == "pow" and call.data else None


def walk(
    roots: Iterable[Formula], is_leaf: Callable[[Formula], bool] = lambda node: False
) -> Iterator[tuple[Formula, Normal]]:
    """Each node that matters with its normal form, after its operands. Leaves are passed over."""
    forms: dict[int, Normal] = {}

    def below(node: Formula) -> Sequence[Formula]:
        if is_leaf(node):
            return ()
        forms[id(node)] = form = normal(node)
        return form.operands

    return ((node, forms.pop(id(node))) for node in postorder(roots, below) if id(node) in forms)


def normal(node: Formula) -> Normal:
    if node.flat is not None:
        return Normal("sum", (), (), node.flat)
    if node.operator == "sum":
        return _merged_sum(node)
    operands: Sequence[Formula] = node.operands
    if node.operator in _IDEMPOTENT and node.operator not in [operand.operator for operand in operands]:
        operands = list({id(operand): operand for operand in operands}.values())
    elif node.operator in _IDEMPOTENT:
        chain = postorder([node], lambda link: link.operands if link.operator == node.operator else ())
        operands = [link for link in chain if link.operator != node.operator]
    return Normal(node.operator, operands, node.data, {})


def _merged_sum(root: Formula) -> Normal:
    parts = addends(root)
    terms = combined([(weight, node.flat) for weight, node in parts if node.flat is not None])
    others = [(weight, node) for weight, node in parts if node.flat is None]
    if not others:
        root.flat = terms
    return Normal("sum", [node for _, node in others], [weight for weight, _ in others], terms)
