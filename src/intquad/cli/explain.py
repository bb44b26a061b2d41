"""What `intquad explain` prints, and its exit status."""

from intquad.cli.report import Exit, show
from intquad.solver.conflict_result import Conflict


def report(conflict: Conflict, as_json: bool) -> Exit:
    """A minimal conflict is an answer, and so is a feasible model. Anything else fell short."""
    if as_json:
        import json

        print(json.dumps(conflict.as_json()))
    else:
        show(conflict)
    return Exit.ANSWER if conflict.minimal or conflict.status == "feasible" else Exit.LIMIT
