"""Where groups and separations contradict each other, a pin or a company's limit."""

from collections.abc import Collection, Iterable
from itertools import chain

from allocation.domain.deciding.contradictions import contradictions
from allocation.domain.deciding.freezing import overrides_in_force
from allocation.domain.deciding.frozen_setup import (
    frozen_lists,
    frozen_setup,
    listed_students,
    value_ids,
)
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot
from allocation.models import Round
from solver.model.relations import conflicts

Keys = Collection[str]


class Clashes:
    """Reads no ranking and no score, which take most of a whole snapshot's time."""

    def __init__(self, round: Round) -> None:
        self.round = round
        projects = {project.pk: project for project in round.projects.filter(withdrawn_at=None)}
        pins, _held, banned = overrides_in_force(round, projects)
        students: list[Row] = []
        for pk, key in round.students.filter(withdrawn_at=None).values_list("pk", "key"):
            row = {"id": key, "ranking": [], "forbidden": [projects[p].key for p in banned[pk]]}
            students.append(row | ({"pinned": projects[pins[pk]].key} if pk in pins else {}))
        lists = listed_students(round)
        self._groups, self._separations = lists["together"], lists["apart"]
        notes = Notes(values=value_ids(round))
        data = frozen_setup(round, projects, notes.values) | frozen_lists(lists, students)
        self._snapshot = Snapshot(data | {"format": 1, "students": students, "quotas": []}, notes)

    def sentences(self) -> list[str]:
        """Those of `contradictions`, with its advice last."""
        return contradictions(self._snapshot, self.round)

    def groups(self) -> set[int]:
        """The primary keys of those that clash with a separation or with their members' pins."""
        separations = [set(keys) for keys in self._separations.values()]
        return {
            pk
            for pk, keys in self._groups.items()
            if self._found([keys], [apart.intersection(keys) for apart in separations])
        }

    def separations(self) -> set[int]:
        """The primary keys of those that clash with a group or a pin."""
        group_of = {key: tuple(keys) for keys in self._groups.values() for key in keys}
        found = set()
        for pk, keys in self._separations.items():
            groups = {group_of[key] for key in keys if key in group_of}
            if self._found(groups, [keys]) - self._found(groups, []):
                found.add(pk)
        return found

    def _found(self, together: Iterable[Keys], apart: Iterable[Keys]) -> set[str]:
        """The solver's complaints about these lists alone."""
        instance = self._snapshot.as_listed
        groups, separations = (
            [list(keys) for keys in lists if len(keys) > 1] for lists in (together, apart)
        )
        students = [instance.student_by_id[key] for key in set(chain(*groups, *separations))]
        projects = [instance.project_by_id[key] for key in {s.pinned for s in students if s.pinned}]
        return set(conflicts(students, projects, (), groups, separations))
