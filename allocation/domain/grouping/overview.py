"""A round's groups and separations, as the coordinator's list shows them."""

from collections import defaultdict
from dataclasses import dataclass

from allocation.domain.collecting.groups import groups_without_shared_project
from allocation.domain.grouping.clashes import Clashes
from allocation.models import Group, Round, Separation, Student
from allocation.names import Search


@dataclass(frozen=True)
class Entry:
    row: Group | Separation
    students: list[Student]
    clashes: bool
    shares_no_project: bool = False

    @property
    def is_group(self) -> bool:
        return isinstance(self.row, Group)

    @property
    def binds(self) -> bool:
        return sum(student.withdrawn_at is None for student in self.students) > 1

    @property
    def in_trouble(self) -> bool:
        return self.clashes or self.shares_no_project

    def matches(self, search: Search) -> bool:
        return search.finds(self.row.reason) or any(
            search.finds(student.label, student.email, student.key) for student in self.students
        )


def entries_of(round: Round) -> tuple[list[Entry], list[str]]:
    """Those in trouble first and then the newest, with the sentences that name each clash."""
    rows: list[Group | Separation] = [*round.groups.all(), *round.separations.all()]
    if not rows:
        return [], []
    separated = defaultdict(list)
    for separation, student in round.separations.values_list("pk", "students"):
        separated[student].append(separation)
    members, kept_apart = defaultdict(list), defaultdict(list)
    shown = round.students.only("round", "label", "email", "key", "group", "withdrawn_at")
    for each in shown.by_name():
        members[each.group_id].append(each)
        for separation in separated[each.pk]:
            kept_apart[separation].append(each)
    clashes = Clashes(round)
    sentences = clashes.sentences()
    groups, separations = (clashes.groups(), clashes.separations()) if sentences else ((), ())
    stranded = {students[0].group_id for students in groups_without_shared_project(round)}
    entries = [
        Entry(row, members[row.pk], row.pk in groups, row.pk in stranded)
        if isinstance(row, Group)
        else Entry(row, kept_apart[row.pk], row.pk in separations)
        for row in sorted(rows, key=lambda row: (row.created_at, row.pk), reverse=True)
    ]
    entries.sort(key=lambda entry: (not entry.clashes, not entry.shares_no_project))
    return [entry for entry in entries if entry.students], sentences
