"""What binds an allocation today. It reads no ranking or score, so any page can afford it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from allocation.domain.deciding.contradictions import contradictions
from allocation.domain.deciding.freezing import overrides_in_force
from allocation.domain.deciding.frozen_setup import frozen_setup, listed_values, value_ids
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot, student_lists
from allocation.domain.errors import Refused
from allocation.models import Round, Student


def conditions(round: Round, *, with_overrides: bool = False) -> Snapshot:
    """Sizes, quotas, limits, requirements, groups and separations. Students go by their labels."""
    projects = round.projects.filter(withdrawn_at=None).in_bulk()
    notes = Notes(types=dict(round.types.values_list("name", "pk")), values=value_ids(round))
    attributes = listed_values(Student.attribute_values, round, notes.values)
    students: dict[int, Row] = {}
    together, apart = defaultdict(list), defaultdict(list)
    present = round.students.filter(withdrawn_at=None)
    for pk, key, label, kind, group in present.values_list(
        "pk", "key", "label", "type__name", "group"
    ):
        students[pk] = {
            "id": key,
            "name": label,
            "type": kind,
            "attributes": attributes.get(pk, {}),
        }
        if group:
            together[group].append(key)
    for pk, key in round.separations.values_list("pk", "students__key"):
        apart[pk].append(key)
    if with_overrides:
        pins, _held, forbidden = overrides_in_force(round, projects)
        for pk, row in students.items():
            row["pinned"] = projects[pins[pk]].key if pk in pins else None
            row["forbidden"] = [projects[project].key for project in forbidden.get(pk, ())]
    rows = list(students.values())
    lists = student_lists({"together": together.values(), "apart": apart.values()}, rows)
    return Snapshot(
        {"students": rows, **frozen_setup(round, projects, notes.values), **lists}, notes
    )


def why_no_run_can_start(round: Round) -> str:
    """Empty unless pins, groups, separations and limits rule each other out."""
    return " ".join(contradictions(conditions(round, with_overrides=True), round))


@contextmanager
def keeping_runs_possible(round: Round) -> Iterator[None]:
    """Refuse a change after which no run could start. Use it within a transaction.

    Where none can start already, any change goes through: it may be one of several that mend it.
    """
    was_possible = not why_no_run_can_start(round)
    yield
    if was_possible and (why := why_no_run_can_start(round)):
        raise Refused(_("Nothing was saved, since no run could keep it. %s") % why)
