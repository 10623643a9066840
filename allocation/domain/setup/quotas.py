"""A round's quotas, and how they read as sentences."""

from collections.abc import Sequence

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain import audit
from allocation.domain.editing import Values, current, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.models import Coordinator, Project, Quota, Round, StudentType


def name_list(rows: Sequence[object], shown: int = 5) -> str:
    """'A, B and C', with a long list cut to its first few."""
    names = [str(row) for row in rows[: shown + 1]]
    if len(rows) > shown + 1:
        names[shown] = _("%d others") % (len(rows) - shown)
    if len(names) < 2:
        return "".join(names)
    return _("%(first)s and %(last)s") % {"first": ", ".join(names[:-1]), "last": names[-1]}


def students_phrase(count: int, kind: StudentType | None) -> str:
    if kind is None:
        return ngettext("%d student", "%d students", count) % count
    phrase = ngettext("%(count)d %(type)s student", "%(count)d %(type)s students", count)
    return phrase % {"count": count, "type": kind}


def quota_sentence(quota: Quota) -> str:
    """'Each project takes at least 1 foreign student.' Prefetch `type` and `projects` for many."""
    low, high = quota.min_count, quota.max_count
    counted = students_phrase(low if high is None else high, quota.type)
    if high is None:
        amount = _("at least %s") % counted
    elif low == high:
        amount = _("exactly %s") % counted
    elif low == 0:
        amount = _("at most %s") % counted
    else:
        amount = _("%(low)d to %(high)s") % {"low": low, "high": counted}
    if quota.scope == Quota.Scope.EACH:
        return _("Each project takes %s.") % amount
    if quota.scope == Quota.Scope.ALL:
        return _("All projects together take %s.") % amount
    projects = list(quota.projects.all())
    sentence = ngettext(
        "%(projects)s takes %(amount)s.", "%(projects)s together take %(amount)s.", len(projects)
    )
    return sentence % {"projects": name_list(projects), "amount": amount}


@transaction.atomic
def save_quota(
    round: Round,
    values: Values,
    projects: Sequence[Project],
    by: Coordinator,
    quota: Quota | None = None,
) -> Quota:
    """Add a quota, or change `quota`. `projects` counts only for the scope GROUP."""
    round = lock_for_change(round)
    projects = projects if values["scope"] == Quota.Scope.GROUP else []
    twins = round.quotas.filter(scope=values["scope"], type=values["type"])
    for twin in twins.prefetch_related("projects"):
        if twin != quota and set(twin.projects.all()) == set(projects):
            raise Refused(
                _("There is already a quota for this: “%s” Change that one instead.")
                % quota_sentence(twin)
            )
    if quota is None:
        quota = round.quotas.create(**values)
        action, text = "quota.added", "Added the quota"
    else:
        quota = current(quota)
        action, text = "quota.changed", f"Changed the quota “{quota_sentence(quota)}” to"
        if not save_changes(quota, values) and set(quota.projects.all()) == set(projects):
            return quota
    quota.projects.set(projects)
    audit.record(round, by, action, f"{text} “{quota_sentence(quota)}”")
    return quota


@transaction.atomic
def delete_quota(quota: Quota, by: Coordinator) -> None:
    round, quota = lock_for_change(quota.round), current(quota)
    audit.record(round, by, "quota.deleted", f"Deleted the quota “{quota_sentence(quota)}”")
    quota.delete()
