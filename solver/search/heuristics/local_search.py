"""The search that needs no engine: constructions, then spells of annealing on each goal in turn."""

from collections.abc import Iterator
from itertools import count
from random import Random

from solver.formulation.demands import NO_VACANCY_RULES, RULE_AT_ZERO
from solver.formulation.market import SHORTFALL, Market, Places
from solver.search.heuristics.annealing import Annealer
from solver.search.heuristics.construction import defer, too_small, with_bonuses
from solver.search.heuristics.cutoffs import Levels
from solver.search.heuristics.quota_tree import SeatTree
from solver.search.heuristics.target import Aim
from solver.search.incumbent import Judged, Standing

SHORT_OPENING, LONGEST_OPENING = 200_000, 30_000_000
GROWTH = 1.25
BONUS_STEPS = 8
SMALL = 400
RESTARTABLE = 12_000
"""Up to this many applications, one spell is enough to anneal from scratch."""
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
        self._annealers: dict[tuple[str, bool], tuple[Annealer, bool]] = {}
        self._deferred: Places = []
        self._is_mid_sized = self._market.applications <= RESTARTABLE
        self._work = 0

    def steps(self) -> Iterator[None]:
        """Yields often, so that the caller can watch the clock. It never ends on its own."""
        market = self._market
        yield from self._construct()
        size = market.applications
        opening = min(LONGEST_OPENING, max(size**2 // 10, min(SHORT_OPENING, 15 * size**2)))
        for cycle in count():
            work = int(max(1000, min(opening // 8, 200 * size)) * GROWTH ** min(cycle, 20))
            for position in range(-1, len(market.goals)):
                before = self._latest().key[: position + 2]
                for aim, start, is_trial in self._aims(position):
                    for _ in self._anneal(aim, start, is_trial, work):
                        self.opening &= self._work < opening
                        yield
                # Work on later goals is lost whenever an earlier one improves.
                improving = self._latest().key[: position + 2] < before
                if improving and cycle % 3 != 2 and not self._is_settled(position):
                    break
            self.opening &= cycle < 12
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
        self._deferred = places
        if market.rule == "equal-type-scores":
            yield from self._guess_bonuses(closed)
        if market.applications > SMALL and market.rule not in NO_VACANCY_RULES:
            yield from self._construct_by_flow(closed)

    def _construct_by_flow(self, closed: set[int]) -> Iterator[None]:
        # Imported late: it loads numpy, which takes longer than a small round does.
        from solver.search.heuristics.flows import best_ranks, seat_table

        market, tree, near = self._market, self._tree, self._deferred
        for withheld in (0, 0.15, 0.4, 1):
            best = self._latest()
            values = dict(zip(market.goals, best.values, strict=True))
            if not (best.shortfall or values.get("quota_violation")):
                break
            for by_type in (False,) if market.rule == "envy-free" else (False, True):
                table = seat_table(market, tree, near, closed, withheld, by_type=by_type)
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

    def _aims(self, position: int) -> Iterator[tuple[Aim, Places, bool]]:
        """Position -1 stands for meeting the hard bounds."""
        market, goals = self._market, self._market.goals
        best = self._latest()
        if position < 0:
            if best.shortfall:
                yield Aim(market, self._merit, SHORTFALL, {}, best.shortfall), best.places, False
            if self._latest().shortfall and self._merit is not market.merit:
                yield Aim(market, market.merit, SHORTFALL, {}, 0), self._deferred, True
            return
        goal, value = goals[position], best.values[position]
        if best.shortfall or self._is_settled(position):
            return
        caps = dict(zip(goals[:position], best.values, strict=False))
        may_be_zero = self.opening or not self._standing.bound(position)
        if may_be_zero and (goal in RULE_AT_ZERO or goal == "bonus_total"):
            yield Aim(market, self._merit, SHORTFALL, caps | {goal: 0}, 0), self._deferred, True
        best = self._latest()
        if best.values[position] and goal != "bonus_total":
            yield Aim(market, self._merit, goal, caps, value), best.places, False

    def _is_settled(self, position: int) -> bool:
        """The opening may not lean on an engine's bounds, which come at no fixed time."""
        best, standing = self._latest(), self._standing
        if position < 0 or best.shortfall:
            return not best.shortfall
        bound = standing.floor(position, best.values) if self.opening else standing.bound(position)
        return best.values[position] <= bound

    def _latest(self) -> Judged:
        best = self.best if self.opening else self._standing.best
        assert best is not None
        return best

    def _anneal(self, aim: Aim, start: Places, is_trial: bool, work: int) -> Iterator[None]:
        """One spell. It carries on from the last one with this aim for as long as that pays."""
        key = (list(aim.caps)[-1] if is_trial and aim.caps else aim.focus, is_trial)
        annealer, stuck = self._annealers.get(key, (None, False))
        if (
            annealer is None
            or stuck
            or annealer.aim.caps != aim.caps
            or aim.focus in RELATIVE_GOALS
        ):
            levels = next((known for known in self._levels if known.merit is aim.merit), None)
            if levels is None:
                self._levels.append(levels := Levels(self._market, aim.merit))
                yield
            style = annealer.style + stuck if annealer else 0
            # Starting from the best every time would lead back into the same valley.
            if stuck and style % 2 and self._is_mid_sized:
                start = self._deferred
            annealer = Annealer(self._market, self._tree, levels, aim, start, self._rng, style)
        done, own_best, best = annealer.work, annealer.best, self._latest()
        for places in annealer.run(work):
            self._work += annealer.work - done
            done = annealer.work
            if places is not None:
                self._offer(places)
            yield
            if places is not None and self._reached(aim):
                break
        # Short of the bounds, coming nearer to them counts as progress.
        nearer = aim.focus == SHORTFALL and annealer.best[0] < own_best[0]
        self._annealers[key] = (annealer, self._latest() is best and not nearer)

    def _reached(self, aim: Aim) -> bool:
        best = self._latest()
        values = dict(zip(self._market.goals, best.values, strict=True))
        if best.shortfall or any(values[goal] > cap for goal, cap in aim.caps.items()):
            return False
        if aim.focus == SHORTFALL:
            return True
        return self._is_settled(self._market.goals.index(aim.focus))
