"""The frozen, validated input of every run, and its form in JSON (format 1)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from typing import Any

from solver.model.attributes import unmet
from solver.model.entities import Host, Project, Quota, Student
from solver.model.entity_json import LIST_FIELDS, read_rows, write_row
from solver.model.errors import InputError, Problems
from solver.model.limits import MAX_ROWS
from solver.model.relations import shared_pins
from solver.model.validation import instance_problems
from solver.model.values import as_count, field_problems, is_count, read_json, show
from solver.translation import gettext as _

FORMAT = 1
TOP_FIELDS = ("format", "name", "students", "projects", "quotas", "hosts", "together", "apart")
STUDENT_LISTS = ("together", "apart")

Assignment = Mapping[str, str | None]
"""Each student's id, mapped to their project's id, or to None when unplaced."""


@dataclass(frozen=True)
class Instance:
    """Everything that an allocation depends on. Raises InputError with every fault at once."""

    students: tuple[Student, ...]
    projects: tuple[Project, ...]
    quotas: tuple[Quota, ...] = ()
    name: str | None = None
    hosts: tuple[Host, ...] = ()
    together: tuple[tuple[str, ...], ...] = ()
    apart: tuple[tuple[str, ...], ...] = ()

    def __post_init__(self) -> None:
        for part in LIST_FIELDS.values():
            object.__setattr__(self, part, tuple(getattr(self, part)))
        for part in STUDENT_LISTS:
            object.__setattr__(self, part, as_lists(getattr(self, part)))
        if problems := instance_problems(*(getattr(self, field.name) for field in fields(self))):
            raise InputError(problems)

    @classmethod
    def from_dict(cls, data: Any) -> "Instance":
        """Read format 1."""
        top = Problems()
        top.add(
            field_problems(data, _("The instance"), TOP_FIELDS, ("format", "students", "projects"))
        )
        problems = top.listed()
        if not isinstance(data, Mapping):
            raise InputError(problems)
        version = data.get("format", FORMAT)
        if not is_count(as_count(version)) or version != FORMAT:
            words = {"value": show(version), "format": FORMAT}
            raise InputError(
                _('"format" is %(value)s, but this version reads format %(format)d.') % words
            )
        students = read_rows(Student, data.get("students", []), problems)
        projects = read_rows(Project, data.get("projects", []), problems)
        given = {key: value for key, value in data.items() if value is not None}
        quotas = read_rows(Quota, given.get("quotas", []), problems)
        hosts = read_rows(Host, given.get("hosts", []), problems)
        together, apart = (given.get(part, ()) for part in STUDENT_LISTS)
        # Without both lists, every reference to the missing one would be reported as well.
        if not all(isinstance(data.get(part), list | tuple) for part in ("students", "projects")):
            raise InputError(problems)
        try:
            instance = cls(
                tuple(students),
                tuple(projects),
                tuple(quotas),
                data.get("name"),
                tuple(hosts),
                together,
                apart,
            )
        except InputError as error:
            raise InputError(problems + error.problems) from None
        if problems:
            raise InputError(problems)
        return instance

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Instance":
        """Read a JSON file in format 1."""
        return instance_from_file(read_json(path), str(path))

    def to_dict(self) -> dict[str, Any]:
        """Format 1 in plain JSON types; `from_dict` gives back an equal instance."""
        rows = {part: list(map(write_row, getattr(self, part))) for part in LIST_FIELDS.values()}
        if not self.hosts:
            del rows["hosts"]
        lists = {part: list(map(list, getattr(self, part))) for part in STUDENT_LISTS}
        name = {"name": self.name} if self.name else {}
        return {"format": FORMAT, **name, **rows, **{k: v for k, v in lists.items() if v}}

    @cached_property
    def student_by_id(self) -> dict[str, Student]:
        return {student.id: student for student in self.students}

    @cached_property
    def project_by_id(self) -> dict[str, Project]:
        return {project.id: project for project in self.projects}

    @cached_property
    def host_by_id(self) -> dict[str, Host]:
        return {host.id: host for host in self.hosts}

    @cached_property
    def _hosted(self) -> dict[str | None, list[Project]]:
        hosted: dict[str | None, list[Project]] = {host.id: [] for host in self.hosts}
        for project in self.projects:
            hosted.setdefault(project.host, []).append(project)
        return hosted

    @cached_property
    def _groups(self) -> dict[str, tuple[Student, ...]]:
        groups = (tuple(map(self.student_by_id.__getitem__, ids)) for ids in self.together)
        return {member.id: group for group in groups for member in group}

    def group(self, student: Student) -> tuple[Student, ...]:
        """The student and those who are together with them."""
        return self._groups.get(student.id) or (student,)

    @cached_property
    def types(self) -> tuple[str | None, ...]:
        """The students' types in alphabetical order, None (no type) first."""
        return tuple(sorted({student.type for student in self.students}, key=lambda t: t or ""))

    @cached_property
    def seats(self) -> dict[str, int]:
        """Each project's maximum less its pinned students."""
        pinned = Counter(pins_of(self).values())
        return {project.id: project.max - pinned[project.id] for project in self.projects}

    def acceptable(self, student: Student, project: str) -> bool:
        """Whether an allocation may put this student, and so their group, at this project."""
        return may_sit(self, student, project)


def may_sit(instance: Instance, student: Student, project: str, last_resort: bool = False) -> bool:
    """`Instance.acceptable`, for a run in which the project may be one that they did not list."""
    group, target = instance.group(student), instance.project_by_id[project]
    for member in group:
        if member.pinned is not None:
            return project == member.pinned
    return all(
        (member.id in target.scores or not target.scored)
        and project not in member.forbidden
        and (last_resort or member.leftover or member.rank(project) is not None)
        and not (target.requires and unmet(member.attributes, target.requires))
        for member in group
    )


def projects_of(instance: Instance, host: Host) -> Sequence[Project]:
    """The host's projects, in the instance's order."""
    return instance._hosted[host.id]


def pins_of(instance: Instance) -> dict[str, str]:
    """The project of each student who is pinned, or in a group with one who is."""
    return shared_pins(instance.students, instance.together)


def as_lists(given: Any) -> Any:
    """A list of lists as tuples. Anything else stays as it came, for validation to report."""
    if not isinstance(given, list | tuple):
        return given
    return tuple(tuple(listed) if isinstance(listed, list) else listed for listed in given)


def instance_from_file(data: Any, name: str) -> Instance:
    """Read the parsed JSON of the file called `name`, unless it lists more than a table could."""
    for part in (*LIST_FIELDS.values(), *STUDENT_LISTS) if isinstance(data, Mapping) else ():
        if isinstance(data.get(part), list) and len(data[part]) > MAX_ROWS:
            words = {"file": name, "field": part, "count": f"{len(data[part]):,}"}
            problem = _(
                '%(file)s: "%(field)s" has %(count)s entries, above the limit of %(limit)s.'
            )
            raise InputError(problem % (words | {"limit": f"{MAX_ROWS:,}"}))
    return Instance.from_dict(data)


def derived(source: Instance, **parts: Any) -> Instance:
    """A copy with some parts replaced and no validation, for changes that cannot break it."""
    copy = object.__new__(Instance)
    for part in (field.name for field in fields(Instance)):
        object.__setattr__(copy, part, parts.get(part, getattr(source, part)))
    return copy
