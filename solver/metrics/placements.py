"""Places that no concept allows: against a pin, a ban, a group, or a host's limit."""

from collections.abc import Iterator

from solver.metrics.seating import Seating
from solver.model import wording
from solver.model.attributes import unmet
from solver.model.entities import Student
from solver.model.listing import listing
from solver.model.settings import Settings
from solver.translation import gettext as _


def placement_faults(seating: Seating, settings: Settings) -> Iterator[str]:
    for student in seating.instance.students:
        if fault := _placement_fault(seating, student, settings):
            yield fault
    yield from _relation_faults(seating)
    yield from _host_faults(seating)


def _placement_fault(seating: Seating, student: Student, settings: Settings) -> str | None:
    place, projects = seating.place[student.id], seating.instance.project_by_id
    if student.pinned is not None:
        if place == student.pinned:
            return None
        return _("%(student)s is pinned to %(project)s but is not there.") % {
            "student": student.label,
            "project": projects[student.pinned].mention,
        }
    if place is None:
        if not settings.place_everyone:
            return None
        return _("%(student)s is unplaced, but everyone must be placed.") % {
            "student": student.label
        }
    # As given, so that a member's fault is not reported for the whole group.
    student, project = seating.given.student_by_id[student.id], seating.given.project_by_id[place]
    words = {"student": student.label, "project": project.mention}
    if place in student.forbidden:
        return _("%(student)s is at %(project)s, a pairing that is forbidden.") % words
    if project.scored and student.id not in project.scores:
        return _("%(student)s is at %(project)s, which has no score for them.") % words
    if project.requires and (missing := unmet(student.attributes, project.requires)):
        condition = wording.condition(missing)
        # Translators: condition is such as "skills sql or cad".
        return _("%(student)s is at %(project)s, which requires %(condition)s.") % (
            words | {"condition": condition}
        )
    if student.rank(place) is not None:
        return None
    if not (student.leftover or settings.last_resort):
        return _("%(student)s is at %(project)s, which they did not rank.") % words
    return _wanted_seat(seating, student, place)


def _wanted_seat(seating: Seating, student: Student, place: str) -> str | None:
    """A place that the student did not list must stand in the way of no wish."""
    if (contest := next(seating.contests_against(place), None)) is None:
        return None
    if contest.project.id != place:
        text = _(
            "%(student)s is at %(project)s without having listed it, and takes a place of its "
            "host that %(other)s wishes for at %(wished)s."
        )
    elif student.leftover:
        text = _(
            # Translators: it is student, not other, who gave no ranking.
            "%(student)s is at %(project)s, which %(other)s wishes for, without having given a "
            "ranking."
        )
    else:
        text = _("%(student)s is at %(project)s as a last resort, but %(other)s wishes for it.")
    return text % {
        "student": student.label,
        "project": seating.instance.project_by_id[place].mention,
        "other": contest.wishers[0].label,
        "wished": contest.project.mention,
    }


def _relation_faults(seating: Seating) -> Iterator[str]:
    instance, place = seating.instance, seating.place
    for group in instance.together:
        if len({place[member] for member in group}) > 1:
            names = listing([instance.student_by_id[member].label for member in group])
            yield _("%(names)s must be together, but do not share one place.") % {"names": names}
    for listed in instance.apart:
        teams: dict[str | None, list[str]] = {}
        for student in listed:
            teams.setdefault(place[student], []).append(instance.student_by_id[student].label)
        for project, team in teams.items():
            if project is not None and len(team) > 1:
                yield _("%(names)s must be apart, but are at %(project)s together.") % {
                    "names": listing(team),
                    "project": instance.project_by_id[project].mention,
                }


def _host_faults(seating: Seating) -> Iterator[str]:
    for host in seating.instance.hosts:
        if host.max is not None and seating.load[host.id] > host.max:
            yield _("%(host)s has %(students)s over all projects; the limit is %(max)d.") % {
                "host": host.label,
                "students": wording.students(seating.load[host.id]),
                "max": host.max,
            }
        if host.max_projects is not None and seating.running[host.id] > host.max_projects:
            yield _("%(host)s has students in %(count)d projects; the limit is %(max)d.") % {
                "host": host.label,
                "count": seating.running[host.id],
                "max": host.max_projects,
            }
