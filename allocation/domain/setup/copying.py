"""Starting a round from an earlier one."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

from django.db import models, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.editing import save_changes
from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.domain.setup.quotas import merge_twin_quotas, name_list
from allocation.domain.setup.round_settings import KIND_FIELDS, RULE_FIELDS
from allocation.domain.setup.rounds import create_round
from allocation.models import (
    Attachment,
    AttributeValue,
    Contact,
    Coordinator,
    Project,
    Quota,
    Round,
)
from allocation.models.limits import limit_of

Row = TypeVar("Row", bound=models.Model)


class Part(models.TextChoices):
    SETTINGS = "settings", gettext_lazy("Settings: rules, groups and reminders")
    TYPES = "types", gettext_lazy("Student types")
    ATTRIBUTES = "attributes", gettext_lazy("Attributes and their values")
    COMPANIES = "companies", gettext_lazy("Companies, with any limits")
    CONTACTS = "contacts", gettext_lazy("Contacts")
    PROJECTS = "projects", gettext_lazy("Projects, with team sizes and descriptions")
    ATTACHMENTS = "attachments", gettext_lazy("Attachments")
    QUOTAS = "quotas", gettext_lazy("Quotas")


@transaction.atomic
def copy_round(
    source: Round, name: str, time_zone: str, parts: Collection[str], by: Coordinator
) -> Round:
    """The copy draws its own seed, and has no students, answers, deadlines or colleagues.

    Whatever the parts, it is the same kind of round, in the same words.
    """
    source = lock_round(source)
    _check_parts(source, parts)
    round = create_round(name, time_zone, by, source.decided_by)
    settings = (*KIND_FIELDS, *RULE_FIELDS, "reminder_hours")
    fields = settings if Part.SETTINGS in parts else ("says_supervisors",)
    save_changes(round, {field: getattr(source, field) for field in fields})
    values = _copy_attributes(source, round) if Part.ATTRIBUTES in parts else {}
    types = _clone(source.types.all(), round=round) if Part.TYPES in parts else {}
    companies = _clone(source.companies.all(), round=round) if Part.COMPANIES in parts else {}
    if Part.CONTACTS in parts:
        contacts = Contact.objects.filter(company__round=source)
        Contact.objects.bulk_create(
            Contact(company=companies[contact.company_id], name=contact.name, email=contact.email)
            for contact in contacts
        )
    projects: dict[int, Project] = {}
    if Part.PROJECTS in parts:
        originals = list(source.projects.filter(withdrawn_at=None))
        for project in originals:
            project.company = companies[project.company_id]
        projects = _clone(originals, round=round)
        _copy_links(Project.requires, projects, values)
    if Part.ATTACHMENTS in parts:
        _copy_attachments(source, projects)
    if Part.QUOTAS in parts:
        _copy_quotas(source, round, types, projects, values)
        merge_twin_quotas(round)
    copied = "; ".join(str(p.label) for p in parts_of(source) if p in parts) or _("nothing")
    text = _("Copied from “%(round)s”: %(parts)s.") % {"round": source.name, "parts": copied}
    audit.record(round, by, "round.copied", text)
    return round


def parts_of(source: Round) -> list[Part]:
    """The parts that a copy of this round can take. Most rounds have no attributes."""
    return [part for part in Part if part != Part.ATTRIBUTES or source.attributes.exists()]


def overlong_descriptions(round: Round) -> str:
    """A remark on descriptions from before there was a limit, which are copied whole, or ""."""
    limit = limit_of(Project, "description")
    long = [p for p in round.projects.all() if len(p.description.replace("\r\n", "\n")) > limit]
    text = _(
        "Longer than the %(limit)s characters that a description may have: %(names)s. "
        "Nothing was cut, but whoever changes such a description must shorten it."
    )
    return text % {"limit": f"{limit:,}", "names": name_list(long)} if long else ""


def _check_parts(source: Round, parts: Collection[str]) -> None:
    needs = [
        (Part.CONTACTS, Part.COMPANIES, _("Contacts can only be copied with their companies.")),
        (Part.PROJECTS, Part.COMPANIES, _("Projects can only be copied with their companies.")),
        (Part.ATTACHMENTS, Part.PROJECTS, _("Attachments can only be copied with the projects.")),
    ]
    if source.quotas.exclude(type=None).exists():
        needs.append((Part.QUOTAS, Part.TYPES, _("The quotas name types, so copy those too.")))
    if source.quotas.filter(scope=Quota.Scope.GROUP).exists():
        needs.append(
            (Part.QUOTAS, Part.PROJECTS, _("The quotas name projects, so copy those too."))
        )
    if source.quotas.filter(where__isnull=False).exists():
        text = _("The quotas name attributes, so copy those too.")
        needs.append((Part.QUOTAS, Part.ATTRIBUTES, text))
    if source.projects.filter(withdrawn_at=None, requires__isnull=False).exists():
        text = _("Some projects require attributes, so copy those too.")
        needs.append((Part.PROJECTS, Part.ATTRIBUTES, text))
    if problems := [text for part, need, text in needs if part in parts and need not in parts]:
        raise Refused("\n".join(problems))


def _clone(rows: Iterable[Row], **changes: Any) -> dict[int, Row]:
    """Save the rows again as new ones. Return them by their originals' primary keys."""
    clones = {row.pk: row for row in rows}
    for row in clones.values():
        row.pk, row._state.adding = None, True
        for name, value in changes.items():
            setattr(row, name, value)
    if batch := list(clones.values()):
        type(batch[0])._base_manager.bulk_create(batch)
    return clones


def _copy_attributes(source: Round, round: Round) -> dict[int, AttributeValue]:
    """Return the new values, by their originals' primary keys."""
    attributes = _clone(source.attributes.all(), round=round)
    values = list(AttributeValue.objects.filter(attribute__round=source))
    for value in values:
        value.attribute = attributes[value.attribute_id]
    return _clone(values)


def _copy_links(relation: Any, owners: Mapping[int, Any], targets: Mapping[int, Any]) -> None:
    """Link the clones as a many-to-many field links their originals, where both were cloned."""
    link = relation.through
    owner, target = relation.field.m2m_field_name(), relation.field.m2m_reverse_field_name()
    pairs = link.objects.filter(**{f"{owner}__in": owners}).values_list(owner, target)
    link.objects.bulk_create(
        link(**{owner: owners[one], target: targets[other]})
        for one, other in pairs.order_by("pk")
        if other in targets
    )


def _copy_attachments(source: Round, projects: dict[int, Project]) -> None:
    attachments = Attachment.objects.filter(project__round=source, project__withdrawn_at=None)
    # One at a time, since together they may not fit in memory.
    for pk in attachments.order_by("pk").values_list("pk", flat=True):
        attachment = Attachment.objects.defer(None).get(pk=pk)
        _clone([attachment], project=projects[attachment.project_id])


def _copy_quotas(
    source: Round,
    round: Round,
    types: dict[int, Any],
    projects: dict[int, Project],
    values: dict[int, AttributeValue],
) -> None:
    quotas = []
    for quota in source.quotas.prefetch_related("projects"):
        if quota.scope != Quota.Scope.GROUP or any(p.pk in projects for p in quota.projects.all()):
            quota.type = types[quota.type_id] if quota.type_id else None
            quotas.append(quota)
    clones = _clone(quotas, round=round)
    _copy_links(Quota.projects, clones, projects)
    _copy_links(Quota.where, clones, values)
