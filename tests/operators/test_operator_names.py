"""What is known of an operator stays in its class, so that a new one touches few files."""

import ast
import subprocess
import sys
from pathlib import Path

import intquad
from intquad.operators.table import OPERATORS

PACKAGE = Path(intquad.__file__).parent
STRUCTURE = {
    "variable",
    "constant",
    "sum",
    "product",
    "power",
    "divide",
    ">=",
    "<=",
    "in",
    "not",
    "and",
    "or",
}
"""Polynomials and the conditions on them, which any code may look for."""
PROMISED = ("operators/", "proof/", "formats/", "bridges/", "enumeration/translation.py")
LANGUAGE = (
    "entering",
    "evaluation",
    "formula",
    "growth",
    "integrality",
    "language",
    "long_powers",
    "modular_powers",
    "printing",
)
PATTERNS = {
    "diophantine": {"mod"},
    "enumeration": {"abs", "floor", "gcd", "if", "max", "min"},
    "enumeration/logarithms.py": {"exponential", "log", "root"},
    "exact/krawczyk.py": {"abs", "if", "max", "min", "mod"},
    "fptas": {"abs", "max", "min", "root"},
    "presolve": {"exp"},
    "techniques": {"abs", "exp"},
    "techniques/heuristics/smooth.py": {"abs", "floor", "if", "max", "min", "mod", "pi"},
    "techniques/restart/periods.py": {"cos", "sin"},
}
"""Techniques that look for one operator to exploit it, and pass over any that they do not know."""


def matched_strings(source):
    """The strings in `case` patterns, and in comparisons with something called an operator."""
    for node in ast.walk(ast.parse(source)):
        is_test = isinstance(node, ast.Compare) and "operator" in ast.unparse(node)
        if is_test or isinstance(node, ast.MatchValue):
            yield from (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))


def test_the_search_for_names_finds_comparisons_and_cases():
    source = 'if e.operator in ("abs", "min"): pass\nmatch name:\n    case "gcd": build("mod")'
    assert set(matched_strings(source)) == {"abs", "min", "gcd"}


def test_no_name_is_matched_outside_the_promised_places():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        name, source = path.relative_to(PACKAGE).as_posix(), path.read_text(encoding="utf-8")
        if not name.startswith((*PROMISED, *(f"model/{module}.py" for module in LANGUAGE))):
            forbidden = (
                OPERATORS.keys() - STRUCTURE - PATTERNS.get(name, PATTERNS.get(name.split("/")[0], set()))
            )
            if any(f'"{word}"' in source for word in forbidden):
                found[name] = forbidden.intersection(matched_strings(source))
    assert not {name: words for name, words in found.items() if words}


def test_a_polynomial_solve_loads_no_operator():
    program = """
import sys, intquad
x, y = intquad.integers("x y")
assert intquad.minimize((x - y) ** 2 - x * y, [x >= 0, x <= 5, y >= 0, y <= 7]).objective == -31
assert "intquad.operators.base" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", program], check=True)
