"""Results, audits and progress for people at a terminal."""

import io
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from rich import box
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from solver.command.files import printable
from solver.metrics import Audit, Metrics, blocking_pairs, quota_misses
from solver.metrics.counts import shown_metrics
from solver.model.bonuses import Bonuses
from solver.model.caps import cap_phrases
from solver.model.guarantees import has_only_capacities
from solver.model.instance import Assignment, Instance, pins_of, projects_of
from solver.model.listing import listing
from solver.model.objectives import METRICS, OBJECTIVES
from solver.model.presets import CONCEPTS
from solver.model.settings import Settings
from solver.model.wording import number
from solver.result import ObjectiveValue, Progress, Result

MOST_LINES = 30
STATUS = {
    "optimal": ("proven best", "bold green"),
    "feasible": ("valid, not proven best", "bold yellow"),
    "infeasible": ("no allocation exists", "bold red"),
    "unknown": ("no allocation was found, though one may exist", "bold red"),
}


class Page:
    def __init__(self) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="replace")
        self.console = Console(width=None if sys.stdout.isatty() else 120, highlight=False)

    def line(self, text: str = "", style: str = "") -> None:
        self.console.print(Text(printable(text), style), soft_wrap=True)

    def bullets(self, title: str, lines: Iterable[str], count: int) -> None:
        if count:
            self.line()
            self.line(title, "bold")
        for text in islice(lines, MOST_LINES):
            self.line(f"- {text}")
        if count > MOST_LINES:
            self.line(f"... and {count - MOST_LINES} more.")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        columns = (Column(Text(printable(heading)), overflow="fold") for heading in headings)
        table = Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
        for row in rows:
            table.add_row(*(Text(printable(str(cell))) for cell in row))
        self.line()
        self.console.print(table)


def print_result(instance: Instance, settings: Settings, result: Result) -> None:
    page = Page()
    _heading(page, instance, settings)
    meaning, style = STATUS[result.status]
    if settings.definition is None:
        meaning = "the outcome of a mechanism, which ignores minima and quotas"
    page.line(
        f"Status: {result.status}, {meaning} ({result.engine}, {result.seconds:.1f} s)", style
    )
    if result.assignment is None or result.metrics is None:
        page.bullets("Why", result.diagnosis, len(result.diagnosis))
        repairs = [repair.text for repair in result.repairs]
        page.bullets("Repairs, each checked by solving", repairs, len(repairs))
        if repairs:
            page.line()
            page.line("With --json, each repair comes with its settings, ready for --settings.")
        if result.status == "unknown":
            easier = "higher caps" if settings.at_most else "a concept with soft quotas"
            page.line(f"Try a longer --time-limit, or {easier}.")
        return
    changed = settings.what_if.apply(instance)
    _teams(page, changed, result.assignment, result.metrics, result)
    _hosts(page, changed, result.metrics)
    _metrics(page, result.metrics, result.bonuses, changed)
    if result.objectives:
        page.table(
            ["Objective", "Value", "Bound"],
            [
                [OBJECTIVES[o.name].label, number(o.value), "proven" if o.proven else _bound(o)]
                for o in result.objectives
            ],
        )
    missed = [miss.text for miss in quota_misses(changed, result.assignment)]
    page.bullets("Missed minima and quotas", missed, len(missed))
    _warn_of_stranding(page, changed, result.assignment)
    is_named = isinstance(settings.concept, str) and CONCEPTS[settings.concept].strategy_proof
    if not (is_named and has_only_capacities(changed)):
        page.line()
        page.line("Not strategy-proof: a student can sometimes gain by a false ranking.", "dim")


def print_audit(
    instance: Instance, settings: Settings, assignment: Assignment, audit: Audit
) -> None:
    page = Page()
    _heading(page, instance, settings)
    if audit.valid:
        page.line("The allocation is valid.", "bold green")
    else:
        faults = _counted(len(audit.violations), "violation")
        page.line(f"The allocation is not valid: {faults}.", "bold red")
    changed = settings.what_if.apply(instance)
    _teams(page, changed, assignment, audit.metrics, audit)
    _hosts(page, changed, audit.metrics)
    _metrics(page, audit.metrics, audit.bonuses, changed)
    for key, value in audit.objectives.items():
        if OBJECTIVES[key].needs_baseline:
            page.line(f"{OBJECTIVES[key].label}: {value}")
    page.bullets("Violations", audit.violations, len(audit.violations))


def _heading(page: Page, instance: Instance, settings: Settings) -> None:
    key = f" ({settings.concept})" if isinstance(settings.concept, str) else ""
    page.line(f"Concept: {settings.label}{key}", "bold")
    for cap in cap_phrases(settings.at_most):
        page.line(f"Cap: {cap}")
    for change in settings.what_if.describe(instance):
        page.line(f"What if: {change}")


def _teams(
    page: Page,
    instance: Instance,
    assignment: Assignment,
    metrics: Metrics,
    verdict: Result | Audit,
) -> None:
    teams: dict[str | None, list[str]] = {place: [] for place in (None, *instance.project_by_id)}
    marks = dict.fromkeys(verdict.last_resort, "last resort") | dict.fromkeys(
        pins_of(instance), "pinned"
    )
    for student in instance.students:
        place = assignment.get(student.id)
        remark = marks.get(student.id) or student.rank(place)
        teams[place].append(student.label + (f" ({remark})" if remark else ""))
    types = instance.types if any(instance.types) else ()
    page.table(
        ["Project", "Size", "Limits", *(t or "No type" for t in types), "Team (rank)"],
        [
            [
                project.label,
                metrics.sizes[project.id],
                "closed" if project.id in verdict.closed else f"{project.min}-{project.max}",
                *(metrics.sizes_by_type[project.id][t] for t in types),
                ", ".join(teams[project.id]),
            ]
            for project in instance.projects
        ],
    )
    if teams[None]:
        page.line()
        page.line(f"Unplaced ({len(teams[None])}): {', '.join(teams[None])}", "bold yellow")


def _hosts(page: Page, instance: Instance, metrics: Metrics) -> None:
    def out_of(count: int, limit: int | None) -> str:
        return str(count) if limit is None else f"{count} of {limit}"

    rows = []
    for host in instance.hosts:
        sizes = [metrics.sizes[project.id] for project in projects_of(instance, host)]
        load, running = sum(sizes), sum(map(bool, sizes))
        rows.append([host.label, out_of(load, host.max), out_of(running, host.max_projects)])
    if rows:
        page.table(["Host", "Students", "Projects running"], rows)


def _metrics(page: Page, metrics: Metrics, bonuses: Bonuses | None, instance: Instance) -> None:
    rows = [[label, number(value)] for label, value in shown_metrics(metrics)]
    if metrics.open_slot_blockings_original != metrics.open_slot_blockings:
        label = f"{METRICS['open_slot_blockings'].label}, by the original maxima"
        rows.insert(3, [label, number(metrics.open_slot_blockings_original)])
    profile = [f"{rank}: {count}" for rank, count in enumerate(metrics.rank_profile, 1) if count]
    page.table(["Metric", "Value"], [*rows, ["Students by rank", ", ".join(profile)]])
    if bonuses is not None:
        places = {instance.project_by_id[p].label: p for p in bonuses.by_project}
        page.table(
            ["Bonuses", *(t or "No type" for t in instance.types)],
            [
                [label, *(number(bonuses.of(project, t)) for t in instance.types)]
                for label, project in (places or {"Every project": ""}).items()
            ],
        )


def _warn_of_stranding(page: Page, instance: Instance, assignment: Assignment) -> None:
    stranded = dict.fromkeys(
        instance.student_by_id[pair.student].label
        for pair in blocking_pairs(instance, assignment)
        if pair.open_slot and assignment[pair.student] is None
    )
    if stranded:
        page.line()
        page.line(
            f"Warning: {_counted(len(stranded), 'student')} left unplaced while a project "
            f"that they ranked has a free seat: {listing(list(stranded))}.",
            "bold red",
        )


def _bound(objective: ObjectiveValue) -> str:
    return "unknown" if objective.bound is None else number(objective.bound)


@contextmanager
def progress_line() -> Iterator[Callable[[Progress], None]]:
    with Console(stderr=True).status("Starting") as status:

        def update(progress: Progress) -> None:
            values = [
                f"{o.name} {number(o.value)}" + ("" if o.proven else f" (bound {_bound(o)})")
                for o in progress.objectives
            ]
            best = f". Best so far: {', '.join(values)}. Ctrl-C keeps it." if values else ""
            status.update(Text(f"{progress.stage}, {progress.seconds:.0f} s{best}"))

        yield update


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")
