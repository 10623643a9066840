"""Fill an empty round from a solver instance: the reverse of freezing."""

import math
from collections import Counter
from decimal import Decimal
from itertools import chain, count

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.errors import Refused
from allocation.domain.imports.obstacles import attribute_values, obstacles, type_names
from allocation.domain.imports.saving_lists import (
    BATCH,
    ValueKeys,
    add_groups,
    add_separations,
    link_values,
    save_attributes,
)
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
from allocation.models.rounds import SCORE_PLACES
from solver import Instance
from solver.formats.records import AttributeRow, Values, as_values


@transaction.atomic
def load_instance(round: Round, instance: Instance, by: Coordinator | None = None) -> None:
    """Freezing the round afterwards gives the same allocations as `instance` does.

    Hosts become companies. Without one, a project named "Company: title" goes to that company, and
    any other is its own. Who decides follows from the scores and merits, and the round's ranking
    rule and score scale are widened to admit what is loaded.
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
                Student(
                    round=round, key=s.id, name=s.name or "", type=types.get(s.type), merit=s.merit
                )
                for s in instance.students
            ),
            batch_size=BATCH,
        )
    }
    values = _load_attributes(round, instance)
    held = {students[s.id].pk: s.attributes.items() for s in instance.students if s.attributes}
    link_values(Student.attribute_values, held, values)
    required = {projects[p.id].pk: p.requires.items() for p in instance.projects if p.requires}
    link_values(Project.requires, required, values)
    for add, lists in ((add_groups, instance.together), (add_separations, instance.apart)):
        add(round, [([students[key].pk for key in keys], "") for keys in lists if len(keys) > 1])
    _load_rankings(instance, students, projects, by)
    refusals = _load_scores(instance, students, projects, by)
    _load_overrides(instance, students, projects, by)
    _load_quotas(round, instance, types, projects, values)
    merge_twin_quotas(round)
    _widen_rules(round, instance, refusals)
    audit.record(
        round,
        by,
        "instance.loaded",
        _("Loaded an instance file. Students: %(students)d. Projects: %(projects)d.")
        % {"students": len(students), "projects": len(projects)},
    )


def _load_types(round: Round, instance: Instance) -> dict[str | None, StudentType]:
    return {
        name: round.types.filter(name__iexact=name).first() or round.types.create(name=name)
        for name in type_names(instance)
    }


def _load_attributes(round: Round, instance: Instance) -> ValueKeys:
    several = {
        name
        for student in instance.students
        for name, values in student.attributes.items()
        if len(set(values)) > 1
    }
    rows = (
        AttributeRow(name, tuple(values), name in several)
        for name, values in attribute_values(instance).items()
    )
    return save_attributes(round, rows)


def _load_hosts(round: Round, instance: Instance) -> dict[str | None, Company]:
    saved = {company.name.lower(): company for company in round.companies.all()}
    hosts: dict[str | None, Company] = {}
    for host in instance.hosts:
        company = saved.get(host.label.lower()) or Company(round=round, name=host.label)
        company.key = host.id
        company.max_students, company.max_projects = host.max, host.max_projects
        company.save()
        hosts[host.id] = company
    return hosts


def _load_projects(round: Round, instance: Instance) -> dict[str, Project]:
    hosts = _load_hosts(round, instance)
    companies = {company.name.lower(): company for company in round.companies.all()}
    # A project without a host must not come under the limits of a namesake.
    taken = {name for name, company in companies.items() if company.has_limits}
    taken |= {company.name.lower() for company in hosts.values()}

    def own_company(label: str) -> Company:
        base = label.partition(": ")[0] or label
        numbered = (f"{base[: limit_of(Company, 'name') - 10]} ({n})" for n in count(2))
        name = next(name for name in chain([base], numbered) if name.lower() not in taken)
        if name.lower() not in companies:
            companies[name.lower()] = Company.objects.create(round=round, name=name)
        return companies[name.lower()]

    has_scores = any(project.scored for project in instance.projects)
    projects = [
        Project(
            round=round,
            company=hosts.get(project.host) or own_company(project.label),
            key=project.id,
            name=project.label,
            min_size=project.min,
            max_size=project.max,
            optional=project.optional,
            scored=project.scored or not has_scores,
        )
        for project in instance.projects
    ]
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
    scored = {project.id for project in instance.projects if project.scored}
    for student in instance.students:
        wanted = projects if student.leftover else (key for tier in student.ranking for key in tier)
        values.update(((key, student.id), None) for key in wanted if key in scored)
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
    values: ValueKeys,
) -> None:
    """The same bounds at every single project become one "at each project" quota."""
    groups: dict[tuple[str | None, Values, int, int | None], list[tuple[str, ...] | None]] = {}
    for quota in instance.quotas:
        counted = (quota.type, as_values(quota.where))
        groups.setdefault((*counted, quota.min, quota.max), []).append(quota.projects)
    each, tests = Counter((key,) for key in projects), {}
    for (kind, where, low, high), places in groups.items():
        bounds = {"type": types.get(kind), "min_count": low, "max_count": high}
        if Counter(places) == each:
            tests[round.quotas.create(scope=Quota.Scope.EACH, **bounds).pk] = where
            continue
        for keys in places:
            scope = Quota.Scope.ALL if keys is None else Quota.Scope.GROUP
            saved = round.quotas.create(scope=scope, **bounds)
            saved.projects.set(projects[key] for key in keys or ())
            tests[saved.pk] = where
    link_values(Quota.where, tests, values)


def who_decides(round: Round, instance: Instance) -> str:
    if not instance.projects:
        return round.decided_by
    if any(project.scored for project in instance.projects):
        return Round.DecidedBy.SCORES
    has_merit = any(student.merit is not None for student in instance.students)
    return Round.DecidedBy.MERIT if has_merit else Round.DecidedBy.WISHES


def _widen_rules(round: Round, instance: Instance, refusals: bool) -> None:
    rankings = [s.ranking for s in instance.students if s.ranking]
    round.allow_ties |= any(len(tier) > 1 for ranking in rankings for tier in ranking)
    round.rank_all &= all(sum(map(len, ranking)) == len(instance.projects) for ranking in rankings)
    round.allow_refusals |= refusals
    round.decided_by = who_decides(round, instance)
    limits = (limit for host in instance.hosts for limit in (host.max, host.max_projects))
    round.counts_loads |= bool(instance.hosts) and all(limit is None for limit in limits)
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
            "decided_by",
            "counts_loads",
            "allow_ties",
            "rank_all",
            "allow_refusals",
            "score_min",
            "score_max",
            "score_step",
        ]
    )
