"""What binds an allocation today. It reads no ranking or score, so any page can afford it."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from allocation.domain.deciding.frozen_setup import (
    frozen_lists,
    frozen_setup,
    listed_students,
    listed_values,
    value_ids,
)
from allocation.domain.deciding.snapshots import Notes, Snapshot
from allocation.domain.errors import Refused
from allocation.domain.grouping.clashes import Clashes
from allocation.models import Round, Student


def conditions(round: Round) -> Snapshot:
    """Sizes, quotas, limits, requirements, groups and separations. Students go by their labels."""
    projects = round.projects.filter(withdrawn_at=None).in_bulk()
    notes = Notes(types=dict(round.types.values_list("name", "pk")), values=value_ids(round))
    attributes = listed_values(Student.attribute_values, round, notes.values)
    present = round.students.filter(withdrawn_at=None)
    rows = [
        {"id": key, "name": label, "type": kind, "attributes": attributes.get(pk, {})}
        for pk, key, label, kind in present.values_list("pk", "key", "label", "type__name")
    ]
    lists = frozen_lists(listed_students(round), rows)
    data = frozen_setup(round, projects, notes.values)
    # Or the solver would work out every student's merit at every project.
    data["projects"] = [row | {"scores": {}} for row in data["projects"]]
    return Snapshot(data | lists | {"students": rows}, notes)


def why_no_run_can_start(round: Round) -> str:
    """Empty unless pins, groups, separations and limits rule each other out."""
    return " ".join(Clashes(round).sentences())


@contextmanager
def keeping_runs_possible(round: Round) -> Iterator[None]:
    """Refuse a change after which no run could start. Use it within a transaction.

    Where none can start already, any change goes through: it may be one of several that mend it.
    """
    was_possible = not why_no_run_can_start(round)
    yield
    if was_possible and (why := why_no_run_can_start(round)):
        raise Refused(_("Nothing was saved, since no run could keep it. %s") % why)
