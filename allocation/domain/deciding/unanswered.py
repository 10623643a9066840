"""Who has not ranked and which CVs are unscored: what the missing-answer rules would decide."""

from dataclasses import dataclass

from django.db.models import Q

from allocation.domain.deciding.freezing import Row, instance_data
from allocation.models import Round, Score, SecondRound


@dataclass(frozen=True)
class Unscored:
    project: str
    students: list[str]


@dataclass(frozen=True)
class Unanswered:
    """Names. Pinned students need no answer, and a project need not score who cannot come."""

    unranked: list[str]
    unscored: list[Unscored]

    def __bool__(self) -> bool:
        return bool(self.unranked or self.unscored)

    @property
    def unscored_count(self) -> int:
        return sum(len(row.students) for row in self.unscored)


def unanswered(
    round: Round, data: Row | None = None, second: SecondRound | None = None
) -> Unanswered:
    """Pass `data` if you have it: the round's instance_data under the default rules.

    With `second`, only the projects that it offers need to score.
    """
    data = data or instance_data(round)
    offered = set(second.projects.values_list("key", flat=True)) if second else None
    free = {row["id"]: row for row in data["students"] if "pinned" not in row}
    given = Score.objects.filter(Q(refused=True) | Q(value__isnull=False), project__round=round)
    scored = set(given.values_list("project__key", "student__key"))
    unscored = []
    for project in data["projects"]:
        key = project["id"]
        names = [
            free[student]["name"]
            for student in project["scores"]
            if (key, student) not in scored
            and student in free
            and key not in free[student].get("forbidden", ())
        ]
        if names and (offered is None or key in offered):
            unscored.append(Unscored(project["name"], names))
    return Unanswered([row["name"] for row in free.values() if row.get("leftover")], unscored)
