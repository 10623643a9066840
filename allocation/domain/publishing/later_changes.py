"""What has happened since a publication, and how the attempts to follow it up turned out."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.by_hand.conditions import conditions
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.breaches import Breach, Kind, among, beyond, breaches
from allocation.domain.deciding.snapshots import Snapshot
from allocation.domain.publishing.teams import seated
from allocation.models import Candidate, Override, Project, Publication, Run, Student
from solver import Assignment, Instance


@dataclass(frozen=True)
class Drift:
    """The ways in which the published teams no longer hold."""

    leavers: list[Student]
    withdrawn_projects: list[Project]
    newcomers: list[Student]
    overridden: list[Student]
    # Largest teams, groups, separations, requirements and limits that were added or changed since.
    broken: list[Breach]

    def __bool__(self) -> bool:
        return bool(self.kinds)

    @property
    def kinds(self) -> list[tuple[str, Sequence[Student | Project | str]]]:
        kinds = (
            (_("Left their team"), self.leavers),
            (_("Projects withdrawn"), self.withdrawn_projects),
            (_("Joined since"), self.newcomers),
            (_("Placed against an override"), self.overridden),
            (_("No longer allowed"), [breach.text for breach in self.broken]),
        )
        return [(label, rows) for label, rows in kinds if rows]


def drift_since(publication: Publication) -> Drift:
    round, placed = publication.round, publication.placements.exclude(project=None)
    present = round.students.by_name().filter(withdrawn_at=None)
    overrides = Override.objects.filter(project__round=round, project__withdrawn_at=None).alias(
        there=Exists(placed.filter(student=OuterRef("student"), project=OuterRef("project")))
    )
    broken = overrides.filter(kind=Override.Kind.PIN, there=False) | overrides.filter(
        kind=Override.Kind.FORBID, there=True
    )
    return Drift(
        list(
            round.students.by_name()
            .exclude(withdrawn_at=None)
            .filter(pk__in=placed.values("student"))
        ),
        list(
            round.projects.by_name()
            .exclude(withdrawn_at=None)
            .filter(pk__in=placed.values("project"))
        ),
        list(present.exclude(pk__in=publication.placements.values("student"))),
        list(present.filter(pk__in=broken.values("student"))),
        _newly_broken(publication),
    )


def published_breaches(publication: Publication) -> list[Breach]:
    """By the round as it stands. Whoever has no published seat counts as unplaced."""
    today = conditions(publication.round).as_listed
    seats = dict(seated(publication).values_list("student__key", "project__key"))
    return _breaches(today, seats)


def _breaches(instance: Instance, seats: Assignment) -> list[Breach]:
    places = among(instance, seats)
    return [*_oversized_teams(instance, places), *breaches(instance, places)]


def _oversized_teams(instance: Instance, places: Assignment) -> Iterator[Breach]:
    teams = defaultdict(list)
    for student, place in places.items():
        teams[place].append(student)
    for project in instance.projects:
        if (size := len(team := teams[project.id])) > project.max:
            text = ngettext(
                "%(project)s has %(size)d student; its largest team is %(max)d.",
                "%(project)s has %(size)d students; its largest team is %(max)d.",
                size,
            ) % {"project": project.label, "size": size, "max": project.max}
            excess = (("team", project.id, project.max, n) for n in range(project.max, size))
            yield Breach(Kind.LIMIT, text, team, frozenset(excess))


def _newly_broken(publication: Publication) -> list[Breach]:
    """What a what-if or a move by hand broke was meant, and calls for no correction."""
    if not (found := published_breaches(publication)):
        return []
    then = Snapshot.of(publication.candidate.frozen).as_listed
    return beyond(found, _breaches(then, publication.candidate.assignment))


@dataclass(frozen=True)
class Outcome:
    run: Run
    candidate: Candidate | None
    # Settled students who would lose or change their project, and others who would get one.
    moved: int = 0
    newly_placed: int = 0
    same_as: Candidate | None = None

    @property
    def has_envy_figure(self) -> bool:
        return self.candidate is not None and Basis.of_candidate(self.candidate).has_priorities


def outcomes(publication: Publication) -> list[Outcome]:
    runs = list(publication.follow_ups.defer("settings"))
    found = {c.run_id: c for c in Candidate.objects.filter(run__in=runs).defer("settings")}
    settled = dict(seated(publication).values_list("student__key", "project__key")) if found else {}
    rows: list[Outcome] = []
    for run in runs:
        if (candidate := found.get(run.pk)) is None:
            rows.append(Outcome(run, None))
            continue
        places = candidate.assignment
        twins = (row.candidate for row in rows if row.candidate)
        rows.append(
            Outcome(
                run,
                candidate,
                sum(places.get(key, place) != place for key, place in settled.items()),
                sum(place is not None and key not in settled for key, place in places.items()),
                next((twin for twin in twins if twin.assignment == places), None),
            )
        )
    return rows
