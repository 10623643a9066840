"""The shortages that the flow's minimum cuts prove, each in one sentence of bounded length."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import cached_property

from solver.diagnosis import shortages
from solver.diagnosis.brevity import some_projects, some_students
from solver.diagnosis.requirements import Requirement
from solver.formulation.market import HostLimit, Limit, Market
from solver.model.effective import effective
from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.model.listing import listing
from solver.model.population import ANYONE, Population
from solver.model.settings import Settings, concept_of, rule_of
from solver.search.flow.cuts import Cut, minimum_cut, networks
from solver.search.flow.network import Network
from solver.translation import gettext as _
from solver.translation import ngettext, pgettext

MOST_POPULATIONS = 3


class Bottlenecks:
    """The minimum cuts of a run, and the sentences for the shortages that they prove.

    `bounds` is the cut of the sizes and quotas. Without one, `everyone` is that of placing all.
    `market` is that of `arranged`, which is `given` in lottery order.
    """

    def __init__(
        self, given: Instance, arranged: Instance, market: Market, settings: Settings
    ) -> None:
        self._given, self._market, self._settings = given, market, settings
        self._ids = [project.id for project in arranged.projects]
        self._students = [s for s in effective(arranged).students if s.pinned is None]
        self._networks = dict(networks(market, Network(market)))
        sizes = (Quota((project.id,), None, project.min) for project in arranged.projects)
        stated = [q for q in (*sizes, *arranged.quotas) if q.min or q.max is not None]
        pairs = list(zip(market.limits, stated, strict=True))
        pairs *= not concept_of(settings).soft_quotas
        self._minima = {x: q for x, q in pairs if not rule_of(settings).reserves_by(q)}
        self._maxima = {limit for limit, _quota in pairs}
        self.bounds = self._largest(place_everyone=False) if pairs else None
        self.everyone = None
        if settings.place_everyone and not self.bounds:
            self.everyone = self._largest(place_everyone=True)
        self.cut = self.bounds or self.everyone

    def _largest(self, *, place_everyone: bool) -> Cut | None:
        cuts = (
            minimum_cut(network, self._minima, self._maxima, place_everyone=place_everyone)
            for network in self._networks.values()
        )
        return max(filter(None, cuts), key=lambda cut: cut.gap, default=None)

    def projects(self) -> set[str]:
        """Those whose bounds the cut runs through."""
        bounds = (*self.cut.minima, *self.cut.maxima) if self.cut else ()
        return self._projects_of(bounds)

    def minima(self) -> tuple[Requirement, ...]:
        limits = self.bounds.minima if self.bounds else ()
        return tuple(Requirement("min", self._minima[limit]) for limit in limits)

    def sentences(self, room: int) -> list[str]:
        """The largest shortage first. `room` is the characters for the projects in each."""
        if self.everyone:
            return [self._of_room(self.everyone, room)]
        return [self._of_minima(cut, room) for cut in self._plainest]

    @cached_property
    def _plainest(self) -> list[Cut]:
        """One kind of student at a time is easier to follow, where that shows a shortage too."""
        if not self.bounds or not self.bounds.minima:
            return []
        kinds = Counter(self._whom([limit]) for limit in self.bounds.minima)
        if len(kinds) == 1 and self.bounds.is_of_applicants:
            return [self.bounds]
        alone = (self._cut_of(whom) for whom, _count in kinds.most_common(MOST_POPULATIONS))
        return sorted(filter(None, alone), key=lambda cut: -cut.gap) or [self.bounds]

    def _cut_of(self, whom: Population | None) -> Cut | None:
        minima = {limit for limit in self._minima if self._whom([limit]) == whom}
        network = self._networks.get(next(iter(minima)).population, self._networks[None])
        return minimum_cut(network, minima, None)

    def _whom(self, minima: Sequence[Limit]) -> Population | None:
        """The population that all these minima count, or None if they differ."""
        first, *others = {Population.of(self._minima[limit]) for limit in minima}
        return None if others else first

    def _projects_of(self, bounds: Sequence[Limit | HostLimit | int]) -> set[str]:
        return {self._ids[p] for b in bounds for p in ([b] if isinstance(b, int) else b.projects)}

    def _of_minima(self, cut: Cut, room: int) -> str:
        given, whom, ids = self._given, self._whom(cut.minima), self._projects_of(cut.minima)
        needed = sum(self._minima[limit].min for limit in cut.minima)
        able = max(0, needed - cut.gap)
        words = {
            "projects": some_projects(given, ids, room),
            "students": some_students(needed, whom or ANYONE),
            "count": able,
        }
        if whom is None or not cut.is_of_applicants:
            words["causes"] = listing([_("the rankings"), *_maxima(cut)])
            text = ngettext(
                # Translators: causes is such as "the rankings and the team sizes".
                "The minimum at %(projects)s is %(students)s, and %(causes)s allow only %(count)d.",
                "The minima at %(projects)s add up to %(students)s, and %(causes)s allow only "
                "%(count)d.",
                len(cut.minima),
            )
            return text % words
        demand = ngettext("%(names)s needs %(students)s", "%(names)s need %(students)s", len(ids))
        is_listing = not self._settings.last_resort and able == self._listed(ids, whom)
        supply = _applicants(able, several=len(ids) > 1) if is_listing else self._able(able)
        # Translators: two whole clauses, as in "Acme needs 3 students, and only 2 listed it."
        text = _("%(demand)s, and %(supply)s.") % {
            "demand": demand % (words | {"names": words["projects"]}),
            "supply": supply,
        }
        return text[0].upper() + text[1:] if len(ids) == len(given.projects) > 1 else text

    def _listed(self, ids: set[str], whom: Population) -> int:
        students = (student for student in self._given.students if student in whom)
        return sum(not all(map(ids.isdisjoint, student.ranking)) for student in students)

    def _able(self, count: int) -> str:
        words = {
            "count": count,
            "obstacles": shortages.obstacles(self._given, last_resort=self._settings.last_resort)
            or _("the rankings, who has a score and any pins and forbidden pairs"),
        }
        return _("at most %(count)d can be placed there, given %(obstacles)s") % words

    def _of_room(self, cut: Cut, room: int) -> str:
        places = {p for s in cut.confined for p in self._market.rank[s]}
        if not places:
            words = {"causes": listing([_("the rankings"), *_maxima(cut)])}
            return _("Everyone must be placed, but that conflicts with %(causes)s.") % words
        first, *others = {self._students[s].type for s in cut.confined}
        words = {
            "students": some_students(len(cut.confined), ANYONE if others else Population(first)),
            "projects": some_projects(self._given, {self._ids[p] for p in places}, room),
            "causes": listing([*_maxima(cut), *[_("the minima")] * bool(cut.minima)]),
        }
        return _(
            # Translators: causes is such as "the team sizes and the hosts' limits".
            "Everyone must be placed, but %(students)s can go only to %(projects)s, where "
            "%(causes)s leave room for %(count)d of them."
        ) % {**words, "count": len(cut.confined) - cut.gap}


def _applicants(count: int, *, several: bool) -> str:
    if not count:
        return _("none listed any of them") if several else _("none listed it")
    if several:
        text = ngettext(
            "only %(count)d listed any of them", "only %(count)d listed any of them", count
        )
    else:
        text = ngettext("only %(count)d listed it", "only %(count)d listed it", count)
    return text % {"count": count}


def _maxima(cut: Cut) -> Collection[str]:
    names = {
        int: pgettext("a cause", "the team sizes"),
        Limit: pgettext("a cause", "the quotas' maxima"),
        HostLimit: pgettext("a cause", "the hosts' limits"),
    }
    return [name for kind, name in names.items() if any(type(m) is kind for m in cut.maxima)]
