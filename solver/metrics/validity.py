"""Whether an assignment satisfies a concept, and a sentence for each way in which it does not."""

from collections.abc import Iterator
from decimal import Decimal

from solver.metrics.contests import Contest
from solver.metrics.findings import QuotaMiss, misses
from solver.metrics.justified import Justification
from solver.metrics.least_bonuses import least_bonuses
from solver.metrics.placements import placement_faults
from solver.metrics.seating import Seating
from solver.model.bonuses import Bonuses
from solver.model.concepts import Concept
from solver.model.entities import Project, Student
from solver.model.guarantees import is_always_stable
from solver.model.rules import RULES, Rule
from solver.model.settings import Settings, concept_of, mechanism_of, rule_of
from solver.model.terms import Complaint
from solver.model.values import EXACT
from solver.model.wording import number
from solver.translation import gettext as _

BOUNDS_ONLY = Concept("none", ())


def violations(seating: Seating, settings: Settings) -> Iterator[str]:
    concept, rule = concept_of(settings), rule_of(settings)
    yield from placement_faults(seating, settings)
    yield from (miss.text for miss in misses(seating) if is_hard(miss, concept))
    if not rule.forbids or (mechanism_of(settings) and not is_always_stable(seating.given)):
        return
    bonuses = bonuses_in_force(seating, settings)
    if rule.bonuses and bonuses is None:
        yield _("No bonuses make this allocation stable.")
    justification = Justification(seating) if Complaint.JUSTIFIED_ENVY in rule.forbids else None
    for contest in seating.all_contests():
        if Complaint.FREE_SEAT in rule.forbids and contest.has_free_seat:
            for student in contest.wishers:
                words = {"student": student.label, "project": contest.project.mention}
                yield (
                    _("%(student)s would rather be at %(project)s, which has a free seat.") % words
                )
        elif justification:
            for student in contest.claimants:
                if rival := justification.weakest(student, contest):
                    scores = contest.project.scores[student.id], contest.rivals.score[rival.id]
                    yield _outscored(seating, student, contest.project, rival, scores)
        elif contest.has_envy or rule.reserves or bonuses:
            yield from _unfair_refusals(seating, contest, rule, bonuses)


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


def _unfair_refusals(
    seating: Seating, contest: Contest, rule: Rule, bonuses: Bonuses | None
) -> Iterator[str]:
    """One sentence for each student who has a better claim than a rival."""
    project = contest.project
    weakest = [
        (place, low, member)
        for place in contest.rivals.projects
        for low, member in seating.rivals((place,)).weakest.values()
    ]
    across_types = Complaint.ENVY_ACROSS_TYPES in rule.forbids or rule.reserves or bool(bonuses)
    for student in contest.claimants:
        score = project.scores[student.id]
        for place, low, member in weakest:
            high = score
            if member.type != student.type:
                if not across_types:
                    continue
                if rule.reserves:
                    if seating.surplus(place, member.type) <= 0:
                        continue
                    if seating.surplus(project.id, student.type) < 0:
                        yield _reserve_taken(student, project, member)
                        break
            if bonuses:
                high = EXACT.add(high, bonuses.of(project.id, student.type))
                low = EXACT.add(low, bonuses.of(project.id, member.type))
            if high > low:
                yield _outscored(seating, student, project, member, (high, low), bool(bonuses))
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
    seating: Seating,
    student: Student,
    project: Project,
    member: Student,
    scores: tuple[Decimal, Decimal],
    with_bonuses: bool = False,
) -> str:
    figures = {"high": number(scores[0]), "low": number(scores[1])}
    words = {
        "student": student.label,
        "project": project.mention,
        "member": member.label,
        "scores": (
            _("%(high)s against %(low)s, with bonuses") % figures
            if with_bonuses
            else _("%(high)s against %(low)s") % figures
        ),
    }
    if seating.place[member.id] != project.id:
        text = _(
            # Translators: scores is such as "8 against 6".
            "%(student)s would rather be at %(project)s, whose host is full and has the "
            "lower-scored %(member)s at another project (%(scores)s)."
        )
    else:
        text = _(
            "%(student)s would rather be at %(project)s, which scores them above its member "
            "%(member)s (%(scores)s)."
        )
    return text % words
