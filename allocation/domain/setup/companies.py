"""The companies of a round."""

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain import audit
from allocation.domain.deciding.held_seats import with_held_seats_advice
from allocation.domain.editing import (
    Values,
    current,
    describe_changes,
    lock_for_change,
    require_free_name,
    save_changes,
)
from allocation.domain.errors import Refused
from allocation.domain.setup.census import Census
from allocation.models import Company, Coordinator, Round

LIMITS = ("max_students", "max_projects")


@transaction.atomic
def add_company(round: Round, values: Values, by: Coordinator) -> Company:
    round, name = lock_for_change(round), values["name"]
    require_free_name(round.companies.all(), name, None)
    audit.record(round, by, "company.added", _("Added the company “%s”.") % name)
    company = round.companies.create(name=name)
    _set_limits(company, values, by)
    return company


@transaction.atomic
def change_company(company: Company, values: Values, by: Coordinator) -> None:
    round, company, name = lock_for_change(company.round), current(company), values["name"]
    require_free_name(round.companies.all(), name, company)
    if former := save_changes(company, {"name": name}):
        text = _("Renamed the company “%(old)s” to “%(new)s”.") % {
            "old": former["name"],
            "new": name,
        }
        audit.record(round, by, "company.renamed", text)
    _set_limits(company, values, by)


def _set_limits(company: Company, values: Values, by: Coordinator) -> None:
    limits = {name: values[name] for name in LIMITS if name in values}
    if former := save_changes(company, limits):
        _require_room_for_pins(company, {name: limits[name] for name in former})
        text = _("Changed the limits of “%(company)s”: %(changes)s.")
        facts = {"company": company, "changes": describe_changes(company, former)}
        audit.record(company.round, by, "company.limits", text % facts)


def _require_room_for_pins(company: Company, limits: Values) -> None:
    """Refuse limits below what is pinned already, since no run could then start."""
    census = Census.of(company.round)
    teams = [census.pinned[p.pk] for p in census.projects if p.company_id == company.pk]
    students, projects = sum(teams), sum(map(bool, teams))
    problems = []
    if (most := limits.get("max_students")) is not None and most < students:
        text = ngettext(
            "%(count)d student is pinned or already placed with %(company)s.",
            "%(count)d students are pinned or already placed with %(company)s.",
            students,
        )
        problems.append(text % {"count": students, "company": company})
    if (most := limits.get("max_projects")) is not None and most < projects:
        text = ngettext(
            "Students are pinned or already placed at %(count)d project of %(company)s.",
            "Students are pinned or already placed at %(count)d projects of %(company)s.",
            projects,
        )
        problems.append(text % {"count": projects, "company": company})
    if problems:
        advice = _("Choose a limit that allows for that, or remove a pin on the Decide tab.")
        raise Refused(with_held_seats_advice(" ".join([*problems, advice]), company.round_id))


@transaction.atomic
def delete_company(company: Company, by: Coordinator) -> None:
    round, company = lock_for_change(company.round), current(company)
    if company.projects.exists():
        raise Refused(_("“%s” still has projects. Delete or withdraw those instead.") % company)
    audit.record(
        round, by, "company.deleted", _("Deleted the company “%s” and its contacts.") % company
    )
    company.delete()
