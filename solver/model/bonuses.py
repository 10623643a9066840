"""Points added to the scores of a type: the same everywhere, or project by project."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from typing import Any

from solver.model.errors import InputError
from solver.model.instance import Instance
from solver.model.values import EXACT, NUMBER, as_decimal, is_number, plain, show, show_non_number
from solver.translation import gettext as _

Table = Mapping[str | None, Decimal]


@dataclass(frozen=True)
class Bonuses:
    """Either `common` (type -> bonus) or `by_project` (project -> type -> bonus).

    A type that is left out gets 0. Students with no type are the type None, written "" in JSON.
    """

    common: Table = field(default_factory=dict, hash=False)
    by_project: Mapping[str, Table] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        problems: list[str] = []
        if self.common and self.by_project:
            problems.append(_('"bonuses" must be given either by type or by project, not both.'))
        tables = {
            project: _read_table(table, show(project), problems)
            for project, table in self.by_project.items()
        }
        object.__setattr__(self, "common", _read_table(self.common, None, problems))
        object.__setattr__(self, "by_project", tables)
        if problems:
            raise InputError(problems)

    def of(self, project: str, student_type: str | None) -> Decimal:
        return self.by_project.get(project, self.common).get(student_type, Decimal(0))

    @property
    def total(self) -> Decimal:
        tables = [self.common, *self.by_project.values()]
        with localcontext(EXACT):
            return sum((bonus for table in tables for bonus in table.values()), Decimal(0))

    def problems(self, instance: Instance) -> list[str]:
        """Projects and types that the instance does not have."""
        known = {*instance.types, *(quota.type for quota in instance.quotas if quota.type)}
        named = dict.fromkeys(
            t for table in (self.common, *self.by_project.values()) for t in table
        )
        return [
            _('"bonuses" names the unknown project %(project)s.') % {"project": show(project)}
            for project in self.by_project
            if project not in instance.project_by_id
        ] + [
            _('"bonuses" names the type %(type)s, which no student has.') % {"type": show(t or "")}
            for t in named
            if t not in known
        ]

    def to_dict(self) -> dict[str, Any]:
        """`{type: bonus}`, or `{project: {type: bonus}}`."""
        if self.by_project:
            return {project: _write_table(table) for project, table in self.by_project.items()}
        return _write_table(self.common)

    @classmethod
    def from_dict(cls, data: Any) -> "Bonuses":
        if not isinstance(data, Mapping):
            raise InputError(
                _('"bonuses" must map types to numbers, not %(value)s.') % {"value": show(data)}
            )
        tables = {key: value for key, value in data.items() if isinstance(value, Mapping)}
        return cls({key: value for key, value in data.items() if key not in tables}, tables)


def _read_table(table: Mapping[Any, Any], project: str | None, problems: list[str]) -> Table:
    read = {(key or None): as_decimal(bonus) for key, bonus in table.items()}
    for key, bonus in read.items():
        if not is_number(bonus):
            problems.append(_not_a_number(show(key or ""), project, bonus))
        elif bonus < 0:
            problems.append(_negative(show(key or ""), project, bonus))
    return read


def _not_a_number(kind: str, project: str | None, bonus: object) -> str:
    words = {"type": kind, "project": project, "number": NUMBER, "value": show_non_number(bonus)}
    if project is None:
        # Translators: number is "a number within ±1,000,000,000, with at most …".
        return _("The bonus of %(type)s must be %(number)s, not %(value)s.") % words
    return _("The bonus of %(type)s at %(project)s must be %(number)s, not %(value)s.") % words


def _negative(kind: str, project: str | None, bonus: Decimal) -> str:
    words = {"type": kind, "project": project, "value": bonus}
    if project is None:
        fault = _("The bonus of %(type)s must be 0 or more, not %(value)s.") % words
    else:
        fault = _("The bonus of %(type)s at %(project)s must be 0 or more, not %(value)s.") % words
    return fault + " " + _("Raise the others instead.")


def _write_table(table: Table) -> dict[str, Any]:
    return {key or "": plain(bonus) for key, bonus in table.items()}
