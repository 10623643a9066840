"""The quotas of a round and of a what-if, as the rows of a form."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import gettext

from allocation.forms.deciding.cells import field_name
from solver import Instance, Quota, WhatIf
from solver.model.population import Population
from solver.model.wording import condition, scope

Bounds = tuple[int, int | None]
UNBOUNDED: Bounds = (0, None)
# Where a quota counts (None: everywhere), and whom.
Counted = tuple[tuple[str, ...] | None, Population]


@dataclass(frozen=True)
class QuotaRow:
    """One line of the form. It stands for a quota at each project where these are all alike."""

    name: str
    text: str
    counted: list[Counted]
    own: Bounds
    start: Bounds

    @property
    def own_text(self) -> str:
        low, high = self.own
        if high is None:
            return gettext("at least %d") % low if low else gettext("none")
        return f"{low}–{high}"


def counted(quota: Quota) -> Counted:
    return None if quota.projects is None else tuple(sorted(quota.projects)), Population.of(quota)


def quota_of(key: Counted, bounds: Bounds) -> Quota:
    projects, whom = key
    return Quota(projects, whom.type, *bounds, where=dict(whom.where))


def _tightest(quotas: tuple[Quota, ...], instance: Instance) -> dict[Counted, Bounds]:
    bounds: dict[Counted, Bounds] = {}
    for quota in quotas:
        # A copied run may speak of projects that have been withdrawn since.
        projects = tuple(p for p in quota.projects or () if p in instance.project_by_id)
        if projects or quota.projects is None:
            key = counted(Quota(projects or None, quota.type, where=quota.where))
            low, high = bounds.get(key, UNBOUNDED)
            maxima = [most for most in (high, quota.max) if most is not None]
            bounds[key] = max(low, quota.min), min(maxima, default=None)
    return bounds


def quota_rows(instance: Instance, what_if: WhatIf) -> Iterator[QuotaRow]:
    own = _tightest(instance.quotas, instance)
    start = own if what_if.quotas is None else _tightest(what_if.quotas, instance)
    alike: dict[tuple[Population, Bounds, Bounds], list[Counted]] = defaultdict(list)
    for key in own | start:
        alike[key[1], own.get(key, UNBOUNDED), start.get(key, UNBOUNDED)].append(key)
    for (whom, *bounds), keys in alike.items():
        who, named = _who(whom), (whom.type, *whom.where)
        single = [key for key in keys if len(key[0] or ()) == 1]
        if len(single) == len(instance.projects) > 1:
            text = gettext("%s at each project") % who
            yield QuotaRow(field_name("each", *named), text, single, *bounds)
            keys = [key for key in keys if len(key[0] or ()) != 1]
        for key in keys:
            # Translators: such as "Students of any type" and "at Acme".
            text = gettext("%(who)s %(where)s") % {"who": who, "where": scope(instance, key[0])}
            yield QuotaRow(field_name(key[0], *named), text, [key], *bounds)


def _who(whom: Population) -> str:
    if not whom.where:
        kind = whom.type
        return gettext("Students of type %s") % kind if kind else gettext("Students of any type")
    words = {"type": whom.type, "condition": condition(dict(whom.where))}
    if whom.type:
        # Translators: condition is such as "skills sql or cad".
        return gettext("Students of type %(type)s with %(condition)s") % words
    return gettext("Students with %(condition)s") % words
