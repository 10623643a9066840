"""Shortages that the limits of hosts cause, as far as counting proves them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from solver.diagnosis.nesting import Nesting
from solver.diagnosis.requirements import Requirement, describe
from solver.model.entities import Host, Project
from solver.model.instance import Instance, pins_of
from solver.model.listing import listing
from solver.model.wording import students
from solver.translation import gettext as _
from solver.translation import ngettext


def too_few_places_for_everyone(instance: Instance) -> Iterator[str]:
    """A sentence if the projects have a seat for everyone, but their hosts' limits do not."""
    everyone = len(instance.students)
    places, limiting = places_at(instance, instance.projects)
    if places < everyone <= sum(project.max for project in instance.projects):
        yield ngettext(
            "Everyone must be placed, but the limits of %(hosts)s leave %(count)d place in all "
            "for %(students)s.",
            "Everyone must be placed, but the limits of %(hosts)s leave %(count)d places in all "
            "for %(students)s.",
            places,
        ) % {"hosts": listing(limiting), "count": places, "students": students(everyone)}


def beyond_hosts(
    instance: Instance, minima: Sequence[Requirement], nesting: Nesting
) -> Iterator[str]:
    """Minima that no host's limits allow. None of them may be one that a closure can waive."""
    needed = {*pins_of(instance).values()}
    for need in minima:
        if len(projects := need.quota.projects or tuple(instance.project_by_id)) == 1:
            needed.update(projects)
    failures: list[str] = []
    for host, offered in _by_host(instance, instance.projects).items():
        failures += _too_many_projects(host, [p.mention for p in offered if p.id in needed])
        if host.max is not None:
            failures += _too_many_students(host, host.max, offered, nesting)
    yield from failures or _too_few_places(instance, minima)


def _too_many_projects(host: Host, needed: list[str]) -> Iterator[str]:
    if host.max_projects is not None and len(needed) > host.max_projects:
        yield ngettext(
            "%(host)s runs at most %(count)d project, but minima or pins need students at "
            "%(projects)s.",
            "%(host)s runs at most %(count)d projects, but minima or pins need students at "
            "%(projects)s.",
            host.max_projects,
        ) % {"host": host.label, "count": host.max_projects, "projects": listing(needed)}


def _too_many_students(
    host: Host, most: int, offered: list[Project], nesting: Nesting
) -> Iterator[str]:
    if packed := nesting.packing(frozenset(project.id for project in offered), most):
        yield _(
            # Translators: minima is such as "at least 2 students at each of Pine and Quay".
            "%(host)s takes at most %(students)s over all projects, but having %(minima)s takes "
            "%(total)d."
        ) % {
            "host": host.label,
            "students": students(most),
            "minima": nesting.text(packed),
            "total": sum(need.amount for need in packed),
        }


def _too_few_places(instance: Instance, minima: Sequence[Requirement]) -> Iterator[str]:
    by_id = instance.project_by_id
    for need in minima:
        projects = [by_id[project] for project in need.quota.projects or by_id]
        places, limiting = places_at(instance, projects)
        if limiting and places < need.amount:
            yield _(
                "The requirement of %(requirement)s conflicts with the limits of %(hosts)s, "
                "which leave room there for %(students)s."
            ) % {
                "requirement": describe(instance, [need])[0],
                "hosts": listing(limiting),
                "students": students(places),
            }


def places_at(instance: Instance, projects: Sequence[Project]) -> tuple[int, list[str]]:
    """The most students that these projects can hold, and the hosts that keep that down."""
    lost: Counter[Host] = Counter()
    for host, offered in _by_host(instance, projects).items():
        seats = sorted((project.max for project in offered), reverse=True)
        most = sum(seats[: host.max_projects])
        lost[host] = sum(seats) - (most if host.max is None else min(most, host.max))
    return sum(project.max for project in projects) - lost.total(), [host.label for host in +lost]


def _by_host(instance: Instance, projects: Iterable[Project]) -> dict[Host, list[Project]]:
    offered = defaultdict(list)
    for project in projects:
        if project.host is not None:
            offered[instance.host_by_id[project.host]].append(project)
    return offered
