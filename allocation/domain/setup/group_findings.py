"""Groups that can get no project, and pins, groups and limits that rule each other out."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting.groups import groups_without_shared_project
from allocation.domain.grouping.clashes import Clashes
from allocation.domain.setup.census import Census
from allocation.domain.setup.findings import Finding, Severity
from allocation.domain.setup.quotas import name_list
from allocation.models import Project, Student
from solver.model.listing import others

_MOST_NAMED = 3


def group_findings(census: Census) -> Iterator[Finding]:
    yield from clashes(census)
    if census.groups and census.projects:
        yield from oversize_groups(census)
        yield from _without_project(census)
        yield from _pinned_with_others(census)


def clashes(census: Census) -> Iterator[Finding]:
    if (census.groups or census.pins) and (found := Clashes(census.round).sentences()):
        text = " ".join([_("No run can start."), *found])
        yield Finding(Severity.PROBLEM, text, "overrides" if census.pins else "groups")


def oversize_groups(census: Census) -> Iterator[Finding]:
    """Those that students formed, and could not form today."""
    most = census.round.max_group_size
    own = set(census.round.groups.exclude(code="").values_list("pk", flat=True))
    if found := [g for g in census.groups if g[0].group_id in own and len(g) > (most or 1)]:
        rule = _("Students may no longer form groups.")
        if most:
            rule = _("Students may form groups of up to %d.") % most
        text = ngettext(
            "This group from before is still placed together, unless you split it: %s.",
            "These groups from before are still placed together, unless you split them: %s.",
            len(found),
        )
        yield Finding(Severity.NOTE, f"{rule} {text % _named(found)}", "groups")


def _without_project(census: Census) -> Iterator[Finding]:
    """Each group is told of once, with the cause that is hardest to mend."""
    rooms = [(_room(project), admitted) for project, admitted in census.admitted.items()]
    largest = max(room for room, _admitted in rooms)
    unshared = {group[0].group_id for group in groups_without_shared_project(census.round)}
    too_large, shut_out, disagreeing = [], [], []
    for group in census.groups:
        members = {student.pk for student in group}
        if group[0].pk in census.pins:
            continue
        if len(group) > largest:
            too_large.append(group)
        elif not any(len(group) <= room and members <= admitted for room, admitted in rooms):
            shut_out.append(group)
        elif group[0].group_id in unshared:
            disagreeing.append(group)
    if too_large:
        text = _(
            "No project takes more than %(most)d, so a larger group gets none: %(groups)s. Split "
            "it, or make room in a project."
        )
        facts = {"most": largest, "groups": _named(too_large)}
        yield Finding(Severity.PROBLEM, text % facts, "groups")
    if shut_out:
        text = _(
            "No project with room for the group is open to all its members: %s. Split it, or "
            "check their attributes."
        )
        yield Finding(Severity.PROBLEM, text % _named(shut_out), "groups")
    if disagreeing:
        text = _(
            "No project that all of a group listed is open to all and large enough: %s. Ask them "
            "to agree on one that is, make room in a project, or split the group."
        )
        yield Finding(Severity.NOTE, text % _named(disagreeing), "groups")


def _pinned_with_others(census: Census) -> Iterator[Finding]:
    """A student can bring this about alone, by joining someone who is pinned."""
    following = census.pins.keys() - census.own_pins.keys()
    if students := [student for pk, student in census.cohort.items() if pk in following]:
        text = _(
            "Pinned because someone in their group is, whatever they ranked: %s. If that is not "
            "meant, remove the pin or split the group."
        )
        yield Finding(Severity.NOTE, text % name_list(students), "overrides")


def _room(project: Project) -> int:
    company = project.company
    if company.max_projects == 0:
        return 0
    most = company.max_students
    return project.max_size if most is None else min(project.max_size, most)


def _named(groups: list[list[Student]]) -> str:
    named = [name_list(group) for group in groups[:_MOST_NAMED]]
    if len(groups) > _MOST_NAMED:
        named.append(others(len(groups) - _MOST_NAMED))
    return "; ".join(named)
