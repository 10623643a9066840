"""Whether an assignment satisfies a concept, and a sentence for each way in which it does not."""

from collections.abc import Iterator
from decimal import Decimal

from solver.metrics.findings import QuotaMiss, misses
from solver.metrics.least_bonuses import least_bonuses
from solver.metrics.seating import Seating
from solver.model.bonuses import Bonuses
from solver.model.concepts import Concept
from solver.model.entities import Project, Student
from solver.model.rules import RULES, Rule
from solver.model.settings import Settings, concept_of, rule_of
from solver.model.terms import Complaint
from solver.model.values import EXACT
from solver.model.wording import number
from solver.translation import gettext as _

BOUNDS_ONLY = Concept("none", ())


def violations(seating: Seating, settings: Settings) -> Iterator[str]:
    concept, rule = concept_of(settings), rule_of(settings)
    for student in seating.instance.students:
        if fault := _placement_fault(seating, student, settings.place_everyone):
            yield fault
    yield from (miss.text for miss in misses(seating) if is_hard(miss, concept))
    if not rule.forbids:
        return
    bonuses = bonuses_in_force(seating, settings)
    if rule.bonuses and bonuses is None:
        yield _("No bonuses make this allocation stable.")
    for project in seating.instance.projects:
        if Complaint.FREE_SEAT in rule.forbids and seating.free(project) > 0:
            for student in seating.wishers[project.id]:
                words = {"student": student.label, "project": project.mention}
                yield (
                    _("%(student)s would rather be at %(project)s, which has a free seat.") % words
                )
        else:
            yield from _unfair_refusals(seating, project, rule, bonuses)


def bonuses_in_force(seating: Seating, settings: Settings) -> Bonuses | None:
    """The fixed bonuses, or else the least that work; None for a rule without bonuses."""
    rule = rule_of(settings)
    if not rule.bonuses:
        return None
    return settings.bonuses or least_bonuses(seating, common=rule.common_bonuses)


def is_hard(miss: QuotaMiss, concept: Concept) -> bool:
    if concept.soft_quotas:
        return miss.is_size and miss.over > 0
    return miss.over > 0 or not RULES[concept.rule].reserves_by(miss.quota)


def _placement_fault(seating: Seating, student: Student, place_everyone: bool) -> str | None:
    place, projects = seating.place[student.id], seating.instance.project_by_id
    if student.pinned is not None:
        if place == student.pinned:
            return None
        return _("%(student)s is pinned to %(project)s but is not there.") % {
            "student": student.label,
            "project": projects[student.pinned].mention,
        }
    if place is None:
        if not place_everyone:
            return None
        return _("%(student)s is unplaced, but everyone must be placed.") % {
            "student": student.label
        }
    project = projects[place]
    if place in student.forbidden:
        return _("%(student)s is at %(project)s, a pairing that is forbidden.") % {
            "student": student.label,
            "project": project.mention,
        }
    if student.id not in project.scores:
        return _("%(student)s is at %(project)s, which has no score for them.") % {
            "student": student.label,
            "project": project.mention,
        }
    if student.leftover and (wishers := seating.wishers[place]):
        return _(
            # Translators: it is student, not other, who gave no ranking.
            "%(student)s is at %(project)s, which %(other)s wishes for, without having given a "
            "ranking."
        ) % {"student": student.label, "project": project.mention, "other": wishers[0].label}
    if not student.leftover and student.rank(place) is None:
        return _("%(student)s is at %(project)s, which they did not rank.") % {
            "student": student.label,
            "project": project.mention,
        }
    return None


def _unfair_refusals(
    seating: Seating, project: Project, rule: Rule, bonuses: Bonuses | None
) -> Iterator[str]:
    """One sentence for each student who has a better claim than a member of the team."""
    weakest = list(seating.weakest(project).values())
    across_types = Complaint.ENVY_ACROSS_TYPES in rule.forbids or rule.reserves or bool(bonuses)
    for student in seating.wishers[project.id]:
        score = project.scores[student.id]
        for low, member in weakest:
            high = score
            if member.type != student.type:
                if not across_types:
                    continue
                if rule.reserves:
                    if seating.surplus(project.id, member.type) <= 0:
                        continue
                    if seating.surplus(project.id, student.type) < 0:
                        yield _reserve_taken(student, project, member)
                        break
            if bonuses:
                high = EXACT.add(high, bonuses.of(project.id, student.type))
                low = EXACT.add(low, bonuses.of(project.id, member.type))
            if high > low:
                yield _outscored(student, project, member, (high, low), with_bonuses=bool(bonuses))
                break


def _reserve_taken(student: Student, project: Project, member: Student) -> str:
    return _(
        "%(student)s would rather be at %(project)s, where %(member)s holds a seat reserved for "
        "%(type)s students."
    ) % {
        "student": student.label,
        "project": project.mention,
        "member": member.label,
        "type": student.type,
    }


def _outscored(
    student: Student,
    project: Project,
    member: Student,
    scores: tuple[Decimal, Decimal],
    *,
    with_bonuses: bool,
) -> str:
    words = {
        "student": student.label,
        "project": project.mention,
        "member": member.label,
        "high": number(scores[0]),
        "low": number(scores[1]),
    }
    if with_bonuses:
        return (
            _(
                "%(student)s would rather be at %(project)s, which scores them above its member "
                "%(member)s (%(high)s against %(low)s, with bonuses)."
            )
            % words
        )
    return (
        _(
            "%(student)s would rather be at %(project)s, which scores them above its member "
            "%(member)s (%(high)s against %(low)s)."
        )
        % words
    )
