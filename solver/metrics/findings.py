"""The envy pairs, blocking pairs and missed bounds behind the counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from solver.metrics.contests import Contest
from solver.metrics.seating import Seating
from solver.model import wording
from solver.model.entities import Project, Quota, Student
from solver.model.instance import Assignment, Instance
from solver.model.values import EXACT
from solver.translation import gettext as _
from solver.translation import ngettext


@dataclass(frozen=True)
class EnvyPair:
    """`student` wishes for `project`, and is scored `gap` above `envied`.

    `envied` is a member, or sits at another project of its host.
    """

    student: str
    envied: str
    project: str
    gap: Decimal
    same_type: bool


@dataclass(frozen=True)
class BlockingPair:
    """`student` wishes for `project`, which has a free seat, lower-scored rivals, or both."""

    student: str
    project: str
    open_slot: bool
    envied: tuple[str, ...]


@dataclass(frozen=True)
class QuotaMiss:
    """A bound that is missed. With `is_size`, `quota` stands for one project's min and max."""

    quota: Quota
    is_size: bool
    count: int
    short: int
    over: int
    text: str


def blocking_pairs(instance: Instance, assignment: Assignment) -> Iterator[BlockingPair]:
    """Every blocking pair, by project; the envied come lowest score first."""
    for contest, student in _claims(instance, assignment):
        envied = tuple(member.id for member in contest.envied(student))
        if contest.has_free_seat or envied:
            yield BlockingPair(student.id, contest.project.id, contest.has_free_seat, envied)


def envy_pairs(instance: Instance, assignment: Assignment) -> Iterator[EnvyPair]:
    """Every envy pair, by project. A poor allocation of a large round has very many."""
    for contest, student in _claims(instance, assignment):
        project = contest.project
        for member in contest.envied(student):
            gap = EXACT.subtract(project.scores[student.id], contest.rivals.score[member.id])
            yield EnvyPair(student.id, member.id, project.id, gap, student.type == member.type)


def _claims(instance: Instance, assignment: Assignment) -> Iterator[tuple[Contest, Student]]:
    for contest in Seating(instance, assignment).all_contests():
        yield from ((contest, student) for student in contest.claimants)


def quota_misses(instance: Instance, assignment: Assignment) -> Iterator[QuotaMiss]:
    """Every missed size, then every missed quota."""
    return misses(Seating(instance, assignment))


def misses(seating: Seating) -> Iterator[QuotaMiss]:
    instance = seating.instance
    for project in instance.projects:
        size = seating.size[project.id]
        if project.id not in seating.closed and not project.min <= size <= project.max:
            text = _size_text(project, size)
            yield _miss(Quota((project.id,), None, project.min, project.max), True, size, text)
    for quota in instance.quotas:
        count = seating.count(quota)
        too_many = quota.max is not None and count > quota.max
        if (count < quota.min or too_many) and not seating.waived(quota):
            words = {"quota": wording.quota_text(instance, quota), "count": count}
            # Translators: quota is such as "at least 2 foreign students at Acme".
            text = _("The quota is %(quota)s; the allocation has %(count)d.") % words
            yield _miss(quota, False, count, text)


def _size_text(project: Project, size: int) -> str:
    words = {"project": project.mention, "count": size, "min": project.min, "max": project.max}
    if size < project.min:
        return (
            ngettext(
                "%(project)s has %(count)d student; its minimum is %(min)d.",
                "%(project)s has %(count)d students; its minimum is %(min)d.",
                size,
            )
            % words
        )
    return (
        ngettext(
            "%(project)s has %(count)d student; its maximum is %(max)d.",
            "%(project)s has %(count)d students; its maximum is %(max)d.",
            size,
        )
        % words
    )


def _miss(quota: Quota, is_size: bool, count: int, text: str) -> QuotaMiss:
    over = 0 if quota.max is None else max(0, count - quota.max)
    return QuotaMiss(quota, is_size, count, max(0, quota.min - count), over, text)
