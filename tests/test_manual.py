"""Every example runs: the scripts, the manual's code, models and commands, and the docstrings."""

import doctest
import importlib
import json
import pkgutil
import re
import runpy
import shutil
import subprocess
import warnings
from pathlib import Path
from subprocess import PIPE, STDOUT

import pytest

import intquad
from intquad.cli import run
from intquad.cli.commands import commands

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FOR_DEVELOPERS = {"architecture", "benchmarks", "certificates", "older-certificates", "paper"}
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
MEASURED = re.compile(r"^time +\d.*|^ +\d+\.\d{3} +[\d,]+ ", re.MULTILINE)
"""The seconds and the work in an answer and in a log, which differ between machines and versions."""


def blocks(page):
    """The language and the text of each fenced block."""
    return re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


def prose(page):
    return re.sub(r"^ *```.*?```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """The anchors that GitHub gives to the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def exists(folder, link):
    name, _, anchor = link.partition("#")
    return (folder / name).exists() and (not anchor or anchor in anchors(folder / name))


def run_python(block, page, names):
    """A block that starts with >>> must print what it shows."""
    if not block.startswith(">>>"):
        exec(compile(block, str(page), "exec"), names)
        return
    session = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session, clear_globs=False).failed == 0
    names.update(session.globs)


def save_model(block):
    """The first line is a comment that names the file. It must be read without a warning."""
    path = Path(re.match(r"# (\S+\.iq)", block)[1])
    path.write_text(block, encoding="utf-8")
    with warnings.catch_warnings(action="error"):
        intquad.read(path)


def run_commands(block):
    """Each line after a $ must print what follows it, where ... stands for any text."""
    if not shutil.which("sh"):
        pytest.skip("the commands need a POSIX shell")
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        done = subprocess.run(
            ["sh", "-c", command], stdout=PIPE, stderr=STDOUT, encoding="utf-8", timeout=300
        )
        want, got = (MEASURED.sub("(measured) ", text) for text in (shown, done.stdout))
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(want, got, flags), f"$ {command}\n{done.stdout}"
        assert done.returncode == (3 if re.search(r"^status +limit", shown, re.MULTILINE) else 0)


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
    """A page's blocks run in order, in one folder, and share their names."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in blocks(page):
        if language == "python":
            run_python(block, page, names)
        elif language == "iq":
            save_model(block)
        elif language == "console":
            run_commands(block)
        else:  # Only the commands that install intquad cannot run inside its tests.
            assert page.stem in FOR_DEVELOPERS or "pip install" in block, block


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    links = re.findall(r"\]\((?!\w+:)([^)]+)\)", re.sub(r"`[^`]*`", "", prose(page)))
    links = [page.name + link if link.startswith("#") else link for link in links]
    assert not [link for link in links if not exists(page.parent, link)]


def test_the_source_cites_pages_that_exist():
    files = [path for path in ROOT.glob("src/**/*.*") if path.suffix in (".py", ".pyx", ".pxi")]
    texts = (path.read_text(encoding="utf-8") for path in files)
    cited = {link for text in texts for link in re.findall(r"docs/[\w-]+\.md(?:#[\w-]+)?", text)}
    assert cited
    assert not [link for link in cited if not exists(ROOT, link)]


def test_the_readme_lists_every_page():
    index = prose(ROOT / "README.md")
    assert [page.stem for page in PAGES[1:] if f"(docs/{page.name})" not in index] == ["older-certificates"]


def test_docstring_examples():
    names = ["intquad", *(module.name for module in pkgutil.walk_packages(intquad.__path__, "intquad."))]
    outcomes = [doctest.testmod(importlib.import_module(name)) for name in names]
    assert sum(outcome.attempted for outcome in outcomes) > 0
    assert sum(outcome.failed for outcome in outcomes) == 0


def test_the_manual_names_the_whole_interface():
    manual = prose(ROOT / "docs" / "reference.md") + prose(ROOT / "docs" / "python.md")
    assert not [name for name in intquad.__all__ if not re.search(rf"`{name}\b", manual)]


def test_the_reference_names_every_flag_and_field():
    reference = prose(ROOT / "docs" / "reference.md") + prose(ROOT / "docs" / "command-line.md")
    options = [option for command in commands.commands.values() for option in command.params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("--")} - {"--out"}
    fields = json.loads(subprocess.check_output(["intquad", "solve", "-", "--json", "--all"], input=b"x = 1"))
    assert not [name for name in (*flags, *fields) if not re.search(rf"`{name}[` ]", reference)]
