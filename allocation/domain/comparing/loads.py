"""Each company's students and running projects in an allocation, against its limits."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from allocation.names import ordered
from solver import Host, Project
from solver.metrics.seating import Seating


@dataclass(frozen=True)
class Load:
    """`host` has the limits of the candidate's what-if, and `own` those of the round."""

    host: Host
    own: Host
    students: int
    projects: int
    free_seats: int

    @property
    def of_students(self) -> str:
        return _out_of(self.students, self.host.max)

    @property
    def of_projects(self) -> str:
        return _out_of(self.projects, self.host.max_projects)

    def _slack(self, host: Host) -> int:
        limits = (self.students, host.max), (self.projects, host.max_projects)
        return min((most - count for count, most in limits if most is not None), default=1)

    @property
    def is_at_limit(self) -> bool:
        return self._slack(self.host) == 0

    @property
    def is_over(self) -> bool:
        """Over the round's own limits, as a what-if or a change by hand can leave it."""
        return self._slack(self.own) < 0


def _out_of(count: int, most: int | None) -> str:
    return (
        str(count) if most is None else _("%(count)d of %(most)d") % {"count": count, "most": most}
    )


def usable_seats(seating: Seating, project: Project) -> int:
    """Its free seats, as far as it runs and its company's limits leave room."""
    if project.id in seating.closed or seating.cannot_start(project):
        return 0
    host = seating.instance.host_by_id.get(project.host or "")
    if host is None or host.max is None:
        return max(0, seating.free(project))
    return max(0, min(seating.free(project), host.max - seating.load[host.id]))


def loads(seating: Seating, own: dict[str, Host]) -> dict[str, Load]:
    """By the company's key, in the order of their names."""
    projects = seating.instance.project_by_id

    def free_seats(host: Host) -> int:
        seats = {p: usable_seats(seating, projects[p]) for p in seating.hosted[host.id]}
        idle = sorted((n for p, n in seats.items() if not seating.size[p]), reverse=True)
        free = sum(seats.values())
        if host.max_projects is not None:
            free -= sum(idle[max(0, host.max_projects - seating.running[host.id]) :])
        return free if host.max is None else max(0, min(free, host.max - seating.load[host.id]))

    return {
        host.id: Load(
            host, own[host.id], seating.load[host.id], seating.running[host.id], free_seats(host)
        )
        for host in ordered(seating.instance.hosts, lambda host: host.label)
    }
