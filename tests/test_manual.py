"""Every example runs: the scripts, the manual's code and the docstrings."""

import doctest
import importlib
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

import intquad
from intquad.cli import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PRINTED = {
    "clock_dividers.iq": "optimal",
    "gears.py": "optimal: the ratio is 2107/304",
    "max_cut.py": "optimal: ",
    "real_prices.py": "optimal",
    "with_cvxpy.py": "optimal 170.0 [17. 10.]",
    "gnss.py": "ratio",
    "loop_nest.py": "largest index: 500000499999\nleast room before the array's end: 1\n",
    "motzkin.py": "4 (complete)",
    "pell.iq": "x = 1766319049",
    "pell.py": "158070671986249^2 - 109 * 15140424455100^2 = 1\n",
    "revenue.iq": "optimal",
    "revenue.py": "optimal",
    "with_pulp.py": "Optimal 15.0 6.0 1251/2\n",
    "with_pyomo.py": "optimal 17 10\n",
}
EXAMPLES = [path for path in sorted(ROOT.glob("examples/*.*")) if not path.name.startswith("paper_")]
"""The paper's examples have their own tests."""


def blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)
def test_example(path, capsys):
    if path.suffix == ".jl":
        pytest.skip("it needs Julia and JuMP")
    if path.suffix == ".py":
        runpy.run_path(str(path), run_name="__main__")
    else:
        assert run(["solve", str(path)]) == 0
    assert PRINTED[path.name] in capsys.readouterr().out


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_code_in_the_manual(page, tmp_path, monkeypatch):
    """A page's blocks share their names. A block that starts with >>> must print what it shows."""
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for block in blocks(page):
        if block.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert runner.run(session, clear_globs=False).failed == 0
            names = session.globs
        else:
            exec(compile(block, str(page), "exec"), names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!\w+:|#)([^)#]+)", prose)
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_docstring_examples():
    names = ["intquad", *(module.name for module in pkgutil.walk_packages(intquad.__path__, "intquad."))]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0


def test_the_reference_names_the_whole_interface():
    reference = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert not [name for name in intquad.__all__ if f"`{name}" not in reference]
