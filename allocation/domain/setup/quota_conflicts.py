"""Quotas that cannot be met whatever anyone answers, found by counting alone.

Every conflict reported is real. A clash among overlapping groups can go unreported; a run's
diagnosis finds it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.domain.setup.quotas import name_list, quota_sentence, students_phrase
from allocation.models import Project, Quota, StudentType

Kind = StudentType | None


@dataclass
class _Range:
    low: int
    high: int


def quota_conflicts(
    quotas: Sequence[Quota], projects: Sequence[Project], counts: Mapping[Kind, int]
) -> list[str]:
    """`projects` are those on offer, and `counts` the students by type, None for no type."""
    return list(_Counting(quotas, projects, counts).conflicts())


class _Counting:
    """In a quota and in `self.ranges`, the type None means students of any type."""

    def __init__(
        self, quotas: Sequence[Quota], projects: Sequence[Project], counts: Mapping[Kind, int]
    ) -> None:
        self.projects, self.counts = projects, counts
        self.kinds = list(dict.fromkeys([*counts, *(quota.type for quota in quotas), None]))
        self.ranges = {
            project: {
                kind: _Range(0 if kind else project.min_size, project.max_size)
                for kind in self.kinds
            }
            for project in projects
        }
        self.groups: list[tuple[Quota, Sequence[Project]]] = []
        for quota in quotas:
            members = projects
            if quota.scope == Quota.Scope.GROUP:
                members = [project for project in quota.projects.all() if project in self.ranges]
            if quota.scope == Quota.Scope.EACH or len(members) == 1:
                self._narrow(quota, members)
            # A quota lapses when all its projects are left out, but never an overall one.
            binding = quota.scope == Quota.Scope.ALL or not all(p.optional for p in members)
            if quota.scope != Quota.Scope.EACH and binding:
                self.groups.append((quota, members))

    def _narrow(self, quota: Quota, members: Sequence[Project]) -> None:
        for project in members:
            bounds = self.ranges[project][quota.type]
            bounds.low = max(bounds.low, quota.min_count)
            if quota.max_count is not None:
                bounds.high = min(bounds.high, quota.max_count)

    def _fewest(self, project: Project, kind: Kind) -> int:
        ranges = self.ranges[project]
        typed = 0 if kind else sum(bounds.low for k, bounds in ranges.items() if k)
        return max(ranges[kind].low, typed)

    def _most(self, project: Project, kind: Kind) -> int:
        ranges = self.ranges[project]
        if kind:
            return min(ranges[kind].high, ranges[None].high)
        room = sum(min(ranges[k].high, count) for k, count in self.counts.items())
        return min(ranges[None].high, room)

    def _floor(self, members: Sequence[Project], kind: Kind) -> int:
        return sum(self._fewest(project, kind) for project in members if not project.optional)

    def conflicts(self) -> Iterator[str]:
        yield from self._shortages()
        yield from self._single_projects()
        yield from self._groups()
        yield from self._crowded_groups()

    def _shortages(self) -> Iterator[str]:
        for kind in self.kinds:
            have = self.counts.get(kind, 0) if kind else sum(self.counts.values())
            # Team sizes alone are the readiness check's business.
            sizes = 0 if kind else sum(p.min_size for p in self.projects if not p.optional)
            need = self._need(kind)
            if need > max(have, sizes):
                yield _("The quotas need at least %(need)s, but the round has %(have)d.") % {
                    "need": students_phrase(need, kind),
                    "have": have,
                }

    def _need(self, kind: Kind) -> int:
        """Minima add up over groups that share no project. The largest are counted first."""
        need, counted, overall = self._floor(self.projects, kind), set[Project](), 0
        extras = [
            (quota.min_count - self._floor(members, kind), quota, members)
            for quota, members in self.groups
            if quota.type == kind
        ]
        for extra, quota, members in sorted(extras, key=lambda row: -row[0]):
            if quota.scope == Quota.Scope.ALL:
                overall = max(overall, quota.min_count)
            elif extra > 0 and counted.isdisjoint(members):
                counted.update(members)
                need += extra
        return max(need, overall)

    def _single_projects(self) -> Iterator[str]:
        stuck: dict[tuple[Kind, int, int], list[Project]] = defaultdict(list)
        enrolled = sum(self.counts.values())
        for project in self.projects:
            for kind in () if project.optional else self.kinds:
                low, high = self._fewest(project, kind), self._most(project, kind)
                # Too few students altogether is reported once, not for every project.
                if low > high and (kind or low <= enrolled):
                    stuck[kind, low, high].append(project)
                    break
        for (kind, low, high), projects in stuck.items():
            yield _(
                "At %(projects)s, the team size and quotas ask for at least %(low)s but leave "
                "room for %(high)d."
            ) % {"projects": name_list(projects), "low": students_phrase(low, kind), "high": high}

    def _groups(self) -> Iterator[str]:
        for quota, members in self.groups:
            if len(members) == 1 and not members[0].optional:
                continue
            room = sum(self._most(project, quota.type) for project in members)
            floor = self._floor(members, quota.type)
            if quota.min_count > room:
                text, count = _("“%(quota)s” There is room for only %(count)d."), room
            elif quota.max_count is not None and floor > quota.max_count:
                text = _("“%(quota)s” Team sizes and other quotas need at least %(count)d.")
                count = floor
            else:
                continue
            yield text % {"quota": quota_sentence(quota), "count": count}

    def _crowded_groups(self) -> Iterator[str]:
        """The minima of different types over the same projects share those projects' seats."""
        minima: dict[tuple[Project, ...], Counter[Kind]] = defaultdict(Counter)
        caps: dict[tuple[Project, ...], list[int]] = defaultdict(list)
        for quota, members in self.groups:
            if quota.type:
                lows = minima[tuple(members)]
                lows[quota.type] = max(lows[quota.type], quota.min_count)
            elif quota.max_count is not None:
                caps[tuple(members)].append(quota.max_count)
        for group, lows in minima.items():
            seats = sum(self.ranges[project][None].high for project in group)
            room = min([seats, *caps[group]])
            if len(group) > 1 and lows.total() > room and (len(lows) > 1 or room < seats):
                yield _(
                    "Over %(projects)s, the minima for the types add up to %(need)d, but there "
                    "is room for %(room)d."
                ) % {"projects": name_list(group), "need": lows.total(), "room": room}
