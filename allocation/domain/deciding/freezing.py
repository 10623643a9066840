"""Turn a round's answers into the solver's instance."""

import json
from collections import defaultdict
from decimal import Decimal
from functools import cache

from django.db import connection
from django.db.models import FloatField, Q
from django.db.models.functions import Cast

from allocation.domain.deciding.contradictions import contradictions
from allocation.domain.deciding.frozen_setup import (
    frozen_lists,
    frozen_setup,
    listed_students,
    listed_values,
    value_ids,
)
from allocation.domain.deciding.held_seats import held_seats, yielding_students
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked, Unscored
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot, asked_for
from allocation.domain.errors import Refused
from allocation.models import (
    FrozenInstance,
    Override,
    Project,
    Ranking,
    Round,
    Score,
    SecondRound,
    Student,
)
from allocation.models.rounds import SCORE_PLACES
from solver import InputError, Instance

DEFAULT_RULES = MissingAnswers()


def freeze(round: Round, rules: MissingAnswers = DEFAULT_RULES) -> FrozenInstance:
    """The round as it stands."""
    return store(round, take_snapshot(round, rules), rules)


def store(round: Round, snapshot: Snapshot, rules: MissingAnswers) -> FrozenInstance:
    """Save the snapshot, or refuse one that no run could solve. Equal ones share a row."""
    if found := contradictions(snapshot, round):
        raise Refused(" ".join(found))
    try:
        Instance.from_dict(snapshot.solver_input)
    except InputError as error:
        raise Refused(str(error)) from error
    text, notes = as_text(snapshot.data), snapshot.notes.to_dict()
    same = {"round": round, "digest": snapshot.digest, "missing_answers": rules.to_dict()}
    latest = FrozenInstance.objects.filter(**same, redacted_at=None).order_by("pk").last()
    if latest and (latest.text, latest.notes) == (text, notes):
        return latest
    return FrozenInstance.objects.create(**same, text=text, notes=notes)


def as_text(data: Row) -> str:
    return json.dumps(data, ensure_ascii=False, separators=(",", ":"))


def take_snapshot(round: Round, rules: MissingAnswers = DEFAULT_RULES) -> Snapshot:
    """Read the round in a fixed number of queries, without withdrawn students and projects."""
    projects = {project.pk: project for project in round.projects.filter(withdrawn_at=None)}
    types = dict(round.types.values_list("name", "pk"))
    notes = Notes(types=types, values=value_ids(round), last_resort=rules.last_resort)
    students = _students(round, projects, rules, notes)
    for pk, values in listed_values(Student.attribute_values, round, notes.values).items():
        if pk in students:
            students[pk]["attributes"] = values
    scored = {pk: p for pk, p in projects.items() if round.has_scores and p.scored}
    scores = _scores(round, scored, students, rules, notes)
    if round.has_priorities and len(scored) < len(projects):
        _add_merits(round, students, notes)
    data = frozen_setup(round, projects, notes.values)
    for row in data["projects"]:
        if row["id"] in scores:
            row["scores"] = scores[row["id"]]
    data = {"format": 1, "students": list(students.values()), **data}
    return Snapshot(data | frozen_lists(listed_students(round), data["students"]), notes)


def _add_merits(round: Round, students: dict[int, Row], notes: Notes) -> None:
    """Whoever has none comes after all who have one, and is added to `notes`."""
    given = round.students.filter(withdrawn_at=None, merit__isnull=False)
    merits = {pk: merit for pk, merit in given.values_list("pk", "merit") if merit is not None}
    if not merits:
        return
    stand_in = min(merits.values()) - 1
    for pk, row in students.items():
        row["merit"] = float(merits.get(pk, stand_in))
        if pk not in merits:
            notes.no_merit.append(row["id"])


def _students(
    round: Round, projects: dict[int, Project], rules: MissingAnswers, notes: Notes
) -> dict[int, Row]:
    """Adds those with no ranking and those with a held seat to `notes`."""
    rankings = rankings_in_force(round)
    pins, held, forbidden = overrides_in_force(round, projects)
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
        # Someone whose every choice was withdrawn has, in effect, not been asked.
        if unranked := listed is None or (listed and not row["ranking"]):
            notes.unranked.append(key)
        if pk in held:
            notes.held.append(key)
        if pk in pins:
            row["pinned"] = keys[pins[pk]]
        elif unranked:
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
) -> tuple[dict[int, int], set[int], dict[int, list[int]]]:
    """The pins, the students whom only a second round pins, and the forbidden projects."""
    pins: dict[int, int] = {}
    if second := SecondRound.in_force(round.pk):
        earlier = held_seats(second).values_list("student", "project")
        yielding = yielding_students(second)
        pins = {s: project for s, project in earlier if project in projects and s not in yielding}
    held, forbidden = set(pins), defaultdict(list)
    overrides = Override.objects.filter(project__round=round)
    for student, project, kind in overrides.values_list("student", "project", "kind"):
        if project not in projects:
            continue
        if kind == Override.Kind.PIN:
            pins[student] = project
            held.discard(student)
        else:
            forbidden[student].append(project)
            if pins.get(student) == project:
                del pins[student]
    return pins, held & pins.keys(), forbidden


def _scores(
    round: Round,
    projects: dict[int, Project],
    students: dict[int, Row],
    rules: MissingAnswers,
    notes: Notes,
) -> dict[str, dict[str, float]]:
    """Only pairs that can be matched get a score, so no other score makes a candidate stale.

    Adds the other scores, the refusals and the unscored CVs to `notes`.
    """
    if not projects:
        return {}
    given = _given_scores(round)
    values = {score for column in given.values() for score in column.values()}
    stand_in = _stand_in_score(round, rules, [score for score in values if score is not None])
    columns = {project.key: given[pk] for pk, project in projects.items()}
    scores: dict[str, dict[str, float]] = {key: {} for key in columns}
    if rules.last_resort and stand_in is not None:
        notes.unlisted_scores.update(dict.fromkeys(columns, stand_in))
    for student, row in students.items():
        for key in asked_for(row, columns):
            if student not in columns[key]:
                notes.unscored.setdefault(key, []).append(row["id"])
            if (score := columns[key].get(student, stand_in)) is not None:
                scores[key][row["id"]] = score
    keys = {pk: row["id"] for pk, row in students.items()}
    for key, column in columns.items():
        used = scores[key]
        for student in sorted(s for s in column if s in keys and keys[s] not in used):
            if (score := column[student]) is None:
                notes.refused.setdefault(key, []).append(keys[student])
            else:
                notes.unused_scores.setdefault(key, {})[keys[student]] = score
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
