"""Reasons for which a student has no wish for a project, whoever their rivals would be."""

from solver.explanations.words import Words
from solver.metrics.seating import Seating
from solver.model import wording
from solver.model.attributes import unmet
from solver.model.entities import Project, Student
from solver.model.settings import Settings
from solver.translation import gettext as _
from solver.translation import ngettext


def placed(seating: Seating, settings: Settings, student: Student, project: Project) -> Words:
    words = {"student": student.label, "project": project.mention}
    public = {"project": project.mention}
    if settings.last_resort and student.id in seating.last_resort:
        return (
            "placed",
            _("%(student)s is at %(project)s as a last resort, without having ranked it.") % words,
            _("You are at %(project)s as a last resort, although you did not rank it.") % public,
        )
    return (
        "placed",
        _("%(student)s is at %(project)s.") % words,
        _("You are at %(project)s.") % public,
    )


def pinned(seating: Seating, student: Student) -> Words:
    given = seating.given
    pin = given.project_by_id[student.pinned or ""].mention
    own = given.student_by_id[student.id]
    holder = next(member for member in (own, *given.group(own)) if member.pinned)
    long = _("%(student)s is pinned to %(project)s.") % {"student": holder.label, "project": pin}
    short = _("The coordinator placed you at %(project)s.") % {"project": pin}
    if holder is own:
        return "pinned", long, short
    return "partner", f"{_together(student, holder)} {long}", short


def not_running(seating: Seating, settings: Settings, project: Project) -> Words | None:
    public = {"project": project.mention}
    if project.id in settings.what_if.dropped:
        closed = _("%(project)s was dropped in this allocation.") % public
    elif seating.cannot_start(project):
        host = seating.instance.host_by_id[project.host or ""]
        text = ngettext(
            "%(project)s is not running, as %(host)s runs at most %(count)d project and has "
            "reached that limit.",
            "%(project)s is not running, as %(host)s runs at most %(count)d projects and has "
            "reached that limit.",
            host.max_projects or 0,
        ) % {"project": project.mention, "host": host.label, "count": host.max_projects}
        return "host-projects", text, text
    else:
        closed = _("%(project)s is closed in this allocation.") % public
    if project.id not in seating.closed:
        return None
    return "closed", closed, _("%(project)s is not running.") % public


def unwanted(seating: Seating, student: Student, project: Project) -> Words | None:
    """The student's ranking does not put the project above their place."""
    rank, own = student.rank(project.id), student.rank(seating.place[student.id])
    words = {"student": student.label, "project": project.mention}
    public = {"project": project.mention}
    if rank is None and not student.leftover:
        return (
            "not-ranked",
            _("%(student)s did not rank %(project)s.") % words,
            _("You did not rank %(project)s.") % public,
        )
    if rank is not None and own is not None and rank >= own:
        return (
            "not-preferred",
            _("%(student)s has a project that they ranked at least as high as %(project)s.")
            % words,
            _("You have a project that you ranked at least as high as %(project)s.") % public,
        )
    return None


def ruled_out(seating: Seating, student: Student, project: Project) -> Words | None:
    """The student cannot sit there, for a cause that is their own and not a partner's."""
    # As given, since the effective ones mix in the partners' bans and scores.
    student = seating.given.student_by_id[student.id]
    project = seating.given.project_by_id[project.id]
    words = {"student": student.label, "project": project.mention}
    public = {"project": project.mention}
    # A ban and `apart` share their sentence and their turn, so a student cannot tell them apart.
    banned = _("The coordinator ruled out placing you at %(project)s.") % public
    if project.id in student.forbidden:
        return "forbidden", _("%(student)s is forbidden from %(project)s.") % words, banned
    if other := seating.kept_from.get(student.id, {}).get(project.id):
        text = _("%(student)s must be apart from %(other)s, who is at %(project)s.")
        return "apart", text % (words | {"other": other.label}), banned
    unlisted = _("%(project)s did not list you among the students that it could take.") % public
    if seating.refuses(project.id, student.id):
        return "not-acceptable", _("%(project)s will not take %(student)s.") % words, unlisted
    if seating.needs_score(project.id, student.id):
        text = _("%(project)s has no score for %(student)s, so it cannot take them.")
        return "not-acceptable", text % words, unlisted
    if missing := unmet(student.attributes, project.requires):
        condition = wording.condition(missing)
        shown = {"project": project.mention, "condition": condition}
        return (
            "requires",
            # Translators: condition is such as "skills sql or cad".
            _("%(project)s requires %(condition)s, which the record of %(student)s does not show.")
            % (words | shown),
            _("%(project)s requires %(condition)s, which your record does not show.") % shown,
        )
    return None


def leftover(student: Student) -> Words:
    return (
        "leftover",
        _("%(student)s gave no ranking, so can take only a seat that nobody else wishes for.")
        % {"student": student.label},
        _("You gave no ranking, so you could get only a seat that nobody else wanted."),
    )


def no_wish(seating: Seating, student: Student, project: Project) -> Words | None:
    """Why the student would have no wish for the project, even if they were in no group."""
    return (
        unwanted(seating, student, project)
        or ruled_out(seating, student, project)
        or (leftover(student) if student.leftover else None)
    )


def of_partner(student: Student, partner: Student, project: Project, why: Words) -> Words:
    """A partner's reason. The student reads one sentence, whatever that reason is."""
    return (
        "partner",
        f"{_together(student, partner)} {why[1]}",
        _("Your group moves as one, and %(project)s was not a better option for the whole group.")
        % {"project": project.mention},
    )


def _together(student: Student, partner: Student) -> str:
    words = {"student": student.label, "partner": partner.label}
    return _("%(student)s must be together with %(partner)s.") % words
