"""Adding, changing and withdrawing projects, in any phase."""

from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.deciding.held_seats import with_held_seats_advice
from allocation.domain.editing import (
    Values,
    current,
    describe_changes,
    find_by_name,
    lock_for_change,
    require_free_name,
    save_changes,
    save_related,
)
from allocation.domain.errors import Refused
from allocation.domain.setup.census import Census
from allocation.domain.setup.companies import add_company
from allocation.domain.setup.participants import add_contact
from allocation.domain.setup.quotas import condition
from allocation.models import (
    AttributeValue,
    Company,
    Coordinator,
    Project,
    Ranking,
    Round,
)


@transaction.atomic
def add_project(
    round: Round,
    company: Company | str,
    values: Values,
    by: Coordinator,
    contact: Values | None = None,
) -> Project:
    """The company is created if its name is new, and so is the contact if their address is."""
    round = lock_for_change(round)
    require_free_name(round.projects.all(), values["name"], None)
    if isinstance(company, str):
        company = _company(round, company, by)
    values = dict(values)
    requires = values.pop("requires", None)
    project = round.projects.create(company=company, **values)
    text = _("Added the project “%(project)s”, for %(min)d to %(max)d students.") % {
        "project": project,
        "min": project.min_size,
        "max": project.max_size,
    }
    if not project.scored:
        text += " " + _("It goes by merit.")
    audit.record(round, by, "project.added", text)
    _save_requires(project, requires, by)
    if contact and not company.contacts.filter(email__iexact=contact["email"]).exists():
        add_contact(company, contact, by)
    return project


@transaction.atomic
def change_project(project: Project, company_name: str, values: Values, by: Coordinator) -> None:
    round, project = lock_for_change(project.round), current(project)
    require_free_name(round.projects.all(), values.get("name", project.name), project)
    company = _company(round, company_name, by)
    if company != project.company and project.scores.exists():
        raise Refused(scored_move(project.name, project.company.name, company.name))
    values = dict(values)
    requires = values.pop("requires", None)
    if former := save_changes(project, {**values, "company": company}):
        if former.get("max_size", 0) > project.max_size:
            _require_room_for_pins(project)
        text = _("Changed the project “%(project)s”: %(changes)s.") % {
            "project": project,
            "changes": describe_changes(project, former),
        }
        audit.record(round, by, "project.changed", text)
    _save_requires(project, requires, by)


def _require_room_for_pins(project: Project) -> None:
    """No run could start otherwise."""
    if (pins := Census.of(project.round).pinned[project.pk]) > project.max_size:
        text = _(
            "The largest team cannot be below the number of students pinned here, which is %d."
        )
        raise Refused(with_held_seats_advice(text % pins, project.round_id))


def _save_requires(project: Project, values: list[AttributeValue] | None, by: Coordinator) -> None:
    if not save_related(project.requires, values):
        return
    text = _("Opened the project “%(project)s” to every student.")
    if values:
        text = _("Limited the project “%(project)s” to students %(condition)s.")
    facts = {"project": project, "condition": condition(values or ())}
    audit.record(project.round, by, "project.requires", text % facts)


def scored_move(project: str, old: str, new: str) -> str:
    """Why a project that has scores stays with its company."""
    return _(
        "%(old)s has already scored for “%(project)s”, and %(new)s would see its scores and "
        "notes. Withdraw the project and add a new one instead."
    ) % {"project": project, "old": old, "new": new}


def _company(round: Round, name: str, by: Coordinator) -> Company:
    return find_by_name(round.companies.all(), name) or add_company(round, {"name": name}, by)


@transaction.atomic
def withdraw_project(project: Project, by: Coordinator) -> None:
    """Rankings and scores keep the project, so that reinstating it restores them."""
    round, project = lock_for_change(project.round), current(project)
    if project.withdrawn_at is None:
        save_changes(project, {"withdrawn_at": timezone.now()})
        audit.record(round, by, "project.withdrawn", _("Withdrew the project “%s”.") % project)


@transaction.atomic
def reinstate_project(project: Project, by: Coordinator) -> None:
    round, project = lock_for_change(project.round), current(project)
    if save_changes(project, {"withdrawn_at": None}):
        audit.record(round, by, "project.reinstated", _("Reinstated the project “%s”.") % project)


def can_delete_project(project: Project) -> bool:
    round = project.round
    return not (
        round.frozen_instances.exists()
        or project.scores.exists()
        or Ranking.objects.filter(student__round=round).exists()
    )


@transaction.atomic
def delete_project(project: Project, by: Coordinator) -> None:
    round, project = lock_for_change(project.round), current(project)
    if not can_delete_project(project):
        raise Refused(_("Answers or runs may refer to “%s”. Withdraw it instead.") % project)
    if project.quotas.exists():
        raise Refused(_("A quota names “%s”. Take it out of that quota first.") % project)
    audit.record(round, by, "project.deleted", _("Deleted the project “%s”.") % project)
    project.delete()
