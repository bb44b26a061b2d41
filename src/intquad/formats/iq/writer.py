"""The .iq writer. Reading its text gives the same variables, objective and constraints, in order."""

import json

from intquad.formats.iq.tokens import is_bare_name
from intquad.formats.source import survives_reading
from intquad.model.model import Model


def iq_text(model: Model) -> str:
    spell = {name: _spelled(name) for name in model.variables}.__getitem__
    lines = [f"integers {', '.join(map(spell, model.variables))}"] if model.variables else []
    lines.append(f"{model.sense} {model.objective.text(spell)}")
    if model.constraints:
        lines.append("subject to")
        lines += [f"  {constraint.text(spell)}" for constraint in model.constraints]
    return "\n".join(lines) + "\n"


def _spelled(name: str) -> str:
    if not survives_reading(name):
        return json.dumps(name)
    return name if is_bare_name(name) else json.dumps(name, ensure_ascii=False)
