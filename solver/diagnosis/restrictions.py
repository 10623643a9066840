"""Hosts' limits, projects' `requires`, groups and apart lists, and runs with some of them lifted.

Unlike leaving out a requirement, lifting one can lose allocations: it gives students new wishes,
which the rule then protects. So nothing follows about one set of them from a trial of another.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from solver.model import wording
from solver.model.entities import Host, Project
from solver.model.instance import Instance, projects_of
from solver.model.what_if import WhatIf
from solver.translation import gettext as _
from solver.translation import ngettext


@dataclass(frozen=True)
class HostLimit:
    """A host's `max`, or its `max_projects`. From `ample` upwards it would restrict nothing."""

    host: Host
    of_projects: bool
    amount: int
    ample: int

    def raised(self, extra: int | None) -> int:
        return self.ample if extra is None else min(self.ample, self.amount + extra)

    def lift(self, what_if: WhatIf, instance: Instance, extra: int | None) -> WhatIf:
        most, projects = what_if.hosts.get(self.host.id, (None, None))
        pair = (most, self.raised(extra)) if self.of_projects else (self.raised(extra), projects)
        return replace(what_if, hosts={**what_if.hosts, self.host.id: pair})

    def name(self, instance: Instance) -> str:
        words = {"host": self.host.label, "count": self.amount}
        if self.of_projects:
            text = ngettext(
                "the limit of %(count)d project at %(host)s",
                "the limit of %(count)d projects at %(host)s",
                self.amount,
            )
        else:
            text = ngettext(
                "the limit of %(count)d student at %(host)s",
                "the limit of %(count)d students at %(host)s",
                self.amount,
            )
        return text % words

    def step(self, instance: Instance, extra: int | None) -> str:
        words = {"host": self.host.label, "old": self.amount, "new": self.raised(extra)}
        if self.of_projects:
            return _("raise the limit on projects at %(host)s from %(old)d to %(new)d") % words
        return _("raise the limit on students at %(host)s from %(old)d to %(new)d") % words


@dataclass(frozen=True)
class Prerequisite:
    """What a project `requires`."""

    project: Project

    def lift(self, what_if: WhatIf, instance: Instance, extra: int | None) -> WhatIf:
        return replace(what_if, requires={**what_if.requires, self.project.id: {}})

    def name(self, instance: Instance) -> str:
        return _("the requirement of %(condition)s at %(project)s") % self._words

    def step(self, instance: Instance, extra: int | None) -> str:
        return _("waive the requirement of %(condition)s at %(project)s") % self._words

    @property
    def _words(self) -> dict[str, str]:
        condition = wording.condition(self.project.requires)
        return {"condition": condition, "project": self.project.mention}


@dataclass(frozen=True)
class Group:
    members: tuple[str, ...]

    def lift(self, what_if: WhatIf, instance: Instance, extra: int | None) -> WhatIf:
        lists = instance.together if what_if.together is None else what_if.together
        return replace(what_if, together=tuple(ids for ids in lists if ids != self.members))

    def name(self, instance: Instance) -> str:
        return _("the group of %(names)s") % {"names": wording.names_of(instance, self.members)}

    def step(self, instance: Instance, extra: int | None) -> str:
        words = {"names": wording.names_of(instance, self.members)}
        return _("split the group of %(names)s") % words


@dataclass(frozen=True)
class Separation:
    """One list of `apart`."""

    members: tuple[str, ...]

    def lift(self, what_if: WhatIf, instance: Instance, extra: int | None) -> WhatIf:
        lists = instance.apart if what_if.apart is None else what_if.apart
        return replace(what_if, apart=tuple(ids for ids in lists if ids != self.members))

    def name(self, instance: Instance) -> str:
        words = {"names": wording.names_of(instance, self.members)}
        return _("the separation of %(names)s") % words

    def step(self, instance: Instance, extra: int | None) -> str:
        words = {"names": wording.names_of(instance, self.members)}
        return _("stop keeping %(names)s apart") % words


Restriction = HostLimit | Prerequisite | Group | Separation


def restrictions(instance: Instance) -> list[Restriction]:
    """Those that can restrict anything. `instance` is the one after the what-if."""
    found: list[Restriction] = []
    for host in instance.hosts:
        seats = [project.max for project in projects_of(instance, host) if project.max]
        # One place more than anyone can fill, so that the host is never full.
        places = min(sum(seats), len(instance.students) + 1)
        if host.max is not None and host.max < places:
            found.append(HostLimit(host, False, host.max, places))
        if host.max_projects is not None and host.max_projects < len(seats):
            found.append(HostLimit(host, True, host.max_projects, len(seats)))
    found += [Prerequisite(p) for p in instance.projects if p.requires and p.max]
    found += [Group(ids) for ids in instance.together if len(ids) > 1]
    found += [Separation(ids) for ids in dict.fromkeys(instance.apart) if len(ids) > 1]
    return found


def lifted(
    instance: Instance, what_if: WhatIf, chosen: Sequence[Restriction], extra: int | None = None
) -> WhatIf:
    """The what-if without these restrictions, or with the limits among them raised by `extra`."""
    for restriction in chosen:
        what_if = restriction.lift(what_if, instance, extra)
    return what_if
