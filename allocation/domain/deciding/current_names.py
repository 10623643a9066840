"""Showing what was frozen under today's names. A renaming makes no candidate out of date."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from allocation.domain.deciding.frozen_setup import value_ids
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot, retyped
from allocation.domain.deciding.value_names import ValueNames
from allocation.models import Candidate, FrozenInstance, Round, Run
from solver import Settings, WhatIf


class CurrentNames:
    def __init__(self, round: Round) -> None:
        students = round.students.values_list("key", "label", "erased_at")
        self.students = {key: label for key, label, _erased_at in students}
        self.erased = {key for key, _label, erased_at in students if erased_at}
        self.projects = dict(round.projects.values_list("key", "name"))
        self.types = dict(round.types.values_list("pk", "name"))
        self.hosts = dict(round.companies.values_list("key", "name"))
        self.values = value_ids(round)

    def snapshot(self, frozen: FrozenInstance) -> Snapshot:
        """The frozen instance under today's names, for showing: students go by their labels."""
        return self.labelled(self.retyped(frozen))

    def labelled(self, snapshot: Snapshot) -> Snapshot:
        """Rename students, projects and hosts in a snapshot that is `retyped` already."""
        names = {"students": self.students, "projects": self.projects, "hosts": self.hosts}
        return snapshot.renamed(names)

    def retyped(self, frozen: FrozenInstance) -> Snapshot:
        """The frozen instance with only its types and attributes renamed, for storing again."""
        return Snapshot.of(frozen).retyped(self._types(frozen), self._values(frozen))

    def settings(self, stored: Row, frozen: FrozenInstance) -> Settings:
        """Settings that were stored with `frozen`, under today's names."""
        what_if = self.renamed_what_if(stored.get("what_if") or {}, frozen)
        bonuses = self.bonuses(stored.get("bonuses"), frozen)
        return Settings.from_dict(stored | {"what_if": what_if, "bonuses": bonuses})

    def measured_settings(self, source: Candidate | Run) -> Settings:
        """Its settings, with the what-if under which its figures are measured."""
        return replace(self.settings(source.settings, source.frozen), what_if=self.what_if(source))

    def what_if(self, source: Candidate | Run) -> WhatIf:
        """The what-if under which its figures are measured, under today's names."""
        return WhatIf.from_dict(self.renamed_what_if(source.what_if.to_dict(), source.frozen))

    def bonuses(self, stored: Row | None, frozen: FrozenInstance) -> Row | None:
        return stored and _renamed_bonuses(stored, self._types(frozen))

    def renamed_what_if(self, stored: Row, frozen: FrozenInstance) -> Row:
        values, renamed = self._values(frozen), dict(stored)
        if stored.get("quotas"):
            renamed["quotas"] = retyped(stored["quotas"], self._types(frozen), values)
        if stored.get("requires"):
            renamed["requires"] = {p: values.shown(test) for p, test in stored["requires"].items()}
        return renamed

    def _values(self, frozen: FrozenInstance) -> ValueNames:
        return ValueNames(Notes(**frozen.notes).values, self.values)

    def _types(self, frozen: FrozenInstance) -> dict[str, str]:
        return Notes(**frozen.notes).shown_types(self.types)


def _renamed_bonuses(table: Mapping[str, Any], types: Mapping[str, str]) -> Row:
    if any(isinstance(value, dict) for value in table.values()):
        return {project: _renamed_bonuses(inner, types) for project, inner in table.items()}
    return {types.get(kind, kind): bonus for kind, bonus in table.items()}
