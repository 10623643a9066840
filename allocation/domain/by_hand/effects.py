"""What a change by hand does to quotas, other conditions and envy, measured as a candidate is."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from django.utils.translation import gettext as _

from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.breaches import Breach, beyond, breaches
from solver.metrics.answers import AnsweredSeating
from solver.metrics.findings import misses
from solver.model.listing import listing

COMPARED = ("unplaced", "quota_violation", "envy_pairs", "blocking_pairs", "total_rank")
# Where all students are equal, only a free seat can block.
WITHOUT_ENVY = ("unplaced", "quota_violation", "open_slot_blockings", "total_rank")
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
    newly_broken: list[Breach]
    # The first few envies in which a mover takes part, on either side.
    envies: list[str]
    more_envies: bool
    # Whether there is any limit, requirement, group or separation to break.
    has_conditions: bool


def effect_of(before: AnsweredSeating, after: AnsweredSeating, basis: Basis) -> Effect:
    old, new, given = before.metrics, after.metrics, after.given
    missed_then = {(m.is_size, m.quota): m for m in misses(before)}
    missed_now = {(m.is_size, m.quota): m for m in misses(after)}
    movers = {student for student, place in after.place.items() if place != before.place[student]}
    envies = list(islice(_envies(after, movers), LISTED + 1))
    broken_then, broken_now = (breaches(each.given, each.place) for each in (before, after))
    remaining = {fact for breach in broken_now for fact in breach.facts}
    mended = [breach.text for breach in broken_then if remaining.isdisjoint(breach.facts)]
    compared = [*(COMPARED if basis.has_priorities else WITHOUT_ENVY)]
    # Such a place adds nothing to the total rank, which would then seem to improve.
    compared += ["unlisted_places"] if old.unlisted_places or new.unlisted_places else []
    compared += ["max_load"] if after.instance.hosts else []
    return Effect(
        [
            Shift(term.label, term.help, getattr(old, term.key), getattr(new, term.key))
            for term in map(basis.objective, compared)
        ],
        [miss.text for key, miss in missed_now.items() if miss != missed_then.get(key)],
        [miss.text for key, miss in missed_then.items() if key not in missed_now] + mended,
        beyond(broken_now, broken_then),
        envies[:LISTED],
        len(envies) > LISTED,
        any((given.hosts, given.together, given.apart, *(p.requires for p in given.projects))),
    )


def _envies(seating: AnsweredSeating, movers: set[str]) -> Iterator[str]:
    """One sentence for all who envy the same members of a team."""
    instance, envious = seating.instance, defaultdict(list)
    for contest in seating.all_contests():
        for student in contest.claimants:
            members = (member.id for member in contest.envied(student))
            if envied := tuple(key for key in members if student.id in movers or key in movers):
                envious[contest.project.id, envied].append(student.id)

    def names(keys: Iterable[str]) -> str:
        return listing([instance.student_by_id[key].label for key in keys], 3)

    for (project, envied), students in envious.items():
        if seating.given.project_by_id[project].scored:
            text = _("%(students)s would rather be at %(project)s, and scored above %(envied)s.")
        else:
            text = _(
                "%(students)s would rather be at %(project)s, with more merit than %(envied)s."
            )
        yield text % {
            "students": names(students),
            "project": instance.project_by_id[project].mention,
            "envied": names(envied),
        }
