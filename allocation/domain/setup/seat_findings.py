"""Whether team sizes, companies' limits, quotas and requirements add up."""

from collections.abc import Iterator
from urllib.parse import quote

from django.utils.translation import gettext as _

from allocation.domain.setup.census import Census
from allocation.domain.setup.findings import Finding, Severity
from allocation.domain.setup.quotas import name_list, quota_sentence, students_phrase
from allocation.models import Project, Quota


def seat_findings(census: Census) -> Iterator[Finding]:
    if not census.projects:
        yield Finding(Severity.PROBLEM, _("There are no projects yet."), "projects")
    if not census.students:
        yield Finding(Severity.PROBLEM, _("There are no students yet."), "students")
    if census.projects and census.students:
        yield from _too_little_room(census)
        yield from _shortages(census)
        yield from _quota_notes(census)


def quota_findings(census: Census) -> list[Finding]:
    return [finding for finding in seat_findings(census) if finding.page == "quotas"]


def _too_little_room(census: Census) -> Iterator[Finding]:
    places, limiting = census.room
    if places >= census.students:
        return
    text = _(
        "The projects have room for %(seats)d of the %(students)s, so at least %(short)d "
        "will get no project. Allow larger teams, or add projects."
    )
    if limiting:
        text = _(
            "The limits of %(names)s leave room for %(seats)d of the %(students)s, so at least "
            "%(short)d will get no project. Raise a limit, or add projects."
        )
    figures = {
        "names": name_list(limiting),
        "students": students_phrase(census.students, None),
        "seats": places,
        "short": census.students - places,
    }
    yield Finding(Severity.NOTE, text % figures, "projects")


def _shortages(census: Census) -> Iterator[Finding]:
    """Counts with one more kind of rule each time, to tell which page mends a shortage."""
    told: set[str] = set()

    def new(texts: list[str], advice: str, page: str) -> Iterator[Finding]:
        for text in texts:
            if text not in told:
                told.add(text)
                yield Finding(Severity.PROBLEM, f"{text} {advice}", page)

    advice = _("Lower some of the smallest teams, or let some projects be left out.")
    yield from new(census.shortages([], limits=False), advice, "projects")
    if census.unanswered.hosts:
        advice = _("Raise the limit, lower the smallest teams, or let some projects be left out.")
        yield from new(census.shortages([]), advice, "projects")
    if census.quotas:
        yield from new(census.shortages(census.quotas), _("Change a quota."), "quotas")
    # A project that too few can join has a finding of its own, which says more.
    if census.has_requirements:
        short = list(_too_few_admitted(census))
        yield from short
        unfilled = any(finding.severity == Severity.PROBLEM for finding in short)
        if any(quota.min_count for quota in census.quotas) and not unfilled:
            advice = _("Change the quota, or what the projects require.")
            yield from new(census.shortages(census.quotas, requires=True), advice, "quotas")


def _too_few_admitted(census: Census) -> Iterator[Finding]:
    needed: list[Project] = []
    idle: list[Project] = []
    for project, admitted in census.admitted.items():
        # A pin holds whatever the project requires.
        if project.requires.all() and (
            len(admitted) + census.pinned[project.pk] < max(project.min_size, 1)
        ):
            (needed if project.min_size and not project.optional else idle).append(project)
    unfilled = _(
        "Too few students meet the requirements of %s to fill the smallest team. Ease those, "
        "check the students' attributes, or let the project be left out."
    )
    empty = _(
        "Too few students meet the requirements of %s, so no team can form there. Ease those, or "
        "check the students' attributes."
    )
    for severity, text, projects in (
        (Severity.PROBLEM, unfilled, needed),
        (Severity.NOTE, empty, idle),
    ):
        if projects:
            query = f"?q={quote(projects[0].name)}" if len(projects) == 1 else ""
            yield Finding(severity, text % name_list(projects), "projects", query)


def _quota_notes(census: Census) -> Iterator[Finding]:
    for quota in census.quotas:
        if quota.scope == Quota.Scope.GROUP:
            if gone := [project for project in quota.projects.all() if project.withdrawn_at]:
                text = _("“%(quota)s” Withdrawn, and so not counted: %(names)s.")
                figures = {"quota": quota_sentence(quota), "names": name_list(gone)}
                yield Finding(Severity.NOTE, text % figures, "quotas")
        elif quota.max_count is not None:
            each, where = quota.scope == Quota.Scope.EACH, quota.where.all()
            room = quota.max_count * (len(census.projects) if each else 1)
            fitting = census.fitting(where, census.holders)
            have = sum(quota.type_id in (None, census.cohort[pk].type_id) for pk in fitting)
            if room < have:
                text = _(
                    "“%(quota)s” At least %(left)s will get no project. Raise it to spare them."
                )
                left = students_phrase(have - room, quota.type, where)
                figures = {"quota": quota_sentence(quota), "left": left}
                yield Finding(Severity.NOTE, text % figures, "quotas")
