"""What people write around a statement: bullets, numbers, labels, lead-in words, notes and units.

Much of it would also parse as arithmetic. It is then taken for a margin only if it holds no word that the
rest of the file uses as a variable, and a warning says so.
"""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from intquad.formats.iq.lines import Line
from intquad.formats.iq.words import FUNCTIONS, KINDS, UNRESERVED, VOCABULARY, is_kind_phrase, words_in
from intquad.formats.patterns import pattern
from intquad.formats.source import Source, shown
from intquad.formats.tokens import joined_names

_SENSE = r"(?:min|max)(?:imi[sz]e)?(?![\w\[])"
SENSE = pattern(f"(?i){_SENSE}")
LATER = pattern(rf"(?i)(?<![\w\[])then (?P<sense>{_SENSE})")

_LONGEST_MARGIN = 120
_OPERAND = r'(?=[\w(|"]|[-+] ?[\w(])'
_NUMBER = r"[0-9]{1,3}(?:\.[0-9]{1,3})*[a-z']?"
_LETTER = "[A-Za-z][0-9]{,3}|[ivx]+|[IVX]+"
_EXERCISE = f"(?i:problem|exercise|example|question) {_NUMBER}"
_PLAIN_NUMBER = pattern(rf"(?:{_NUMBER}|{_LETTER})\.?\) ?|\[{_NUMBER}\] |(?:{_LETTER}|{_EXERCISE})\. ")
_DOTTED_NUMBER = pattern(rf"([0-9]{{1,3}})\. {_OPERAND}")
_BRACKETED_NUMBER = pattern(rf"\(({_NUMBER}|{_LETTER}|[A-Z]{{2,5}})\) {_OPERAND}")
_LABEL = pattern(r"""((?:[\w .'’"()/&-]|\[[\w,]*\]){1,80}):(?!=) ?""")
_NOT_A_LABEL = pattern(r"(?i)(?:for|forall|exists|if|when|else|otherwise|sum)\b")
_NO_CONSTRAINT = pattern(r"(?i)(?:optimal |my )?(?:solution|answer|optimum|result|case|note|hint)\b")
_LEAD_IN = pattern(
    r"(?i)(?:(?:under |with )?(?:the )?(?:following )?(?:constraints?|restrictions?|conditions?)"
    r"|where|with|and|given|provided(?: that)?|so that|sub(?:j\.?|\.)? to|s/t$|let|find|solve|bounds$|end$)"
    r'(?:$| (?=[\w(|"]|[-+]\w))'
)
_NOTE = pattern(
    rf"(?<=[\w)}}|]),?(?: ?(?:\.{{2,}}|-{{2,}}>?|->| _{{2,}}) ?| (?:\. ?)?)"
    rf"[(\[]({_NUMBER}|\*+|[^\W\d](?:[\w .,'’]|\b[-/]\b)*)[)\]]$"
)
_COMMENT = pattern(r"(?<=[\w)}|,.]) (?://|%|--|!) ?(?:[0-9]+ ?)?([^\W\d_]{2,}\b[^<>=+*]*)$")
_UNIT = pattern(
    r"[<>=] ?-?[0-9][0-9_.]*( ?)((?:[^\W\d_]{2,}|(?<= )[ghlLmW])(?:[ /-][^\W\d_]+){,4}(?:\^[23])?)$"
)
_SHORT_UNITS = pattern(r"(?:[km]g|lb|oz|[kcm]m|ft|ml|hr|[kM]W|Hz|[GM]B|m[²³])(?:/|$)")
_LETTER_UNIT = pattern(r"[<>]=? ?-?[0-9.]+ \w$")
_MULTIPLIERS = pattern(r"(?i)(?:hundred|thousand|[mb]illion|dozen|percent|per cent)")
"""These change the number before them, so they cannot be dropped like a unit."""


class Margins:
    def __init__(self, source: Source, lines: Sequence[Line]) -> None:
        self.source = source
        self._lines = lines
        self._kinds: set[str] = set()
        self._last_number = 0

    @cached_property
    def variables(self) -> set[str]:
        """The words that stand where no margin can."""
        words: set[str] = set()
        plain = [line.text.rpartition(":")[2] for line in self._lines if line.is_plain and ":" in line.text]
        words.update(words_in(" ".join(plain)))
        for text in (line.text for line in self._lines if not (line.is_plain and ":" in line.text)):
            for margin in (_PLAIN_NUMBER, _DOTTED_NUMBER, _BRACKETED_NUMBER, _LABEL, _LEAD_IN):
                text = text[match.end() :] if (match := margin.match(text)) else text
            for margin in (_COMMENT, _NOTE, _NOTE, _UNIT):
                text = text.rstrip(",.")
                text = text[: match.start()] if (match := _at_end(margin, text)) else text
            words.update(words_in(text))
        return words

    def holds_variable(self, words: Iterable[str]) -> bool:
        return any(word in self.variables for word in words if word.lower() not in VOCABULARY)

    def warn(self, kind: str, reading: str) -> None:
        """Once for each kind of margin, since a file that has one has it on every line."""
        if kind not in self._kinds:
            self._kinds.add(kind)
            self.source.warn(reading)

    def without_number(self, text: str) -> str:
        if match := _PLAIN_NUMBER.match(text):
            return text[match.end() :]
        if match := _DOTTED_NUMBER.match(text):
            number, rest = int(match[1]), text[match.end() :]
            if number not in (1, self._last_number + 1) and not rest[0].isdigit():
                self.source.warn(f"{shown(match[0].strip())} is read as a coefficient, not a list's number")
                return text
            self._last_number = number
        elif match := _BRACKETED_NUMBER.match(text):
            rest = text[match.end() :]
            if match[1] in self.variables or re.search(r"\([0-9.]+\) ?[\w(]", rest):
                return text
        else:
            return text
        self.warn("number", f"{shown(match[0].strip())} and its like are read as numbering, and ignored")
        return rest

    def label_and_rest(self, text: str) -> tuple[str | None, str]:
        """Of several labels, the last is the name. Lead-in words go too, and name nothing."""
        label = None
        while match := _LABEL.match(text) or _LEAD_IN.match(text):
            head, rest, is_label = match[0].rstrip(": "), text[match.end() :], ":" in match[0]
            if not is_label and rest:
                if head in self.variables and head.lower() != "and":
                    break
                if head.lower() != "and":
                    self.warn(head, f"{shown(head)} is read as a heading, not as a variable")
            elif is_kind_phrase(head) and not re.search("[<>=]", rest):
                return label, f"{head} {rest}"
            elif is_label and is_kind_phrase(rest):
                name = head.rpartition(" ")[2]
                return (label, f"{name} is {rest}") if self.holds_variable([name]) else (head, rest)
            elif _NOT_A_LABEL.match(head) or (SENSE.match(head) and not self._labels_a_row(head, rest)):
                break
            elif is_label and (
                _NO_CONSTRAINT.match(head) or LATER.match(head) or self._may_be_ratio(head, match[0], rest)
            ):
                self.source.warn(
                    f"{shown(head)} is read as a label, and what follows as a constraint that must hold"
                )
            elif KINDS.get(head.lower()) in ("real", "binary"):
                self.source.warn(f"{shown(head)} is read as a label, and declares nothing")
            # On a line of its own, anything but one word heads all the lines that follow.
            if is_label and (rest or not (" " in head or _LEAD_IN.match(head))):
                label = head
            text = rest
        return label, text

    def end_of_label(self, text: str) -> int:
        """Where a constraint starts, after a label that may hold words such as "then maximize"."""
        match = _LABEL.match(text)
        if not match:
            return 0
        head, rest = match[1], text[match.end() :]
        if SENSE.match(head):
            is_label = self._labels_a_row(head, rest)
        else:
            is_label = not LATER.match(head) or re.search("[<>=]", rest) is not None
        return match.end() if is_label else 0

    def _may_be_ratio(self, head: str, label: str, rest: str) -> bool:
        """As in x : y >= 2, and not in "chairs: chairs <= 4"."""
        if head.lstrip("0123456789") not in self.variables or head.lower() in VOCABULARY:
            return False
        return label != f"{head}: " or head not in words_in(rest)

    def _labels_a_row(self, head: str, rest: str) -> bool:
        """As in "max hours: x + y <= 4"."""
        is_row = re.search("[<>]", rest) and not re.search(r"\bif\b", rest)
        return bool(is_row) and not SENSE.fullmatch(head) and not self.holds_variable(words_in(head))

    def start_of_comment(self, text: str) -> int:
        """Of one that starts with //, %, -- or !. The length of the text if there is none."""
        if (match := _at_end(_COMMENT, text)) and not self._follows_keyword(match):
            word = words_in(match[1])[0]
            keywords = VOCABULARY if re.match(r"\W+[0-9]", match[0]) else FUNCTIONS
            if word.lower() not in keywords and not (self.holds_variable([word]) or self._is_call(match[1])):
                return match.start()
        return len(text)

    def without_note(self, text: str) -> str:
        if comment := text[self.start_of_comment(text) :]:
            self.warn("comment", f"{shown(comment.strip())} is read as a comment; # is always one")
        text = _without_stop(text.removesuffix(comment))
        while (match := _at_end(_NOTE, text)) and not self._follows_keyword(match):
            words = words_in(match[1])
            if is_kind_phrase(match[1]):
                return f"{text[: match.start()]}, {match[1]}"
            if words and (words[0] == "mod" or all(word in self.variables for word in words)):
                break
            self.warn("note", f"{shown(match[0].strip(', '))} and its like are read as notes, and ignored")
            text = _without_stop(text[: match.start()])
        if (match := _at_end(_UNIT, text)) and self._is_unit(match[2], text):
            self.warn(match[2], f"{shown(match[2])} is read as a unit, and ignored; a variable needs a *")
            text = text[: match.start(1)]
        return text

    def _follows_keyword(self, match: re.Match[str]) -> bool:
        before = re.search(r"[^\W\d]\w*$", match.string[max(0, match.start() - 20) : match.start()])
        word = before[0] if before else ""
        if word.lower() in UNRESERVED and match[0].startswith(" ("):
            return word not in self._without_bracket
        return word.lower() in VOCABULARY and word.lower() not in KINDS

    @cached_property
    def _without_bracket(self) -> set[str]:
        """The words that somewhere have no bracket after them, and so are no functions."""
        return set(
            re.findall(r"(?<![^\W\d])[^\W\d]\w*+(?! ?[({])", "\n".join(line.text for line in self._lines))
        )

    def _is_call(self, text: str) -> bool:
        """Whether it is pi, or starts with a function and holds no word that the file does not use."""
        first, *others = words_in(text)
        is_start = text == "pi" or (first.lower() in (*UNRESERVED, "pi") and text[len(first) :][:1] == "(")
        known = (*UNRESERVED, *VOCABULARY, "pi")
        return is_start and all(word in self.variables or word.lower() in known for word in others)

    def _is_unit(self, text: str, line: str) -> bool:
        """A single letter is one only in an inequality, since x = 2 m says that x is even."""
        words, is_spaced = words_in(text), line[-len(text) - 1] == " "
        is_known = _SHORT_UNITS.match(text) or _at_end(_LETTER_UNIT, line)
        if not is_known and (not is_spaced or len(words[0]) < 3):
            return False
        if words[0].lower() in VOCABULARY or _MULTIPLIERS.match(text) or {*text.lower().split()} & {*KINDS}:
            return False
        return not self.holds_variable(words) and not joined_names(words[0], self.variables)


def is_doubtful_label(word: str) -> bool:
    """Whether the word, before a colon, is refused or draws a warning."""
    return bool(_NOT_A_LABEL.match(word) or _NO_CONSTRAINT.match(word))


def _at_end(margin: re.Pattern[str], text: str) -> re.Match[str] | None:
    return margin.search(text, max(0, len(text) - _LONGEST_MARGIN))


def _without_stop(text: str) -> str:
    return text[:-1].rstrip() if text.endswith(".") and not text.endswith("..") else text
