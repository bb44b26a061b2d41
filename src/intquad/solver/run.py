"""The solver's entry: from a model and options to a result, by one search or by a series of them."""

from importlib import import_module

from intquad import parameters
from intquad.model.errors import InputError
from intquad.model.model import Model, later_objectives
from intquad.model.result import Result
from intquad.solver.options import Options
from intquad.solver.solve import Solve

__all__ = ["Options", "run"]


def run(model: Model, options: Options) -> Result:
    is_searching = options.method in ("auto", "search")
    if not is_searching and len(model.variables) > parameters.DENSE_SIZE:
        raise InputError(
            f"the method {options.method} takes at most {parameters.DENSE_SIZE} variables: use auto"
        )
    # Modules that few solves need are loaded before the clock starts.
    if options.certificate is not None:
        import_module("intquad.solver.certify")
    if not is_searching or (options.method == "auto" and options.epsilon):
        import_module("intquad.solver.scheme")
    if len(model.variables) >= parameters.SPARSE_LEADS:
        import_module("intquad.techniques.sparse")
    if model.reals:
        import_module("intquad.techniques.spatial")
    if not model.is_polynomial:
        for name in ("model.entering", "operators.table", "presolve.overflow", "solver.graph_portfolio"):
            import_module(f"intquad.{name}")
    if options.hint is not None or options.distinct or later_objectives(model):
        from intquad.solver.steering import steered

        return steered(model, options)
    return Solve(model, options).run()
