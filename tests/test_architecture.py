"""The page on the architecture names only files that exist."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")


def test_every_file_and_folder_that_it_names_exists():
    """A name may leave out the folders above it. NAME stands for one that the reader will choose."""
    paths = [path for top in ("src", "tests", "fuzz") for path in (ROOT / top).rglob("*")]
    known = ["/" + path.relative_to(ROOT).as_posix() for path in paths]
    named = re.findall(r"`(\w+(?:/[\w.]*)+|\w+\.(?:py|pyx|pxi))`", PAGE)
    assert len(named) > 100
    ends = {"/" + name.rstrip("/") for name in named if "NAME" not in name}
    assert [end for end in ends if not any(path.endswith(end) for path in known)] == []


def test_every_fuzzer_that_it_names_exists():
    table = PAGE[PAGE.index("| name | checks |") :].split("\n\n")[0]
    names = [name for row in table.splitlines() for name in re.findall(r"`(\w+)`", row.split("|")[1])]
    assert names
    assert [name for name in names if not (ROOT / "fuzz" / f"{name}.py").exists()] == []
