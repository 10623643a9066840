"""What each wish is up against: a free seat, the project's team, or all its host's students."""

from collections.abc import Iterator
from functools import cache

from solver.formulation.linear import ONE, ZERO, Linear, total
from solver.formulation.market import HostLimit, Table
from solver.formulation.running_totals import RunningTotals
from solver.formulation.teams import Teams

Projects = tuple[int, ...]
Contest = tuple[Projects, dict[int, Linear]]
"""The projects whose teams are rivals, and for each student 1 if they wish against those."""


class Claims:
    """Like a wish, each 0/1 value here may be 1 needlessly, which never helps.

    A host's students include the project's own team. So the contest with that team needs no
    condition that the host has room.
    """

    def __init__(self, teams: Teams) -> None:
        self.teams, self.market, self.model = teams, teams.market, teams.model
        self.bonus_total = ZERO
        self._totals: dict[tuple[object, ...], RunningTotals] = {}
        self.wishes = cache(self._wishes)
        self.contests = cache(self._contests)
        self._host_has = cache(self._host_has_places)
        self._least_room = cache(self._room)
        # Each is one variable, since a row for every wish would otherwise list every applicant.
        self._seats_left = cache(self._named_seats_left)
        self._places_left = cache(self._named_places_left)

    def host(self, p: int) -> HostLimit | None:
        """The project's host, if it can run out of places before the project runs out of seats."""
        host = self.market.host_of.get(p)
        return host if host and host.places is not None else None

    def is_plain(self, s: int, p: int) -> bool:
        return len(self.market.group[s]) == 1 and not self.host(p)

    def free_seat(self, s: int, p: int) -> list[Linear]:
        """Values of at most 1, of which one is 1 if the student's wish finds room for the group."""
        size = len(self.market.group[s])
        seats = self.teams.wishes[p][s] + self.teams.vacancy(p, size) - 1
        if not (host := self.host(p)):
            return [seats]
        return [seats + self._host_has(host, size) - 1, seats + self._sits_with(s, host) - 1]

    def room_if_free(self, s: int, p: int) -> Linear:
        """At least the room that the wish finds, if that is a free seat."""
        most, size = self.market.seats[p], len(self.market.group[s])
        rooms = [self._least_room(p, own) for own in ((0, size) if self.host(p) else (0,))]
        amounts = zip(rooms, self.free_seat(s, p), strict=True)
        return self.model.above(*(room - (1 - free) * most for room, free in amounts), high=most)

    def _wishes(self, p: int) -> list[Contest]:
        """All wishes for the project, by their rivals."""
        teams, wishes = self.teams, self.teams.wishes[p]
        if not (host := self.host(p)):
            return [((p,), wishes)]
        kept_out = {}
        for s, wish in wishes.items():
            size = len(self.market.group[s])
            has_places = self._host_has(host, size) + self._sits_with(s, host)
            kept_out[s] = self.model.above(wish + teams.vacancy(p, size) - 1 - has_places, high=1)
        return [((p,), wishes), (host.projects, kept_out)]

    def _contests(self, p: int) -> list[Contest]:
        """The same, less a group's wishes for which the room and the lower rivals are too few."""
        return [
            (rivals, {s: self._claim(s, p, rivals, wish) for s, wish in wishes.items()})
            for rivals, wishes in self.wishes(p)
        ]

    def by_team(self, p: int) -> Iterator[tuple[int, dict[int, Linear]]]:
        """The same for each project of the rivals on its own."""
        (_, near), *wider = self.contests(p)
        for rivals, far in wider:
            near = {s: self.model.above(wish, far[s]) for s, wish in near.items()}
            yield from ((q, far) for q in rivals if q != p)
        yield p, near

    def entries(
        self, p: int, rivals: Projects, kind: int | None, scores: Table
    ) -> list[tuple[int, Linear]]:
        """The score and the seat of each possible rival. Any bonus is the one that `p` gives."""
        market, teams = self.market, self.teams
        entries = []
        for q in rivals:
            if scores is market.score or market.bonus[p] == market.bonus[q]:
                entries += teams.entries(teams.members[q], q, kind, scores)
                continue
            for t in market.classes if kind is None else (kind,):
                shift = market.bonus[p][t] - market.bonus[q][t]
                entries += [
                    (v + shift, x) for v, x in teams.entries(teams.members[q], q, t, scores)
                ]
        return entries

    def totals(self, p: int, rivals: Projects, kind: int | None, scores: Table) -> RunningTotals:
        """The rivals of one type, or of any, as seen by everyone who may wish for `p`."""
        market, teams = self.market, self.teams
        shared = len(rivals) > 1 and scores is market.score
        if (key := (None if shared else p, rivals, kind, id(scores))) not in self._totals:
            room = sum(teams.bounds[q, kind][1] for q in rivals)
            if (host := self.host(p)) and host.places is not None:
                room = min(room, host.places)
            asked = (scores[s][q] for q in (rivals if shared else (p,)) for s in teams.wishes[q])
            entries = self.entries(p, rivals, kind, scores)
            # Cutoffs go before vacancies, and those that concern more students before the others.
            priority = 1 + len(market.students if kind is None else market.populations[kind])
            self._totals[key] = totals = RunningTotals(self.model, entries, asked, room, priority)
            for t in market.classes if rivals == (p,) else ():
                if kind in (None, t) and 0 < (least := teams.bounds[p, t][0]) < room:
                    of_type = self.entries(p, rivals, t, scores)
                    totals.meet_minimum(least, teams.count(rivals, t), of_type)
        return self._totals[key]

    def _claim(self, s: int, p: int, rivals: Projects, wish: Linear) -> Linear:
        market, model = self.market, self.model
        if (size := len(market.group[s])) == 1:
            return wish
        lower = self.totals(p, rivals, None, market.score).count_below(market.score[s][p])
        rooms = [self._seats_left(p)]
        if host := self.host(p):
            rooms.append(self._places_left(host) + self._sits_with(s, host) * size)
        enough = [model.positive(room + lower - (size - 1)) for room in rooms]
        return model.above(wish + total(enough) - len(enough), high=1)

    def _sits_with(self, s: int, host: HostLimit) -> Linear:
        return total([there for p, there in self.teams.sits[s].items() if p in host.projects])

    def _named_seats_left(self, p: int) -> Linear:
        seats = self.market.seats[p]
        return seats - self.model.name(self.teams.size[p], seats)

    def _named_places_left(self, host: HostLimit) -> Linear:
        places = host.places or 0
        return places - self.model.name(self.teams.load(host), places)

    def _host_has_places(self, host: HostLimit, count: int) -> Linear:
        """Exactly 1 if the host has so many free places: a wish gains from either answer."""
        return self.model.positive(self._places_left(host) - (count - 1), exact=True)

    def _room(self, p: int, own: int) -> Linear:
        """At least the lesser of the free seats and the host's free places, with `own` added."""
        most, model = self.market.seats[p], self.model
        seats = self._seats_left(p)
        if not (host := self.host(p)):
            return seats
        by_host, places = model.variable(), self._places_left(host) + own
        other = (host.places or 0) + own
        return model.above(seats - by_host * most, places - (ONE - by_host) * other, high=most)
