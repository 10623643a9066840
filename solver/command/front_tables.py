"""The fronts of a trade-off for people at a terminal."""

from collections.abc import Callable, Sequence

from solver.command.tables import Page
from solver.model.caps import Caps, cap_phrase
from solver.model.instance import Instance
from solver.model.listing import listing
from solver.model.objectives import METRICS
from solver.model.settings import Settings, rule_of
from solver.trade_off import Front, Point

COLUMNS = ("unplaced", "total_rank", "quota_violation")


def print_fronts(
    instance: Instance, settings: Settings, fronts: Sequence[Front], command: Callable[[Point], str]
) -> None:
    page = Page()
    page.line(f"Rule: {rule_of(settings).name}", "bold")
    for change in settings.what_if.describe(instance):
        page.line(f"What if: {change}")
    if settings.at_most:
        page.line(f"Caps: {_caps(settings.at_most)}.")
    if not any(front.points for front in fronts):
        if all(front.complete for front in fronts):
            page.line("No allocation exists, even if quotas are missed.", "bold red")
            page.line("`fairplace solve` says why.")
        else:
            page.line("No allocation was found, though one may exist.", "bold red")
            page.line("Try a longer --time-limit.")
        return
    for front in fronts:
        _front(page, front, command)
    if not all(point.proven for front in fronts for point in front.points):
        page.line()
        page.line("An unproven point's command may find another allocation. --json has these.")


def _front(page: Page, front: Front, command: Callable[[Point], str]) -> None:
    axis = "average choice" if front.against == "total_rank" else METRICS[front.against].mention
    extent = "the whole front" if front.complete else "the best found, not proven to be all"
    page.line()
    page.line(f"{METRICS[front.measure].label} against {axis}: {extent}", "bold")
    page.line(f"Held: {_caps(front.held)}.")
    keys = (front.measure, *COLUMNS)
    page.table(
        ["Point", *(METRICS[key].label for key in keys), "Average choice", "Proven"],
        [
            [row, *map(point.value, keys), _average(point), "yes" if point.proven else "no"]
            for row, point in enumerate(front.points, 1)
        ],
    )
    page.line()
    for row, point in enumerate(front.points, 1):
        page.line(f"{row}: {command(point)}", "dim")


def _caps(caps: Caps) -> str:
    return listing([cap_phrase(key, cap) for key, cap in caps.items()])


def _average(point: Point) -> str:
    """Over the students who are at a project that they listed."""
    ranked = sum(point.result.metrics.rank_profile) if point.result.metrics else 0
    return f"{point.value('total_rank') / ranked:.2f}" if ranked else "-"
