"""How many students list each project, and where their lists leave too little."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import quote

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting import deadlines
from allocation.domain.setup.census import Census
from allocation.domain.setup.findings import Finding, Severity
from allocation.domain.setup.quotas import name_list
from allocation.models import Project, Round, SecondRound


@dataclass(frozen=True)
class Demand:
    project: Project
    first_choices: int
    listed: int

    @property
    def too_few_list_it(self) -> bool:
        return self.listed < self.project.min_size

    @property
    def too_few_put_it_first(self) -> bool:
        return self.first_choices < self.project.min_size


def demand(census: Census) -> list[Demand]:
    """By submitted rankings, for the projects on offer. Those short of their minimum come first."""
    first: Counter[int] = Counter()
    for student, choices in census.rankings.items():
        first.update(choices.first - census.closed[student])
    rows = [Demand(p, first[p.pk], census.listed[p.pk]) for p in census.projects]
    return sorted(
        rows,
        key=lambda row: (not row.too_few_list_it, not row.too_few_put_it_first, -row.first_choices),
    )


def demand_findings(census: Census, *, imported: bool) -> Iterator[Finding]:
    """`imported` says that the students answered elsewhere."""
    yield from _closed_lists(census)
    round = census.round
    if round.phase == Round.Phase.SETUP:
        are_in = imported
    else:
        are_in = deadlines.lists_are_in(round) or len(census.rankings) == census.students
    if are_in and round.phase != Round.Phase.PUBLISHED and census.rankings:
        yield from _too_few_list(census)


def _closed_lists(census: Census) -> Iterator[Finding]:
    if not census.has_requirements:
        return
    rankings = census.rankings
    if census.round.phase == Round.Phase.PUBLISHED:
        second = SecondRound.in_force(census.round.pk)
        rankings = census.submitted(second) if second else {}
    # Those to whom every project is closed have a finding of their own.
    found = [
        student
        for pk, student in census.cohort.items()
        if pk in rankings
        and pk not in census.pins
        and len(census.closed[pk]) < len(census.projects)
        if rankings[pk].listed and rankings[pk].listed <= census.closed[pk]
    ]
    if found:
        text = _(
            "Every project on their list is closed to %s. Check their attributes, have them rank "
            "again, or decide with a last resort."
        )
        query = f"?q={quote(found[0].key)}" if len(found) == 1 else ""
        yield Finding(Severity.NOTE, text % name_list(found), "students", query)


def _too_few_list(census: Census) -> Iterator[Finding]:
    takers = census.listed.copy()
    for student, pin in census.pins.items():
        choices = census.rankings.get(student)
        takers[pin] += not choices or pin not in choices.listed - census.closed[student]
    # A project that too few can join has a finding of its own.
    short = [
        project
        for project, admitted in census.admitted.items()
        if not project.optional
        and takers[project.pk] < project.min_size <= len(admitted) + census.pinned[project.pk]
    ]
    if not short:
        return
    fact = ngettext(
        "Too few students list %s to fill its smallest team.",
        "Too few students list %s to fill their smallest teams.",
        len(short),
    )
    hope = _("A last resort may make up the number.")
    if census.cohort.keys() - census.rankings.keys() - census.pins.keys():
        hope = _("Students with no ranking may make up the number, and so may a last resort.")
    advice = _("Otherwise lower the smallest team, or let the project be left out.")
    query = f"?q={quote(short[0].name)}" if len(short) == 1 else ""
    yield Finding(Severity.NOTE, f"{fact % name_list(short)} {hope} {advice}", "projects", query)
