"""Large-neighbourhood search: an engine re-seats the students of a few related projects."""

from functools import partial
from random import Random
from threading import Event

from solver.formulation.goals import EXCESS, SHORTFALL
from solver.formulation.market import NOWHERE, Places
from solver.formulation.presolve import Choices
from solver.formulation.program import Subproblem
from solver.model.features import BASIC
from solver.search.exact.messages import Failed, Finished, Found, Report
from solver.search.exact.process import EngineProcess, acquire
from solver.search.exact.trouble import Spot, trouble
from solver.search.incumbent import Incumbent, Solution
from solver.search.task import Task

EFFORT = 0.3
WORK, WORK_PER_APPLICATION = 20_000_000, 300
"""About what annealing does in the time of one neighbourhood."""
FIRST_SIZE, SMALLEST = 40, 8
FIRST_GROWTH, GROWTH = 1.3, 1.12
AT_TROUBLE = 0.8
"""The share of neighbourhoods that grow from a trouble spot, if there is one."""
SIBLINGS = 4


class Neighbourhoods:
    """Handles every instance and objective, since it solves the same integer program, in parts."""

    def __init__(self, incumbent: Incumbent, engine: str, seed: str) -> None:
        self._process: EngineProcess | None = None
        self._incumbent = incumbent
        self._market = incumbent.market
        self._engine = engine
        self._rng = Random(f"{seed}/neighbourhoods")
        self._sizes: dict[str, float] = {}
        # The paper's round is annealed too, which works at the trouble spots already.
        self._is_alone = not self._market.features <= BASIC
        self._growth = FIRST_GROWTH if self._is_alone else GROWTH
        self._goal = SHORTFALL
        self._improved = self._has_failed = False
        self._trouble: tuple[Solution | None, str, list[Spot]] = None, "", []

    def next_task(self) -> Task | None:
        """None if there is nothing to improve, or the engine has failed."""
        if self._has_failed or (subproblem := self._next_subproblem()) is None:
            return None
        reports: list[Report] = []
        return Task(
            partial(self._solve, subproblem, reports),
            partial(self._finish, subproblem, reports),
            WORK + WORK_PER_APPLICATION * self._market.applications,
        )

    def release(self) -> None:
        """Give up the engine. No task may be running."""
        if self._process is not None:
            self._process.release()
            self._process = None

    def _solve(self, subproblem: Subproblem, reports: list[Report], stop: Event) -> None:
        if self._process is None or not self._process.alive:
            self._process = acquire(self._engine)
        self._process.submit(self._market, subproblem)
        while self._process.busy and not stop.is_set():
            reports += self._process.reports(0.02)

    def _finish(self, subproblem: Subproblem, reports: list[Report]) -> None:
        if found := [report.places for report in reports if isinstance(report, Found)]:
            self._take(found[-1], subproblem.hint or [])
        for report in reports:
            if isinstance(report, Finished):
                # Keep to the largest size that the engine can usually finish.
                self._growth = self._growth if report.complete else GROWTH
                size = self._sizes[self._goal] * (self._growth if report.complete else 0.8)
                self._sizes[self._goal] = min(len(self._market.students), max(SMALLEST, size))
            self._has_failed |= isinstance(report, Failed)

    def _take(self, places: Places, start: Places) -> None:
        """Another search may have moved on since `start`, so try the same changes there too."""
        self._improved, latest = True, self._improvable().best
        self._incumbent.offer(places)
        if latest and latest.places is not start:
            each = zip(start, places, latest.places, strict=True)
            self._incumbent.offer([other if new == old else new for old, new, other in each])

    def _improvable(self) -> Incumbent:
        incumbent = self._incumbent
        return (incumbent.best is None and incumbent.nearly_stable) or incumbent

    def _next_subproblem(self) -> Subproblem | None:
        incumbent = self._improvable()
        goals = incumbent.market.goals
        best, unproven = incumbent.best, incumbent.unproven()
        if best is None or not (best.shortfall or unproven):
            return None
        if best.missed:
            self._goal, caps = SHORTFALL, {SHORTFALL: best.missed - 1}
        elif best.excess:
            self._goal, caps = EXCESS, {EXCESS: best.excess - 1}
        else:
            names = [goals[position] for position in unproven]
            if not (self._improved and self._goal == names[0]):
                self._goal = self._rng.choices(names, [0.5**n for n in range(len(names))])[0]
            caps = dict(zip(goals[: goals.index(self._goal) + 1], best.values, strict=False))
            caps[self._goal] -= 1
        self._improved, self._market = False, incumbent.market
        if self._is_alone and self._trouble[:2] != (best, self._goal):
            aim = next(iter(incumbent.exceeded(best))) if self._goal == EXCESS else self._goal
            self._trouble = best, self._goal, trouble(incumbent, best.places, aim)
        choices = self._free(best.places, self._sizes.setdefault(self._goal, FIRST_SIZE))
        return Subproblem(self._goal, caps, choices=choices, hint=best.places, effort=EFFORT)

    def _free(self, places: Places, size: float) -> Choices:
        """Grow a set of projects through its students' lists, and free those students within it."""
        market, rng = self._market, self._rng
        teams: dict[int, list[int]] = {}
        for s, place in enumerate(places):
            teams.setdefault(place, []).append(s)
        outside = teams.get(NOWHERE, [])
        # Large teams are freed in part, so that a neighbourhood still spans several projects.
        per_team = max(4, int(size) // rng.choice((3, 6, 12)))
        free = rng.sample(outside, min(len(outside), rng.randint(0, per_team)))
        projects: set[int] = set()
        due: list[int] = []
        if is_aimed := bool(self._trouble[2]) and rng.random() < AT_TROUBLE:
            student, p = rng.choice(self._trouble[2])
            free, due = [], [p]
            if student is not None:
                free.append(student)
                due += {places[student]} - {NOWHERE}
        for _ in range(4 * len(market.projects)):
            if len(free) >= size and not due:
                break
            p = rng.choice(market.projects)
            if due:
                p = due.pop()
            elif free and rng.random() < 0.85 and (ranks := market.rank[s := rng.choice(free)]):
                listed = list(ranks)
                near = listed.index(places[s]) + 3 if places[s] in ranks else len(listed)
                p = rng.choice(listed[:near])
            if p not in projects:
                projects.add(p)
                # Places move between a host's projects only if several of them are free.
                if (host := market.host_of.get(p)) and len(projects) <= 2:
                    due += rng.sample(host.projects, min(len(host.projects), SIBLINGS))
                team = sorted(teams.get(p, ()), key=lambda s: market.priority[s][p])
                weakest = team[: per_team // 2]
                others = team[len(weakest) :]
                free += weakest + rng.sample(others, min(len(others), per_team - len(weakest)))
        if is_aimed:
            applying = [s for s in outside if not projects.isdisjoint(market.rank[s])]
            free += rng.sample(applying, min(len(applying), 2 * per_team))
        choices = [[place] for place in places]
        for s in {member for student in free for member in market.group[student]}:
            choices[s] = [*(p for p in market.rank[s] if p in projects), NOWHERE]
        return choices
