"""What a change by hand does to quotas and envy, measured as a candidate is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _

from solver import METRICS
from solver.metrics.answers import AnsweredSeating
from solver.metrics.findings import misses
from solver.model.listing import listing

COMPARED = ("unplaced", "quota_violation", "envy_pairs", "blocking_pairs", "total_rank")
LISTED = 8


@dataclass(frozen=True)
class Shift:
    """One metric, for which lower is better."""

    label: str
    help: str
    before: int | Decimal
    after: int | Decimal


@dataclass(frozen=True)
class Effect:
    shifts: list[Shift]
    newly_missed: list[str]
    newly_met: list[str]
    # The first few envies in which a mover takes part, on either side.
    envies: list[str]
    more_envies: bool


def effect_of(before: AnsweredSeating, after: AnsweredSeating) -> Effect:
    old, new = before.metrics, after.metrics
    missed_then = {(m.is_size, m.quota): m for m in misses(before)}
    missed_now = {(m.is_size, m.quota): m for m in misses(after)}
    movers = {student for student, place in after.place.items() if place != before.place[student]}
    envies = list(islice(_envies(after, movers), LISTED + 1))
    return Effect(
        [
            Shift(METRICS[key].label, METRICS[key].help, getattr(old, key), getattr(new, key))
            for key in COMPARED
        ],
        [miss.text for key, miss in missed_now.items() if miss != missed_then.get(key)],
        [miss.text for key, miss in missed_then.items() if key not in missed_now],
        envies[:LISTED],
        len(envies) > LISTED,
    )


def _envies(seating: AnsweredSeating, movers: set[str]) -> Iterator[str]:
    """One sentence for all who envy the same members of a team."""
    instance, envious = seating.instance, defaultdict(list)
    for place in instance.projects:
        for student in seating.wishers[place.id]:
            members = (member.id for member in seating.contest([student], place).envied(student))
            if envied := tuple(key for key in members if student.id in movers or key in movers):
                envious[place.id, envied].append(student.id)

    def names(keys: Iterable[str]) -> str:
        return listing([instance.student_by_id[key].label for key in keys], 3)

    for (project, envied), students in envious.items():
        yield _("%(students)s would rather be at %(project)s, and scored above %(envied)s.") % {
            "students": names(students),
            "project": instance.project_by_id[project].mention,
            "envied": names(envied),
        }
