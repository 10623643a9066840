"""Fill an empty round from a solver instance: the reverse of freezing."""

import math
from collections import Counter
from decimal import Decimal

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.setup.quotas import merge_twin_quotas
from allocation.models import (
    Company,
    Coordinator,
    Override,
    Project,
    Quota,
    Ranking,
    Round,
    Score,
    Student,
    StudentType,
)
from allocation.models.limits import limit_of
from allocation.models.rounds import SCORE_DIGITS, SCORE_PLACES
from solver import Instance
from solver.model.listing import listing

BATCH = 2000


@transaction.atomic
def load_instance(round: Round, instance: Instance, by: Coordinator | None = None) -> None:
    """Freezing the round afterwards gives the same allocations as `instance` does.

    A project named "Company: title" goes to that company; any other is its own company.
    The round's ranking rule and score scale are widened to admit what is loaded.
    """
    lock_round(round)
    if problems := obstacles(round, instance):
        raise Refused("\n".join(problems[:30]))
    types = _load_types(round, instance)
    projects = _load_projects(round, instance)
    students = {
        student.key: student
        for student in Student.objects.bulk_create(
            (
                Student(round=round, key=s.id, name=s.name or "", type=types.get(s.type))
                for s in instance.students
            ),
            batch_size=BATCH,
        )
    }
    _load_rankings(instance, students, projects, by)
    refusals = _load_scores(instance, students, projects, by)
    _load_overrides(instance, students, projects, by)
    _load_quotas(round, instance, types, projects)
    merge_twin_quotas(round)
    _widen_rules(round, instance, refusals)
    audit.record(
        round,
        by,
        "instance.loaded",
        _("Loaded an instance file. Students: %(students)d. Projects: %(projects)d.")
        % {"students": len(students), "projects": len(projects)},
    )


def _type_names(instance: Instance) -> list[str]:
    named = [student.type for student in instance.students] + [q.type for q in instance.quotas]
    return [name for name in dict.fromkeys(named) if name is not None]


def obstacles(round: Round, instance: Instance) -> list[str]:
    """The database holds less than the format allows. Cutting or rounding would be a guess."""
    if round.students.exists() or round.projects.exists() or round.quotas.exists():
        return [_("An instance file fills a whole round. Create an empty round for it.")]
    problems = []
    if fields := _fields_beyond_a_round(instance):
        text = _("A round cannot hold %s. Solve this file with the command fairplace solve.")
        problems.append(text % listing(fields))
    labels = [project.label for project in instance.projects]
    for names in (labels, _type_names(instance)):
        problems += [
            _("The name “%s” is used twice, apart from letter case.") % name
            for name, count in Counter(name.lower() for name in names).items()
            if count > 1
        ]
    for texts, limit in (
        (list(instance.student_by_id), limit_of(Student, "key")),
        ([student.name or "" for student in instance.students], limit_of(Student, "name")),
        (list(instance.project_by_id), limit_of(Project, "key")),
        (labels, min(limit_of(Project, "name"), limit_of(Company, "name"))),
        (_type_names(instance), limit_of(StudentType, "name")),
    ):
        problems += [
            _("“%(name)s…” is longer than %(limit)d characters.") % {"name": n[:30], "limit": limit}
            for n in texts
            if len(n) > limit
        ]
    whole_digits = SCORE_DIGITS - SCORE_PLACES
    for project in instance.projects:
        for student, score in project.scores.items():
            if abs(math.floor(score)) >= 10**whole_digits or score.scaleb(SCORE_PLACES) % 1:
                problems.append(
                    _(
                        "%(project)s scores %(student)s %(score)s. A round keeps %(whole)d digits "
                        "before the decimal point and %(places)d after it; round the scores."
                    )
                    % {
                        "project": project.label,
                        "student": student,
                        "score": score,
                        "whole": whole_digits,
                        "places": SCORE_PLACES,
                    }
                )
                break
    return problems


def _fields_beyond_a_round(instance: Instance) -> list[str]:
    used = {
        _("projects without scores"): not all(project.scored for project in instance.projects),
        '"merit"': any(student.merit is not None for student in instance.students),
        '"attributes"': any(student.attributes for student in instance.students),
        '"hosts"': instance.hosts,
        '"together"': instance.together,
        '"apart"': instance.apart,
    }
    return [field for field, is_used in used.items() if is_used]


def _load_types(round: Round, instance: Instance) -> dict[str | None, StudentType]:
    return {
        name: round.types.filter(name__iexact=name).first() or round.types.create(name=name)
        for name in _type_names(instance)
    }


def _load_projects(round: Round, instance: Instance) -> dict[str, Project]:
    companies = {company.name.lower(): company for company in round.companies.all()}
    projects = []
    for project in instance.projects:
        name = project.label.partition(": ")[0] or project.label
        if name.lower() not in companies:
            companies[name.lower()] = Company.objects.create(round=round, name=name)
        projects.append(
            Project(
                round=round,
                company=companies[name.lower()],
                key=project.id,
                name=project.label,
                min_size=project.min,
                max_size=project.max,
                optional=project.optional,
            )
        )
    return {project.key: project for project in Project.objects.bulk_create(projects)}


def _load_rankings(
    instance: Instance,
    students: dict[str, Student],
    projects: dict[str, Project],
    by: Coordinator | None,
) -> None:
    now, newest = timezone.now(), max((p.pk for p in projects.values()), default=None)
    Ranking.objects.bulk_create(
        (
            Ranking(
                student=students[student.id],
                submitted=[[projects[key].pk for key in tier] for tier in student.ranking],
                submitted_at=now,
                newest_offered=newest,
                entered_by=by,
            )
            for student in instance.students
            if not student.leftover
        ),
        batch_size=BATCH,
    )


def _load_scores(
    instance: Instance,
    students: dict[str, Student],
    projects: dict[str, Project],
    by: Coordinator | None,
) -> bool:
    """Return whether any student is refused, which is what a missing score means in the file."""
    values: dict[tuple[str, str], Decimal | None] = {}
    for student in instance.students:
        wanted = projects if student.leftover else (key for tier in student.ranking for key in tier)
        values.update(((key, student.id), None) for key in wanted)
    for project in instance.projects:
        values.update(((project.id, key), score) for key, score in project.scores.items())
    now, by_id = timezone.now(), by.pk if by else None
    Score.objects.bulk_create(
        (
            Score(
                project_id=projects[project].pk,
                student_id=students[student].pk,
                value=value,
                refused=value is None,
                updated_at=now,
                entered_by_id=by_id,
            )
            for (project, student), value in values.items()
        ),
        batch_size=BATCH,
    )
    return None in values.values()


def _load_overrides(
    instance: Instance,
    students: dict[str, Student],
    projects: dict[str, Project],
    by: Coordinator | None,
) -> None:
    pairs = [(s.id, s.pinned, Override.Kind.PIN) for s in instance.students if s.pinned]
    pairs += [(s.id, p, Override.Kind.FORBID) for s in instance.students for p in set(s.forbidden)]
    Override.objects.bulk_create(
        Override(
            student=students[student],
            project=projects[project],
            kind=kind,
            reason=_("Fixed in advance."),
            created_by=by,
        )
        for student, project, kind in pairs
    )


def _load_quotas(
    round: Round,
    instance: Instance,
    types: dict[str | None, StudentType],
    projects: dict[str, Project],
) -> None:
    """The same bounds at every single project become one "at each project" quota."""
    groups: dict[tuple[str | None, int, int | None], list[tuple[str, ...] | None]] = {}
    for quota in instance.quotas:
        groups.setdefault((quota.type, quota.min, quota.max), []).append(quota.projects)
    each = Counter((key,) for key in projects)
    for (kind, low, high), places in groups.items():
        bounds = {"type": types.get(kind), "min_count": low, "max_count": high}
        if Counter(places) == each:
            round.quotas.create(scope=Quota.Scope.EACH, **bounds)
            continue
        for keys in places:
            scope = Quota.Scope.ALL if keys is None else Quota.Scope.GROUP
            round.quotas.create(scope=scope, **bounds).projects.set(projects[k] for k in keys or ())


def _widen_rules(round: Round, instance: Instance, refusals: bool) -> None:
    rankings = [s.ranking for s in instance.students if s.ranking]
    round.allow_ties |= any(len(tier) > 1 for ranking in rankings for tier in ranking)
    round.rank_all &= all(sum(map(len, ranking)) == len(instance.projects) for ranking in rankings)
    round.allow_refusals |= refusals
    scores = {score for project in instance.projects for score in project.scores.values()}
    if any(not round.score_min <= score <= round.score_max for score in scores):
        round.score_min = min(round.score_min, Decimal(math.floor(min(scores))))
        round.score_max = max(round.score_max, max(scores))
    steps = [round.score_step, *(Decimal(10) ** -places for places in range(SCORE_PLACES + 1))]
    round.score_step = next(
        step for step in steps if not any((score - round.score_min) % step for score in scores)
    )
    round.save(
        update_fields=[
            "allow_ties",
            "rank_all",
            "allow_refusals",
            "score_min",
            "score_max",
            "score_step",
        ]
    )
