"""The search that needs no engine: constructions, then spells of annealing on each goal in turn."""

from collections.abc import Iterator
from itertools import count
from random import Random

from solver.formulation.demands import NO_VACANCY_RULES, RULE_AT_ZERO
from solver.market import SHORTFALL, Market, Places
from solver.search.aim import Aim
from solver.search.annealing import Annealer
from solver.search.construction import defer, too_small, with_bonuses
from solver.search.cutoffs import Levels
from solver.search.seat_tree import SeatTree
from solver.search.standing import Judged, Standing

SHORT_OPENING, LONGEST_OPENING = 200_000, 30_000_000
BONUS_STEPS = 8
SMALL = 400
RELATIVE_GOALS = ("worst_rank", "size_spread")
"""Goals whose weights are set from the allocation that a spell starts from."""


class LocalSearch:
    """Until `opening` turns False, every step follows from the market and the seed alone."""

    def __init__(self, standing: Standing, seed: int) -> None:
        self.best: Judged | None = None
        self.opening = True
        self._standing = standing
        self._market: Market = standing.market
        self._rng = Random(f"{seed}/search")
        self._merit = self._market.merit
        self._tree = SeatTree(self._market)
        self._levels: list[Levels] = []
        self._annealers: dict[tuple[str, bool], Annealer] = {}
        self._work = 0

    def steps(self) -> Iterator[None]:
        """Yields often, so that the caller can watch the clock. It never ends on its own."""
        market = self._market
        yield from self._construct()
        assert self.best is not None
        deferred = self._deferred
        size = market.applications
        opening = min(LONGEST_OPENING, max(size**2 // 6, min(SHORT_OPENING, 15 * size**2)))
        for cycle in count():
            work = max(1000, min(opening // 8, 200 * size)) * min(2**cycle, 256)
            for position in range(-1, len(market.goals)):
                for aim, start, is_trial in self._aims(position, deferred):
                    for _ in self._anneal(aim, start, is_trial, work):
                        self.opening &= self._work < opening
                        yield
            self.opening &= cycle < 8
            yield

    def _offer(self, places: Places) -> Judged | None:
        judged = self._standing.offer(places)
        self._work += 2 * self._market.applications
        if judged and (self.best is None or judged.key < self.best.key):
            self.best = judged
        return judged

    def _construct(self) -> Iterator[None]:
        market = self._market
        closed: set[int] = set()
        places = defer(market, market.merit)
        self._offer(places)
        yield
        while small := too_small(market, places):
            closed.update(small[: 1 + len(small) // 3])
            places = defer(market, market.merit, closed)
            self._offer(places)
            yield
        assert self.best is not None
        self._deferred = places
        if market.rule == "equal-type-scores":
            yield from self._guess_bonuses(closed)
        if market.applications > SMALL and market.rule not in NO_VACANCY_RULES:
            yield from self._construct_by_flow(closed)

    def _construct_by_flow(self, closed: set[int]) -> Iterator[None]:
        # Imported late: it loads numpy, which takes longer than a small round does.
        from solver.search.flows import best_ranks, seat_table

        market, tree, near = self._market, self._tree, self._deferred
        if self._latest().shortfall or "quota_violation" in market.goals:
            for by_type in (False,) if market.rule == "envy-free" else (False, True):
                table = seat_table(market, tree, near, closed, by_type=by_type)
                self._offer(defer(market, market.merit, closed, table))
                yield
        if market.rule == "none":
            self._offer(best_ranks(market, tree, closed))
            yield

    def _guess_bonuses(self, closed: set[int]) -> Iterator[None]:
        """A larger bonus can admit fewer of its type, so try a grid instead of bisecting."""
        market = self._market
        scores = {score for row in market.score for score in row.values()}
        span = max(scores, default=0) - min(scores, default=0)
        grid = sorted({-(-span * n * n // BONUS_STEPS**2) for n in range(1, BONUS_STEPS + 1)})
        bonuses = [0 for _ in market.types]
        for t in market.types:
            for bonus in grid:
                assert self.best is not None
                before, tried = self.best, [*bonuses[:t], bonus, *bonuses[t + 1 :]]
                merit = with_bonuses(market, tried)
                self._offer(defer(market, merit, closed))
                if self.best is not before:
                    bonuses, self._merit = tried, merit
                yield

    def _aims(self, position: int, deferred: Places) -> Iterator[tuple[Aim, Places, bool]]:
        """Position -1 stands for meeting the hard bounds."""
        market, goals = self._market, self._market.goals
        best = self._latest()
        if position < 0:
            if best.shortfall:
                yield Aim(market, self._merit, SHORTFALL, {}, best.shortfall), best.places, False
            return
        goal, value = goals[position], best.values[position]
        if best.shortfall or value <= self._standing.floor(position, best.values):
            return
        caps = dict(zip(goals[:position], best.values, strict=False))
        if goal in RULE_AT_ZERO or goal == "bonus_total":
            yield Aim(market, self._merit, SHORTFALL, caps | {goal: 0}, 0), deferred, True
        best = self._latest()
        if best.values[position] and goal != "bonus_total":
            yield Aim(market, self._merit, goal, caps, value), best.places, False

    def _latest(self) -> Judged:
        best = self.best if self.opening else self._standing.best
        assert best is not None
        return best

    def _anneal(self, aim: Aim, start: Places, is_trial: bool, work: int) -> Iterator[None]:
        key = (aim.focus if not is_trial else list(aim.caps)[-1], is_trial)
        annealer = self._annealers.get(key)
        # Prices learnt in one spell help in the next, as long as the aim is the same.
        if annealer is None or annealer.aim.caps != aim.caps or aim.focus in RELATIVE_GOALS:
            levels = next((known for known in self._levels if known.merit is aim.merit), None)
            if levels is None:
                self._levels.append(levels := Levels(self._market, aim.merit))
                yield
            annealer = Annealer(self._market, self._tree, levels, aim, start, self._rng)
            self._annealers[key] = annealer
        done = annealer.work
        for places in annealer.run(work):
            self._work += annealer.work - done
            done = annealer.work
            if places is not None:
                self._offer(places)
            yield
            if places is not None and self._reached(aim):
                return

    def _reached(self, aim: Aim) -> bool:
        best = self._latest()
        values = dict(zip(self._market.goals, best.values, strict=True))
        if best.shortfall or any(values[goal] > cap for goal, cap in aim.caps.items()):
            return False
        if aim.focus == SHORTFALL:
            return True
        position = self._market.goals.index(aim.focus)
        return values[aim.focus] <= self._standing.floor(position, best.values)
