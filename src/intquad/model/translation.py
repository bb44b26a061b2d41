"""What a caller passes as an objective or as constraints, turned into expressions and conditions."""

from collections.abc import Container, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import product
from typing import Any

from intquad.model.display import printable
from intquad.model.errors import InputError
from intquad.model.foreign import bridge, is_array, is_pandas, is_sympy
from intquad.model.formula import Formula, normal, postorder
from intquad.model.functions import flattened
from intquad.model.labels import Label, Labelled
from intquad.model.language import ALWAYS, Condition, Constraint, Expression, Polynomial, lift
from intquad.model.limits import MAX_NESTING
from intquad.model.numbers import is_number


class Translation:
    """Translates the parts of one model, and remembers the SymPy symbols met on the way."""

    def __init__(self, reals: Container[str] = ()) -> None:
        self._reals = reals

    @cached_property
    def _sympy(self) -> Any:
        return bridge("sympy")(self._reals)

    def expression(self, value: Any) -> Expression:
        """An objective. An array of one element stands for that element."""
        if (hasattr(value, "dtype") and not is_number(value)) or getattr(value, "is_Matrix", False):
            if any(length != 1 for length in value.shape):
                raise InputError(f"the objective must be one expression, not an array of shape {value.shape}")
            value = value[(0,) * len(value.shape)]
        found: object = self._sympy.formula(value) if is_sympy(value) else value
        if isinstance(found, Expression) or (is_number(found) and not isinstance(found, bool)):
            return lift(found)
        raise InputError(f"the objective must be an expression or a number, not {type(value).__name__}")

    def conditions(self, values: object) -> list[Condition]:
        """One condition, or all those in a collection, which may be nested. Each `and` is taken apart.

        The keys of a dict are names, which are left in `labels`.
        """
        self._conditions: list[Condition] = []
        self.labels: dict[int, Label] = {}
        """By position in the list that was returned, for the conditions that have one."""
        for value in flattened([values]):
            if isinstance(value, Labelled):
                for condition, label in value.pairs:
                    self._add(condition, label)
            elif not isinstance(value, Condition) and isinstance(value, Mapping):
                for key, member in value.items():
                    self._gather_named(member, str(key), (), 1)
            else:
                self._add(value)
        return self._conditions

    def _gather_named(self, value: Any, name: str, index: tuple[object, ...], depth: int) -> None:
        """The members of a dict, an array or a Series add their keys to the name, as in `cap[oak,3]`."""
        members = _keyed_members(value) if depth < MAX_NESTING else None
        if members is not None:
            for key, member in members:
                self._gather_named(member, name, index + key, depth + 1)
            return
        full_name = f"{name}[{','.join(map(str, index))}]" if index else name
        try:
            self._add(value, Label(full_name))
        except InputError as error:
            raise InputError(f"{printable(full_name)}: {error.cause}") from None

    def _add(self, value: object, label: Label | None = None) -> None:
        found = value if isinstance(value, Condition) or not is_sympy(value) else self._sympy.formula(value)
        if isinstance(found, Condition):
            parts: Any = normal(found).operands if found.operator == "and" else (found,)
            for part in parts:
                if part is not ALWAYS:
                    if label is not None:
                        self.labels[len(self._conditions)] = label
                    self._conditions.append(part)
        elif isinstance(found, bool) or getattr(found, "dtype", None) == "bool":
            # SymPy's == and != compare structure, so taking this at its word would lose a constraint.
            raise InputError(
                f"a constraint is just {found}: it has no variable, it uses `in` where one_of is needed, "
                "or it compares SymPy expressions with == or != where Eq or Ne is needed"
            )
        else:
            raise InputError(f"a constraint must be a comparison such as x <= 5, not {type(value).__name__}")

    def assumptions(self) -> Iterator[Constraint]:
        """The signs that symbols were declared with. SymPy drops x >= 0 when x is declared positive."""
        if "_sympy" in vars(self):
            yield from self._sympy.assumptions()

    def objective(self, value: object) -> Polynomial:
        """An expression that has to be a polynomial in integer variables."""
        expression = self.expression(value)
        if not isinstance(expression, Polynomial) or _has_reals(expression):
            raise InputError(f"{expression} is not a polynomial in integer variables")
        return expression

    def constraints(self, value: object) -> Iterator[Constraint]:
        """Conditions that have to compare polynomials in integer variables."""
        for found in self.conditions(value):
            if (
                not isinstance(found, Constraint)
                or not isinstance(found.body, Polynomial)
                or _has_reals(found)
            ):
                raise InputError(f"{found} is not a comparison of polynomials in integer variables")
            yield found


def _keyed_members(value: Any) -> Iterable[tuple[tuple[object, ...], object]] | None:
    """The members of a collection, each after its index, which in a list is empty. None for anything else."""
    if isinstance(value, Formula | str | bytes) or getattr(value, "ndim", 1) == 0:
        return None
    if isinstance(value, Mapping):
        return ((_as_index(key), member) for key, member in value.items())
    if is_array(value):
        array = bridge("dense")(value)
        axes = value.axes if is_pandas(value) else map(range, array.shape)
        return zip((sum(map(_as_index, keys), ()) for keys in product(*axes)), array.flat)
    return (((), member) for member in value) if isinstance(value, Iterable) else None


def _as_index(key: object) -> tuple[object, ...]:
    return tuple(key) if isinstance(key, tuple) else (key,)


def _has_reals(formula: Formula) -> bool:
    return any(node.operator == "real" for node in postorder([formula]))
