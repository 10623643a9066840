"""A sentence for each change that a what-if makes. An id that the instance lacks stays an id."""

from collections.abc import Iterable, Iterator, Mapping

from solver.model.attributes import Attributes
from solver.model.entities import Quota
from solver.model.instance import Instance
from solver.model.relations import Lists
from solver.model.wording import condition, names_of, quota_text, students
from solver.translation import gettext as _
from solver.translation import ngettext

Pairs = Mapping[str, tuple[int | None, int | None]]


def _mention(instance: Instance, project: str) -> str:
    known = instance.project_by_id.get(project)
    return known.mention if known else project


def of_sizes(instance: Instance, max_size: int | None, sizes: Pairs) -> Iterator[str]:
    if max_size is not None:
        if any((high or 0) > max_size for _low, high in sizes.values()):
            yield _("No team is larger than %(max)d, except as follows.") % {"max": max_size}
        else:
            yield _("No team is larger than %(max)d.") % {"max": max_size}
    for project, (low, high) in sizes.items():
        words = {"project": _mention(instance, project), "min": low, "max": high}
        if low is not None and high is not None:
            yield _("%(project)s has a minimum of %(min)d and a maximum of %(max)d.") % words
        elif low is not None:
            yield _("%(project)s has a minimum of %(min)d.") % words
        elif high is not None:
            yield _("%(project)s has a maximum of %(max)d.") % words


def of_closures(
    instance: Instance, dropped: Iterable[str], optional: Iterable[str]
) -> Iterator[str]:
    for project in dropped:
        yield _("%(project)s is dropped.") % {"project": _mention(instance, project)}
    for project in optional:
        words = {"project": _mention(instance, project)}
        yield _("%(project)s runs with at least its minimum or not at all.") % words


def of_hosts(instance: Instance, hosts: Pairs) -> Iterator[str]:
    for host, (most, projects) in hosts.items():
        name = instance.host_by_id[host].label if host in instance.host_by_id else host
        if most is not None:
            words = {"host": name, "students": students(most)}
            yield _("%(host)s takes at most %(students)s over all projects.") % words
        if projects is not None:
            yield ngettext(
                "%(host)s runs at most %(count)d project.",
                "%(host)s runs at most %(count)d projects.",
                projects,
            ) % {"host": name, "count": projects}


def of_requirements(instance: Instance, requires: Mapping[str, Attributes]) -> Iterator[str]:
    for project, test in requires.items():
        words = {"project": _mention(instance, project), "condition": condition(test)}
        if test:
            # Translators: condition is such as "skills sql or cad".
            yield _("%(project)s requires %(condition)s.") % words
        else:
            yield _("%(project)s requires no attributes.") % words


def of_quotas(instance: Instance, quotas: Iterable[Quota]) -> Iterator[str]:
    for text in _extra_quotas(instance, instance.quotas, quotas):
        yield _("Quota removed: %(quota)s.") % {"quota": text}
    for text in _extra_quotas(instance, quotas, instance.quotas):
        yield _("Quota added: %(quota)s.") % {"quota": text}


def _extra_quotas(
    instance: Instance, quotas: Iterable[Quota], others: Iterable[Quota]
) -> list[str]:
    """The quotas that are not among the others, leaving out any that names an unknown project."""
    shared, known = set(others), instance.project_by_id.keys()
    return [
        quota_text(instance, quota)
        for quota in dict.fromkeys(quotas)
        if quota not in shared and set(quota.projects or ()) <= known
    ]


def of_groups(instance: Instance, together: Lists) -> Iterator[str]:
    for names in _extra_lists(instance, instance.together, together):
        yield _("Group removed: %(names)s.") % {"names": names}
    for names in _extra_lists(instance, together, instance.together):
        yield _("Group added: %(names)s.") % {"names": names}


def of_apart(instance: Instance, apart: Lists) -> Iterator[str]:
    for names in _extra_lists(instance, instance.apart, apart):
        yield _("Removed from those kept apart: %(names)s.") % {"names": names}
    for names in _extra_lists(instance, apart, instance.apart):
        yield _("Added to those kept apart: %(names)s.") % {"names": names}


def _extra_lists(instance: Instance, lists: Lists, others: Lists) -> list[str]:
    shared = set(map(frozenset, others))
    return [names_of(instance, ids) for ids in lists if ids and frozenset(ids) not in shared]
