"""Imports point down the list of layers only, and the checker stands apart from the search."""

import ast
import sys
from importlib.util import resolve_name
from pathlib import Path

import pytest

import intquad

PACKAGE = Path(intquad.__file__).parent
LAYERS = [
    ["__main__", "cli"],
    ["__init__", "api", "inputs", "fptas", "formats"],
    ["planner"],
    ["engines"],
    ["relaxations"],
    ["effort"],
    ["certificate"],
    ["algebra"],
    ["model", "atomic", "_version"],
]
DEPTH = {part: depth for depth, parts in enumerate(LAYERS) for part in parts}
MODULES = sorted(path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*.py"))


def imports(module):
    """The full name of everything a module imports, inside functions too."""
    package = ".".join(["intquad", *Path(module).parent.parts])
    for node in ast.walk(ast.parse((PACKAGE / module).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{base}.{alias.name}" for alias in node.names)


def part_of(name):
    part = [*name.split("."), "__init__"][1]
    return part if part in DEPTH else "__init__"


def test_imports_point_down():
    upward = [
        (module, name)
        for module in MODULES
        for name in imports(module)
        if name.split(".")[0] == "intquad"
        and DEPTH[part_of(name)] < DEPTH[Path(module).parts[0].removesuffix(".py")]
    ]
    assert not upward


@pytest.mark.parametrize("prefix", ["model/", "certificate/checker.py", "certificate/__init__.py"])
def test_the_checker_rests_on_the_model_layer_and_the_standard_library(prefix):
    modules = [module for module in MODULES if module.startswith(prefix)]
    names = {name for module in modules for name in imports(module)}
    foreign = {name for name in names if name.split(".")[0] not in sys.stdlib_module_names}
    assert modules
    assert not {name for name in foreign if not name.startswith("intquad.model.")}
