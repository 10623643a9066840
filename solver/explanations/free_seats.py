"""Why a seat that a student could take stays empty."""

from bisect import bisect_right
from collections.abc import Callable
from decimal import Decimal

from solver.explanations.words import MOST_NAMES, Words, may_name, quota_list
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.model.entities import Project, Quota, Student
from solver.model.listing import listing, others
from solver.model.rules import Rule
from solver.model.terms import Complaint
from solver.translation import gettext as _
from solver.translation import ngettext


class Queues:
    """For each project, the wishers whom the rule would not let a weaker student pass over."""

    def __init__(self, seating: Seating, rule: Rule, bounds: TightBounds) -> None:
        self._seating, self._forbids, self._bounds = seating, rule.forbids, bounds
        self._queues: dict[tuple[str, str | None], list[Student]] = {}

    def ahead_of(self, student: Student, project: Project) -> tuple[int, str]:
        """Their number and their names."""
        # A rule that forbids wanted seats to stay empty is no reason for one that does.
        if not self._forbids or Complaint.FREE_SEAT in self._forbids:
            return 0, ""
        queue = self._queue(student, project)
        ahead = len(queue) - bisect_right(queue, project.scores[student.id], key=_score_at(project))
        names = [rival.label for rival in reversed(queue[len(queue) - min(ahead, MOST_NAMES) :])]
        if ahead > MOST_NAMES:
            names.append(others(ahead - MOST_NAMES))
        return ahead, listing(names)

    def _queue(self, student: Student, project: Project) -> list[Student]:
        if_justified = Complaint.JUSTIFIED_ENVY in self._forbids
        any_type = if_justified or Complaint.ENVY in self._forbids
        key = (project.id, None if any_type else student.type)
        if key not in self._queues:
            peers = (
                other
                for contest in self._seating.contests(project)
                for other in contest.claimants
                if (any_type or other.type == student.type)
                and not (if_justified and self._bounds.shuts_out(other, project.id))
            )
            self._queues[key] = sorted(peers, key=_score_at(project))
        return self._queues[key]


def _score_at(project: Project) -> Callable[[Student], Decimal]:
    return lambda student: project.scores[student.id]


def held_by_quota(seating: Seating, student: Student, project: Project, quota: Quota) -> Words:
    public = {"project": project.mention, "quota": quota_list(seating.instance, [quota])}
    long = _(
        # Translators: quota is such as "at least 2 foreign students at Acme".
        "%(project)s has a free seat, but moving %(student)s would break the requirement of "
        "%(quota)s."
    ) % (public | {"student": student.label})
    if may_name([quota], seating.instance.group(student)):
        short = (
            _(
                "%(project)s has a free seat, but moving you would break the requirement of "
                "%(quota)s."
            )
            % public
        )
    else:
        short = _(
            "%(project)s has a free seat, but moving you would break a requirement on the make-up "
            "of the teams."
        ) % {"project": project.mention}
    return "quota", long, short


def outranked(
    seating: Seating, student: Student, project: Project, count: int, names: str
) -> Words:
    if seating.given.project_by_id[project.id].scored:
        long = ngettext(
            "%(project)s has a free seat, but giving it to %(student)s would pass over "
            "%(names)s, who scored higher and would also rather be there.",
            "%(project)s has a free seat, but giving it to %(student)s would pass over "
            "%(names)s, who scored higher and would also rather be there.",
            count,
        )
    else:
        long = ngettext(
            "%(project)s has a free seat, but giving it to %(student)s would pass over "
            "%(names)s, who has a higher merit and would also rather be there.",
            "%(project)s has a free seat, but giving it to %(student)s would pass over "
            "%(names)s, who have a higher merit and would also rather be there.",
            count,
        )
    return (
        "outranked",
        long % {"project": project.mention, "student": student.label, "names": names},
        _(
            "%(project)s has a free seat, but giving it to you would pass over a student with a "
            "stronger claim."
        )
        % {"project": project.mention},
    )


def admitted(student: Student, project: Project) -> Words:
    return (
        "free-seat",
        _(
            "%(project)s has a free seat, which this allocation leaves empty although "
            "%(student)s would rather have it."
        )
        % {"project": project.mention, "student": student.label},
        left_empty(project),
    )


def left_empty(project: Project) -> str:
    return _(
        "%(project)s has a free seat, which the coordinator's chosen allocation leaves empty."
    ) % {"project": project.mention}
