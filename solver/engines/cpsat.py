"""OR-Tools CP-SAT, on one thread so that the same model always gives the same answer."""

import math

# The documented cp_model module imports pandas, which costs more than a small solve.
from ortools.sat.python import cp_model_helper as sat

from solver.engines.listener import Listener
from solver.formulation.linear import Model
from solver.model.errors import EngineError, InputError
from solver.translation import gettext as _

# Beyond this, the bounds that CP-SAT reports as floats are no longer exact.
LARGEST_SUM = 2**53
LEARNS_FROM_CONFLICTS = True


class _Solutions(sat.SolutionCallback):
    def __init__(self, listener: Listener) -> None:
        super().__init__()
        self._listener = listener

    def OnSolutionCallback(self) -> None:
        self._listener.found(list(self.Response().solution))


def minimise(model: Model, effort: float | None, listener: Listener) -> bool:
    """Returns whether the search was complete."""
    parameters = sat.SatParameters()
    parameters.num_workers = 1
    parameters.linearization_level = 2
    parameters.catch_sigint_signal = False
    # Measured on these models: cuts, probing and symmetry detection cost more than they save.
    parameters.cut_level = parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    if model.decisive:
        parameters.search_branching = sat.SatParameters.PARTIAL_FIXED_SEARCH
    parameters.absolute_gap_limit = 0
    if effort is not None:
        parameters.max_deterministic_time = effort

    def report(bound: float) -> None:
        if math.isfinite(bound):
            listener.bounded(math.floor(bound + 0.5) + model.objective.constant)

    proto = _translate(model)
    solver, solutions = sat.SolveWrapper(), _Solutions(listener)
    solver.set_parameters(parameters)
    solver.add_solution_callback(solutions)
    if model.objective.terms:
        solver.add_best_bound_callback(report)
    listener.interrupt = solver.stop_search
    if listener.halted.is_set():
        return False
    response = solver.solve(proto)
    if response.status == sat.MODEL_INVALID:
        raise EngineError(
            _("CP-SAT refused the model: %(reason)s") % {"reason": response.solution_info}
        )
    if response.status in (sat.OPTIMAL, sat.FEASIBLE):
        listener.found(list(response.solution))
    if response.status == sat.OPTIMAL:
        listener.bounded(model.objective.at(list(response.solution)))
    return response.status in (sat.OPTIMAL, sat.INFEASIBLE)


def _translate(model: Model) -> sat.CpModelProto:
    reach = [max(-low, high) for low, high in zip(model.lower, model.upper, strict=True)]

    def largest(terms: dict[int, int]) -> int:
        size = sum(abs(c) * reach[v] for v, c in terms.items())
        if size >= LARGEST_SUM:
            raise InputError(
                _(
                    "This concept adds up scores, and these have too many digits to be added "
                    "exactly. Round the scores to fewer decimal places."
                )
            )
        return size

    proto = sat.CpModelProto()
    for bounds in zip(model.lower, model.upper, strict=True):
        largest({len(proto.variables): 1})
        proto.variables.add().domain.extend(bounds)
    for terms, low, high in model.rows:
        size = largest(terms)
        row = proto.constraints.add().linear
        row.vars.extend(list(terms))
        row.coeffs.extend(list(terms.values()))
        row.domain.extend([-size if low is None else low, size if high is None else high])
    if largest(model.objective.terms):
        proto.objective.vars.extend(list(model.objective.terms))
        proto.objective.coeffs.extend(list(model.objective.terms.values()))
    if model.decisive:
        strategy = proto.search_strategy.add()
        strategy.variables.extend(model.decisive)
        strategy.domain_reduction_strategy = sat.DecisionStrategyProto.SELECT_MAX_VALUE
    if model.hint:
        proto.solution_hint.vars.extend(list(model.hint))
        proto.solution_hint.values.extend(list(model.hint.values()))
    return proto
