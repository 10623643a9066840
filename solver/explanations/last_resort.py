"""Why a student with none of their choices is not at a project that they did not list."""

from solver.explanations import barriers, free_seats
from solver.explanations.words import Words, joined
from solver.metrics.seating import Seating
from solver.metrics.tight_bounds import TightBounds
from solver.model.entities import Project, Student
from solver.translation import gettext as _


def is_candidate(seating: Seating, student: Student, project: Project) -> bool:
    """Whether the student has none of their choices, and this project is not one of them."""
    ranks = student.rank(project.id), student.rank(seating.place[student.id])
    return ranks == (None, None) and not student.leftover


def refusal(seating: Seating, bounds: TightBounds, student: Student, project: Project) -> Words:
    if own := barriers.ruled_out(seating, student, project):
        return own
    for partner in seating.instance.group(student):
        if why := barriers.ruled_out(seating, partner, project):
            return barriers.of_partner(student, partner, project, why)
    words = {"student": student.label, "project": project.mention}
    public = {"project": project.mention}
    if seating.place[student.id] is not None:
        return (
            "last-resort",
            _("%(student)s has another last resort, and did not rank %(project)s either.") % words,
            _("You have another last resort, and did not rank %(project)s either.") % public,
        )
    unranked = (
        "",
        _("%(student)s did not rank %(project)s, so it could only be a last resort.") % words,
        _("You did not rank %(project)s, so it could only be a last resort.") % public,
    )
    return joined("last-resort", unranked, _obstacle(seating, bounds, student, project))


def _obstacle(seating: Seating, bounds: TightBounds, student: Student, project: Project) -> Words:
    group = seating.instance.group(student)
    if seating.free(project) < len(group):
        text = _("It has too few free seats.") if len(group) > 1 else _("It has no free seat.")
    elif seating.room(project.id, student) < len(group):
        host = seating.instance.host_by_id[project.host or ""]
        text = _("%(host)s has too few places left over all projects.") % {"host": host.label}
    elif _would_be_a_rival(seating, group, project):
        text = _("A last resort cannot take a place that another student wishes for.")
    elif quota := bounds.against_move(student, project.id):
        return free_seats.held_by_quota(seating, student, project, quota)
    else:
        text = free_seats.left_empty(project)
    return "", text, text


def _would_be_a_rival(seating: Seating, group: tuple[Student, ...], project: Project) -> bool:
    after = Seating(seating.given, seating.place | {member.id: project.id for member in group})
    return any(after.contests_against(project.id))
