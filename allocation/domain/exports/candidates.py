"""Candidates as tables, for coordinators only: they show ranks and scores."""

from collections.abc import Sequence

from django.utils.translation import gettext as _

from allocation.domain.deciding.run_status import standing
from allocation.domain.deciding.staleness import Staleness
from allocation.domain.exports.stand_ins import stand_in_texts
from allocation.models import Candidate
from solver import METRICS, Metrics, Settings
from solver.formats.output import Cell, Table
from solver.formats.output.allocations import allocation_table, teams_table


def allocation_tables(candidate: Candidate) -> list[Table]:
    """The allocation itself comes first."""
    round, instance = candidate.round, candidate.frozen.instance
    emails = dict(round.students.values_list("key", "email"))
    companies = dict(round.projects.values_list("key", "company__name"))
    as_run = Settings.from_dict(candidate.settings).what_if.apply(instance)
    summary = [row[1:] for row in _figures([candidate])]
    return [
        allocation_table(
            instance, candidate.assignment, emails, companies, stand_in_texts(candidate)
        ),
        teams_table(as_run, candidate.assignment),
        Table("summary", [_("figure"), str(candidate)], summary),
    ]


def comparison_table(candidates: Sequence[Candidate]) -> Table:
    """A column for each candidate: its figures, ranks, team sizes and every student's project."""
    instances = [candidate.frozen.instance for candidate in candidates]
    metrics = [Metrics.from_dict(candidate.metrics) for candidate in candidates]
    projects = {project.id: project.label for i in instances for project in i.projects}
    students = {student.id: student.label for i in instances for student in i.students}
    types = list(dict.fromkeys(kind for instance in instances for kind in instance.types))
    rows = _figures(candidates)
    for place in range(max(len(m.rank_profile) for m in metrics)):
        counts = (sum(m.rank_profile[place : place + 1]) for m in metrics)
        rows.append([_("Students by rank (1 = best)"), place + 1, *counts])
    for key, label in projects.items():
        rows.append([_("Team size"), label, *(m.sizes.get(key) for m in metrics)])
        for kind in types if any(types) else ():
            sizes = (m.sizes_by_type[key].get(kind, 0) if key in m.sizes else None for m in metrics)
            type_name = kind or _("no type")
            rows.append([_("Team size"), f"{label}: {type_name}", *sizes])
    for key, label in students.items():
        places = (
            projects.get(c.assignment[key], _("unplaced")) if key in c.assignment else None
            for c in candidates
        )
        rows.append([_("Student"), label, *places])
    return Table("comparison", [_("section"), _("item"), *map(str, candidates)], rows)


def _figures(candidates: Sequence[Candidate]) -> list[list[Cell]]:
    staleness, section = Staleness(candidates[0].round), _("Figures")
    current = (_("no") if staleness.is_out_of_date(c.frozen) else _("yes") for c in candidates)
    metrics = [Metrics.from_dict(candidate.metrics) for candidate in candidates]
    return [
        [section, _("Status"), *map(standing, candidates)],
        [section, _("Up to date"), *current],
        *([section, t.label, *(getattr(m, key) for m in metrics)] for key, t in METRICS.items()),
    ]
