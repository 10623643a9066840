"""Frozen instances, the runs that solve them and the allocations that result."""

import json
from functools import cached_property
from typing import Any

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from allocation.models.instances import solver_input, trusted_instance
from solver import Instance, WhatIf

SUGGESTION_SECONDS = 120


class FrozenInstance(models.Model):
    """The round's answers at one moment, in the solver's format and before any what-if."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="frozen_instances")
    # Text, not JSONField: PostgreSQL's jsonb would reorder keys and rewrite numbers.
    text = models.TextField()
    # snapshots.Notes, as a dict: where the text differs from what was answered.
    notes = models.JSONField(default=dict)
    # Of everything but names, since a corrected spelling changes no allocation.
    digest = models.CharField(max_length=64)
    missing_answers = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    redacted_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Frozen instance {self.pk}"

    @cached_property
    def data(self) -> dict[str, Any]:
        return json.loads(self.text)

    @cached_property
    def instance(self) -> Instance:
        return trusted_instance(solver_input(self.data, self.notes))


class Suggestion(models.Model):
    """One click on "Suggest candidates": runs that are chosen from each other's results."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="suggestions")
    # In seconds, for all its runs together. "Keep improving" adds to it.
    time_limit = models.PositiveIntegerField(default=SUGGESTION_SECONDS)
    created_at = models.DateTimeField(default=timezone.now)
    resumed_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)
    cancelled = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Suggestion {self.pk}"


class Configured(models.Model):
    """What a run and its candidate both record of how the solver was set."""

    # solver.Settings, as a dict.
    settings = models.JSONField()
    # The coordinator's own what-if, where that of the settings also serves to steer the solver.
    measured_what_if = models.JSONField(null=True)

    class Meta:
        abstract = True

    @property
    def what_if(self) -> WhatIf:
        """The sizes and quotas under which the teams are measured."""
        own = self.measured_what_if
        return WhatIf.from_dict(self.settings["what_if"] if own is None else own)


class Run(Configured):
    """This row, not the broker's message, is the truth about a solve."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Solving")
        SOLVED = "solved", _("Solved")
        UNIMPROVED = "unimproved", _("Nothing better found")
        ANALYSED = "analysed", _("Finished")
        INFEASIBLE = "infeasible", _("No such allocation exists")
        UNKNOWN = "unknown", _("Nothing found in time")
        CANCELLED = "cancelled", _("Cancelled")
        FAILED = "failed", _("Failed")

    ACTIVE = (Status.QUEUED, Status.RUNNING)
    # The steps of a suggestion that give alternatives, and no candidate.
    TRADE_OFF, HELP = ANALYSES = ("trade-off", "help")

    round = models.ForeignKey("Round", models.CASCADE, related_name="runs")
    frozen = models.ForeignKey(FrozenInstance, models.RESTRICT, related_name="runs")
    suggestion = models.ForeignKey(Suggestion, models.SET_NULL, null=True, related_name="runs")
    # The question that this run answers for its suggestion: a key of suggestion_steps.QUESTIONS.
    step = models.CharField(max_length=20, blank=True)
    # Its seconds of the suggestion's time. The settings' limit suits a run that repeats it alone.
    time_slice = models.FloatField(null=True)
    label = models.CharField(max_length=300)
    started_by = models.ForeignKey("Coordinator", models.SET_NULL, null=True, related_name="+")

    status = models.CharField(max_length=12, choices=Status, default=Status.QUEUED, db_index=True)
    stop_requested = models.BooleanField(default=False)
    worker = models.CharField(max_length=200, blank=True)
    attempts = models.PositiveSmallIntegerField(default=0)
    # solver.Progress and solver.Result, as dicts. The assignment is on the candidate.
    progress = models.JSONField(default=dict)
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.label

    @property
    def is_active(self) -> bool:
        return self.status in self.ACTIVE

    @property
    def time_limit(self) -> float:
        return self.time_slice or float(self.settings["time_limit"])

    @property
    def is_analysis(self) -> bool:
        return self.step in self.ANALYSES


class Alternative(models.Model):
    """A checked allocation that is no candidate yet: a point of the trade-off, or a change's."""

    run = models.ForeignKey(Run, models.CASCADE, related_name="alternatives")
    # A point has the figure along its front. A change has its own words, as "One more seat at A".
    against = models.CharField(max_length=20, blank=True)
    change = models.TextField(blank=True)
    # As those of a run and of its candidate.
    settings = models.JSONField()
    result = models.JSONField()
    assignment = models.JSONField()
    metrics = models.JSONField()
    fingerprint = models.CharField(max_length=64)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Alternative {self.pk}"

    @property
    def proven(self) -> bool:
        return bool(self.result["status"] == "optimal")


class Candidate(Configured):
    """A checked allocation, from a run or from a change by hand. It never changes."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="candidates")
    number = models.PositiveIntegerField()
    label = models.CharField(max_length=300)
    frozen = models.ForeignKey(FrozenInstance, models.RESTRICT, related_name="candidates")
    run = models.OneToOneField(Run, models.RESTRICT, null=True, related_name="candidate")
    parent = models.ForeignKey("self", models.RESTRICT, null=True, related_name="children")
    # Student key -> project key, or null.
    assignment = models.JSONField()
    # Measured on the answers, and so not always the solver's own values.
    metrics = models.JSONField()
    proven = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    # Worked out once, so that a list of candidates needs no instance or assignment.
    fingerprint = models.CharField(max_length=64, editable=False)
    # As the metric quota_violation, but against the round's own bounds, whatever the what-if.
    own_quota_misses = models.PositiveBigIntegerField(default=0, editable=False)
    # What the solver was handed besides the answers: see Snapshot.assumptions.
    assumptions = models.JSONField(default=list, editable=False)
    # Unplaced students who wish for a project that has a free seat.
    stranded = models.PositiveIntegerField(default=0, editable=False)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["round", "number"], name="one_candidate_per_number")
        ]

    def __str__(self) -> str:
        return f"{self.number}. {self.label}"
