"""Write an import's settings, projects, students and quotas, in bulk."""

from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain.imports import saving_options
from allocation.domain.imports.changes import Change, Changes
from allocation.domain.imports.contents import Contents
from allocation.domain.imports.saving_lists import BATCH, ValueKeys, link_values, save_attributes
from allocation.domain.setup.round_settings import KIND_FIELDS, change_settings
from allocation.models import (
    AccessLink,
    Company,
    Contact,
    Coordinator,
    Override,
    Project,
    Quota,
    Round,
    Student,
    StudentType,
)
from solver.formats.cells import fold

_ROUND_FIELDS = {"ties": "allow_ties", "refusals": "allow_refusals"}


def save_setup(round: Round, changes: Changes, contents: Contents, by: Coordinator) -> None:
    """Write all but the answers. `contents` learns the primary keys of what is added."""
    _save_settings(round, changes.settings, by)
    types = dict(round.types.values_list("name", "pk"))
    values = save_attributes(round, (change.new for change in changes.attributes))
    saving_options.change_hosts(round, changes.hosts)
    saving_options.add_hosts(round, changes.hosts)
    renamed = {old.name: new.name for _key, old, new in changes.hosts if old}
    _save_projects(round, changes.projects, contents, renamed)
    _save_students(round, changes.students, contents, types)
    _save_overrides(changes.students, contents, by)
    _save_quotas(round, changes.quotas, contents, types, values)
    saving_options.save_values(round, changes, contents, values, by)
    saving_options.save_lists(round, changes, contents)


def _save_settings(round: Round, changes: list[Change], by: Coordinator) -> None:
    if kind := {name: new for name, _old, new in changes if name in KIND_FIELDS}:
        change_settings(round, kind, by)
    for name, old, new in changes:
        if name == "types":
            StudentType.objects.bulk_create(
                StudentType(round=round, name=kind) for kind in new if kind not in old
            )
        elif name == "scale":
            round.score_min, round.score_max, round.score_step = new.lowest, new.highest, new.step
        else:
            setattr(round, _ROUND_FIELDS.get(name, name), new)
    if changes:
        round.save()


def _save_projects(
    round: Round, changes: list[Change], contents: Contents, renamed: dict[str, str]
) -> None:
    """The rows still call the `renamed` companies by their old names."""
    if not changes:
        return
    companies = {fold(company.name): company for company in round.companies.all()}
    # A project with no company is its own.
    owners = [renamed.get(row.company, row.company) or row.name or row.key for _, _, row in changes]
    added = {
        fold(n): Company(round=round, name=n) for n in owners[::-1] if fold(n) not in companies
    }
    Company.objects.bulk_create(reversed(added.values()), batch_size=BATCH)
    companies |= added

    saved, projects, now = round.projects.in_bulk(), [], timezone.now()
    for (key, old, row), owner in zip(changes, owners, strict=True):
        project = saved[contents.projects[key]] if old else Project(round=round)
        if not old and row.has_id:
            project.key = key
        project.company, project.name = companies[fold(owner)], row.name or key
        project.min_size, project.max_size = row.min or 0, row.max
        project.optional, project.description = bool(row.optional), row.description or ""
        project.scored = not row.by_merit
        project.withdrawn_at = (project.withdrawn_at or now) if row.withdrawn else None
        projects.append(project)
    columns = ["company", "name", "min_size", "max_size", "optional", "description", "withdrawn_at"]
    Project.objects.bulk_update([p for p in projects if p.pk], [*columns, "scored"], batch_size=100)
    Project.objects.bulk_create([p for p in projects if not p.pk], batch_size=BATCH)
    contents.projects |= {c.key: project.pk for c, project in zip(changes, projects, strict=True)}
    _save_contacts(round, [(p.company, c) for p, c in zip(projects, changes, strict=True)])


def _save_contacts(round: Round, changes: list[tuple[Company, Change]]) -> None:
    saved = Contact.objects.filter(company__round=round)
    contacts = {(contact.company_id, fold(contact.email)): contact for contact in saved}
    renamed = []
    for company, (_key, old, row) in changes:
        for address, name in row.contacts:
            new = Contact(company=company, email=address)
            contact = contacts.setdefault((company.pk, fold(address)), new)
            if name and not (old and (address, name) in old.contacts and contact.pk):
                contact.name = name
                renamed.append(contact)
    Contact.objects.bulk_update([c for c in renamed if c.pk], ["name"], batch_size=100)
    Contact.objects.bulk_create([c for c in contacts.values() if not c.pk], batch_size=BATCH)


def _save_students(
    round: Round, changes: list[Change], contents: Contents, types: dict[str, int]
) -> None:
    if not changes:
        return
    saved, students, now = round.students.in_bulk(), [], timezone.now()
    for key, old, row in changes:
        # Keys are copied into frozen instances, so an address or a name never becomes one.
        student = Student(round=round, key=key) if row.has_id else Student(round=round)
        if old:
            was = saved[contents.students[key]]
            student.key, student.withdrawn_at = was.key, was.withdrawn_at
        student.name, student.email, student.type_id = (
            row.name or "",
            row.email or "",
            types.get(row.type),
        )
        student.merit = row.merit
        student.withdrawn_at = (student.withdrawn_at or now) if row.withdrawn else None
        students.append(student)
    # One statement adds and updates; bulk_update would build a CASE with a branch per row.
    Student.objects.bulk_create(
        students,
        batch_size=BATCH,
        update_conflicts=True,
        unique_fields=["round", "key"],
        update_fields=["name", "email", "type", "merit", "withdrawn_at"],
    )
    contents.students |= {c.key: student.pk for c, student in zip(changes, students, strict=True)}
    # A mistyped address belongs to a stranger, who must not keep a link.
    moved = [
        contents.students[k]
        for k, old, row in changes
        if old and old.email not in (None, row.email)
    ]
    for start in range(0, len(moved), BATCH):
        batch = moved[start : start + BATCH]
        AccessLink.objects.filter(student__in=batch, revoked_at=None).update(revoked_at=now)


def _save_overrides(changes: list[Change], contents: Contents, by: Coordinator) -> None:
    overrides, repinned = [], []
    for key, old, row in changes:
        pairs = [
            (p, Override.Kind.FORBID) for p in row.forbidden if not old or p not in old.forbidden
        ]
        if row.pinned and not (old and old.pinned == row.pinned):
            pairs.append((row.pinned, Override.Kind.PIN))
            repinned.append(contents.students[key])
        overrides += [
            Override(
                student_id=contents.students[key],
                project_id=contents.projects[project],
                kind=kind,
                reason=_("Imported from a spreadsheet."),
                created_by=by,
            )
            for project, kind in pairs
        ]
    for start in range(0, len(repinned), BATCH):
        pins = Override.objects.filter(kind=Override.Kind.PIN)
        pins.filter(student__in=repinned[start : start + BATCH]).delete()
    Override.objects.bulk_create(
        overrides,
        batch_size=BATCH,
        update_conflicts=True,
        unique_fields=["student", "project"],
        update_fields=["kind", "reason", "created_by", "created_at"],
    )


def _save_quotas(
    round: Round,
    changes: list[Change],
    contents: Contents,
    types: dict[str, int],
    values: ValueKeys,
) -> None:
    tests = {}
    for index, _old, row in changes:
        bounds = {"min_count": row.min, "max_count": row.max}
        if index is None:
            quota = round.quotas.create(scope=row.scope, type_id=types.get(row.type), **bounds)
            quota.projects.add(*(contents.projects[key] for key in row.projects))
            tests[quota.pk] = row.where
        else:
            round.quotas.filter(pk=contents.quotas[index]).update(**bounds)
    link_values(Quota.where, tests, values)
