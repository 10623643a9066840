"""Write an import's part of what only some rounds have: limits, attributes and groups."""

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.collecting import deadlines
from allocation.domain.grouping import letters
from allocation.domain.imports.changes import Change, Changes
from allocation.domain.imports.contents import Contents
from allocation.domain.imports.saving_lists import (
    BATCH,
    ValueKeys,
    add_groups,
    add_separations,
    link_values,
)
from allocation.domain.setup.attributes import change_attribute
from allocation.models import Company, Coordinator, Project, Round, Student


def add_hosts(round: Round, changes: list[Change]) -> None:
    """Create the new companies. Call it before saving the projects, which name them."""
    companies = []
    for key, _old, row in (change for change in changes if change.old is None):
        limits = {"max_students": row.max, "max_projects": row.max_projects}
        companies.append(Company(round=round, name=row.name, **limits))
        if row.has_id:
            companies[-1].key = key
    Company.objects.bulk_create(companies, batch_size=BATCH)


def change_hosts(round: Round, changes: list[Change]) -> None:
    rows = {key: row for key, old, row in changes if old}
    companies = [company for company in round.companies.all() if company.key in rows]
    for company in companies:
        row = rows[company.key]
        company.name, company.max_students = row.name, row.max
        company.max_projects = row.max_projects
    Company.objects.bulk_update(companies, ["name", "max_students", "max_projects"], batch_size=100)


def save_values(
    round: Round, changes: Changes, contents: Contents, values: ValueKeys, by: Coordinator
) -> None:
    """What students have and projects require, and then what each attribute allows."""
    for relation, field, rows, pks in (
        (Student.attribute_values, "attributes", changes.students, contents.students),
        (Project.requires, "requires", changes.projects, contents.projects),
    ):
        listed = {
            pks[key]: getattr(row, field)
            for key, old, row in rows
            if getattr(row, field) != getattr(old, field, ())
        }
        link_values(relation, listed, values)
    for name, _old, row in changes.attributes:
        flags = {"several": bool(row.several), "asked": bool(row.asked)}
        change_attribute(round.attributes.get(name=name), {"name": name} | flags, by)
    # Last, since asking a new question takes back the earlier answers of "none".
    with_none = [
        contents.students[key]
        for key, _old, row in changes.students
        if not all(held for _name, held in row.attributes)
    ]
    for start in range(0, len(with_none), BATCH):
        students = round.students.filter(pk__in=with_none[start : start + BATCH])
        students.filter(attributes_answered_at=None).update(attributes_answered_at=timezone.now())


def save_lists(round: Round, changes: Changes, contents: Contents) -> None:
    added = {}
    for part, saved in (("together", round.groups), ("apart", round.separations)):
        rows: list[Change] = getattr(changes, part)
        for index, _old, row in (change for change in rows if change.old):
            saved.filter(pk=contents.lists[part][index]).update(reason=row.reason)
        added[part] = [
            ([contents.students[key] for key in row.students], row.reason or "")
            for _index, old, row in rows
            if old is None
        ]
    add_separations(round, added["apart"])
    pks = [pk for members, _reason in added["together"] for pk in members]
    students = list(round.students.in_bulk(pks).values())
    # Nobody else who takes part is in these.
    round.groups.filter(pk__in={s.group_id for s in students if s.group_id}).delete()
    add_groups(round, added["together"])
    # As the form does: an invitation stays a student's first mail.
    letters.tell(
        round,
        (s for s in students if s.first_opened_at and deadlines.ranking_window(s).is_open),
        _("A coordinator has put you in a group, which will share one project."),
    )
