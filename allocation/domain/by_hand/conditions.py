"""What binds an allocation today. It reads no ranking or score, so any page can afford it."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager

from django.utils.translation import gettext as _

from allocation.domain.deciding.frozen_setup import frozen_setup, listed_values, value_ids
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot, student_lists
from allocation.domain.errors import Refused
from allocation.domain.grouping.clashes import Clashes
from allocation.models import Round, Student


def conditions(round: Round) -> Snapshot:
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
    rows = list(students.values())
    lists = student_lists({"together": together.values(), "apart": apart.values()}, rows)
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
