"""Frozen instances, the runs that solve them and the candidates that result."""

import json
from functools import cached_property

from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from solver.instance import Instance


class FrozenInstance(models.Model):
    """The round's answers at one moment, in the solver's format and before any what-if."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="frozen_instances")
    # Text, not JSONField: PostgreSQL's jsonb would reorder keys and rewrite numbers.
    text = models.TextField()
    # Of everything but names, since a corrected spelling changes no allocation.
    digest = models.CharField(max_length=64)
    missing_answers = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)
    redacted_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Frozen instance {self.pk}"

    @cached_property
    def instance(self) -> Instance:
        return Instance.from_dict(json.loads(self.text))


class Suggestion(models.Model):
    """One click on "Suggest candidates": a chain of runs, each chosen from the last's result."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="suggestions")
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"Suggestion {self.pk}"


class Run(models.Model):
    """This row, not the broker's message, is the truth about a solve."""

    class Status(models.TextChoices):
        QUEUED = "queued", _("Waiting")
        RUNNING = "running", _("Solving")
        SOLVED = "solved", _("Solved")
        INFEASIBLE = "infeasible", _("No such allocation exists")
        UNKNOWN = "unknown", _("Nothing found in time")
        CANCELLED = "cancelled", _("Cancelled")
        FAILED = "failed", _("Failed")

    ACTIVE = (Status.QUEUED, Status.RUNNING)

    round = models.ForeignKey("Round", models.CASCADE, related_name="runs")
    frozen = models.ForeignKey(FrozenInstance, models.RESTRICT, related_name="runs")
    suggestion = models.ForeignKey(Suggestion, models.SET_NULL, null=True, related_name="runs")
    label = models.CharField(max_length=300)
    # solver.Settings, as a dict.
    settings = models.JSONField()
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


class Candidate(models.Model):
    """A checked allocation, from a run or from a change by hand. It never changes."""

    round = models.ForeignKey("Round", models.CASCADE, related_name="candidates")
    number = models.PositiveIntegerField()
    label = models.CharField(max_length=300)
    frozen = models.ForeignKey(FrozenInstance, models.RESTRICT, related_name="candidates")
    run = models.OneToOneField(Run, models.RESTRICT, null=True, related_name="candidate")
    parent = models.ForeignKey("self", models.RESTRICT, null=True, related_name="children")
    settings = models.JSONField()
    # Student key -> project key, or null.
    assignment = models.JSONField()
    metrics = models.JSONField()
    proven = models.BooleanField(default=False)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["number"]
        constraints = [
            models.UniqueConstraint(fields=["round", "number"], name="one_candidate_per_number")
        ]

    def __str__(self) -> str:
        return f"{self.number}. {self.label}"
