"""What differs between two snapshots of a round, in sentences for its coordinators."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.snapshots import Row, Snapshot, asked_for, ties_of
from allocation.names import ordered

NAMED = 5


def changes_between(then: Snapshot, now: Snapshot) -> list[str]:
    """Both go by today's names. What only follows from another change is not told again."""
    changes = [
        *_basis_changes(then, now),
        *_project_changes(then.data, now.data),
        *_limit_changes(then.data, now.data),
        *_student_changes(then, now),
        *_list_changes(then.data, now.data),
        *_score_changes(then, now),
    ]
    if _quotas(then.data, now.data) != _quotas(now.data, then.data):
        changes.append(_("The quotas changed."))
    return changes


def _by_id(rows: list[Row]) -> dict[str, Row]:
    return {row["id"]: row for row in rows}


def _names(rows: Sequence[Row]) -> str:
    names = ", ".join(ordered(row.get("name") or row["id"] for row in rows)[:NAMED])
    if len(rows) <= NAMED:
        return names
    return _("%(names)s and %(count)d more") % {"names": names, "count": len(rows) - NAMED}


def _sentences(*kinds: tuple[str, list[Row]]) -> Iterator[str]:
    return (f"{what}: {_names(rows)}." for what, rows in kinds if rows)


def _changed(old: dict[str, Row], new: dict[str, Row], part: Callable[[Row], object]) -> list[Row]:
    """The rows that both have, and that differ in this part."""
    return [
        row
        for key, row in new.items()
        if key in old and row != old[key] and part(row) != part(old[key])
    ]


def _basis_changes(then: Snapshot, now: Snapshot) -> Iterator[str]:
    if then.basis == now.basis:
        old, new = _by_id(then.data["projects"]), _by_id(now.data["projects"])
        switched = _changed(old, new, lambda row: "scores" in row)
        yield from _sentences((_("Changed between scores and merit"), switched))
        return
    words = {
        Basis.SCORES: _("the companies' scores"),
        Basis.MERIT: _("merit"),
        Basis.WISHES: _("the students' wishes alone"),
    }
    text = _("Who decides changed: it went by %(old)s, and the round now goes by %(new)s.")
    yield text % {"old": words[then.basis], "new": words[now.basis]}


def _limit_changes(then: Row, now: Row) -> Iterator[str]:
    old, new = (_by_id(data.get("hosts", [])) for data in (then, now))

    def limits(hosts: dict[str, Row], key: str) -> tuple[int | None, int | None]:
        return hosts.get(key, {}).get("max"), hosts.get(key, {}).get("max_projects")

    # Without any limit there may be no hosts. Otherwise one comes and goes with its projects.
    known = {key: new[key] for key in old.keys() & new.keys()} if old and new else old | new
    changed = [row for key, row in known.items() if limits(old, key) != limits(new, key)]
    yield from _sentences((_("Limits changed"), changed))
    if old and new:
        projects = _by_id(then["projects"]), _by_id(now["projects"])
        moved = _changed(*projects, lambda row: row["host"])
        yield from _sentences((_("Projects moved to another company"), moved))
    elif known and not changed:
        counted = _("Companies' loads are now counted.")
        yield counted if new else _("Companies' loads are no longer counted.")


def _list_changes(then: Row, now: Row) -> Iterator[str]:
    """A list that only lost a withdrawn student, or gained a new one, is told with them."""
    students = _by_id(now["students"])
    both = students.keys() & _by_id(then["students"]).keys()

    def others(data: Row, part: str) -> dict[str, set[str]]:
        found: dict[str, set[str]] = defaultdict(set)
        for listed in data.get(part, ()):
            for key in listed:
                found[key] |= both.intersection(listed) - {key}
        return found

    for part, what in (("together", _("Groups changed")), ("apart", _("Separations changed"))):
        old, new = others(then, part), others(now, part)
        yield from _sentences((what, [students[key] for key in both if old[key] != new[key]]))


def _project_changes(then: Row, now: Row) -> Iterator[str]:
    old, new = _by_id(then["projects"]), _by_id(now["projects"])

    def size(row: Row) -> tuple[int, int, bool]:
        return row.get("min", 0), row["max"], row.get("optional", False)

    return _sentences(
        (_("Projects added"), [row for key, row in new.items() if key not in old]),
        (_("Projects withdrawn"), [row for key, row in old.items() if key not in new]),
        (_("Team sizes changed"), _changed(old, new, size)),
        (_("Requirements changed"), _changed(old, new, lambda row: row.get("requires"))),
    )


def _as_answered(snapshot: Snapshot) -> dict[str, Row]:
    """The students without their stand-ins, which a pin or another's merit can change.

    A seat that a second round holds is nobody's pin.
    """
    rows = _by_id(snapshot.data["students"])
    for key in snapshot.notes.held:
        rows[key] = rows[key] | {"pinned": None, "held": rows[key].get("pinned")}
    rows |= {key: rows[key] | {"merit": None} for key in snapshot.notes.no_merit}
    return rows | {key: rows[key] | {"ranking": []} for key in snapshot.notes.unranked}


def _student_changes(then: Snapshot, now: Snapshot) -> Iterator[str]:
    old, new = _as_answered(then), _as_answered(now)
    active = _by_id(now.data["projects"]).keys()

    def ranking(row: Row) -> list[set[str]]:
        # A withdrawn project leaves every ranking, which is no student's doing.
        ties = map(set, ties_of(row["ranking"]))
        return [tie & active for tie in ties if tie & active]

    def overrides(row: Row) -> tuple[str | None, set[str]]:
        return row.get("pinned"), set(row.get("forbidden", ())) & active

    def changed(part: Callable[[Row], object]) -> list[Row]:
        return _changed(old, new, part)

    # Merit is frozen only while some project goes by it.
    both_use_merit = then.basis == now.basis and all(
        any("scores" not in row for row in snapshot.data["projects"]) for snapshot in (then, now)
    )
    return _sentences(
        (_("Students added"), [row for key, row in new.items() if key not in old]),
        (_("Students withdrawn"), [row for key, row in old.items() if key not in new]),
        (_("Rankings submitted or changed"), changed(ranking)),
        (_("Types changed"), changed(lambda row: row.get("type"))),
        (_("Merit changed"), changed(lambda row: both_use_merit and row.get("merit"))),
        (_("Attributes changed"), changed(lambda row: row.get("attributes"))),
        (_("Pins or forbidden projects changed"), changed(overrides)),
        (_("Earlier seats held or freed by a second round"), changed(lambda row: row.get("held"))),
    )


def _score_changes(then: Snapshot, now: Snapshot) -> Iterator[str]:
    old = _by_id(then.data["projects"])
    before, after = _by_id(then.data["students"]), _by_id(now.data["students"])

    def given(snapshot: Snapshot, project: Row) -> Row:
        """Without the stand-ins, which can change although nobody has answered."""
        key, notes = project["id"], snapshot.notes
        scores: Row = project["scores"] | dict.fromkeys(notes.unscored.get(key, ()))
        if notes.last_resort:
            scores |= notes.unused_scores.get(key, {})
            scores |= dict.fromkeys(notes.refused.get(key, ()), "refused")
        return scores

    projects, count = [], 0
    for project in now.data["projects"]:
        key = project["id"]
        if "scores" not in project or "scores" not in old.get(key, ()):
            continue
        if (scores := given(now, project)) == (was := given(then, old[key])):
            continue
        differing = {student for student, _score in scores.items() ^ was.items()}
        # A score also comes or goes with its student or their ranking, which is told already.
        changed = sum(
            student in before
            and student in after
            and (asked := asked_for(before[student], [key])) == asked_for(after[student], [key])
            and bool(asked or now.notes.last_resort)
            for student in differing
        )
        if changed:
            projects.append(project)
            count += changed
    what = ngettext("%d score changed", "%d scores changed", count) % count
    return _sentences((what, projects))


def _quotas(data: Row, other: Row) -> set[str]:
    """The quotas as far as they concern projects that both have."""
    shared = _by_id(other["projects"]).keys()
    rows = (
        row | {"projects": sorted(shared & set(row["projects"]))} if "projects" in row else row
        for row in data["quotas"]
    )
    return {json.dumps(row, sort_keys=True) for row in rows if row.get("projects") != []}
