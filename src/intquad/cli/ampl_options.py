"""The options of `intquad STUB.nl -AMPL`, under their own names and those that other solvers use."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from intquad.formats.numerals import INFINITE_WORDS
from intquad.formats.source import shown
from intquad.model.errors import InputError, warn

OPTIONS = {
    "epsilon": "accept a value within a factor 1 + epsilon of the optimum",
    "gap": "with real variables, accept a value this near its proven bound",
    "time_limit": "stop after so many seconds",
    "work_limit": "stop after so many nodes, slices or cells",
    "method": "the method, as on the command line",
    "workers": "the number of processes",
    "certificate": "write a proof of the answer to this file",
    "all_integer": "1: take continuous variables as integers",
    "literal": "1: keep numbers that look rounded, such as 0.333333333333",
    "tolerance": "let each row, but no bound, be missed by this times max(1, |right side|)",
    "bestbound": "1: return the proven bound in the objective's suffix bestbound",
    "verbose": "1: print a log to standard error",
}
_SYNONYMS = {
    # A value within a factor 1 + g of its bound has a relative gap of at most g, by either as the divisor.
    "epsilon": "mipgap mip_rel_gap rel_gap ratio ratioGap limits/gap mip_tolerances_mipgap optcr",
    "time_limit": "timelim tmlim sec seconds max_time max_cpu_time max_wall_time lim:time limits/time reslim",
    "work_limit": "nodelim node_limit max_nodes mip_max_nodes lim:nodes limits/nodes",
    "workers": "threads tech:threads",
    "bestbound": "return_bound mip:bestbound",
}
_WITHOUT_EFFECT = (
    "mipgapabs absmipgap mip_abs_gap abs_gap allowableGap limits/absgap optca seed random_seed "
    "outlev tech:outlev OutputFlag LogToConsole log_level print_level msg_lev display/verblevel"
)
"""Absolute gaps, logs and seeds. An answer that disregards them is still all that was asked for."""
_SETTING = re.compile(r"""([^\s=]+)(?:\s*=\s*|\s*)("[^"]*"|'[^']*'|\S*)""")
_TRUTH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


def _spelling(key: str) -> str:
    return re.sub("[-_:/]", "", key.lower())


_KEYWORDS = {_spelling(key): name for name in OPTIONS for key in (name, *_SYNONYMS.get(name, "").split())}


def read_options(environment: str, words: Sequence[str]) -> dict[str, Any]:
    """The values by their names in OPTIONS. The command line overrides the environment."""
    settings = [(key, value.strip("\"'")) for key, value in _SETTING.findall(environment)]
    # JuMP puts quotes around a string, though no shell is there to take them off.
    settings += [(key, re.sub(r'(?s)^"(.*)"$', r"\1", value)) for key, value in _settings(words)]
    options, idle = {}, set()
    for key, value in settings:
        spelling = _spelling(key)
        if spelling == "wantsol":  # Asks for the reply that -AMPL writes anyway.
            continue
        if spelling in map(_spelling, _WITHOUT_EFFECT.split()):
            idle.add(key)
            continue
        if spelling not in _KEYWORDS:
            raise InputError(f"the option {shown(key)} is unknown; choose from {', '.join(OPTIONS)}")
        if not value:
            raise InputError(f"the option {key} needs a value, as in {key}=...")
        is_automatic = spelling.endswith("threads") and value in ("0", "-1")
        options[_KEYWORDS[spelling]] = "1" if is_automatic else value
    for key in sorted(idle):
        warn(f"the option {key} has no effect")
    for name in ("time_limit", "work_limit"):
        if options.get(name, "").lower() in INFINITE_WORDS:
            del options[name]
    return options


def _settings(words: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each is one word, key=value, or several: the key, perhaps an equals sign, and the value."""
    rest = iter(words)
    for word in rest:
        key, value = re.split(r"\s*=\s*|\s+|$", word.strip(), maxsplit=1)
        if not value:
            value = next(rest, "")
            value = next(rest, "") if value == "=" else value.removeprefix("=")
        yield key, "" if "=" in value and value not in word else value


def take_switch(options: dict[str, Any], name: str) -> bool:
    """Take an option that is 0 or 1 out of the options."""
    text = options.pop(name, "0")
    if text.lower() not in _TRUTH:
        raise InputError(f"{name} must be 0 or 1, not {shown(text)}")
    return _TRUTH[text.lower()]
