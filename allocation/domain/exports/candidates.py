"""Candidates as tables, for coordinators only: they show ranks and scores."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

from django.utils.translation import gettext as _

from allocation.domain.comparing.allocations import Allocation, read_allocations
from allocation.domain.comparing.differences import loads_by_company
from allocation.domain.comparing.measures import OCCASIONAL
from allocation.domain.comparing.shortlist import Entry
from allocation.models import Candidate
from allocation.names import ordered, ordered_types
from solver import METRICS, Metrics
from solver.formats.output import Cell, Table
from solver.formats.output.allocations import allocation_table, loads_tables, teams_table
from solver.model.instance import derived


def allocation_tables(candidate: Candidate) -> list[Table]:
    """The allocation itself comes first."""
    (allocation,) = read_allocations(candidate.round, [candidate.pk])
    by_name = derived(
        allocation.instance,
        projects=tuple(allocation.projects),
        hosts=tuple(load.host for load in allocation.loads.values()),
    )
    summary = [row[1:] for row in _figures([allocation])]
    tables = [
        _students_table(allocation),
        teams_table(by_name, candidate.assignment, ordered_types(by_name.types)),
        *loads_tables(by_name, candidate.assignment),
    ]
    if candidate.round.says_supervisors:
        tables = [_of_supervisors(table) for table in tables]
    return [*tables, Table("summary", [_("figure"), str(candidate)], summary)]


def _of_supervisors(table: Table) -> Table:
    """These headings are not translated, so nothing else rewords them."""
    return replace(table, headings=["supervisor" if h == "company" else h for h in table.headings])


def _students_table(allocation: Allocation) -> Table:
    round = allocation.candidate.round
    students, together = tuple(allocation.students), allocation.instance.together
    instance = derived(allocation.original, students=students, together=together)
    emails = dict(round.students.values_list("key", "email"))
    companies = dict(round.projects.values_list("key", "company__name"))
    members = [allocation.member(student) for student in instance.students]
    no_scores = {member.student.id: member.no_score for member in members if member.no_score}
    places = allocation.seating.place
    table = allocation_table(
        instance, places, emails, companies, no_scores, allocation.last_resorts
    )
    at = list(table.headings).index("status")
    rows = [
        [*row[:at], "pinned", *row[at + 1 :]] if member.fixed and not member.last_resort else row
        for row, member in zip(table.rows, members, strict=True)
    ]
    return replace(table, rows=rows)


def comparison_table(candidates: Sequence[Candidate]) -> Table:
    """A column for each candidate: its figures, ranks, team sizes and every student's project."""
    allocations = read_allocations(candidates[0].round, [c.pk for c in candidates])
    instances = [allocation.original for allocation in allocations]
    metrics = [Metrics.from_dict(candidate.metrics) for candidate in candidates]
    projects = {project.id: project.label for i in instances for project in i.projects}
    students = {student.id: student.label for i in instances for student in i.students}
    types = ordered_types({kind for instance in instances for kind in instance.types})
    rows = _figures(allocations)
    for place in range(max(len(m.rank_profile) for m in metrics)):
        counts = (sum(m.rank_profile[place : place + 1]) for m in metrics)
        rows.append([_("Students by rank (1 = best)"), place + 1, *counts])
    for key, label in ordered(projects.items(), itemgetter(1)):
        rows.append([_("Team size"), label, *(m.sizes.get(key) for m in metrics)])
        for kind in types if any(types) else ():
            teams = (allocation.seating.by_type.get(key) for allocation in allocations)
            sizes = (None if team is None else team[kind] for team in teams)
            type_name = kind or _("no type")
            rows.append([_("Team size"), f"{label}: {type_name}", *sizes])
    for host, loads in loads_by_company(allocations):
        rows.append(
            [_("Load: students"), host.label, *(x.of_students if x else None for x in loads)]
        )
        rows.append(
            [_("Load: projects"), host.label, *(x.of_projects if x else None for x in loads)]
        )
    for key, label in ordered(students.items(), itemgetter(1)):
        rows.append([_("Student"), label, *(_place(one, key) for one in allocations)])
    return Table("comparison", [_("section"), _("item"), *map(str, candidates)], rows)


def _place(allocation: Allocation, student: str) -> str | None:
    if student not in allocation.seating.place:
        return None
    if (place := allocation.seating.place[student]) is None:
        return _("unplaced")
    name = allocation.original.project_by_id[place].label
    return _("%s (last resort)") % name if student in allocation.last_resorts else name


def _has(entry: Entry, metric: str) -> bool:
    return entry.basis.has_scores or metric in entry.figures


def _figures(allocations: Sequence[Allocation]) -> list[list[Cell]]:
    entries, section = [allocation.entry for allocation in allocations], _("Figures")
    columns = [(entry, Metrics.from_dict(entry.candidate.metrics)) for entry in entries]
    occasional: list[list[Cell]] = [
        [section, str(measure.label), *(entry.figures.get(measure.key) for entry in entries)]
        for measure in OCCASIONAL
        if any(entry.figures.get(measure.key) for entry in entries)
    ]
    return [
        [section, _("Status"), *(entry.optimality for entry in entries)],
        [section, _("Up to date"), *(_("no") if e.out_of_date else _("yes") for e in entries)],
        *(
            [
                section,
                t.label,
                *(getattr(m, key) if _has(e, key) else None for e, m in columns),
            ]
            for key, t in METRICS.items()
            if not t.occasional and any(_has(entry, key) for entry in entries)
        ),
        *occasional,
    ]
