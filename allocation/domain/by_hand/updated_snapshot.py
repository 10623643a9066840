"""A candidate's snapshot, brought as far up to date as a change by hand needs."""

from collections.abc import Collection
from dataclasses import replace

from allocation.domain.deciding.breaches import Kind, breaches
from allocation.domain.deciding.snapshots import Row, Snapshot, student_lists, ties_of
from solver.model.instance import pins_of
from solver.model.values import as_decimal

# What is known of a student apart from their answers, their merit and their overrides.
FACTS = ("type", "attributes")


def updated(then: Snapshot, today: Snapshot, mover: str) -> Snapshot:
    """With today's students and conditions. The mover and the members of groups are let in."""
    present = {row["id"]: row for row in today.data["students"]}
    active = {row["id"]: row for row in today.data["projects"]}
    frozen = {row["id"] for row in then.data["students"]}
    then = then.without(frozen - present.keys())
    for group in ([mover], *today.data.get("together", ())):
        for key in group if mover in group or frozen.intersection(group) else ():
            if key in present and key not in frozen:
                then = _admitted(then, today, present[key])
                frozen.add(key)
    known = [row["id"] for row in then.data["projects"]]
    withdrawn = [key for key in known if key not in active]

    def student(row: Row) -> Row:
        dropped = (*FACTS, *(["pinned"] if row.get("pinned") in withdrawn else []))
        return _less(row, *dropped) | _only(present[row["id"]], *FACTS)

    def project(row: Row) -> Row:
        now = active.get(row["id"]) or _less(row, "host", "requires")
        return _less(now, "scores") | _only(row, "scores")

    rows = {row["id"]: student(row) for row in then.data["students"]}
    students = [rows[key] for key in present if key in rows]
    quotas = (
        row | {"projects": [p for p in row["projects"] if p in known]} if "projects" in row else row
        for row in today.data["quotas"]
    )
    data = {
        **_only(then.data, "format"),
        "students": students,
        "projects": list(map(project, then.data["projects"])),
        "quotas": [row for row in quotas if row.get("projects") != []],
        **_only(today.data, "hosts"),
        **student_lists(today.data, students),
    }
    notes = replace(
        then.notes, types=today.notes.types, values=today.notes.values, withdrawn=withdrawn
    )
    return with_merit_stand_ins(Snapshot(data, notes))


def with_merit_stand_ins(snapshot: Snapshot) -> Snapshot:
    """After students came or went: whoever has no merit is again just below all who have one."""
    rows, stand_ins = snapshot.data["students"], set(snapshot.notes.no_merit)
    given = {r["id"]: r["merit"] for r in rows if "merit" in r and r["id"] not in stand_ins}
    if not given:
        students, missing = [_less(row, "merit") for row in rows], []
    else:
        # Through the text, since 7.1 - 1 is not 6.1 among floats.
        lowest = float(as_decimal(min(given.values())) - 1)
        students = [row | {"merit": given.get(row["id"], lowest)} for row in rows]
        missing = [row["id"] for row in rows if row["id"] not in given]
    return Snapshot(
        snapshot.data | {"students": students}, replace(snapshot.notes, no_merit=missing)
    )


def with_overrides(then: Snapshot, now: Snapshot, movers: Collection[str]) -> Snapshot:
    """With the movers' pins and forbidden projects as they are now."""
    today = {row["id"]: row for row in now.data["students"] if row["id"] in movers}
    known = {row["id"] for row in then.data["projects"]}

    def overridden(row: Row) -> Row:
        new = today[row["id"]]
        forbidden = [key for key in new.get("forbidden", ()) if key in known]
        # Freezing never counts a pinned student as a leftover.
        row = _less(row, "pinned", "forbidden", *(["leftover"] if "pinned" in new else []))
        row |= {"pinned": new["pinned"]} if new.get("pinned") in known else {}
        return row | ({"forbidden": forbidden} if forbidden else {})

    students = [overridden(row) if row["id"] in today else row for row in then.data["students"]]
    held = [key for key in then.notes.held if key not in movers or key in now.notes.held]
    return Snapshot(then.data | {"students": students}, replace(then.notes, held=held))


def without_impossible_pins(snapshot: Snapshot, dropped: Collection[str]) -> Snapshot:
    """An instance would not load with pins at a dropped project, or that cannot all hold."""
    instance = snapshot.as_listed
    pins = pins_of(instance) | {s.id: s.pinned for s in instance.students if s.pinned}
    crowded = {*dropped, *(key for key, seats in instance.seats.items() if seats < 0)}
    clashing = {
        key
        for key, project in pins.items()
        if project in crowded or project in instance.student_by_id[key].forbidden
    }
    for breach in breaches(instance, pins):
        clashing.update(breach.students if breach.kind != Kind.REQUIREMENT else ())
    freed = {
        member.id for key in clashing for member in instance.group(instance.student_by_id[key])
    }
    if not freed:
        return snapshot
    rows = snapshot.data["students"]
    students = [_less(row, "pinned") if row["id"] in freed else row for row in rows]
    held = [key for key in snapshot.notes.held if key not in freed]
    return Snapshot(snapshot.data | {"students": students}, replace(snapshot.notes, held=held))


def _less(row: Row, *fields: str) -> Row:
    return {key: value for key, value in row.items() if key not in fields}


def _only(row: Row, *fields: str) -> Row:
    return {key: row[key] for key in fields if key in row}


def _admitted(then: Snapshot, today: Snapshot, row: Row) -> Snapshot:
    """With one more student, and today's answers of and about them."""
    key, known = row["id"], [project["id"] for project in then.data["projects"]]
    ties = ([p for p in tie if p in known] for tie in ties_of(row["ranking"]))
    row = row | {"ranking": [tie[0] if len(tie) == 1 else tie for tie in ties if tie]}
    if row.get("pinned") not in known:
        row.pop("pinned", None)
    if forbidden := [p for p in row.pop("forbidden", ()) if p in known]:
        row["forbidden"] = forbidden

    def with_key(old: list[str], new: list[str]) -> list[str]:
        return [*old, key] if key in new else old

    scores = {project["id"]: project.get("scores", {}) for project in today.data["projects"]}
    projects = [
        project | {"scores": project["scores"] | _only(scores.get(project["id"], {}), key)}
        if "scores" in project
        else project
        for project in then.data["projects"]
    ]
    scored = [project["id"] for project in projects if "scores" in project]
    old, new = then.notes, today.notes
    notes = replace(
        old,
        unranked=with_key(old.unranked, new.unranked),
        no_merit=with_key(old.no_merit, new.no_merit),
        held=with_key(old.held, new.held),
        unscored={p: with_key(old.unscored.get(p, []), new.unscored.get(p, [])) for p in scored},
        refused={p: with_key(old.refused.get(p, []), new.refused.get(p, [])) for p in scored},
        unused_scores={
            p: old.unused_scores.get(p, {}) | _only(new.unused_scores.get(p, {}), key)
            for p in scored
        },
    )
    students = [*then.data["students"], row]
    return Snapshot(then.data | {"students": students, "projects": projects}, notes)
