"""The what-if part of a run: other team sizes, limits and quotas, and dropped projects."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.snapshots import Snapshot
from allocation.forms.deciding.cells import cells, field_name
from allocation.forms.deciding.quota_rows import (
    UNBOUNDED,
    Bounds,
    Counted,
    QuotaRow,
    counted,
    quota_of,
    quota_rows,
)
from allocation.forms.merging import MergingForm
from allocation.names import ordered, ordered_types
from solver import Host, Project, Quota, WhatIf
from solver.model.instance import projects_of
from solver.model.values import LARGEST

NEW_QUOTAS = 2
# A repair makes these changes. The form keeps them from the run that it copies, or undoes them.
CARRIED = {
    "requires": _("Keep the round's own requirements instead"),
    "together": _("Keep the round's own groups instead"),
    "apart": _("Keep the round's own separations instead"),
}


def _count(label: Any, initial: int | None = None, **options: Any) -> forms.IntegerField:
    return forms.IntegerField(
        label=label, initial=initial, required=False, min_value=0, max_value=int(LARGEST), **options
    )


class WhatIfForm(MergingForm):
    max_size = _count(
        _("Largest team, at every project"),
        help_text=_("Lowers every larger maximum. This often fills an unpopular project."),
    )

    def __init__(self, data: Any, snapshot: Snapshot, start: WhatIf) -> None:
        super().__init__(data, initial={"max_size": start.max_size})
        self.instance = instance = snapshot.as_listed
        self.start, self._pins = start, Counter(snapshot.pins.values())
        self._values = {
            str(pk): (name, value)
            for name, values in snapshot.notes.values.items()
            for value, pk in values.items()
        }
        self._projects = ordered(instance.projects, lambda project: project.label)
        for project in self._projects:
            self._add_project(project)
        self._hosts = ordered(instance.hosts, lambda host: host.label)
        for host in self._hosts:
            self._add_host(host)
        alone = {part: _only(start, part) for part in CARRIED}
        self._carried = {k: lines for k, v in alone.items() if (lines := v.describe(instance))}
        for part in self._carried:
            self.fields[f"undo-{part}"] = forms.BooleanField(label=CARRIED[part], required=False)
        self._quota_rows = list(quota_rows(instance, start))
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

    def _add_host(self, host: Host) -> None:
        name, (most, projects) = field_name(host.id), self.start.hosts.get(host.id, (None, None))
        self.fields |= {
            f"load-{name}": _count(gettext("Most students for %s") % host.label, most),
            f"running-{name}": _count(gettext("Most projects for %s") % host.label, projects),
        }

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
        if self._values:
            self.fields[f"where-{n}"] = forms.MultipleChoiceField(
                label=_("Only students with (none chosen means all)"),
                help_text=_("A student counts with one chosen value of each attribute."),
                choices=ordered(
                    ((pk, f"{name}: {value}") for pk, (name, value) in self._values.items()),
                    lambda choice: choice[1],
                ),
                required=False,
            )

    def project_rows(self) -> Iterator[tuple[Project, str]]:
        for project in self._projects:
            name = field_name(project.id)
            yield project, cells(self, (f"{k}-{name}" for k in ("min", "max", "optional", "drop")))

    def host_rows(self) -> Iterator[tuple[Host, str]]:
        for host in self._hosts:
            yield host, cells(self, (f"{k}-{field_name(host.id)}" for k in ("load", "running")))

    def carried(self) -> list[tuple[list[str], forms.BoundField]]:
        return [(lines, self[f"undo-{part}"]) for part, lines in self._carried.items()]

    def quota_rows(self) -> list[tuple[QuotaRow, str]]:
        return [(r, cells(self, (f"least-{r.name}", f"most-{r.name}"))) for r in self._quota_rows]

    def new_quotas(self) -> list[list[forms.BoundField]]:
        keys = ("type", "least", "most", *["where"] * bool(self._values), "scope", "projects")
        return [[self[f"{key}-{n}"] for key in keys] for n in range(NEW_QUOTAS)]

    @property
    def changes_projects(self) -> bool:
        start = self.start
        edited = self._edited("min-", "max-", "optional-", "drop-")
        return bool(start.sizes or start.dropped or start.optional) or edited

    @property
    def changes_limits(self) -> bool:
        return bool(self.start.hosts) or self._edited("load-", "running-")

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
        for host in self._hosts:
            self._check_pins(host)

    def _check_pins(self, host: Host) -> None:
        pinned = [n for p in projects_of(self.instance, host) if (n := self._pins[p.id])]
        for key, needed in (("load", sum(pinned)), ("running", len(pinned))):
            limit = self.cleaned_data.get(name := f"{key}-{field_name(host.id)}")
            if limit is not None and limit < needed:
                self.add_error(name, gettext("The pinned students need at least %d.") % needed)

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
        names = {host.id: field_name(host.id) for host in self.instance.hosts}
        limits = {key: (data[f"load-{n}"], data[f"running-{n}"]) for key, n in names.items()}
        return WhatIf(
            data["max_size"],
            sizes,
            tuple(dropped),
            tuple(optional),
            self._quotas(),
            {key: pair for key, pair in limits.items() if pair != (None, None)},
            **{k: getattr(self.start, k) for k in self._carried if not data[f"undo-{k}"]},
        )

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
        kept = [quota for quota in self.instance.quotas if counted(quota) not in changed]
        others = [quota_of(key, bounds) for key, bounds in changed.items() if bounds != UNBOUNDED]
        return (*kept, *others, *added)

    def _new_quota(self, n: int) -> list[Quota]:
        if (bounds := self._bounds(str(n))) == UNBOUNDED:
            return []
        kind, projects = self.cleaned_data[f"type-{n}"] or None, self.cleaned_data[f"projects-{n}"]
        where: dict[str, tuple[str, ...]] = {}
        for name, value in sorted(
            self._values[pk] for pk in self.cleaned_data.get(f"where-{n}", ())
        ):
            where[name] = (*where.get(name, ()), value)
        quota = Quota(tuple(projects) or None, kind, *bounds, where=where)
        if self.cleaned_data[f"scope-{n}"] == "together":
            return [quota]
        return [replace(quota, projects=(p,)) for p in projects or self.instance.project_by_id]


def _only(what_if: WhatIf, part: str) -> WhatIf:
    return replace(WhatIf(), **{part: getattr(what_if, part)})
