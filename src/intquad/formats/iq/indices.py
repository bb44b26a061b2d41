"""Statements about every index, as in "x_j >= 0, j = 1, ..., 4", and functions that are given a name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from intquad.formats.iq.lines import Line
from intquad.formats.iq.phrases import LONGEST_PHRASE
from intquad.formats.iq.words import IRRATIONAL, VOCABULARY, words_in
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.model.errors import InputError
from intquad.model.limits import check_size

_DIGITS = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_VECTOR_NAMES = "xyzuvw"
_SUBSCRIPTS = {"i": "ᵢ", "j": "ⱼ", "k": "ₖ"}
_ALL = r"(?:for (?:all |each |every )?|forall |∀ ?)"
_VALUES = r"(?: ?=| in) ?\{?([0-9]{1,9}(?:(?: ?, ?| ?,? ?\.{2,3} ?,? ?| to )(?:[0-9]{1,9}|[nN]))++)\}?"
_QUANTIFIER = pattern(rf"(?:,? \(?|, ?\(?)(?:{_ALL}([ijk])(?:{_VALUES})?|([ijk]){_VALUES})\)?[.,]?$")
_NUMBERED = pattern(r"(?<![^\W0-9])([^\W\d_₀-₉]++)(?:_?([0-9₀-₉]{1,9})(?!\w)|\[([0-9]{1,9})\])")
_ABOUT_ONE = pattern(
    r"(?:-?[0-9]+ ?<=? ?)?\w(?: ?[<>]=? ?-?[0-9]+| in \{[0-9, .]+\}(?:\^\w|[²³])?)?(?:,? [a-z]{2,})*+[.,]?"
)
_DEFINITION = pattern(r"([^\W\d]\w*) ?\([\w, ]+\) ?:?=(?![=<>]) ?(.+)")
_NAMED_GOAL = pattern(r"(?i)((?:min|max)(?:imi[sz]e)?:? )(\w+)( ?\([\w, ]+\))?[.,]?")


def written_out(source: Source, lines: list[Line]) -> list[Line]:
    families: dict[str, dict[int, str]] = {}
    result: list[Line] = []
    for line in _without_function_names(source, lines):
        is_alone = not (line.is_plain or line.is_inside or line.is_open) and len(line.text) <= LONGEST_PHRASE
        match = _QUANTIFIER.search(line.text) if is_alone and re.search(r"[ ,(∀][ijk]\b", line.text) else None
        if match is None:
            result.append(line)
            continue
        families = families or _families("\n".join(other.text for other in lines))
        source.line = line.number
        result += [replace(line, text=text) for text in _instances(match, families)]
        check_size(len(result))
    _spread_vectors(source, result)
    return result


def _spread_vectors(source: Source, lines: list[Line]) -> None:
    """Where x stands only in bounds and declarations such as x >= 0, it means all of x1, x2 and so on."""
    text = "\n".join(line.text for line in lines)
    for stem in _VECTOR_NAMES:
        if not any(stem + first in text for first in ("1", "_1", "[1]", "₁")):
            continue
        alone = re.compile(rf"(?<![^\W0-9]){stem}(?![\w\[])")
        members = _families(text).get(stem, {}) if alone.search(text) else {}
        holders = [line for line in lines if alone.search(line.text)] if len(members) > 1 else []
        if holders and all(not line.is_inside and _ABOUT_ONE.fullmatch(line.text) for line in holders):
            listed = ", ".join(members[number] for number in sorted(members))
            source.warn(f"{shown(stem)} is read as all of {shown(listed)}", holders[0].number)
            for line in holders:
                line.text = alone.sub(listed, line.text)


def _families(text: str) -> dict[str, dict[int, str]]:
    """For each stem, its numbered names."""
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for found in _NUMBERED.finditer(text):
        families[found[1]].setdefault(int((found[2] or found[3]).translate(_DIGITS)), found[0])
    return families


def _instances(match: re.Match[str], families: dict[str, dict[int, str]]) -> Iterator[str]:
    """An index runs over the variables that the file names, so that x_j finds x1, x_1, x[1] or x₁."""
    text, index, listed = match.string[: match.start()], match[1] or match[3], match[2] or match[4] or ""
    ending = rf"(?:_?{index}|{_SUBSCRIPTS[index]}|\[{index}\])(?!\w)"
    indexed = re.compile(rf"(?<![^\W0-9])([^\W\d_]+?){ending}")
    stems = indexed.findall(text)
    if not stems or not all(families.get(stem) for stem in stems):
        yield match.string
        return
    known = sorted({number for stem in stems for number in families[stem]})
    for number in _listed(listed, known[-1]) if listed else known:
        if missing := [stem for stem in stems if number not in families[stem]]:
            raise InputError(f"no variable {shown(f'{missing[0]}{number}')} stands elsewhere in the file")
        pieces = indexed.split(re.sub(rf"(?<![\w\[]){index}(?![\w\]])", f"({number})", text))
        pieces[1::2] = [families[stem][number] for stem in pieces[1::2]]
        yield "".join(pieces)


def _listed(text: str, last: int) -> range | list[int]:
    """1, 2, 3 or 1, ..., 9 or 1, 3, ..., n."""
    numbers = [last if word in "nN" else int(word) for word in re.findall("[0-9]+|[nN]", text)]
    if ".." not in text and " to " not in text:
        return numbers
    step = numbers[1] - numbers[0] if len(numbers) > 2 else 1
    members = range(numbers[0], numbers[-1] + 1, max(step, 1))
    if step < 1 or any(number not in members for number in numbers):
        raise InputError("the values of the index must go up in equal steps")
    return members


def _is_call(definition: re.Match[str]) -> bool:
    """Whether it is an equation such as sin(x) = y. In exp(x, y) = ... the name is the file's own."""
    word = definition[1].lower()
    if word == "lcm":  # A file's own formula for it uses each of its parameters.
        if re.search(r"->|[&∧∨]|\b(?:and|or|implies|iff|lcm)\b", definition[2]):
            return True
        formula = re.split("[<>=]", definition[2])[0]
        return not {*_arguments(definition[0])} <= {*words_in(formula)}
    return word in VOCABULARY or (word in IRRATIONAL and "," not in definition[0].partition(")")[0])


def _names_lcm(source: Source, line: Line, definition: re.Match[str], goals: list[re.Match[str]]) -> bool:
    """Whether lcm(x, y) = ... names a formula of the file's own, as it may since lcm is not reserved.

    It does if the objective is the bare name, or if the formula is the usual one, with gcd.
    """
    goal = next((goal for goal in goals if goal[2] == definition[1]), None)
    if goal is None and not re.search("[<>=]", definition[2]):
        return False
    is_name = bool(goal and not goal[3]) or "gcd" in definition[2].lower()
    if is_name:
        source.warn("lcm(...) = is read as naming a formula; for an equation write ==", line.number)
    else:
        source.warn(
            "lcm(...) = is read as an equation on the least common multiple; == makes it certain", line.number
        )
    return is_name


def _arguments(call: str) -> list[str]:
    """Those in the first parentheses of the text."""
    return call.partition("(")[2].partition(")")[0].replace(" ", "").split(",")


def _check_arguments(goal: re.Match[str], definition: re.Match[str], line: int) -> None:
    """The formula moves as it stands, so after f(x, y) = x - y the goal may not be f(y, x) or f(3, y)."""
    parameters, arguments, used = (
        _arguments(definition[0]),
        _arguments(goal[3] or ""),
        words_in(definition[2]),
    )
    if goal[3] and len(parameters) == len(arguments):
        for parameter, argument in zip(parameters, arguments):
            if parameter != argument and parameter in used:
                raise InputError(
                    f"{shown(goal[2])} is defined with {shown(parameter)} but called with {shown(argument)}: "
                    "write the formula in the objective, with the model's variables",
                    line=line,
                )


def _without_function_names(source: Source, lines: list[Line]) -> Iterator[Line]:
    """In g(x) = x^2 <= 4 the name is a label. The formula of f(x) = ... moves into max f(x)."""
    starts = (line for line in lines if not (line.is_plain or line.is_inside or line.is_open))
    found = [(line, m) for line in starts if (m := _DEFINITION.fullmatch(line.text)) and not _is_call(m)]
    goals = [goal for line in lines if found and (goal := _NAMED_GOAL.fullmatch(line.text))]
    matches = {
        id(line): m for line, m in found if m[1].lower() != "lcm" or _names_lcm(source, line, m, goals)
    }
    formulas = {match[1]: match for match in matches.values() if not re.search("[<>=]", match[2])}
    goals = [goal for goal in goals if goal[2] in formulas]
    for line in lines:
        match = matches.get(id(line))
        if goals and line.text is goals[0].string:
            _check_arguments(goals[0], formulas[goals[0][2]], line.number)
            yield replace(line, text=f"{goals[0][1]}{goals[0][2]} = {formulas[goals[0][2]][2]}")
        elif match and re.search("[<>=]", match[2]):
            yield replace(line, text=match[2])
        elif not (match and goals and (match[1], match[2]) == (goals[0][2], formulas[goals[0][2]][2])):
            yield line
