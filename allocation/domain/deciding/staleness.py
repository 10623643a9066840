"""Whether the round has changed since a candidate was computed, and how."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.deciding.freezing import DEFAULT_RULES, Row, digest, instance_data
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.type_names import renamed_types
from allocation.domain.deciding.variants import answers_behind, true_rows
from allocation.models import FrozenInstance, Round

NAMED = 5


class Staleness:
    """For many candidates at once: it reads the round once per choice of missing-answer rules."""

    def __init__(self, round: Round) -> None:
        self._round = round
        self._data: dict[MissingAnswers, Row] = {}
        self._digests: dict[MissingAnswers, str] = {}

    @cached_property
    def _true_rows(self) -> dict[str, int]:
        return true_rows(self._round.pk)

    def current(self, rules: MissingAnswers = DEFAULT_RULES) -> Row:
        """The round as it stands, in format 1."""
        if rules not in self._data:
            self._data[rules] = instance_data(self._round, rules)
        return self._data[rules]

    def is_out_of_date(self, frozen: FrozenInstance) -> bool:
        """Does not load the frozen text, so that a list of candidates can defer it."""
        rules = MissingAnswers(**frozen.missing_answers)
        if rules not in self._digests:
            self._digests[rules] = digest(self.current(rules))
        return frozen.digest != self._digests[rules]

    def what_changed(self, frozen: FrozenInstance) -> list[str]:
        """Sentences, and none exactly when it is up to date. They name people."""
        if not self.is_out_of_date(frozen):
            return []
        then = answers_behind(frozen, self._true_rows)
        now = self.current(MissingAnswers(**frozen.missing_answers))
        changes = []
        if _types_differ(then, now) and (renamed := renamed_types(then, self._round)):
            then = _with_types(then, renamed)
            pairs = ", ".join(f"{old} → {new}" for old, new in renamed.items())
            changes.append(_("Types renamed: %s.") % pairs)
        changes += [*_project_changes(then, now), *_student_changes(then, now)]
        changes += _score_changes(then, now)
        if _quotas(then, now) != _quotas(now, then):
            changes.append(_("The quotas changed."))
        return changes or [_("The round's answers or rules changed.")]


def _by_id(rows: list[Row]) -> dict[str, Row]:
    return {row["id"]: row for row in rows}


def _types_differ(then: Row, now: Row) -> bool:
    old = _by_id(then["students"])
    return any(row.get("type") != old.get(row["id"], row).get("type") for row in now["students"])


def _with_types(data: Row, renamed: dict[str, str]) -> Row:
    def retyped(rows: list[Row]) -> list[Row]:
        return [r | {"type": renamed[r["type"]]} if r.get("type") in renamed else r for r in rows]

    return data | {"students": retyped(data["students"]), "quotas": retyped(data["quotas"])}


def _names(rows: Sequence[Row]) -> str:
    names = ", ".join(row.get("name") or row["id"] for row in rows[:NAMED])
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


def _student_changes(then: Row, now: Row) -> Iterator[str]:
    old, new = _by_id(then["students"]), _by_id(now["students"])
    standing = _by_id(now["projects"]).keys()

    def ranking(row: Row) -> tuple[list[set[str]], bool]:
        # A withdrawn project leaves every ranking, which is no student's doing.
        ties = ({tie} if isinstance(tie, str) else set(tie) for tie in row["ranking"])
        return [tie & standing for tie in ties if tie & standing], row.get("leftover", False)

    def overrides(row: Row) -> tuple[str | None, set[str]]:
        return row.get("pinned"), set(row.get("forbidden", ())) & standing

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


def _score_changes(then: Row, now: Row) -> Iterator[str]:
    old, before, after = _by_id(then["projects"]), _by_id(then["students"]), _by_id(now["students"])

    def asks_for(row: Row, project: str) -> bool:
        ties = ([tie] if isinstance(tie, str) else tie for tie in row["ranking"])
        return row.get("leftover", False) or any(project in tie for tie in ties)

    projects, count = [], 0
    for project in now["projects"]:
        key, scores = project["id"], project["scores"]
        if key not in old or scores == old[key]["scores"]:
            continue
        differing = {student for student, _score in scores.items() ^ old[key]["scores"].items()}
        # A score also comes or goes with its student or their ranking, which is told already.
        changed = sum(
            student in before
            and student in after
            and asks_for(before[student], key)
            and asks_for(after[student], key)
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
