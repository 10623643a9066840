"""Trials that only construct allocations, for rounds where a search for each would take minutes.

Their work is counted and not timed, so the same round gets the same repairs on every machine.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import islice

from solver.diagnosis.requirements import without_repeats
from solver.diagnosis.trials import Trials
from solver.formulation.market import NOWHERE, Places
from solver.metrics import check
from solver.metrics.findings import misses
from solver.metrics.seating import Seating
from solver.metrics.validity import is_hard, violations
from solver.model.concepts import Concept
from solver.model.features import BASIC
from solver.model.settings import Settings, concept_of
from solver.model.terms import Complaint
from solver.result import ObjectiveValue, Result
from solver.search.flow.filling import fill_minima
from solver.search.flow.relaxation import Relaxation
from solver.search.flow.rounding import rounded
from solver.search.heuristics.better_responses import BetterResponses
from solver.search.heuristics.construction import defer, seat_by_need
from solver.search.incumbent import Incumbent
from solver.search.lottery import arrange
from solver.search.run import Run

MOST_WORK = 250_000
"""No further variant is built after this much. One costs its applications, and its students."""
WORK_PER_STUDENT = 50
MOST_RESPONSES = 60


class Constructions:
    """Allocations for one variant of a round, each made only when those before it will not do."""

    def __init__(self, run: Run, settings: Settings) -> None:
        self._run, self._settings = run, settings
        self.instance = arrange(settings.what_if.apply(run.instance), settings.seed)
        self._incumbent = Incumbent(self.instance, settings)
        self.market = self._incumbent.market
        self._made: list[Seating] = []
        self._more = self._places()

    def __iter__(self) -> Iterator[Seating]:
        yield from self._made
        while self._run.remaining and (places := next(self._more, None)) is not None:
            self._made.append(Seating(self.instance, self.market.assignment(places)))
            yield self._made[-1]

    def _places(self) -> Iterator[Places]:
        market, forbids = self.market, self.market.rule.forbids
        may_keep_seats = bool(forbids) and Complaint.FREE_SEAT not in forbids
        if not forbids:
            yield from self._flows
        if may_keep_seats:
            yield fill_minima(market, forbids)
        yield defer(market, market.priority)
        if not forbids:
            return
        yield from self._flows
        for places in self._flows if may_keep_seats else ():
            by_class = Complaint.ENVY_ACROSS_TYPES not in forbids
            classes = [t if by_class else None for t in market.fairness_class]
            table = Counter(zip(places, classes, strict=True))
            yield defer(market, market.priority, table=table)
        if may_keep_seats and Complaint.JUSTIFIED_ENVY in forbids:
            yield fill_minima(market, Complaint.ENVY)
        if not may_keep_seats and (any(market.can_close) or not market.features <= BASIC):
            responses = BetterResponses(self._incumbent, self._settings.seed)
            for _ in islice(responses.steps(), MOST_RESPONSES):
                if responses.best or not self._run.remaining:
                    break
            yield from [responses.best.places] if responses.best else ()
        yield seat_by_need(market, [NOWHERE for _ in market.students], ())

    @cached_property
    def _flows(self) -> list[Places]:
        """The nearest to the bounds, and where everyone must be placed, the nearest that does."""
        flows = []
        for place_everyone in {False, self._settings.place_everyone}:
            market = copy(self.market)
            market.place_everyone = place_everyone
            list((relaxation := Relaxation(market)).steps())
            flows += [p for p in rounded(market, relaxation.places()) if p is not None]
        return flows


class QuickTrials(Trials):
    """A trial that constructs nothing valid is `unknown`."""

    searches = False

    def __init__(self, run: Run, settings: Settings) -> None:
        super().__init__(run, settings)
        self.least_violation = 0
        """What every allocation of the run itself is proven to miss its bounds by."""
        self._work = 0
        self._variants: list[tuple[Settings, Constructions]] = []
        self.own = self._build(self._variant(settings))

    def _variant(self, settings: Settings) -> Settings:
        """What runs that differ only in their objectives and in what is hard have in common."""
        concept = Concept(concept_of(settings).rule, ("quota_violation", "unplaced"), True)
        common = replace(settings, concept=concept, place_everyone=self.settings.place_everyone)
        return without_repeats(self.run.instance, common)

    def _build(self, variant: Settings) -> Constructions:
        made = Constructions(self.run, variant)
        self._work += made.market.applications + WORK_PER_STUDENT * len(made.market.students)
        self._variants.append((variant, made))
        return made

    def _attempt(self, settings: Settings, seconds: float) -> Result:
        variant, concept = self._variant(settings), concept_of(settings)
        made = next((made for known, made in self._variants if known == variant), None)
        if made is None and self._work < MOST_WORK:
            made = self._build(variant)
        is_easing = concept.objectives[:1] == ("quota_violation",)
        least = self.least_violation * (made is self.own)
        best: tuple[int, Seating] | None = None
        for seating in made or ():
            missed = sum(m.short + m.over for m in misses(seating) if is_hard(m, self.concept))
            if (best is None or missed < best[0]) and not any(violations(seating, settings)):
                best = missed, seating
                if not is_easing or missed <= least:
                    break
        if best is not None:
            assignment = {s.id: best[1].place[s.id] for s in self.run.instance.students}
            if (audit := check(self.run.instance, assignment, settings)).valid:
                proofs = (ObjectiveValue("quota_violation", best[0], least),) * is_easing
                status = "optimal" if is_easing and best[0] == least else "feasible"
                return Result(status, "construction", 0, assignment, audit.metrics, proofs)
        return Result("unknown", "construction", 0)
