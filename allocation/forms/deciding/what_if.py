"""The what-if part of a run: other team sizes, dropped projects and other quotas."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.forms.deciding.cells import cells
from allocation.forms.merging import MergingForm
from allocation.names import ordered, ordered_types
from solver import Instance, Project, Quota, WhatIf
from solver.model.values import LARGEST
from solver.model.wording import scope

NEW_QUOTAS = 2
Bounds = tuple[int, int | None]
UNBOUNDED: Bounds = (0, None)
# Whom a quota counts: where (None: everywhere) and of which type (None: any).
Counted = tuple[tuple[str, ...] | None, str | None]


def field_name(*parts: object) -> str:
    """Stays with its project or quota even if the round changes while the form is open."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _count(label: Any, initial: int | None = None, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(
        label=label, initial=initial, required=False, min_value=0, max_value=int(LARGEST), **options
    )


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


class WhatIfForm(MergingForm):
    max_size = _count(
        _("Largest team, at every project"),
        help_text=_("Lowers every larger maximum. This often fills an unpopular project."),
    )

    def __init__(self, data: Any, instance: Instance, start: WhatIf) -> None:
        super().__init__(data, initial={"max_size": start.max_size})
        self.instance, self.start = instance, start
        self._projects = ordered(instance.projects, lambda project: project.label)
        for project in self._projects:
            self._add_project(project)
        self._quota_rows = list(_quota_rows(instance, start))
        for row in self._quota_rows:
            low, high = row.start
            self.fields[f"least-{row.name}"] = _count(
                gettext("At least: %s") % row.text, low or None
            )
            self.fields[f"most-{row.name}"] = _count(gettext("At most: %s") % row.text, high)
        for n in range(NEW_QUOTAS):
            self._add_new_quota(n)

    def _add_project(self, project: Project) -> None:
        name, label = field_name(project.id), project.label
        low, high = self.start.sizes.get(project.id, (None, None))
        self.fields[f"min-{name}"] = _count(gettext("Smallest team at %s") % label, low)
        self.fields[f"max-{name}"] = _count(gettext("Largest team at %s") % label, high)
        for key, text, ticked in (
            ("optional", gettext("%s may close"), self.start.optional),
            ("drop", gettext("Drop %s"), self.start.dropped),
        ):
            self.fields[f"{key}-{name}"] = forms.BooleanField(
                label=text % label, required=False, initial=project.id in ticked
            )

    def _add_new_quota(self, n: int) -> None:
        types = [
            ("", gettext("Any type")),
            *((t, t) for t in ordered_types(self.instance.types) if t),
        ]
        self.fields |= {
            f"type-{n}": forms.ChoiceField(label=_("Type"), choices=types, required=False),
            f"scope-{n}": forms.ChoiceField(
                label=_("Counted"),
                choices=[("each", _("At each project")), ("together", _("Over them together"))],
                required=False,
            ),
            f"projects-{n}": forms.MultipleChoiceField(
                label=_("Projects (none chosen means all)"),
                choices=[(project.id, project.label) for project in self._projects],
                required=False,
            ),
            f"least-{n}": _count(_("At least")),
            f"most-{n}": _count(_("At most")),
        }

    def project_rows(self) -> Iterator[tuple[Project, str]]:
        for project in self._projects:
            name = field_name(project.id)
            yield project, cells(self, (f"{k}-{name}" for k in ("min", "max", "optional", "drop")))

    def quota_rows(self) -> list[tuple[QuotaRow, str]]:
        return [(r, cells(self, (f"least-{r.name}", f"most-{r.name}"))) for r in self._quota_rows]

    def new_quotas(self) -> list[list[forms.BoundField]]:
        keys = ("type", "least", "most", "scope", "projects")
        return [[self[f"{key}-{n}"] for key in keys] for n in range(NEW_QUOTAS)]

    @property
    def changes_projects(self) -> bool:
        start = self.start
        edited = self._edited("min-", "max-", "optional-", "drop-")
        return bool(start.sizes or start.dropped or start.optional) or edited

    @property
    def changes_quotas(self) -> bool:
        return self.start.quotas is not None or self._edited("least-", "most-")

    def _edited(self, *prefixes: str) -> bool:
        return self.is_bound and any(name.startswith(prefixes) for name in self.changed_data)

    def clean(self) -> None:
        gone = (n for n in self.data.keys() - self.fields if n.startswith(("least-", "most-")))
        if any(map(self.was_edited, gone)):
            text = _("A quota that you edited was changed while this page was open. Look again.")
            self.add_error(None, text)
        for name in [*(row.name for row in self._quota_rows), *map(str, range(NEW_QUOTAS))]:
            low, high = self._bounds(name)
            if high is not None and low > high:
                self.add_error(f"most-{name}", _("“At least” cannot exceed “at most”."))

    def _bounds(self, name: str) -> Bounds:
        return self.cleaned_data.get(f"least-{name}") or 0, self.cleaned_data.get(f"most-{name}")

    def what_if(self) -> WhatIf:
        data, sizes, dropped, optional = self.cleaned_data, {}, [], []
        for project in self.instance.projects:
            name = field_name(project.id)
            size = data[f"min-{name}"], data[f"max-{name}"]
            if data[f"drop-{name}"]:
                dropped.append(project.id)
                continue
            if size != (None, None):
                sizes[project.id] = size
            if data[f"optional-{name}"]:
                optional.append(project.id)
        return WhatIf(data["max_size"], sizes, tuple(dropped), tuple(optional), self._quotas())

    def _quotas(self) -> tuple[Quota, ...] | None:
        """None when they are the round's own."""
        changed: dict[Counted, Bounds] = {}
        for row in self._quota_rows:
            # A quota that was added after the form was opened is not in it, and stays.
            if f"least-{row.name}" in self.data and self._bounds(row.name) != row.own:
                changed |= dict.fromkeys(row.counted, self._bounds(row.name))
        added = [quota for n in range(NEW_QUOTAS) for quota in self._new_quota(n)]
        if not changed and not added:
            return None
        kept = [quota for quota in self.instance.quotas if _counted(quota) not in changed]
        others = [Quota(*key, *bounds) for key, bounds in changed.items() if bounds != UNBOUNDED]
        return (*kept, *others, *added)

    def _new_quota(self, n: int) -> list[Quota]:
        if (bounds := self._bounds(str(n))) == UNBOUNDED:
            return []
        kind, projects = self.cleaned_data[f"type-{n}"] or None, self.cleaned_data[f"projects-{n}"]
        if self.cleaned_data[f"scope-{n}"] == "together":
            return [Quota(tuple(projects) or None, kind, *bounds)]
        return [Quota((p,), kind, *bounds) for p in projects or self.instance.project_by_id]


def _counted(quota: Quota) -> Counted:
    return None if quota.projects is None else tuple(sorted(quota.projects)), quota.type


def _tightest(quotas: tuple[Quota, ...], instance: Instance) -> dict[Counted, Bounds]:
    bounds: dict[Counted, Bounds] = {}
    for quota in quotas:
        # A copied run may speak of projects that have been withdrawn since.
        projects = tuple(p for p in quota.projects or () if p in instance.project_by_id)
        if projects or quota.projects is None:
            key = _counted(Quota(projects or None, quota.type))
            low, high = bounds.get(key, UNBOUNDED)
            maxima = [most for most in (high, quota.max) if most is not None]
            bounds[key] = max(low, quota.min), min(maxima, default=None)
    return bounds


def _quota_rows(instance: Instance, what_if: WhatIf) -> Iterator[QuotaRow]:
    own = _tightest(instance.quotas, instance)
    start = own if what_if.quotas is None else _tightest(what_if.quotas, instance)
    alike: dict[tuple[str | None, Bounds, Bounds], list[Counted]] = defaultdict(list)
    for key in own | start:
        alike[key[1], own.get(key, UNBOUNDED), start.get(key, UNBOUNDED)].append(key)
    for (kind, *bounds), keys in alike.items():
        who = gettext("Students of type %s") % kind if kind else gettext("Students of any type")
        single = [key for key in keys if len(key[0] or ()) == 1]
        if len(single) == len(instance.projects) > 1:
            text = gettext("%s at each project") % who
            yield QuotaRow(field_name("each", kind), text, single, *bounds)
            keys = [key for key in keys if len(key[0] or ()) != 1]
        for key in keys:
            # Translators: such as "Students of any type" and "at Acme".
            text = gettext("%(who)s %(where)s") % {"who": who, "where": scope(instance, key[0])}
            yield QuotaRow(field_name(*key), text, [key], *bounds)
