"""What a suggestion's runs have established so far: step by step, and the time that they took."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import takewhile

from django.utils import timezone

from allocation.domain.deciding.suggestion_steps import Step
from allocation.models import Candidate, Run, Suggestion
from solver import Settings

FRUITLESS = (Run.Status.UNIMPROVED, Run.Status.UNKNOWN)


@dataclass(frozen=True)
class Attempts:
    """The runs of one step, oldest first. Each candidate among them is better than the last."""

    step: Step
    runs: list[Run]

    @property
    def ended(self) -> list[Run]:
        return [run for run in self.runs if not run.is_active]

    @property
    def is_active(self) -> bool:
        return any(run.is_active for run in self.runs)

    @property
    def candidate(self) -> Candidate | None:
        found = (run.candidate for run in self.runs if hasattr(run, "candidate"))
        return max(found, key=lambda candidate: candidate.number, default=None)

    @property
    def telling_run(self) -> Run:
        """The one that says most about the step."""
        return (self.candidate and self.candidate.run) or (self.ended or self.runs)[-1]

    @property
    def is_open(self) -> bool:
        """Whether a better allocation than its own may exist."""
        if self.step.is_mechanism or any(run.status == Run.Status.INFEASIBLE for run in self.runs):
            return False
        return not (self.candidate and self.candidate.proven)

    @property
    def has_failed(self) -> bool:
        """Whether a run failed or gave up, as when its engine dies."""
        return any(run.status == Run.Status.FAILED or gave_up(run) for run in self.runs)

    @property
    def timed_out(self) -> bool:
        return self.candidate is None and self.telling_run.status == Run.Status.UNKNOWN

    @property
    def fruitless(self) -> int:
        """The runs since the last that found something."""
        return sum(1 for _run in takewhile(lambda run: run.status in FRUITLESS, self.ended[::-1]))


def gave_up(run: Run) -> bool:
    """Whether it ended early of its own accord. Without a proof, more time would not help it."""
    is_own_end = run.started_at and run.finished_at and not run.stop_requested
    return bool(is_own_end) and seconds_used([run]) < run.time_limit / 2


def runs_of(suggestion: Suggestion) -> list[Run]:
    """The suggestion's runs, without the cancelled ones, which established nothing."""
    runs = suggestion.runs.exclude(status=Run.Status.CANCELLED).select_related("candidate")
    return list(runs.defer("candidate__assignment"))


def by_step(runs: Iterable[Run]) -> dict[Step, Attempts]:
    steps: dict[Step, Attempts] = {}
    for run in runs:
        if not run.is_analysis:
            step = Step.of(run.step, Settings.from_dict(run.settings))
            steps.setdefault(step, Attempts(step, [])).runs.append(run)
    return steps


def seconds_used(runs: Iterable[Run]) -> float:
    """The time during which any of them was being solved. Waiting in the queue costs none."""
    now = timezone.now()
    spans = sorted((run.started_at, run.finished_at or now) for run in runs if run.started_at)
    used = 0.0
    counted_until: datetime | None = None
    for start, end in spans:
        since = max(start, counted_until or start)
        used += max(0.0, (end - since).total_seconds())
        counted_until = max(since, end)
    return used


def seconds_left(suggestion: Suggestion) -> float:
    runs = suggestion.runs.only("suggestion", "started_at", "finished_at")
    return max(0.0, suggestion.time_limit - seconds_used(runs))
