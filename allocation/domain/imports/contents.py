"""A round as the records that spreadsheets hold, in a fixed number of queries."""

from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal

from django.db.models import FloatField, QuerySet
from django.db.models.functions import Cast

from allocation.domain.collecting import deadlines
from allocation.domain.collecting.questions import questions_of
from allocation.domain.collecting.scores import students_to_score
from allocation.domain.deciding import freezing
from allocation.domain.deciding.frozen_setup import listed_values, value_ids
from allocation.models import Contact, Project, Round, Score, Student
from allocation.models.attributes import by_attribute
from allocation.models.rounds import SCORE_PLACES
from solver.formats.known import Known
from solver.formats.records import (
    AttributeRow,
    HostRow,
    ListRow,
    ProjectRow,
    QuotaRow,
    Records,
    Rules,
    Scale,
    ScoreCell,
    StudentRow,
    as_values,
)

# In English like the headings, since the reader takes the scale and its direction from it.
SHEET_TITLE = "Score each student %s; higher is better."


@dataclass
class Contents:
    records: Records
    # Primary keys by the keys in the records.
    students: dict[str, int]
    projects: dict[str, int]
    # In the order of the records' quotas.
    quotas: list[int] = field(default_factory=list)
    # The same for "together" and "apart".
    lists: dict[str, list[int]] = field(default_factory=dict)
    erased: set[str] = field(default_factory=set)
    # For a company: whom each of its projects is asked to score.
    asked: dict[str, list[str]] = field(default_factory=dict)
    # The students who share a name, by key: their label, and the name without its number.
    namesakes: dict[str, tuple[str, str]] = field(default_factory=dict)

    def known(self) -> Known:
        """A namesake is shown by label and found by it. The bare name fits them all."""
        known = Known.of(self.records)
        for key, names in self.namesakes.items():
            known.students.add(key, names[0], names=names)
            known.students.labels[key] = names[0]
        return known


def round_contents(round: Round, *, answers: bool = True) -> Contents:
    """Rankings and pins are those that a run would use, so a second round's count."""
    projects = {project.pk: project for project in round.projects.select_related("company")}
    keys = {pk: project.key for pk, project in projects.items()}
    contacts = defaultdict(list)
    for contact in Contact.objects.filter(company__round=round).exclude(email=""):
        contacts[contact.company_id].append((contact.email, contact.name))
    quotas = _quotas(round)
    records = Records(rules_of(round), quotas=list(quotas.values()))
    values = value_ids(round)
    required = listed_values(Project.requires, round, values)
    held = listed_values(Student.attribute_values, round, values)
    for p in projects.values():
        records.projects[p.key] = ProjectRow(
            *(p.key, p.name, p.company.name, p.min_size, p.max_size, p.optional),
            *(p.description or None, tuple(contacts[p.company_id]), bool(p.withdrawn_at)),
            by_merit=not p.scored,
            requires=as_values(required.get(p.pk, {})),
        )
    pins, _held, forbidden = freezing.overrides_in_force(round, projects)
    students, namesakes = {}, {}
    if asked := list(questions_of(round).values_list("name", flat=True)):
        for pk in round.students.exclude(attributes_answered_at=None).values_list("pk", flat=True):
            held[pk] = {name: [] for name in asked} | held.get(pk, {})
    columns = ("pk", "key", "email", "name", "label", "type__name", "withdrawn_at", "merit")
    for pk, key, email, name, label, kind, left, merit in round.students.values_list(*columns):
        students[key] = pk
        if name and label != name:
            namesakes[key] = label, name
        barred = tuple(keys[project] for project in sorted(forbidden.get(pk, ())))
        pinned = keys[pins[pk]] if pk in pins else None
        records.students[key] = StudentRow(
            *(key, email or None, name or None, kind, pinned, barred, bool(left)),
            merit=merit,
            attributes=as_values(held.get(pk, {})),
        )
    contents = Contents(records, students, {key: pk for pk, key in keys.items()}, list(quotas))
    contents.namesakes = namesakes
    contents.erased = set(round.students.exclude(erased_at=None).values_list("key", flat=True))
    _add_optional_tables(contents, round)
    if answers:
        rankings = freezing.rankings_in_force(round)
        for key, pk in students.items():
            if pk in rankings:
                tiers = (tuple(keys[p] for p in sorted(tier) if p in keys) for tier in rankings[pk])
                records.rankings[key] = tuple(filter(None, tiers))
        _add_scores(contents, Score.objects.filter(project__round=round))
    return contents


def _add_optional_tables(contents: Contents, round: Round) -> None:
    records = contents.records
    for c in round.companies.all():
        records.hosts[c.key] = HostRow(c.key, c.name, c.max_students, c.max_projects)
    for a in round.attributes.prefetch_related("values"):
        values = tuple(value.name for value in a.values.all())
        records.attributes[a.name] = AttributeRow(a.name, values, a.several, a.asked)
    for part, rows in (
        (
            "together",
            round.groups.order_by("pk", "members").values_list("pk", "reason", "members__key"),
        ),
        (
            "apart",
            round.separations.order_by("pk", "students").values_list(
                "pk", "reason", "students__key"
            ),
        ),
    ):
        members = defaultdict(list)
        for pk, reason, key in rows:
            members[pk, reason].append(key)
        binding = {row: keys for row, keys in members.items() if len(keys) > 1}
        contents.lists[part] = [pk for pk, _reason in binding]
        setattr(
            records, part, [ListRow(tuple(k), why or None) for (_pk, why), k in binding.items()]
        )


def company_contents(contact: Contact) -> Contents:
    """Only what the company may see, so that no message or suggestion can tell it more.

    Students go by their primary keys, which its pages show too, never by a university id.
    """
    round, window = contact.round, deadlines.scoring_window(contact)
    rules = Rules(scale=rules_of(round).scale, refusals=round.allow_refusals)
    contents = Contents(Records(rules), {}, {})
    for project in round.scored_projects().filter(company=contact.company_id).by_name():
        project.round = round
        contents.projects[project.key] = project.pk
        contents.records.projects[project.key] = ProjectRow(project.key, project.name)
        students = list(students_to_score(project, window))
        contents.asked[project.key] = [str(student.pk) for student in students]
        for key, student in zip(contents.asked[project.key], students, strict=True):
            contents.students[key] = student.pk
            contents.records.students[key] = StudentRow(key, name=str(student))
            if str(student) != student.plain_name:
                contents.namesakes[key] = str(student), student.plain_name
    _add_scores(contents, Score.objects.filter(project__company=contact.company_id))
    return contents


def rules_of(round: Round) -> Rules:
    return Rules(
        types=tuple(round.types.values_list("name", flat=True)),
        scale=Scale(round.score_min, round.score_max, round.score_step),
        ties=round.allow_ties,
        refusals=round.allow_refusals,
        rank_all=round.rank_all,
        min_choices=round.min_choices,
        max_choices=round.max_choices,
        # A run's default rules, so that the command solves what the browser does.
        unscored_last=True,
        leftovers=True,
        decided_by=round.decided_by,
        says_supervisors=round.says_supervisors,
        counts_loads=round.counts_loads,
        max_group_size=round.max_group_size,
    )


def _quotas(round: Round) -> dict[int, QuotaRow]:
    rows = {
        quota.pk: QuotaRow(
            quota.scope,
            tuple(p.key for p in quota.projects.all()) if quota.scope == "group" else (),
            quota.type.name if quota.type else None,
            quota.min_count,
            quota.max_count,
            as_values(by_attribute(quota.where.all())),
        )
        for quota in round.quotas.select_related("type").prefetch_related("projects", "where")
    }
    return {pk: row for pk, row in rows.items() if row.projects or row.scope != "group"}


def _add_scores(contents: Contents, scores: QuerySet[Score]) -> None:
    students = {pk: key for key, pk in contents.students.items()}
    by_project = {
        pk: contents.records.scores.setdefault(k, {}) for k, pk in contents.projects.items()
    }
    # Floats load faster than decimals, and rounding removes what SQLite adds in their last bit.
    rows = scores.annotate(number=Cast("value", FloatField())).order_by("project", "student")
    cells: dict[tuple[float | None, bool, str], ScoreCell] = {}
    for row in rows.values_list("project", "student", "number", "refused", "note"):
        project, student, number, refused, note = row
        if project in by_project and student in students:
            if row[2:] not in cells:
                value = None if number is None or refused else Decimal(f"{number:.{SCORE_PLACES}f}")
                cells[row[2:]] = ScoreCell(value, refused, note or None)
            by_project[project][students[student]] = cells[row[2:]]
