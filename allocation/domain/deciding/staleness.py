"""Whether the round has changed since a candidate was computed, and how."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import DEFAULT_RULES, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Row, Snapshot, asked_for, ties_of
from allocation.models import FrozenInstance, Round
from allocation.names import ordered

NAMED = 5


def first_rows(round_id: int) -> dict[str, int]:
    """By digest, the primary key of the first frozen instance that has it.

    A later one may hand the solver other stand-ins for the same answers, as a correction does.
    """
    rows = FrozenInstance.objects.filter(round=round_id).order_by("-pk")
    return dict(rows.values_list("digest", "pk"))


def as_first_frozen(frozen: FrozenInstance, rows: dict[str, int] | None = None) -> FrozenInstance:
    """For several instances, pass their round's `first_rows`."""
    pk = (rows or first_rows(frozen.round_id)).get(frozen.digest, frozen.pk)
    return frozen if pk == frozen.pk else FrozenInstance.objects.get(pk=pk)


class Staleness:
    """For many candidates at once: it reads the round once per choice of missing-answer rules."""

    def __init__(self, round: Round) -> None:
        self._round = round
        self._snapshots: dict[MissingAnswers, Snapshot] = {}

    @cached_property
    def _first_rows(self) -> dict[str, int]:
        return first_rows(self._round.pk)

    @cached_property
    def names(self) -> CurrentNames:
        return CurrentNames(self._round)

    def snapshot(self, rules: MissingAnswers = DEFAULT_RULES) -> Snapshot:
        """The round as it stands."""
        if rules not in self._snapshots:
            self._snapshots[rules] = take_snapshot(self._round, rules)
        return self._snapshots[rules]

    def is_out_of_date(self, frozen: FrozenInstance) -> bool:
        """Loads neither text nor notes, so that a list of candidates can defer them."""
        return frozen.digest != self.snapshot(MissingAnswers(**frozen.missing_answers)).digest

    def what_changed(self, frozen: FrozenInstance) -> list[str]:
        """Sentences, and none exactly when it is up to date. They name people."""
        if not self.is_out_of_date(frozen):
            return []
        then = self.names.snapshot(as_first_frozen(frozen, self._first_rows))
        now = self.names.labelled(self.snapshot(MissingAnswers(**frozen.missing_answers)))
        changes = [*_project_changes(then.data, now.data), *_student_changes(then, now)]
        changes += _score_changes(then, now)
        if _quotas(then.data, now.data) != _quotas(now.data, then.data):
            changes.append(_("The quotas changed."))
        return changes or [_("The round's answers or rules changed.")]


def _by_id(rows: list[Row]) -> dict[str, Row]:
    return {row["id"]: row for row in rows}


def _names(rows: Sequence[Row]) -> str:
    names = ", ".join(ordered(row.get("name") or row["id"] for row in rows)[:NAMED])
    if len(rows) <= NAMED:
        return names
    return _("%(names)s and %(count)d more") % {"names": names, "count": len(rows) - NAMED}


def _sentences(*kinds: tuple[str, list[Row]]) -> Iterator[str]:
    return (f"{what}: {_names(rows)}." for what, rows in kinds if rows)


def _project_changes(then: Row, now: Row) -> Iterator[str]:
    old, new = _by_id(then["projects"]), _by_id(now["projects"])

    def size(row: Row) -> tuple[int, int, bool]:
        return row.get("min", 0), row["max"], row.get("optional", False)

    return _sentences(
        (_("Projects added"), [row for key, row in new.items() if key not in old]),
        (_("Projects withdrawn"), [row for key, row in old.items() if key not in new]),
        (
            _("Team sizes changed"),
            [row for key, row in new.items() if key in old and size(row) != size(old[key])],
        ),
    )


def _as_answered(snapshot: Snapshot) -> dict[str, Row]:
    """The students, without the stand-in for a missing ranking, which a pin takes away."""
    rows = _by_id(snapshot.data["students"])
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
        return [
            row
            for key, row in new.items()
            if key in old and row != old[key] and part(row) != part(old[key])
        ]

    return _sentences(
        (_("Students added"), [row for key, row in new.items() if key not in old]),
        (_("Students withdrawn"), [row for key, row in old.items() if key not in new]),
        (_("Rankings submitted or changed"), changed(ranking)),
        (_("Types changed"), changed(lambda row: row.get("type"))),
        (_("Pins or forbidden projects changed"), changed(overrides)),
    )


def _score_changes(then: Snapshot, now: Snapshot) -> Iterator[str]:
    old = _by_id(then.data["projects"])
    before, after = _by_id(then.data["students"]), _by_id(now.data["students"])

    def given(snapshot: Snapshot, project: Row) -> Row:
        """None for a missing score, whose stand-in can change although nobody has answered."""
        scores: Row = project.get("scores", {})
        return scores | dict.fromkeys(snapshot.notes.unscored.get(project["id"], ()))

    projects, count = [], 0
    for project in now.data["projects"]:
        key = project["id"]
        if key not in old or (scores := given(now, project)) == (was := given(then, old[key])):
            continue
        differing = {student for student, _score in scores.items() ^ was.items()}
        # A score also comes or goes with its student or their ranking, which is told already.
        changed = sum(
            student in before
            and student in after
            and key in asked_for(before[student], [key])
            and key in asked_for(after[student], [key])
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
