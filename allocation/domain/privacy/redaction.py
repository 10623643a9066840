"""Taking an erased student out of frozen instances, runs and candidates."""

import json
from collections import Counter, defaultdict
from dataclasses import replace

from allocation.domain.by_hand.room import limits_of, load_of, pins_under
from allocation.domain.by_hand.updated_snapshot import with_merit_stand_ins
from allocation.domain.deciding.freezing import as_text
from allocation.domain.deciding.snapshots import Notes, Row, Snapshot
from allocation.models import Alternative, Candidate, FrozenInstance, Round, Run, Student
from solver import Instance, WhatIf
from solver.model.instance import STUDENT_LISTS
from solver.model.what_if import maximum_under


def redact_frozen(frozen: FrozenInstance, old_key: str, student: Student) -> str:
    """Each candidate gets a copy in which the seat is pinned where that candidate has it.

    Returns the name that the student had in it, if any.
    """
    whole = Snapshot(json.loads(frozen.text), Notes(**frozen.notes))
    rows = whole.data["students"]
    position = next((index for index, row in enumerate(rows) if row["id"] == old_key), None)
    if position is None:
        return ""
    rest = _with_pin_passed_on(whole, rows[position]).without({old_key})
    kept = {"type": rows[position]["type"]} if "type" in rows[position] else {}
    seat = {"id": student.key, "name": student.name, **kept, "ranking": []}

    def with_seat(pinned: str | None) -> Snapshot:
        students = list(rest.data["students"])
        students.insert(position, seat | ({"pinned": pinned} if pinned else {}))
        # The seat needs a stand-in, and the others' would give away a lowest merit.
        return with_merit_stand_ins(replace(rest, data=rest.data | {"students": students}))

    by_place = defaultdict(list)
    for pk, assignment, settings in frozen.candidates.values_list("pk", "assignment", "settings"):
        if not (place := assignment.get(old_key)):
            continue
        what_if = WhatIf.from_dict(_without_member(settings["what_if"], old_key))
        if _takes_one_more_pin(rest.as_listed, what_if, place):
            by_place[place].append(pk)
        else:
            # Added where pins already take all the room. One more pin would not load.
            Candidate.objects.filter(pk=pk).update(assignment=assignment | {old_key: None})
    unpinned = with_seat(None)
    frozen.text, frozen.notes = as_text(unpinned.data), unpinned.notes.to_dict()
    frozen.redacted_at = student.erased_at
    frozen.save()
    for place, candidates in by_place.items():
        frozen.pk, frozen.text = None, as_text(with_seat(place).data)
        frozen.save()
        Candidate.objects.filter(pk__in=candidates).update(frozen=frozen)
        Run.objects.filter(candidate__in=candidates).update(frozen=frozen)
    return str(rows[position].get("name", ""))


def _with_pin_passed_on(snapshot: Snapshot, leaver: Row) -> Snapshot:
    """A group that only the leaver's pin placed would otherwise seem to sit there unlisted."""
    groups = (group for group in snapshot.data.get("together", ()) if leaver["id"] in group)
    mates = next(groups, ()) if "pinned" in leaver else ()

    def pinned(row: Row) -> Row:
        return {k: v for k, v in row.items() if k != "leftover"} | {"pinned": leaver["pinned"]}

    students = [pinned(row) if row["id"] in mates else row for row in snapshot.data["students"]]
    return replace(snapshot, data=snapshot.data | {"students": students})


def _takes_one_more_pin(instance: Instance, tried: WhatIf, place: str) -> bool:
    """Both by the instance's own maximum and limits, and by the what-if's."""
    project = instance.project_by_id[place]
    host = instance.host_by_id.get(project.host or "")
    for what_if in (WhatIf(), tried):
        pins = Counter([*pins_under(what_if, instance).values(), place])
        bounds: list[tuple[int, int | None]] = [
            (pins[place], maximum_under(what_if, place, project.max))
        ]
        if host:
            bounds += zip(load_of(host, instance, pins), limits_of(host, what_if), strict=True)
        if any(most is not None and count > most for count, most in bounds):
            return False
    return True


def redact_results(round: Round, old_key: str, new_key: str) -> None:
    """The old key may be a student number. The new one keeps the places and nothing else."""

    def rekey(places: Row | None) -> None:
        if places and old_key in places:
            places[new_key] = places.pop(old_key)

    def redact(settings: Row) -> None:
        rekey(settings.get("baseline"))
        settings["what_if"] = _without_member(settings["what_if"], old_key)

    def save(row: Candidate | Run, field: str) -> None:
        redact(row.settings)
        if row.measured_what_if:
            row.measured_what_if = _without_member(row.measured_what_if, old_key)
        row.save(update_fields=["settings", "measured_what_if", field])

    for candidate in round.candidates.all():
        rekey(candidate.assignment)
        save(candidate, "assignment")
    for alternative in Alternative.objects.filter(run__round=round).only("assignment"):
        if old_key in alternative.assignment:
            alternative.delete()
    for run in round.runs.all():
        for repair in run.result.get("repairs", ()):
            redact(repair["settings"])
        if old_key in run.result.get("last_resort", ()):
            run.result["last_resort"].remove(old_key)
        save(run, "result")


def _without_member(what_if: Row, key: str) -> Row:
    redacted = dict(what_if)
    for part in what_if.keys() & STUDENT_LISTS:
        lists = ([member for member in listed if member != key] for listed in what_if[part])
        redacted[part] = [listed for listed in lists if len(listed) > 1]
    return redacted
