"""Turn a round's answers into the solver's instance."""

import hashlib
import json
from collections import defaultdict
from decimal import Decimal
from functools import cache
from typing import Any

from django.db import connection
from django.db.models import FloatField, Q
from django.db.models.functions import Cast

from allocation.domain.deciding.held_seats import held_seats
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked, Unscored
from allocation.domain.errors import Refused
from allocation.models import (
    FrozenInstance,
    Override,
    Project,
    Quota,
    Ranking,
    Round,
    Score,
    SecondRound,
)
from allocation.models.rounds import SCORE_PLACES
from solver.errors import InputError
from solver.instance import Instance

Row = dict[str, Any]
DEFAULT_RULES = MissingAnswers()


def freeze(round: Round, rules: MissingAnswers = DEFAULT_RULES) -> FrozenInstance:
    """The round as it stands. Runs on unchanged answers share one row."""
    data = instance_data(round, rules)
    try:
        Instance.from_dict(data)
    except InputError as error:
        raise Refused(str(error)) from error
    text = as_text(data)
    found = {"round": round, "digest": digest(data), "missing_answers": rules.to_dict()}
    latest = FrozenInstance.objects.filter(**found, redacted_at=None).order_by("pk").last()
    if latest and latest.text == text:
        return latest
    return FrozenInstance.objects.create(**found, text=text)


def as_text(data: Row) -> str:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def current_digest(round: Round, rules: MissingAnswers = DEFAULT_RULES) -> str:
    """A frozen instance is out of date when its digest differs from this, under its rules."""
    return digest(instance_data(round, rules))


def digest(data: Row) -> str:
    def unnamed(rows: list[Row]) -> list[Row]:
        return [{key: value for key, value in row.items() if key != "name"} for row in rows]

    parts = [unnamed(data["students"]), unnamed(data["projects"]), data["quotas"]]
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def instance_data(round: Round, rules: MissingAnswers = DEFAULT_RULES) -> Row:
    """Format 1, in a fixed number of queries. Withdrawn students and projects are left out."""
    projects = {project.pk: project for project in round.projects.filter(withdrawn_at=None)}
    students = _students(round, projects, rules)
    scores = _scores(round, projects, students, rules)
    return {
        "format": 1,
        "students": list(students.values()),
        "projects": [
            {
                "id": project.key,
                "name": project.name,
                "min": project.min_size,
                "max": project.max_size,
                **({"optional": True} if project.optional else {}),
                "scores": scores[project.key],
            }
            for project in projects.values()
        ],
        "quotas": _quotas(round, projects),
    }


def _students(round: Round, projects: dict[int, Project], rules: MissingAnswers) -> dict[int, Row]:
    rankings = rankings_in_force(round)
    pins, forbidden = overrides_in_force(round, projects)
    keys = {pk: project.key for pk, project in projects.items()}
    students = {}
    present = round.students.filter(withdrawn_at=None)
    for pk, key, name, email, kind in present.values_list(
        "pk", "key", "name", "email", "type__name"
    ):
        row: Row = {"id": key, "name": name or email or key}
        if kind is not None:
            row["type"] = kind
        listed = rankings.get(pk)
        tiers = [[keys[p] for p in sorted(tier) if p in keys] for tier in listed or ()]
        row["ranking"] = [tier[0] if len(tier) == 1 else tier for tier in tiers if tier]
        if pk in pins:
            row["pinned"] = keys[pins[pk]]
        # Someone whose every choice was withdrawn has, in effect, not been asked.
        elif listed is None or (listed and not row["ranking"]):
            if rules.unranked == Unranked.LEFTOVER:
                row["leftover"] = True
            elif rules.unranked == Unranked.INDIFFERENT and keys:
                row["ranking"] = [list(keys.values())]
        if pk in forbidden:
            row["forbidden"] = [keys[p] for p in sorted(forbidden[pk])]
        students[pk] = row
    return students


def rankings_in_force(round: Round) -> dict[int, list[list[int]]]:
    """Each student's latest submitted ranking, in the first round or a later one."""
    rankings = Ranking.objects.filter(
        student__round=round, submitted_at__isnull=False, second_round__cancelled_at=None
    )
    rows = rankings.values_list("second_round", "student", "submitted")
    return {student: tiers or [] for _, student, tiers in sorted(rows, key=lambda row: row[0] or 0)}


def overrides_in_force(
    round: Round, projects: dict[int, Project]
) -> tuple[dict[int, int], dict[int, list[int]]]:
    pins: dict[int, int] = {}
    if second := SecondRound.in_force(round.pk):
        earlier = held_seats(second).values_list("student", "project")
        pins = {student: project for student, project in earlier if project in projects}
    forbidden = defaultdict(list)
    overrides = Override.objects.filter(project__round=round)
    for student, project, kind in overrides.values_list("student", "project", "kind"):
        if project not in projects:
            continue
        if kind == Override.Kind.PIN:
            pins[student] = project
        else:
            forbidden[student].append(project)
            if pins.get(student) == project:
                del pins[student]
    return pins, forbidden


def _scores(
    round: Round, projects: dict[int, Project], students: dict[int, Row], rules: MissingAnswers
) -> dict[str, dict[str, float]]:
    """Only pairs that can be matched get a score, so no other score makes a candidate stale."""
    given = _given_scores(round)
    values = {score for column in given.values() for score in column.values()}
    stand_in = _stand_in_score(round, rules, [score for score in values if score is not None])
    columns = {project.key: given[pk] for pk, project in projects.items()}
    scores: dict[str, dict[str, float]] = {key: {} for key in columns}
    for student, row in students.items():
        for tier in [list(columns)] if row.get("leftover") else row["ranking"]:
            for key in (tier,) if isinstance(tier, str) else tier:
                if (score := columns[key].get(student, stand_in)) is not None:
                    scores[key][row["id"]] = score
    return scores


def _given_scores(round: Round) -> defaultdict[int, dict[int, float | None]]:
    """By project, then student. None is a refusal."""
    answered = Score.objects.filter(Q(refused=True) | Q(value__isnull=False), project__round=round)
    # A float holds the same 15 digits, and loads several times faster than a Decimal.
    rows = answered.values_list("student", "project", "refused", Cast("value", FloatField()))
    # SQLite reads some decimals one bit off, which would freeze as 0.10363354599999999.
    exact = cache(lambda number: float(f"{number:.{SCORE_PLACES}f}"))
    given: defaultdict[int, dict[int, float | None]] = defaultdict(dict)
    # Most pages come here, and the ORM would first copy and keep each of 100,000 rows.
    with connection.cursor() as cursor:
        cursor.execute(*rows.query.sql_with_params())
        for student, project, refused, number in cursor:
            given[project][student] = None if refused else exact(number)
    return given


def _stand_in_score(round: Round, rules: MissingAnswers, given: list[float]) -> float | None:
    if rules.unscored == Unscored.EXCLUDED:
        return None
    if rules.unscored == Unscored.MIDDLE:
        return float((round.score_min + round.score_max) / 2)
    lowest = min(round.score_min, Decimal(str(min(given, default=round.score_min))))
    return float(lowest - round.score_step)


def _quotas(round: Round, projects: dict[int, Project]) -> list[Row]:
    rows = []
    for quota in round.quotas.select_related("type").prefetch_related("projects"):
        bounds: Row = {"type": quota.type.name} if quota.type else {}
        if quota.min_count:
            bounds["min"] = quota.min_count
        if quota.max_count is not None:
            bounds["max"] = quota.max_count
        if not quota.min_count and quota.max_count is None:
            continue
        if quota.scope == Quota.Scope.ALL:
            rows.append(bounds)
        elif quota.scope == Quota.Scope.EACH:
            rows += [{"projects": [project.key], **bounds} for project in projects.values()]
        elif keys := [project.key for project in quota.projects.all() if project.pk in projects]:
            rows.append({"projects": keys, **bounds})
    return rows
