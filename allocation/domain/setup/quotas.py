"""A round's quotas, and how they read as sentences."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain import audit
from allocation.domain.editing import Values, current, lock_for_change, save_changes
from allocation.domain.errors import Refused
from allocation.models import (
    Attribute,
    AttributeValue,
    Coordinator,
    Project,
    Quota,
    Round,
    StudentType,
)
from allocation.names import ordered
from solver.model.listing import listing
from solver.model.population import Population
from solver.model.wording import students


def name_list(rows: Sequence[object], shown: int = 5) -> str:
    """'A, B and C', in order of name, with a long list cut to its first few."""
    return listing(ordered(map(str, rows)), shown)


def students_phrase(
    count: int, kind: StudentType | None, where: Iterable[AttributeValue] = ()
) -> str:
    """'2 foreign students whose skills include SQL'."""
    phrase = students(count, Population(kind.name if kind else None))
    if test := condition(where):
        # Translators: students is such as "2 students"; condition, "whose year is 2 or 3".
        return _("%(students)s %(condition)s") % {"students": phrase, "condition": test}
    return phrase


def condition(values: Iterable[AttributeValue]) -> str:
    """A `where` or a `requires`: 'whose skills include SQL and whose year is 2 or 3'."""
    clauses = [whose(attribute, _any_of(listed)) for attribute, listed in grouped(values).items()]
    return listing(clauses, len(clauses))


def grouped(values: Iterable[AttributeValue]) -> dict[Attribute, list[AttributeValue]]:
    """The values under their attributes, both in the order in which they were added."""
    found = defaultdict(list)
    for value in sorted(values, key=lambda value: (value.attribute_id, value.pk)):
        found[value.attribute].append(value)
    return dict(found)


def whose(attribute: Attribute, values: str) -> str:
    words = {"attribute": attribute, "values": values}
    if attribute.several:
        return _("whose %(attribute)s include %(values)s") % words
    return _("whose %(attribute)s is %(values)s") % words


def _any_of(values: Sequence[AttributeValue]) -> str:
    names = [value.name for value in values]
    if len(names) == 1:
        return names[0]
    return _("%(first)s or %(last)s") % {"first": ", ".join(names[:-1]), "last": names[-1]}


def quota_sentence(quota: Quota) -> str:
    """'Each project takes at least 1 foreign student.' For many, prefetch their relations."""
    low, high = quota.min_count, quota.max_count
    counted = students_phrase(low if high is None else high, quota.type, quota.where.all())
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
    where: Sequence[AttributeValue] = (),
) -> Quota:
    """Add a quota, or change `quota`. `projects` counts only for the scope GROUP."""
    round = lock_for_change(round)
    projects = projects if values["scope"] == Quota.Scope.GROUP else []
    twins = round.quotas.filter(scope=values["scope"], type=values["type"])
    listed = frozenset(projects), frozenset(where)
    for twin in twins.prefetch_related("projects", "where"):
        if twin != quota and _listed(twin) == listed:
            raise Refused(
                _("There is already a quota for this: “%s” Change that one instead.")
                % quota_sentence(twin)
            )
    if quota is None:
        quota, old = round.quotas.create(**values), None
    else:
        quota = current(quota)
        old = quota_sentence(quota)
        if not save_changes(quota, values) and _listed(quota) == listed:
            return quota
    quota.projects.set(projects)
    quota.where.set(where)
    new = quota_sentence(quota)
    if old is None:
        audit.record(round, by, "quota.added", _("Added the quota “%s”") % new)
    else:
        text = _("Changed the quota “%(old)s” to “%(new)s”") % {"old": old, "new": new}
        audit.record(round, by, "quota.changed", text)
    return quota


def _listed(quota: Quota) -> tuple[frozenset[Project], frozenset[AttributeValue]]:
    return frozenset(quota.projects.all()), frozenset(quota.where.all())


def tightest(bounds: Sequence[tuple[int, int | None]]) -> list[tuple[int, int | None]]:
    """What several bounds on the same students come to: one pair, or two that contradict."""
    low = max(least for least, _most in bounds)
    high = min((most for _least, most in bounds if most is not None), default=None)
    return [(low, high)] if high is None or low <= high else [(low, None), (0, high)]


def merge_twin_quotas(round: Round) -> None:
    """After filling a round. The form and the spreadsheets take one quota for each subject."""
    twins = defaultdict(list)
    for quota in round.quotas.prefetch_related("projects", "where"):
        twins[quota.scope, quota.type_id, _listed(quota)].append(quota)
    for quotas in twins.values():
        kept = tightest([(quota.min_count, quota.max_count) for quota in quotas])
        for quota, (low, high) in zip(quotas, kept, strict=False):
            save_changes(quota, {"min_count": low, "max_count": high})
        for quota in quotas[len(kept) :]:
            quota.delete()


@transaction.atomic
def delete_quota(quota: Quota, by: Coordinator) -> None:
    round, quota = lock_for_change(quota.round), current(quota)
    audit.record(round, by, "quota.deleted", _("Deleted the quota “%s”") % quota_sentence(quota))
    quota.delete()
