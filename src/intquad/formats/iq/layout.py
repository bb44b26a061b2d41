"""Which lines of an .iq file are titles, which go on with the line before, and what is left of each."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise, takewhile

from intquad.formats.iq.later import cut_at_later_objectives
from intquad.formats.iq.lines import Line
from intquad.formats.iq.margins import SENSE, Margins
from intquad.formats.iq.phrases import LONGEST_PHRASE
from intquad.formats.iq.words import FUNCTIONS, HEADING, KINDS, SENSES, UNRESERVED, is_kind_phrase, words_in
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.model.errors import InputError

_REMARK = pattern(
    r"(?i)(?:[-•*] )?(?:(?:let|where|and) )?[^\W\d]\w*(?: ?[=:-]| is| be| denotes?| represents?) ?"
    r"(?:the )?(?:total )?(?:number|amount|quantity|units|hours|no\.) of [\w .,'’()]{,200}"
    r"|(?:thanks|thank you|any (?:help|ideas?|hints?))\b[a-z ,.!?]{,200}"
    r"|find(?: all)? \w+(?:(?:, | and )\w+){,20}"
)
"""What a variable counts, or the words around a question."""
_CONDITIONS = {*KINDS, "must", "least", "most", "between", "than", "min", "max", "maximum", "minimum"}
_BULLETS = (*"•◦▪▫‣●○■□►➢", "* ")
_HEADING = pattern(HEADING)
_PROSE = pattern(r"""(?:[\w .,:'’"()!?&]|\b[-/]\b| - )++""")
_NO_TITLE = r"(?i)\b(?:min|max)(?:imi[sz]e)?\b|[0-9] ?\.\.|alldiff"
_DECLARATION = pattern(r"(\w+):?(?: [^ ,]+(?: ?, ?[^ ,]+)*+ ?,?)?")
_GOES_ON = pattern(r"(?i)[*/^<>=∨]|!=|->|\|\| |(?:or|then|else|implies) (?![-+*/<>=!])")
_COMPARISON = pattern(r"[<>=≡]| in |(?i:alldiff)")
_CERTAIN_ITEM = pattern(r"- (?:-|[\w ]+:|\w+, ?\w|.* in \{)")
_BOUND_ITEM = pattern(r"- (?:0 ?<|[^\W\d]\w* ?>=? ?[0-9]+[,.]?$)")
"""With a minus, nobody would write a bound so."""
_GENERATED_ROW = pattern(r"(?:[-+] [0-9.]++\*\w++ ){3,}+[<>=]")
"""As a program prints a row, with a sign and a coefficient for each term."""
_SENSE_IN_WORDS = pattern(r"(?i)(?:find )?(?:the )?(min|max)im(?:um|i[sz]ation)(?: value)?(?: of)?(?=:| \w)")
_SENSE_LAST = pattern(r"(?i)(.*?) ?-> ?((?:min|max)(?:imi[sz]e)?)")
_NAME_FIRST = pattern(r"(?i)(\w+) ?= ?((?:min|max)(?:imi[sz]e)?) (?!\()")
_OBJECTIVE_NAME = pattern(
    r":? ?(?:(?!(?i:if) )[^\W\d]\w* ){,4}(?!(?i:if)\b)([^\W\d]\w*)(\([\w, ]*\))? ?(:?=(?![<>=])|:) ?"
)


class Layout:
    def __init__(self, source: Source, lines: list[Line]) -> None:
        self.source = source
        self.lines = lines = [line for line in lines if not self._is_remark(line)]
        titles = list(takewhile(_may_be_title, lines))
        self.margins = Margins(source, lines[len(titles) :])
        self._pass_titles(titles)
        self.lines = list(cut_at_later_objectives(self.lines, self.margins))
        self.wholes = _whole_texts(self.lines)
        self.dashes_are_bullets = self._judge_dashes()
        self.has_objective = False
        self._looked_until, self._ahead = 0, ""
        self.statement = ""
        """What the lines so far leave open: an objective, a constraint, a sum that lacks its comparison."""

    def __iter__(self) -> Iterator[Line]:
        """The lines with only their statements left. One that had a label starts with a colon."""
        waiting: Line | None = None
        for i, line in enumerate(self.lines):
            self.source.line = line.number
            line = Line(**vars(line))
            if line.is_inside or (waiting and waiting.end != ";" and self._goes_on(i)):
                if waiting and not line.is_inside:
                    waiting.end = ""
                if self.statement == "sum" and _COMPARISON.search(line.text):
                    self.statement = "constraint"
            else:
                line.label, line.text = self._opening(i)
            if not (line.is_open or line.is_plain):
                comma = "," * line.text.endswith(",")
                line.text = self.margins.without_note(line.text.removesuffix(",").rstrip()) + comma
            if waiting:
                yield waiting
            waiting = line
        if waiting:
            yield waiting

    def _is_remark(self, line: Line) -> bool:
        if (
            line.is_inside
            or line.is_plain
            or not _REMARK.fullmatch(line.text)
            or {*line.text.lower().split()} & _CONDITIONS
        ):
            return False
        self.source.warn(f"{shown(line.text)} is read as a remark, and ignored", line.number)
        return True

    def _pass_titles(self, candidates: list[Line]) -> None:
        def names_no_variable(line: Line) -> bool:
            return not self.margins.holds_variable(set(words_in(line.text)) - {"a", "A"})

        titles = list(takewhile(names_no_variable, candidates))
        for line in titles:
            if not line.text.endswith(":"):
                self.source.warn(f"{shown(line.text)} is read as a title, and ignored", line.number)
        self.lines = self.lines[len(titles) :]

    def _judge_dashes(self) -> bool:
        if not any(text.startswith("- ") for text in self.wholes.values()):
            return False
        starts = [replace(self.lines[i], text=text) for i, text in self.wholes.items()]
        dashed = [line for line in starts if line.text.startswith("- ") and _is_statement(line.text[2:])]
        if not dashed:
            return False
        others = [line.text for line in starts if not line.text.startswith("- ") and _compares(line.text)]
        others = [text for text in others if not SENSE.match(text)]
        is_certain = any(_CERTAIN_ITEM.match(line.text) or not _compares(line.text) for line in dashed)
        is_likely = len(dashed) > 1 and not others and any(_BOUND_ITEM.match(line.text) for line in dashed)
        if is_certain or is_likely:
            self.source.warn("a dash that starts a line is read as a bullet, not a minus", dashed[0].number)
            return True
        is_generated = len(others) > 2 and all(_GENERATED_ROW.match(line.text) for line in dashed)
        if len(dashed) > 1 and not is_generated and not any(re.search(r"\w ?[-+]", text) for text in others):
            self.source.warn("a dash that starts a line is read as a minus, not a bullet", dashed[0].number)
        return False

    def _goes_on(self, i: int) -> bool:
        text = self.wholes[i]
        if not self.statement or self.lines[i].is_later or (self._is_item(text) and self.statement != "sum"):
            return False
        if not self.lines[i].is_plain and _GOES_ON.match(text):
            if text.lower().startswith("or ") and self.lines[i - 1].text.lower().startswith("and "):
                self.source.warn("'or' joins only the line before; parentheses make it certain")
            return True
        if not text.startswith(("+", "-")):
            return False
        if self.statement == "sum":
            return True
        if _compares(text):
            return False
        following = self._comparison_ahead(i)
        if following and (self.statement == "constraint" or following[0] in "<>="):
            self.source.warn("the line is read as the start of a constraint, not the end of the one before")
            return False
        may_open_list = text.endswith(",") and not self._heading_follows(i)
        if may_open_list or (following and following is self.wholes.get(i + 1)):
            self.source.warn("the line is read as the end of the one before, not the start of the next")
        return True

    def _heading_follows(self, i: int) -> bool:
        following = (line.text for line in self.lines[i + 1 : i + 3] if line.text)
        return _HEADING.match(next(following, "")) is not None

    def _comparison_ahead(self, i: int) -> str:
        """The first later line that has one, if every line up to it may go on with the one before."""
        if i >= self._looked_until:
            self._ahead = ""
            for j in range(i + 1, len(self.lines)):
                self._looked_until, text = j, self.wholes.get(j)
                if self.lines[j - 1].end == ";" or (text and text[0] not in "+-<>="):
                    break
                if text and _compares(text):
                    self._ahead = text
                    break
        return self._ahead

    def _is_item(self, text: str) -> bool:
        has_bullet = text.startswith(_BULLETS) or (self.dashes_are_bullets and text.startswith("- "))
        return has_bullet and _is_statement(text[1:].lstrip())

    def _opening(self, i: int) -> tuple[str | None, str]:
        """The label of a statement, and its first line without what stands before it."""
        text = self.lines[i].text
        if self.lines[i].is_later and (sense := SENSE.match(text)):
            return None, self._objective(i, sense)
        if self.lines[i].is_plain and self.statement != "sense" and ":" not in text:
            self.statement = _plain_statement(text)
            self.has_objective |= self.statement == "objective"
            return None, text
        if _HEADING.fullmatch(text):
            self.statement = ""
            return None, text
        if text.startswith(":") and self.statement != "sense":
            text = text[1:].lstrip()
        if self.statement == "sense":
            self.statement = "objective"
            return None, self._without_objective_label(text)
        bare = self.margins.without_number(text[1:].lstrip() if self._is_item(self.wholes[i]) else text)
        label, bare = self.margins.label_and_rest(bare if self.has_objective else _sense_first(bare))
        mark = ":" if bare != text else ""
        if not self.has_objective:
            bare = _sense_first(bare)
        sense = SENSE.match(bare)
        if sense and not (bare[sense.end() :].lstrip().startswith(("(", "{")) and _compares(bare)):
            self.has_objective = True
            return None, mark + self._objective(i, sense)
        if _is_sentence(bare) and _PROSE.fullmatch(bare):
            raise InputError(
                f"{shown(bare)} is neither a constraint nor a declaration; a comment starts with #"
            )
        if not bare or _HEADING.fullmatch(bare) or (_declares(bare) and not _compares(bare)):
            self.statement = ""
        else:
            self.statement = "constraint" if _COMPARISON.search(bare) else "sum"
        return label, mark + bare

    def _objective(self, i: int, sense: re.Match[str]) -> str:
        rest = self._without_objective_label(sense.string[sense.end() :].lstrip())
        self.statement = "objective" if rest.strip(":") or self.lines[i].end == ";" else "sense"
        return f"{sense[0]} {rest}"

    def _without_objective_label(self, text: str) -> str:
        """Of "total profit: z = ..." and "f(x, y) = ...", only a plain name with its = is left."""
        while match := _OBJECTIVE_NAME.match(text):
            name, arguments, sign = match.groups()
            rest = text[match.end() :]
            if name.lower() in FUNCTIONS or (sign == ":" and re.search("[<>]", rest) and _compares(rest)):
                break
            if name.lower() in UNRESERVED and arguments and sign == ":" and _compares(rest):
                break
            if sign != ":":
                return rest if arguments else f"{name} = {rest}"
            text = rest
        return text


def _whole_texts(lines: list[Line]) -> dict[int, str]:
    """By its index, each line with those that brackets or a last operator tie to it."""
    starts = [i for i, line in enumerate(lines) if not (i and line.is_inside)]
    return {i: " ".join(line.text for line in lines[i:end]) for i, end in pairwise([*starts, len(lines)])}


def _may_be_title(line: Line) -> bool:
    text = line.text
    if line.is_plain or not _PROSE.fullmatch(text) or not words_in(text) or re.search(_NO_TITLE, text):
        return False
    declaration = _DECLARATION.fullmatch(text)
    is_declaration = is_kind_phrase(text) or (declaration is not None and declaration[1].lower() in KINDS)
    return not is_declaration and not _HEADING.fullmatch(text) and not _SENSE_IN_WORDS.match(text)


def _plain_statement(text: str) -> str:
    word = text.partition(" ")[0]
    if word in SENSES:
        return "objective"
    return "constraint" if _COMPARISON.search(text) else "" if word in ("subject", *KINDS) else "sum"


def _is_sentence(text: str) -> bool:
    is_wordy = re.search(r"[a-z]{2} [a-z]{2,} [a-z]{2}|[a-z]{2}[?!]$", text[:LONGEST_PHRASE]) is not None
    return is_wordy and not _COMPARISON.search(text) and {*words_in(text.lower())}.isdisjoint(KINDS)


def _sense_first(text: str) -> str:
    if match := _SENSE_IN_WORDS.match(text):
        return text if re.search("[<>]", text) else match[1] + text[match.end() :]
    if "->" in text[-20:] and (match := _SENSE_LAST.fullmatch(text.rstrip(",."))):
        return f"{match[2]} {match[1]}"
    match = _NAME_FIRST.match(text)
    return f"{match[2]} {match[1]} = {text[match.end() :]}" if match else text


def _compares(text: str) -> bool:
    """Whether there is a comparison outside all parentheses."""
    depth = position = 0
    for match in _COMPARISON.finditer(text):
        depth += text.count("(", position, match.start()) - text.count(")", position, match.start())
        position = match.start()
        if depth <= 0:
            return True
    return False


def _declares(text: str) -> bool:
    words = text.lower().rstrip(",.").split()
    return bool(words) and (words[0] in KINDS or words[-1] in KINDS) and not re.search("[-+*/^]", text)


def _is_statement(text: str) -> bool:
    return _compares(text) or _declares(text) or (SENSE.match(text) is not None and "," not in text)
