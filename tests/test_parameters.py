"""The table of parameters."""

import ast
import re
from collections import Counter
from pathlib import Path

from intquad import parameters

FOLDER = Path(parameters.__file__).parent


def defined():
    lines = [line for path in FOLDER.glob("*.py") for line in ast.parse(path.read_bytes()).body]
    targets = [line.targets[0] for line in lines if isinstance(line, ast.Assign)]
    return Counter(n.id for target in targets for n in ast.walk(target) if isinstance(n, ast.Name))


def test_no_parameter_overrides_another():
    assert set(defined().values()) == {1}


def test_every_parameter_is_read():
    source = "".join(path.read_text(encoding="utf-8") for path in FOLDER.parent.rglob("*.py"))
    read = set(re.findall(r"parameters\.([A-Z_]+)", source))
    assert set(defined()) - read <= {"NAMES", "ESSENTIAL", "SWITCHES", "NANOSECOND"}
