"""What is missing before a run: rankings, scores, merits and attributes, and choices not listed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.deciding.snapshots import Row, Snapshot, ties_of
from allocation.models import Round, SecondRound
from allocation.names import ordered
from solver.model.attributes import unmet


@dataclass(frozen=True)
class Unscored:
    project: str
    students: list[str]


@dataclass(frozen=True)
class Unanswered:
    """Who and what lacks an answer, with students by label.

    Pinned students need no answer, and a project need not score who cannot come.
    """

    unranked: list[str]
    unscored: list[Unscored]
    no_merit: list[str]
    attributes: dict[str, list[str]]
    # Students with a ranking whose group shares the rule for a member with none.
    held_back: list[str]
    # The number whose ranking leaves out a project that could take them. Nothing is missing there.
    short_lists: int
    # Invited to the second round under way, and silent there. Their earlier ranking counts.
    not_ranked_again: list[str]

    def __bool__(self) -> bool:
        """Whether a run has to stand in for any answer."""
        return bool(self.unranked or self.unscored or self.no_merit or self.attributes)

    @property
    def unscored_count(self) -> int:
        return sum(len(row.students) for row in self.unscored)


def unanswered(
    round: Round, snapshot: Snapshot | None = None, second: SecondRound | None = None
) -> Unanswered:
    """Pass `snapshot` if you have it: the round's, under the default rules.

    With `second`, only the projects that it offers count.
    """
    snapshot = snapshot or take_snapshot(round)
    data, labels = snapshot.data, round.students.labels()
    offered = set(second.projects.values_list("key", flat=True)) if second else None
    projects = [row for row in data["projects"] if offered is None or row["id"] in offered]
    free = {row["id"]: row for row in data["students"] if row["id"] not in snapshot.pins}
    closed = _closed(free, projects)

    def named(keys: Iterable[str]) -> list[str]:
        return ordered(labels.get(key, key) for key in keys)

    def unscored(project: str) -> list[str]:
        lacking = snapshot.notes.unscored.get(project, ())
        return named(key for key in lacking if key in free and project not in closed[key])

    def is_short(row: Row) -> bool:
        if len(row["ranking"]) in (0, len(data["projects"])):
            return False
        return bool(keys.difference(*ties_of(row["ranking"]), closed[row["id"]]))

    keys = {row["id"] for row in projects}
    unranked = {key for key, row in free.items() if row.get("leftover")}
    partners = (key for ids in data.get("together", ()) if unranked & set(ids) for key in ids)
    scores = (Unscored(row["name"], unscored(row["id"])) for row in projects)
    by_merit = round.has_priorities and any("scores" not in row for row in projects)
    stand_ins = set(snapshot.notes.no_merit)
    no_merit = (key for key, row in free.items() if "merit" not in row or key in stand_ins)
    return Unanswered(
        unranked=named(unranked),
        unscored=ordered((row for row in scores if row.students), lambda row: row.project),
        no_merit=named(no_merit) if by_merit else [],
        attributes={name: named(ids) for name, ids in _attributes(round, snapshot)},
        held_back=named(key for key in partners if key not in unranked),
        short_lists=sum(map(is_short, free.values())),
        not_ranked_again=named(_silent_in_second_round(round) & (free.keys() - unranked)),
    )


def _silent_in_second_round(round: Round) -> set[str]:
    if (second := SecondRound.under_way(round.pk)) is None:
        return set()
    ranked = second.rankings.exclude(submitted_at=None).values("student")
    return set(second.students.exclude(pk__in=ranked).values_list("key", flat=True))


def _closed(students: dict[str, Row], projects: list[Row]) -> dict[str, set[str]]:
    """By student, the projects that they are forbidden from or whose requirement they fail."""
    tested: dict[str, list[Row]] = defaultdict(list)
    for project in projects:
        if "requires" in project:
            tested[repr(project["requires"])].append(project)
    closed = {key: set(row.get("forbidden", ())) for key, row in students.items()}
    for alike in tested.values():
        keys = [project["id"] for project in alike]
        for key, row in students.items():
            if unmet(row.get("attributes", {}), alike[0]["requires"]):
                closed[key].update(keys)
    return closed


def _attributes(round: Round, snapshot: Snapshot) -> Iterator[tuple[str, list[str]]]:
    """Each question with those who have not answered it. Quotas count pinned students too."""
    if not snapshot.notes.values:
        return
    silent = set(round.students.filter(attributes_answered_at=None).values_list("key", flat=True))
    asked = round.attributes.filter(asked=True).values_list("name", flat=True)
    for name in filter(snapshot.notes.values.get, asked):
        # Choosing none of the values is an answer too.
        lacking = [
            row["id"]
            for row in snapshot.data["students"]
            if name not in row.get("attributes", ()) and row["id"] in silent
        ]
        if lacking:
            yield name, lacking
