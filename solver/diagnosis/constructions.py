"""Trials that only construct allocations, for rounds where a search for each would take minutes.

Their work is counted and not timed, so the same round gets the same repairs on every machine.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from itertools import chain, islice

from solver.diagnosis.requirements import without_repeats
from solver.diagnosis.trials import Trials, excused_by_bounds
from solver.formulation.market import NOWHERE, Places, Table
from solver.metrics.findings import misses
from solver.metrics.seating import Seating
from solver.metrics.validity import BOUNDS_ONLY, is_hard, violations
from solver.model.concepts import Concept
from solver.model.instance import Assignment
from solver.model.rules import ENVY_FREE
from solver.model.settings import Settings, concept_of, rule_of
from solver.model.terms import Complaint
from solver.result import ObjectiveValue, Result
from solver.search.flow.cuts import Cut
from solver.search.flow.filling import LARGE, fill_minima
from solver.search.flow.relaxation import Relaxation
from solver.search.flow.rounding import rounded
from solver.search.heuristics.better_responses import BetterResponses
from solver.search.heuristics.construction import SeatTable, defer, seat_by_need
from solver.search.incumbent import Incumbent
from solver.search.lottery import arrange
from solver.search.run import Run

MOST_WORK = 300_000
"""No variant is built that would exceed this. One costs its applications, and its students."""
WORK_PER_STUDENT = 50
WORK_PER_RESPONSE = 3000
MOST_RESPONSES = 60


class _Offers(Incumbent):
    """Keeps a search's offers unmeasured, since measuring them takes longer than the search."""

    latest: Places | None = None

    def offer(self, places: Places) -> None:
        self.latest = places


class Constructions:
    """Allocations for one variant of a round, each made only when those before it will not do."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self._run, self._settings = run, settings
        self.instance = arrange(settings.what_if.apply(run.instance), settings.seed)
        self._offers = _Offers(self.instance, settings)
        self.market = self._offers.market
        self.work = self.market.applications + WORK_PER_STUDENT * len(self.market.students)
        self._made: list[Seating] = []
        self._more = self._places()

    def __iter__(self) -> Iterator[Seating]:
        yield from self._made
        while self._run.remaining and (places := next(self._more, None)) is not None:
            self._made.append(Seating(self.instance, self.market.assignment(places)))
            yield self._made[-1]

    def _places(self) -> Iterator[Places]:
        market, forbids = self.market, self.market.rule.forbids
        if Complaint.FREE_SEAT in forbids:
            yield self._deferred()
            is_quick = market.applications <= LARGE
            if is_quick and (any(market.can_close) or not self._is_fair()):
                yield from self._responses()
            return
        if not forbids or _are_equal(market.priority):
            yield from map(self._flow, dict.fromkeys([self._settings.place_everyone, False]))
        yield fill_minima(market)
        if market.hosts and not self._is_fair():
            yield fill_minima(market, spare=max(map(len, market.group)))
        yield self._deferred()
        if self._settings.place_everyone:
            by_class = forbids == Complaint.ENVY_WITHIN_TYPE
            classes = [t if by_class else None for t in market.fairness_class]
            table = Counter(zip(self._flow(True), classes, strict=True))
            yield self._deferred(table)
        # No rule that lets seats stay empty objects to this one.
        yield [NOWHERE for _ in market.students]

    def _deferred(self, table: SeatTable | None = None) -> Places:
        """Deferred acceptance on the listed projects, then last resorts on seats nobody wants."""
        listed = copy(market := self.market)
        if self._settings.last_resort:
            listed.rank = [{p: rank for p, rank in row.items() if rank} for row in market.rank]
        return seat_by_need(market, defer(listed, market.priority, table=table), ())

    def _flow(self, place_everyone: bool) -> Places:
        market = copy(self.market)
        market.place_everyone = place_everyone
        list((relaxation := Relaxation(market)).steps())
        return list(rounded(market, relaxation.places()))[-1] or []

    def _is_fair(self) -> bool:
        """Whether the latest allocation obeys the rule."""
        return not any(violations(self._made[-1], replace(self._settings, place_everyone=False)))

    def _responses(self) -> Iterator[Places]:
        """Allocations from better responses, until one obeys the rule or the work is spent."""
        offers, market = copy(self._offers), copy(self.market)
        # Whoever is moved to meet a minimum would block, so keep only those that close projects.
        offers.market, market.limits = market, [limit for limit in market.limits if limit.lapses]
        for _ in islice(BetterResponses(offers, self._settings.seed).steps(), MOST_RESPONSES):
            self.work += WORK_PER_RESPONSE
            places, offers.latest = offers.latest, None
            if places and max(places) != NOWHERE:
                yield places
                if self._is_fair():
                    return
            if not self._run.remaining:
                return


def _are_equal(scores: Table) -> bool:
    every = chain.from_iterable(row.values() for row in scores)
    first = next(every, None)
    return all(score == first for score in every)


def _unexcused(settings: Settings) -> Settings:
    """The settings with plain envy-freeness in place of a rule under which bounds excuse envy.

    No construction needs the excuse, and the plain rule is quicker to check.
    """
    if not excused_by_bounds(rule_of(settings)):
        return settings
    return replace(settings, concept=replace(concept_of(settings), rule=ENVY_FREE.key))


class QuickTrials(Trials):
    """A trial that constructs nothing valid is `unknown`."""

    searches = False

    def __init__(self, run: Run, settings: Settings, *, attempted: bool) -> None:
        """The run's own attempt, if it made one, counts as a variant."""
        super().__init__(run, settings)
        self.cut: Cut | None = None
        """The run's shortage, which no construction can beat."""
        self.own = Constructions(run, variant := self._variant(_unexcused(settings)))
        self._variants = [(variant, self.own)]
        self.most_work: float = MOST_WORK - self.own.work * attempted

    def allows(self, settings: Settings, assignment: Assignment) -> bool:
        """A construction has passed the rule's check, which no change of a hard bound affects."""
        if not self.rule.reserves:
            settings = replace(settings, concept=BOUNDS_ONLY, bonuses=None)
        return super().allows(settings, assignment)

    def _variant(self, settings: Settings) -> Settings:
        """What runs that differ only in their objectives and in what is hard have in common."""
        concept = Concept(concept_of(settings).rule, ("quota_violation", "unplaced"), True)
        common = replace(settings, concept=concept, place_everyone=self.settings.place_everyone)
        return without_repeats(self.run.instance, common)

    def _constructions(self, settings: Settings) -> Constructions | None:
        variant = self._variant(settings)
        for known, made in self._variants:
            if known == variant:
                return made
        work = sum(made.work for _known, made in self._variants)
        if work + self.own.work > self.most_work or self._fails_counting(settings):
            return None
        self._variants.append((variant, made := Constructions(self.run, variant)))
        return made

    def _attempt(self, settings: Settings, seconds: float) -> Result:
        made = self._constructions(settings := _unexcused(settings))
        is_easing = concept_of(settings).objectives[:1] == ("quota_violation",)
        cut = self.cut if made is self.own else None
        least = cut.gap if cut and (settings.place_everyone or not cut.places_everyone) else 0
        best: tuple[int, Seating] | None = None
        for seating in made or ():
            missed = sum(m.short + m.over for m in misses(seating) if is_hard(m, self.concept))
            if (best is None or missed < best[0]) and not any(violations(seating, settings)):
                best = missed, seating
                if not is_easing or missed <= least:
                    break
        if best is None:
            return Result("unknown", "construction", 0)
        proofs = (ObjectiveValue("quota_violation", best[0], least),) * is_easing
        status = "optimal" if is_easing and best[0] == least else "feasible"
        return Result(status, "construction", 0, best[1].place, objectives=proofs)
