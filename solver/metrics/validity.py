"""Whether an assignment satisfies a concept, and a sentence for each way in which it does not."""

from collections.abc import Iterator

from solver.bonuses import Bonuses
from solver.concepts import BONUS_RULES, Concept
from solver.instance import Project, Student
from solver.metrics.findings import QuotaMiss, misses
from solver.metrics.least_bonuses import least_bonuses
from solver.metrics.seating import Seating
from solver.settings import Settings
from solver.values import EXACT
from solver.wording import number

NO_FREE_SEAT_RULES = ("stable", "reserved-seats", *BONUS_RULES)
# What is left to check when nothing is promised but pins, acceptability and the maxima.
MAXIMA_ONLY = Concept("none", (), soft_quotas=True)
BOUNDS_ONLY = Concept("none", ())


def violations(seating: Seating, settings: Settings) -> Iterator[str]:
    concept = settings.definition or MAXIMA_ONLY
    if settings.concept in ("deferred-acceptance", "deferred-acceptance-projects"):
        concept = Concept("stable", (), soft_quotas=True)
    for student in seating.instance.students:
        if fault := _placement_fault(seating, student, settings.place_everyone):
            yield fault
    yield from (miss.text for miss in misses(seating) if is_hard(miss, concept))
    if concept.rule == "none":
        return
    bonuses = bonuses_in_force(seating, settings)
    rule = concept.rule
    if rule in BONUS_RULES and bonuses is None:
        yield "No bonuses make this allocation stable."
        rule = "within-type-envy-free"
    for project in seating.instance.projects:
        if concept.rule in NO_FREE_SEAT_RULES and seating.free(project) > 0:
            for student in seating.wishers[project.id]:
                yield f"{_wish(student, project)}, which has a free seat."
        else:
            yield from _unfair_refusals(seating, project, rule, bonuses)


def bonuses_in_force(seating: Seating, settings: Settings) -> Bonuses | None:
    """The fixed bonuses, or else the least that work; None for a rule without bonuses."""
    concept = settings.definition
    if concept is None or concept.rule not in BONUS_RULES:
        return None
    return settings.bonuses or least_bonuses(seating, concept.rule)


def is_hard(miss: QuotaMiss, concept: Concept) -> bool:
    if concept.soft_quotas:
        return miss.is_size and miss.over > 0
    return miss.over > 0 or not (concept.rule == "reserved-seats" and miss.quota.is_reserve)


def _placement_fault(seating: Seating, student: Student, place_everyone: bool) -> str | None:
    place, projects = seating.place[student.id], seating.instance.project_by_id
    if student.pinned is not None:
        if place == student.pinned:
            return None
        return f"{student.label} is pinned to {projects[student.pinned].mention} but is not there."
    if place is None:
        return (
            f"{student.label} is unplaced, but everyone must be placed." if place_everyone else None
        )
    if place in student.forbidden:
        fault = "a pairing that is forbidden"
    elif student.id not in projects[place].scores:
        fault = "which has no score for them"
    elif student.leftover and seating.wishers[place]:
        fault = (
            f"which {seating.wishers[place][0].label} wishes for, without having given a ranking"
        )
    elif not student.leftover and student.rank(place) is None:
        fault = "which they did not rank"
    else:
        return None
    return f"{student.label} is at {projects[place].mention}, {fault}."


def _wish(student: Student, project: Project) -> str:
    return f"{student.label} would rather be at {project.mention}"


def _unfair_refusals(
    seating: Seating, project: Project, rule: str, bonuses: Bonuses | None
) -> Iterator[str]:
    """One sentence for each student who has a better claim than a member of the team."""
    weakest = list(seating.weakest(project).values())
    for student in seating.wishers[project.id]:
        score = project.scores[student.id]
        for low, member in weakest:
            high = score
            if member.type != student.type:
                if rule == "within-type-envy-free":
                    continue
                if rule == "reserved-seats":
                    if seating.surplus(project.id, member.type) <= 0:
                        continue
                    if seating.surplus(project.id, student.type) < 0:
                        yield (
                            f"{_wish(student, project)}, where "
                            f"{member.label} holds a seat reserved for {student.type} students."
                        )
                        break
            if bonuses:
                high = EXACT.add(high, bonuses.of(project.id, student.type))
                low = EXACT.add(low, bonuses.of(project.id, member.type))
            if high > low:
                yield (
                    f"{_wish(student, project)}, which scores them above "
                    f"its member {member.label} ({number(high)} against {number(low)}"
                    f"{', with bonuses' if bonuses else ''})."
                )
                break
