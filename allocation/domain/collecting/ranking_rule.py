"""What makes a ranking acceptable."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from allocation.domain.collecting.requirements import Lack
from allocation.models import Project, Round
from allocation.names import ordered
from solver.model.listing import listing

# Best first; a tier lists the primary keys of projects that are ranked equally.
Tiers = list[list[int]]


class ClosedProject(NamedTuple):
    project: Project
    lack: Lack


@dataclass(frozen=True)
class RankingRule:
    """A round's rule, applied to the `projects` that are on offer and open to a student now."""

    projects: dict[int, Project]
    fewest: int
    most: int
    ties: bool
    closed: dict[int, ClosedProject]

    @classmethod
    def of(
        cls, round: Round, offered: Iterable[Project], lacks: Mapping[int, Lack] | None = None
    ) -> "RankingRule":
        projects = {project.pk: project for project in offered}
        lacks = lacks or {}
        closed = {
            pk: ClosedProject(projects.pop(pk), lacks[pk]) for pk in list(projects) if pk in lacks
        }
        count = len(projects)
        if round.rank_all:
            return cls(projects, count, count, round.allow_ties, closed)
        # Withdrawals may leave fewer projects than the minimum, which must not block anyone.
        most = min(round.max_choices or count, count)
        return cls(projects, min(round.min_choices, most), most, round.allow_ties, closed)

    @property
    def offered(self) -> dict[int, Project]:
        """All projects on offer by primary key, those closed to the student included."""
        return self.projects | {pk: each.project for pk, each in self.closed.items()}

    @property
    def everything(self) -> bool:
        return self.fewest == len(self.projects)

    @property
    def text(self) -> str:
        counts = {"fewest": self.fewest, "most": self.most}
        if self.everything:
            text = ngettext("Rank the %(most)d project.", "Rank all %(most)d projects.", self.most)
        elif self.fewest == self.most:
            text = ngettext("Rank %(most)d project.", "Rank exactly %(most)d projects.", self.most)
        elif self.most < len(self.projects):
            text = _("Rank from %(fewest)d to %(most)d projects.")
        elif self.fewest:
            text = ngettext(
                "Rank at least %(fewest)d project.",
                "Rank at least %(fewest)d projects.",
                self.fewest,
            )
        else:
            text = _("Rank as many projects as you like.")
        return text % counts

    def current(self, tiers: Tiers | None) -> Tiers:
        """A saved order without the projects that have gone or closed since."""
        return _within(tiers, self.projects)

    def places(self, tiers: Tiers | None) -> list[tuple[int, Project]]:
        """A saved order with the ranks that a run gives it: a closed project keeps its place."""
        offered = self.offered
        return [
            (place, project)
            for place, tier in enumerate(_within(tiers, offered), 1)
            for project in ordered(offered[pk] for pk in tier)
        ]

    def closed_in(self, tiers: Tiers | None) -> list[ClosedProject]:
        return [self.closed[pk] for tier in _within(tiers, self.closed) for pk in tier]

    def problems(self, tiers: Tiers) -> list[str]:
        """One sentence for each way in which `tiers` breaks the rule."""
        listed = Counter(pk for tier in tiers for pk in tier)
        problems = []
        if not listed.keys() <= self.projects.keys() | self.closed.keys():
            problems.append(_("The ranking lists a project that is not on offer."))
        if closed := [f"“{each.project}”" for each in self.closed_in(tiers)]:
            text = _("Now closed because of a requirement, and taken out of the list below: %s.")
            problems.append(text % listing(closed))
        if repeated := [pk for pk in self.projects if listed[pk] > 1]:
            problems.append(_("Listed more than once: %s.") % self._names(repeated))
        if not self.ties:
            problems += [
                _("These share a place, but each needs its own: %s.") % self._names(tier)
                for tier in self.current(tiers)
                if len(tier) > 1
            ]
        missing = [pk for pk in self.projects if pk not in listed]
        count = len(self.projects) - len(missing)
        if self.everything and missing:
            problems.append(f"{self.text} " + _("Still to rank: %s.") % self._names(missing))
        elif not self.fewest <= count <= self.most:
            problems.append(f"{self.text} " + _("This ranking has %d.") % count)
        return problems

    def _names(self, pks: Sequence[int], shown: int = 5) -> str:
        names = ", ".join(f"“{p}”" for p in ordered(self.projects[pk] for pk in pks)[:shown])
        if len(pks) <= shown:
            return names
        return _("%(names)s and %(count)d more") % {"names": names, "count": len(pks) - shown}


def _within(tiers: Tiers | None, projects: Mapping[int, object]) -> Tiers:
    kept = ([pk for pk in tier if pk in projects] for tier in tiers or ())
    return [tier for tier in kept if tier]
