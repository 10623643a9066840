"""A construction for any instance: groups take turns to claim a project that they prefer.

When nobody has a claim, the allocation is stable. With groups or hosts that may never happen, and
stability may miss the bounds. A second phase then lets nobody return to a project that they lost,
so it ends, and it keeps the bounds that it has met.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from itertools import chain
from random import Random

from solver.formulation.goals import objective_of
from solver.formulation.market import NOWHERE, Market, Places
from solver.model.terms import Complaint
from solver.search.heuristics.construction import seat_by_need, too_small
from solver.search.heuristics.tally import Tally
from solver.search.incumbent import Incumbent, Solution, better

FREE_ROUNDS, SETTLING_ROUNDS, MENDING_ROUNDS = 12, 40, 8
RETRIES, REDRAWN = 100, 0.03
TURNS_PER_SLICE = 200
CANDIDATES = 20
"""How many of those who lose least by filling a minimum are compared by the envy that it makes."""
MOST_ENVIED = 8
"""Whoever is envied loses their place, so with more the losses snowball."""


class BetterResponses:
    """Every step follows from the market and the seed alone."""

    def __init__(self, incumbent: Incumbent, seed: int, start: Places | None = None) -> None:
        self.best: Solution | None = None
        self._start = start
        self._incumbent, self._market = incumbent, incumbent.market
        self._rng = Random(f"{seed}/responses")

    def steps(self) -> Iterator[None]:
        """Yields often. It ends soon, and leaves improving to the neighbourhood search."""
        attempt = _Attempt(self._market, self._rng, self._start)
        yield from self._follow(attempt, attempt.steps())
        forbids = self._market.rule.forbids
        is_valid = self.best and not self.best.shortfall
        if self._start and forbids and Complaint.FREE_SEAT not in forbids and not is_valid:
            table = _Attempt(_with_seats_of(self._market, self._start), self._rng, None)
            yield from self._follow(table, chain(table.free_rounds(), [True]))
            settled = _Attempt(self._market, self._rng, table.tally.places)
            yield from self._follow(settled, settled.settle())
        for _ in range(RETRIES if attempt.cycles else 0):
            if self._is_stable_enough():
                return
            yield from self._follow(attempt, attempt.retry())

    def _follow(self, attempt: "_Attempt", steps: Iterator[bool]) -> Iterator[None]:
        for is_worth_offering in steps:
            if is_worth_offering:
                places = seat_by_need(self._market, attempt.tally.places.copy(), attempt.closed)
                self.best = better(self.best, self._incumbent.offer(places))
            yield

    def _is_stable_enough(self) -> bool:
        """Whether neither the rule nor the first goal asks for fewer wishes for a free seat."""
        if self.best is None:
            return Complaint.FREE_SEAT not in self._market.rule.forbids
        first = zip(self._market.goals[:1], self.best.values, strict=False)
        return not any(
            value and Complaint.FREE_SEAT in objective_of(g).counts for g, value in first
        )


def _with_seats_of(market: Market, places: Places) -> Market:
    """The market with only the seats that `places` fill, so that full teams keep their minima."""
    table, size = copy(market), Counter(places)
    table.seats, table.hosts, table.host_of = [size[p] for p in market.projects], [], {}
    return table


class _Attempt:
    def __init__(self, market: Market, rng: Random, start: Places | None) -> None:
        self._market, self._rng = market, rng
        self.tally = Tally(market, start)
        empty = (p for p in market.projects if not self.tally.size[p])
        self.closed = {p for p in empty if start and market.can_close[p]}
        self.cycles = False
        """Whether groups kept displacing each other, in an allocation that met the bounds."""
        counted = (objective_of(goal).counts for goal in (*market.goals, *market.caps))
        self._scores_count = bool(market.rule.forbids) or any(counted)
        self._settling = False
        self._lost: set[tuple[int, int]] = set()
        # As in Király's algorithm, whoever was left unplaced wins ties from then on.
        self._promoted: set[int] = set()
        self._changes = 0

    def steps(self) -> Iterator[bool]:
        """Yields often, and True when the allocation is worth offering."""
        market, tally = self._market, self.tally
        yield True
        yield from self.free_rounds()
        while small := too_small(market, tally.places):
            for p in small[: 1 + len(small) // 3]:
                self.closed.add(p)
                for leader in tally.teams[p].copy():
                    tally.move(leader, NOWHERE)
            yield from self.free_rounds()
        yield True
        self.cycles = bool(self._changes) and not tally.missed
        if self._changes or tally.missed:
            yield from self.settle()

    def retry(self) -> Iterator[bool]:
        """Let everyone return, with a few ties drawn the other way, which can end a cycle."""
        self._settling = False
        self._lost.clear()
        self._promoted ^= {s for s in self.tally.leaders if self._rng.random() < REDRAWN}
        yield from self._rounds(1)
        yield from self.settle()

    def free_rounds(self) -> Iterator[bool]:
        return self._rounds(FREE_ROUNDS)

    def settle(self) -> Iterator[bool]:
        self._settling = True
        yield from self._rounds(SETTLING_ROUNDS)
        yield True

    def _rounds(self, most: int) -> Iterator[bool]:
        """Give every group a turn, until a round changes nothing."""
        leaders = self.tally.leaders
        for turns in range(most):
            self._changes = 0
            waiting = self._rng.sample(leaders, len(leaders))
            for i in (
                range(len(self.tally.limits)) if self._settling and turns < MENDING_ROUNDS else ()
            ):
                if self.tally.miss(i):
                    waiting += self._mend(i)
                    yield False
            # Groups can displace each other for ever.
            for turn in range(8 * len(leaders)):
                if not waiting:
                    break
                waiting += self._turn(waiting.pop())
                if not turn % TURNS_PER_SLICE:
                    yield False
            if not self._changes:
                return

    def _turn(self, leader: int) -> list[int]:
        """Move the group to the best project that it can claim. Returns whom that unseats."""
        tally, forbids = self.tally, self._market.rule.forbids
        unseated: list[int] = []
        for p in tally.preferred(leader, tally.places[leader]):
            if p in self.closed or not tally.is_open_to(leader, p):
                continue
            weaker = [h for h in tally.rivals(leader, p) if self._beats(leader, p, h)]
            if (leader, p) not in self._lost and (
                out := self._enter(leader, p, weaker)
            ) is not None:
                return unseated + out
            if self._settling and forbids and Complaint.FREE_SEAT not in forbids:
                unseated += [self._unseat(h) for h in self._envied(leader, p)]
        if tally.places[leader] == NOWHERE and leader not in self._promoted:
            self._promoted.add(leader)
            unseated.append(leader)
        return unseated

    def _beats(self, leader: int, p: int, rival: int) -> bool:
        if not self._scores_count:
            return False
        lead = self.tally.lead(leader, p, rival)
        return lead > 0 or (not lead and leader in self._promoted and rival not in self._promoted)

    def _envied(self, leader: int, p: int) -> list[int]:
        """The rivals who cannot stay if the group does not get the project."""
        tally, groups = self.tally, self._market.group
        lower = [h for h in tally.rivals(leader, p) if tally.lead(leader, p, h) > 0]
        if tally.room(leader, p) + sum(len(groups[h]) for h in lower) < len(groups[leader]):
            return []
        return [h for h in lower if tally.is_forbidden_envy(leader, p, h)]

    def _unseat(self, leader: int) -> int:
        self._changes += 1
        if self._settling:
            self._lost.add((leader, self.tally.places[leader]))
        self.tally.move(leader, NOWHERE)
        return leader

    def _enter(self, leader: int, p: int, rivals: list[int], gain: int = 0) -> list[int] | None:
        """Seat the group in place of the weakest rivals that it takes, or else change nothing.

        While settling, the misses of bounds must also fall by `gain`.
        """
        tally, market = self.tally, self._market
        if not rivals and tally.room(leader, p) < len(market.group[leader]):
            return None
        allowed = tally.missed - gain

        def faults() -> tuple[int, int]:
            excess = max(0, tally.size[p] - market.seats[p]) + max(0, -(tally.host_places(p) or 0))
            return excess, max(0, tally.missed - allowed) * self._settling

        order = sorted(rivals, key=lambda h: (-tally.lead(leader, p, h), h in self._promoted, -h))
        moved = [(leader, tally.places[leader])]
        tally.move(leader, p)
        for rival in order:
            if (before := faults()) == (0, 0):
                break
            moved.append((rival, tally.places[rival]))
            tally.move(rival, NOWHERE)
            if (after := faults()) == before or after[1] > before[1]:
                tally.move(*moved.pop())
        if faults() != (0, 0):
            for each in reversed(moved):
                tally.move(*each)
            return None
        self._changes += 1
        self._lost.update(moved[1:] if self._settling else ())
        return [rival for rival, _ in moved[1:]]

    def _mend(self, i: int) -> list[int]:
        """Bring one bound nearer to being met. Returns the groups that have lost their place."""
        tally, market, limit = self.tally, self._market, self.tally.limits[i]
        unseated: list[int] = []
        while tally.over(i) and (
            counted := [
                h for p in limit.projects for h in tally.teams[p] if tally.counted(h, limit)
            ]
        ):
            weakest = min(counted, key=lambda h: market.priority[h][tally.places[h]])
            unseated.append(self._unseat(weakest))
        for _ in range(tally.short(i)):
            for leader, p in self._candidates(i):
                rivals = tally.rivals(leader, p)
                if Complaint.ENVY in market.rule.forbids:
                    rivals = [h for h in rivals if tally.lead(leader, p, h) >= 0]
                if (out := self._enter(leader, p, list(rivals), gain=1)) is not None:
                    unseated += out
                    break
            else:
                break
        return unseated

    def _candidates(self, i: int) -> Iterator[tuple[int, int]]:
        """Who could fill a minimum and where: first those who would then envy the fewest."""
        tally, market, limit = self.tally, self._market, self.tally.limits[i]
        inside = set(limit.projects)
        options = sorted(
            (market.rank[s][p] - min(market.rank_of(s, tally.places[s]), len(market.seats)), s, p)
            for p in inside - self.closed
            for s in tally.applicants[p]
            if tally.places[s] not in inside
            and tally.counted(s, limit)
            and (s, p) not in self._lost
        )

        def envies(option: tuple[int, int, int]) -> int:
            _, s, p = option
            rivals = ((q, h) for q in tally.preferred(s, p) for h in tally.teams[q])
            return sum(h != s and tally.lead(s, q, h) > 0 for q, h in rivals)

        for envied, s, p in sorted((envies(each), *each[1:]) for each in options[:CANDIDATES]):
            if tally.is_open_to(s, p) and (envied <= MOST_ENVIED or not market.rule.forbids):
                yield s, p
