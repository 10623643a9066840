"""Solving a run under other caps, to find how low a metric can go."""

from dataclasses import dataclass, replace
from decimal import Decimal, localcontext
from functools import cached_property, partial

from solver.diagnosis.trials import about
from solver.formulation.market import Market
from solver.metrics.audit import capped_figures, instance_for
from solver.model.caps import CAPPABLE, Caps
from solver.model.errors import EngineError
from solver.model.settings import Settings, concept_of
from solver.model.values import EXACT
from solver.result import Result
from solver.search.run import Run
from solver.translation import gettext as _

SHARE, MOST_OF_LIMIT = 0.5, 0.2
"""The most that a trial takes of the time that is left, and of the run's limit."""


@dataclass(frozen=True)
class Least:
    """No allocation is below `bound`, and one with `value` has been found."""

    bound: int | Decimal
    value: int | Decimal


class CapTrials:
    """Each allocation found is a start for the later trials, and answers those that it can."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self.settings = settings
        self._run = run
        self._found: list[Caps] = []
        self._known: dict[object, Least] = {}

    def possible(self, caps: Caps) -> bool | None:
        """Whether the run has an allocation with just these caps; None if time ran out."""
        if self._within(caps):
            return True
        result = self._solve(caps)
        return None if result.status == "unknown" else result.assignment is not None

    def lowest_seen(self, key: str, others: Caps) -> int | Decimal:
        """The metric's lowest value so far within the caps `others`. There must be one."""
        return min(seen[key] for seen in self._within(others))

    def least(self, key: str, others: Caps) -> Least:
        """How low a metric can go within the caps `others`.

        Those must be possible on their own, and impossible together with the metric's cap.
        """
        if (question := (key, *others.items())) not in self._known:
            self._known[question] = self._least(key, others)
        return self._known[question]

    def _within(self, caps: Caps) -> list[Caps]:
        return [seen for seen in self._found if all(seen[key] <= caps[key] for key in caps)]

    def _least(self, key: str, others: Caps) -> Least:
        """Minimise the metric as an objective where it is one, and otherwise bisect on a cap."""
        step, value = self._step(key), partial(self.lowest_seen, key, others)
        with localcontext(EXACT):
            # Every value is a whole number of steps from the one found.
            steps, rest = divmod(value() - self.settings.at_most[key], step)
            bound = value() - step * (steps - (rest == 0))
            if self._is_minimised(key) and bound < value():
                for objective in self._solve(others, key).objectives[:1]:
                    if isinstance(objective.bound, int | Decimal):
                        bound = max(bound, objective.bound)
            while not self._is_minimised(key) and bound < value():
                middle = bound + (value() - bound) // step // 2 * step
                if (verdict := self.possible({**others, key: middle})) is None:
                    break
                bound = bound if verdict else middle + step
        return Least(bound, value())

    def _is_minimised(self, key: str) -> bool:
        """As an objective, `unplaced` puts leftover students last, which need not be least."""
        return not (CAPPABLE[key].maximise or (key == "unplaced" and any(self._market.leftover)))

    def _step(self, key: str) -> int | Decimal:
        unit = self._market.unit
        return EXACT.divide(unit.numerator, unit.denominator) if CAPPABLE[key].in_score_units else 1

    @cached_property
    def _market(self) -> Market:
        return Market(instance_for(self._run.instance, self.settings), self.settings)

    def _solve(self, caps: Caps, *objectives: str) -> Result:
        """Any doubt is `unknown`: a failed trial only makes the diagnosis less sharp."""
        run, settings = self._run, self.settings
        concept = replace(concept_of(settings), objectives=about(objectives, settings))
        seconds = min(run.remaining * SHARE, settings.time_limit * MOST_OF_LIMIT)
        stage, result = _("Finding out which cap cannot be met"), Result("unknown", "auto", 0)
        try:
            if seconds:
                trial = replace(settings, concept=concept, at_most=caps)
                result = run.attempt(trial, seconds, stage)
        except EngineError:
            return result
        if result.assignment is not None:
            self._found.append(capped_figures(run.instance, result.assignment, settings))
            run.starts.append(result.assignment)
        return result
