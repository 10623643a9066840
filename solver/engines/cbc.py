"""CBC through PuLP. It works in the current directory, which the engine process owns."""

import math
import os
import re
import signal
from pathlib import Path

import pulp

from solver.engines.listener import Listener
from solver.formulation.linear import Model
from solver.model.errors import EngineError, InputError
from solver.translation import gettext as _

# CBC takes 1e-7 from a whole number as whole, so a larger coefficient can hide a whole unit.
LARGEST_COEFFICIENT = 10**7
NODES_PER_EFFORT = 200
LEARNS_FROM_CONFLICTS = False
LOG, PRIORITIES = Path("cbc.log"), Path("priorities.csv")
# Its preprocessing has returned wrong "optimal" solutions on models of 16 variables, and its cuts
# and heuristics make these models several times slower. So does strong branching, given priorities.
OPTIONS = ["preprocess off", "cuts off", "heur off", "ratio 0", "strong 0", "trust 0"]


def minimise(model: Model, effort: float | None, listener: Listener) -> bool:
    """Returns whether the search was complete.

    CBC gets no time limit: it overruns one, and calls a model infeasible if the limit strikes in
    preprocessing. It is interrupted instead, and nothing that it then claims counts as a proof.
    """
    if model.magnitude() > LARGEST_COEFFICIENT:
        raise InputError(
            _(
                "This concept adds up scores or seats, and these have too many digits for CBC to "
                "add exactly. Round the scores, or use the engine cpsat."
            )
        )
    problem, variables = _translate(model)
    listener.interrupt = lambda: os.killpg(0, signal.SIGINT)
    if listener.halted.is_set():
        return False
    options = [] if effort is None else [f"maxNodes {effort * NODES_PER_EFFORT:.0f}"]
    if not _run(problem, [*options, *_branching(model, problem, variables)]):
        if listener.halted.is_set():
            return False
        # When bounds alone show a model infeasible, CBC crashes writing out its solution, and
        # its log is lost. Asked for no solution, it lives to say so.
        _run(problem, ["maxNodes 0", "solve", "quit"])
        if listener.halted.is_set() or "Problem is infeasible" in LOG.read_text():
            return not listener.halted.is_set()
        raise EngineError(_("CBC was killed, ran out of memory or could not start."))

    if problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        values = [round(v.lowBound if v.varValue is None else v.varValue) for v in variables]
        listener.found(values)
        if problem.sol_status == pulp.LpSolutionOptimal and not listener.halted.is_set():
            listener.bounded(model.objective.at(values))
            return True
    if partial := re.search(r"Partial search.*best possible ([-+.\de]+)\)", LOG.read_text()):
        bound = float(partial[1])
        if abs(bound) < 1e15:
            listener.bounded(math.ceil(bound - 1e-3 - 1e-6 * abs(bound)) + model.objective.constant)
    return problem.status == pulp.LpStatusInfeasible and not listener.halted.is_set()


def _branching(model: Model, problem: pulp.LpProblem, ours: list[pulp.LpVariable]) -> list[str]:
    """Writes the order of branching to a file, and returns the options that have CBC read it."""
    priority = {ours[v].name: level for v, level in model.priority.items()}
    last = 1 + max(priority.values(), default=0)
    # PuLP renames the columns by their position, and CBC takes the lowest number first.
    lines = [
        f"X{column:07},{last - priority.get(variable.name, 0)}\n"
        for column, variable in enumerate(problem.variables())
        if variable.cat == pulp.LpInteger
    ]
    PRIORITIES.write_text("".join(["name,priority\n", *lines]))
    return [f"priorityIn {PRIORITIES}"]


def _run(problem: pulp.LpProblem, options: list[str]) -> bool:
    """Whether CBC ended with a verdict for PuLP to read."""
    LOG.write_text("")
    command = pulp.COIN_CMD(
        path=pulp.PULP_CBC_CMD.pulp_cbc_path,
        msg=False,
        logPath=str(LOG),
        options=[*OPTIONS, *options],
    )
    # PuLP splits CBC's command line on spaces, so the files must have relative names.
    command.tmpDir = "."
    try:
        problem.solve(command)
    except OSError as error:
        if error.filename != command.path:
            raise
        text = _("CBC cannot start on this machine (%s). Use the engine cpsat.")
        raise EngineError(text % error.strerror) from error
    except pulp.PulpSolverError:
        for leftover in Path().glob("*-pulp.*"):
            leftover.unlink()
        return False
    return True


def _translate(model: Model) -> tuple[pulp.LpProblem, list[pulp.LpVariable]]:
    problem = pulp.LpProblem("allocation", pulp.LpMinimize)
    variables = [
        # PuLP sorts by name; the padding keeps the columns in the model's order.
        problem.add_variable(
            f"v{v:08}", low, high, "Continuous" if v in model.implied else "Integer"
        )
        for v, (low, high) in enumerate(zip(model.lower, model.upper, strict=True))
    ]

    def expression(terms: dict[int, int]) -> pulp.LpAffineExpression:
        return pulp.LpAffineExpression([(variables[v], c) for v, c in terms.items()])

    problem.setObjective(expression(model.objective.terms))
    for terms, low, high in model.rows:
        sides = {pulp.LpConstraintGE: low, pulp.LpConstraintLE: high}
        for sense, side in ({pulp.LpConstraintEQ: low} if low == high else sides).items():
            if side is not None:
                problem.addConstraint(pulp.LpConstraint(expression(terms), sense, rhs=side))
    return problem, variables
