"""A candidate together with the instance that it was computed from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.comparing.measures import figures
from allocation.domain.comparing.shortlist import Entry, mark_beaten
from allocation.domain.deciding.missing_answers import Unscored
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Candidate, Round
from solver import CONCEPTS, Explainer, Instance, Project, Settings, Student
from solver.instance import derived
from solver.metrics.findings import QuotaMiss, misses, quota_misses
from solver.metrics.seating import Seating


@dataclass(frozen=True)
class Member:
    student: Student
    rank: int | None
    score: Decimal | None


@dataclass(frozen=True)
class Team:
    """`project` is as the run saw it, after any what-if."""

    project: Project
    students: list[Student]
    by_type: list[str]
    closed: bool
    missed: bool

    @cached_property
    def members(self) -> list[Member]:
        project = self.project
        return [
            Member(s, None if s.pinned else s.rank(project.id), project.scores.get(s.id))
            for s in sorted(self.students, key=lambda student: student.label.casefold())
        ]

    @property
    def size(self) -> int:
        return len(self.students)

    @property
    def free(self) -> int:
        return 0 if self.closed else max(0, self.project.max - self.size)


class Allocation:
    """`original` is the frozen instance; `instance` is that after the candidate's what-if."""

    def __init__(self, entry: Entry, original: Instance, staleness: Staleness) -> None:
        self.entry, self.candidate = entry, entry.candidate
        self.original, self._staleness = original, staleness
        self.settings = Settings.from_dict(self.candidate.settings)
        self.instance = self.settings.what_if.apply(original)
        self.seating = Seating(self.instance, self.candidate.assignment)

    @cached_property
    def changes(self) -> list[str]:
        return self._staleness.what_changed(self.candidate.frozen)

    @cached_property
    def explainer(self) -> Explainer:
        return Explainer(self.original, self.candidate.assignment, self.settings)

    @cached_property
    def what_ifs(self) -> list[str]:
        return self.settings.what_if.describe(self.original)

    @cached_property
    def misses(self) -> list[QuotaMiss]:
        return list(misses(self.seating))

    @cached_property
    def own_misses(self) -> list[QuotaMiss]:
        """Bounds of the round that it meets only because the what-if changed them."""
        if not self.settings.what_if or not self.candidate.own_quota_misses:
            return []
        told = {miss.text for miss in self.misses}
        found = quota_misses(self.original, self.candidate.assignment)
        return [miss for miss in found if miss.text not in told]

    @cached_property
    def unplaced(self) -> list[Student]:
        return [s for s in self.instance.students if self.seating.place[s.id] is None]

    @cached_property
    def teams(self) -> dict[str, Team]:
        members: dict[str | None, list[Student]] = defaultdict(list)
        for student in self.instance.students:
            members[self.seating.place[student.id]].append(student)
        scopes = (miss.quota.projects or () for miss in [*self.misses, *self.own_misses])
        missed = {scope[0] for scope in scopes if len(scope) == 1}
        types = self.original.types if self.original.types != (None,) else ()
        no_type = _("no type")
        return {
            project.id: Team(
                project,
                members[project.id],
                [f"{self.seating.by_type[project.id][kind]} {kind or no_type}" for kind in types],
                project.id in self.seating.closed,
                project.id in missed,
            )
            for project in self.instance.projects
        }

    @cached_property
    def with_free_seats(self) -> list[Team]:
        return [team for team in self.teams.values() if team.free]

    @property
    def free_seats(self) -> int:
        return sum(team.free for team in self.with_free_seats)

    @property
    def closed(self) -> list[Project]:
        return [team.project for team in self.teams.values() if team.closed]

    @property
    def stand_in_score(self) -> Decimal | None:
        """The score that unscored CVs were given, if any score here may be that one."""
        round, rule = self.candidate.round, self.candidate.frozen.missing_answers.get("unscored")
        scores = {score for p in self.original.projects for score in p.scores.values()}
        if rule == Unscored.MIDDLE:
            middle = (round.score_min + round.score_max) / 2
            return middle if middle in scores else None
        lowest = min(scores, default=round.score_min)
        return lowest if rule == Unscored.LAST and lowest < round.score_min else None

    @property
    def strategy_proof(self) -> bool:
        concept = self.settings.concept
        named = self.candidate.run is not None and isinstance(concept, str)
        return named and CONCEPTS[str(concept)].strategy_proof

    @property
    def stranded_by_fairness(self) -> bool:
        concept = self.settings.definition
        rule = concept.rule if concept and self.candidate.run else None
        return bool(self.candidate.stranded) and rule in ("envy-free", "within-type-envy-free")

    @cached_property
    def bonuses(self) -> list[tuple[str | None, list[tuple[str, Any]]]]:
        """Each type's bonus, by project name; under None where it is the same everywhere."""
        run = self.candidate.run
        found = (run.result if run else self.candidate.settings).get("bonuses")
        if not found:
            return []
        if not any(isinstance(table, dict) for table in found.values()):
            return [(None, sorted(found.items()))]
        projects = (p for p in self.instance.projects if p.id in found)
        return [(project.label, sorted(found[project.id].items())) for project in projects]


def read_allocations(round: Round, ids: Sequence[int]) -> list[Allocation]:
    """Those of the round's candidates that `ids` names, in that order."""
    found = (
        round.candidates.select_related("run", "parent").defer("parent__assignment").in_bulk(ids)
    )
    candidates: list[Candidate] = [found[pk] for pk in ids if pk in found]
    frozen = round.frozen_instances.in_bulk({candidate.frozen_id for candidate in candidates})
    published = set(round.publications.filter(current=True).values_list("candidate", flat=True))
    staleness = Staleness(round)
    names = _current_names(round)
    instances = {pk: _renamed(row.instance, *names) for pk, row in frozen.items()}
    entries = []
    for candidate in candidates:
        candidate.frozen = frozen[candidate.frozen_id]
        stale = staleness.is_out_of_date(candidate.frozen)
        entries.append(
            Entry(candidate, figures(candidate), stale, published=candidate.pk in published)
        )
    mark_beaten(entries)
    return [Allocation(entry, instances[entry.candidate.frozen_id], staleness) for entry in entries]


def _current_names(round: Round) -> tuple[dict[str, str], dict[str, str]]:
    students = round.students.values_list("key", "name", "email")
    return (
        {key: name or email or key for key, name, email in students},
        dict(round.projects.values_list("key", "name")),
    )


def _renamed(instance: Instance, students: dict[str, str], projects: dict[str, str]) -> Instance:
    """A corrected spelling makes no candidate stale, so it must show in the old ones too."""

    def named(rows: Sequence[Any], names: dict[str, str]) -> tuple[Any, ...]:
        return tuple(
            row if names.get(row.id, row.name) == row.name else replace(row, name=names[row.id])
            for row in rows
        )

    return derived(
        instance,
        students=named(instance.students, students),
        projects=named(instance.projects, projects),
    )
