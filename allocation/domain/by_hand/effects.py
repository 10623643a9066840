"""What a change by hand does to quotas and envy, judged by the solver's own metrics."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _

from solver import METRICS, Assignment, Instance, blocking_pairs, measure, quota_misses
from solver.wording import listing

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


def effect_of(
    original: Instance, before: Instance, then: Assignment, after: Instance, now: Assignment
) -> Effect:
    """`before` and `after` have the what-if applied, and differ at most in the movers' pins."""
    old, new = measure(before, then, original=original), measure(after, now, original=original)
    missed_then = {(m.is_size, m.quota): m for m in quota_misses(before, then)}
    missed_now = {(m.is_size, m.quota): m for m in quota_misses(after, now)}
    movers = {student for student, place in now.items() if place != then[student]}
    envies = list(islice(_envies(after, now, movers), LISTED + 1))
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


def _envies(instance: Instance, places: Assignment, movers: set[str]) -> Iterator[str]:
    """One sentence for all who envy the same members of a team."""
    envious = defaultdict(list)
    for pair in blocking_pairs(instance, places):
        if envied := tuple(s for s in pair.envied if pair.student in movers or s in movers):
            envious[pair.project, envied].append(pair.student)

    def names(keys: Iterable[str]) -> str:
        return listing([instance.student_by_id[key].label for key in keys], 3)

    for (project, envied), students in envious.items():
        yield _("%(students)s would rather be at %(project)s, and scored above %(envied)s.") % {
            "students": names(students),
            "project": instance.project_by_id[project].mention,
            "envied": names(envied),
        }
