"""The .iq writer. Reading its text gives the same variables, objectives, constraints and names, in order."""

import json
from itertools import groupby

from intquad.formats.iq.stored import is_bare_label
from intquad.formats.iq.tokens import is_bare_name
from intquad.formats.source import survives_reading
from intquad.model.limits import check_name
from intquad.model.model import Model, labels_of, later_objectives


def iq_text(model: Model) -> str:
    spellings = {name: _spelled(name, is_bare_name(name)) for name in model.variables}
    spell = spellings.__getitem__
    runs = groupby(model.variables, model.reals.__contains__)
    lines = [f"{'reals' if is_real else 'integers'} {', '.join(map(spell, run))}" for is_real, run in runs]
    lines.append(f"{model.sense} {model.objective.written(spell)}")
    lines += [f"then {sense} {objective.written(spell)}" for sense, objective in later_objectives(model)]
    if model.constraints:
        lines.append("subject to")
    for constraint, (name, _) in zip(model.constraints, labels_of(model)):
        label = "" if name is None else f"{_spelled(name, is_bare_label(name, spellings))}: "
        if "\\" in label:  # The reader takes only so many escapes in one name.
            check_name(name or "")
        lines.append(f"  {label}{constraint.written(spell)}")
    return "\n".join(lines) + "\n"


def _spelled(name: str, is_bare: bool) -> str:
    if not survives_reading(name):
        return json.dumps(name)
    return name if is_bare else json.dumps(name, ensure_ascii=False)
