"""A placement that keeps count of the bounds that it misses, and knows which envy is forbidden."""

from collections import defaultdict

from solver.formulation.market import Limit, Market, Places
from solver.model.terms import Complaint
from solver.search.placement import Placement


class Tally(Placement):
    """It counts the hard bounds, and the soft ones too if missing them is among the goals."""

    def __init__(self, market: Market, places: Places | None) -> None:
        soft = "quota_violation" in (*market.goals, *market.caps)
        self.limits = [x for x in market.limits if soft or x.low_is_hard or x.high_is_hard]
        self._lows = [x.low if soft or x.low_is_hard else 0 for x in self.limits]
        self.count = [0 for _ in self.limits]
        self._present = [0 for _ in self.limits]
        self._at: dict[int, list[int]] = defaultdict(list)
        for i, limit in enumerate(self.limits):
            for p in limit.projects:
                self._at[p].append(i)
        self.missed = sum(map(self.miss, range(len(self.limits))))
        super().__init__(market, places)

    def miss(self, i: int) -> int:
        return self.short(i) + self.over(i)

    def short(self, i: int) -> int:
        waived = self.limits[i].lapses and not self._present[i]
        return 0 if waived else max(0, self._lows[i] - self.count[i])

    def over(self, i: int) -> int:
        return 0 if (high := self.limits[i].high) is None else max(0, self.count[i] - high)

    def counted(self, leader: int, limit: Limit) -> int:
        group = self.market.group[leader]
        if limit.population is None:
            return len(group)
        return len(self.market.populations[limit.population].intersection(group))

    def move(self, leader: int, place: int) -> None:
        for p, step in ((self.places[leader], -1), (place, 1)):
            for i in self._at.get(p, ()):
                self.missed -= self.miss(i)
                self.count[i] += step * self.counted(leader, self.limits[i])
                self._present[i] += step
                self.missed += self.miss(i)
        super().move(leader, place)

    def rivals(self, leader: int, p: int) -> list[int]:
        """The project's team, or all its host's groups if the host is what has no room."""
        market = self.market
        if self.room(leader, p) < len(market.group[leader]) <= market.seats[p] - self.size[p]:
            return [h for q in market.host_of[p].projects for h in self.teams[q]]
        return self.teams[p]

    def lead(self, leader: int, p: int, rival: int) -> int:
        """Above 0 if the group has a better claim at `p` than the rival has to their place."""
        market, q = self.market, self.places[rival]
        own, other = market.fairness_class[leader], market.fairness_class[rival]
        if market.rule.reserves and own != other:
            if self._surplus(q, other) <= 0:
                return -1
            if self._surplus(p, own) < 0:
                return 1
        theirs = market.priority[rival][q] + market.bonus[p][other] - market.bonus[q][other]
        return market.priority[leader][p] - theirs

    def is_forbidden_envy(self, leader: int, p: int, rival: int) -> bool:
        """Whether the rule forbids the group to envy this lower rival."""
        market, forbids = self.market, self.market.rule.forbids
        if Complaint.ENVY in forbids:
            return True
        pairs = [(s, h) for s in market.group[leader] for h in market.group[rival]]
        if Complaint.JUSTIFIED_ENVY in forbids:
            return any(self._may_exchange(s, p, h) for s, h in pairs)
        kind = market.fairness_class
        return bool(forbids) and any(kind[s] == kind[h] for s, h in pairs)

    def _surplus(self, p: int, kind: int) -> int:
        market = self.market
        members = (s for leader in self.teams[p] for s in market.group[leader])
        present = sum(market.fairness_class[s] == kind for s in members)
        return present - market.reserve.get((p, kind), 0)

    def _may_exchange(self, s: int, p: int, h: int) -> bool:
        market, q = self.market, self.places[h]
        closes = market.can_close[q] and self.size[q] == 1
        for place in [p] if q == p or closes else [p, q]:
            for i in self._at.get(place, ()):
                if len((limit := self.limits[i]).projects) == 1:
                    count = self.count[i] + (place == p and market.counts(limit, s))
                    count -= place == q and market.counts(limit, h)
                    if count < limit.low or (limit.high is not None and count > limit.high):
                        return False
        return True
