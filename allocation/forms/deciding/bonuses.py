"""Bonuses that the coordinator fixes, instead of leaving them to the solver."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _

from allocation.domain.deciding.snapshots import Snapshot
from allocation.forms.deciding.cells import cells, field_name
from allocation.forms.deciding.offers import offers_rule
from allocation.models.rounds import SCORE_DIGITS, SCORE_PLACES
from allocation.names import ordered, ordered_types
from solver import RULES, Bonuses, Project


class BonusesForm(forms.Form):
    """It has no fields in a round that is offered no concept with bonuses."""

    def __init__(self, data: Any, snapshot: Snapshot, start: Bonuses | None) -> None:
        super().__init__(data)
        self.instance = instance = snapshot.as_listed
        self.start = start or Bonuses()
        self._types = (
            ordered_types(instance.types) if offers_rule(snapshot, RULES["type-scores"]) else []
        )
        for kind, label in zip(self._types, self.type_labels, strict=True):
            self._add(None, kind, _("Bonus for %s") % label, self.start.common.get(kind))
            for project in instance.projects:
                words = {"type": label, "project": project.label}
                bonus = self.start.by_project.get(project.id, {}).get(kind)
                self._add(project.id, kind, _("Bonus for %(type)s at %(project)s") % words, bonus)

    def _add(self, project: str | None, kind: str | None, label: str, start: Any) -> None:
        self.fields[_name(project, kind)] = forms.DecimalField(
            label=label,
            initial=start,
            required=False,
            min_value=0,
            max_digits=SCORE_DIGITS,
            decimal_places=SCORE_PLACES,
        )

    @property
    def type_labels(self) -> list[str]:
        return [kind or _("no type") for kind in self._types]

    def common_cells(self) -> str:
        return self._cells(None)

    def _cells(self, project: str | None) -> str:
        return cells(self, (_name(project, kind) for kind in self._types))

    def project_rows(self) -> Iterator[tuple[Project, str]]:
        for project in ordered(self.instance.projects, lambda project: project.label):
            yield project, self._cells(project.id)

    @property
    def in_use(self) -> bool:
        return self.start != Bonuses() or (self.is_bound and self.has_changed())

    def _table(self, project: str | None) -> dict[str | None, Decimal]:
        given = {
            kind: self.cleaned_data[_name(project, kind)]
            for kind in self.instance.types
            if kind in self._types
        }
        return {kind: bonus for kind, bonus in given.items() if bonus is not None}

    def bonuses(self) -> Bonuses | None:
        """A project's own bonus takes the place of the common one."""
        common = self._table(None)
        tables = {project.id: self._table(project.id) for project in self.instance.projects}
        if any(tables.values()):
            return Bonuses(by_project={p: common | t for p, t in tables.items() if common or t})
        return Bonuses(common) if common else None


def _name(project: str | None, kind: str | None) -> str:
    return f"bonus-{field_name(project, kind)}"
