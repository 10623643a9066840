"""The companies of a round."""

from django.db import transaction
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import current, lock_for_change, require_free_name, save_changes
from allocation.domain.errors import Refused
from allocation.models import Company, Coordinator, Round


@transaction.atomic
def add_company(round: Round, name: str, by: Coordinator) -> Company:
    round = lock_for_change(round)
    require_free_name(round.companies.all(), name, None)
    audit.record(round, by, "company.added", _("Added the company “%s”.") % name)
    return round.companies.create(name=name)


@transaction.atomic
def rename_company(company: Company, name: str, by: Coordinator) -> None:
    round, company = lock_for_change(company.round), current(company)
    require_free_name(round.companies.all(), name, company)
    if former := save_changes(company, {"name": name}):
        text = _("Renamed the company “%(old)s” to “%(new)s”.") % {
            "old": former["name"],
            "new": name,
        }
        audit.record(round, by, "company.renamed", text)


@transaction.atomic
def delete_company(company: Company, by: Coordinator) -> None:
    round, company = lock_for_change(company.round), current(company)
    if company.projects.exists():
        raise Refused(_("“%s” still has projects. Delete or withdraw those instead.") % company)
    audit.record(
        round, by, "company.deleted", _("Deleted the company “%s” and its contacts.") % company
    )
    company.delete()
