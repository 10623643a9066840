"""What can be wrong with a what-if: on its own, and with the instance that it changes."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from solver.model import relations
from solver.model.attribute_validation import attribute_names, condition_problems
from solver.model.attributes import Attributes, as_attributes
from solver.model.entities import Project, Quota
from solver.model.instance import STUDENT_LISTS, Instance, pins_of
from solver.model.listing import listing
from solver.model.validation import quota_problems
from solver.model.values import COUNT, as_count, is_count, is_text, not_a_count, show
from solver.translation import gettext as _
from solver.translation import ngettext


def shape_problems(**given: Any) -> Iterator[str]:
    """Faults that show without an instance, given the what-if's fields."""
    if given["max_size"] is not None and not is_count(given["max_size"]):
        yield not_a_count('"max_size"', given["max_size"])
    for name in ("dropped", "optional"):
        if not _is_list_of(given[name], str):
            yield _('"%(field)s" must be a list of project ids.') % {"field": name}
    if given["quotas"] is not None and not _is_list_of(given["quotas"], Quota):
        yield _('"quotas" must be a list of quotas.')
    yield from _size_shapes(given["sizes"])
    yield from _host_shapes(given["hosts"])
    yield from _test_shapes(given["requires"])
    for name in STUDENT_LISTS:
        lists = () if given[name] is None else given[name]
        if not isinstance(lists, list | tuple) or not all(_is_list_of(ids, str) for ids in lists):
            yield _('"%(field)s" must be a list of lists of student ids.') % {"field": name}


def _is_list_of(items: Any, kind: type) -> bool:
    return isinstance(items, list | tuple) and all(isinstance(item, kind) for item in items)


def _is_pair(pair: Any) -> bool:
    is_two = isinstance(pair, list | tuple) and len(pair) == 2
    return is_two and all(n is None or is_count(as_count(n)) for n in pair)


def _size_shapes(sizes: Any) -> Iterator[str]:
    if not isinstance(sizes, Mapping):
        words = {"value": show(sizes)}
        yield _('"sizes" must map project ids to [min, max], not %(value)s.') % words
        return
    for project in (project for project, pair in sizes.items() if not _is_pair(pair)):
        # Translators: number is "a whole number from 0 to 1,000,000,000".
        text = _('"sizes" of %(project)s must be [min, max], each null or %(number)s.')
        yield text % {"project": show(project), "number": COUNT}


def _host_shapes(hosts: Any) -> Iterator[str]:
    if not isinstance(hosts, Mapping):
        words = {"value": show(hosts)}
        yield _('"hosts" must map host ids to [max, max_projects], not %(value)s.') % words
        return
    for host in (host for host, pair in hosts.items() if not _is_pair(pair)):
        text = _('"hosts" of %(host)s must be [max, max_projects], each null or %(number)s.')
        yield text % {"host": show(host), "number": COUNT}


def _test_shapes(requires: Any) -> Iterator[str]:
    if not isinstance(requires, Mapping):
        words = {"value": show(requires)}
        yield _('"requires" must map project ids to what each requires, not %(value)s.') % words
        return
    for project, test in requires.items():
        # Whether students have these attributes shows only with the instance.
        names = [name for name in test if is_text(name)] if isinstance(test, Mapping) else []
        yield from condition_problems(as_attributes(test), _requirement_of(project), names)


def _requirement_of(project: str) -> str:
    return _('The what-if\'s "requires" of %(project)s') % {"project": show(project)}


def unknown_ids(instance: Instance, projects: Iterable[str], hosts: Iterable[str]) -> Iterator[str]:
    for project in dict.fromkeys(projects):
        if project not in instance.project_by_id:
            words = {"project": show(project)}
            yield _("The what-if names the unknown project %(project)s.") % words
    for host in hosts:
        if host not in instance.host_by_id:
            yield _("The what-if names the unknown host %(host)s.") % {"host": show(host)}


def condition_faults(
    instance: Instance, quotas: Iterable[Quota], requires: Mapping[str, Attributes]
) -> Iterator[str]:
    attributes = attribute_names(instance.students)
    for row, quota in enumerate(quotas, 1):
        where = _("What-if quota %(row)d") % {"row": row}
        yield from quota_problems(quota, where, instance.project_by_id, attributes)
    for project, test in requires.items():
        yield from condition_problems(test, _requirement_of(project), attributes)


def list_faults(instance: Instance, lists: Mapping[str, relations.Lists]) -> Iterator[str]:
    for name, listed in lists.items():
        yield from map(_in_what_if, relations.list_problems(name, listed, instance.student_by_id))


def contradictions(changed: Instance) -> Iterator[str]:
    """Between the pins, hosts and lists of an instance whose parts are each valid."""
    parts = changed.students, changed.projects, changed.hosts, changed.together, changed.apart
    return map(_in_what_if, relations.conflicts(*parts))


def _in_what_if(problem: str) -> str:
    # Translators: problem is a whole sentence.
    return _("With the what-if: %(problem)s") % {"problem": problem}


def size_faults(changed: Instance, dropped: Collection[str]) -> Iterator[str]:
    pinned = pins_of(changed)
    pins = Counter(pinned.values())
    for project in changed.projects:
        if project.min > project.max:
            yield _(
                "The what-if gives %(project)s a maximum of %(max)d, below its minimum of %(min)d."
            ) % {"project": project.mention, "max": project.max, "min": project.min}
        if pins[project.id] > project.max:
            names = [s.label for s in changed.students if pinned.get(s.id) == project.id]
            yield _no_room_for_pins(project, names, is_dropped=project.id in dropped)


def _no_room_for_pins(project: Project, names: list[str], *, is_dropped: bool) -> str:
    if is_dropped:
        text = ngettext(
            "The what-if drops %(project)s, but %(names)s is pinned there.",
            "The what-if drops %(project)s, but %(names)s are pinned there.",
            len(names),
        )
    else:
        text = ngettext(
            "The what-if gives %(project)s a maximum of %(max)d, but %(names)s is pinned there.",
            "The what-if gives %(project)s a maximum of %(max)d, but %(names)s are pinned there.",
            len(names),
        )
    return text % {"project": project.mention, "max": project.max, "names": listing(names)}
