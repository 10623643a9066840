"""What the coordinator has set up, in format 1: projects, limits, quotas and groups."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

from allocation.domain.deciding.snapshots import Row, student_lists
from allocation.domain.deciding.value_names import ValueIds
from allocation.models import Project, Quota, Round
from allocation.models.attributes import by_attribute


def frozen_setup(round: Round, projects: dict[int, Project], values: ValueIds) -> Row:
    """The rows of these projects, as yet without scores, and of their quotas and hosts."""
    hosts = host_rows(round, projects.values())
    requires = listed_values(Project.requires, round, values)
    rows = [
        {
            "id": project.key,
            "name": project.name,
            "min": project.min_size,
            "max": project.max_size,
            **({"optional": True} if project.optional else {}),
            **({"host": hosts[project.company_id]["id"]} if hosts else {}),
            **({"requires": requires[pk]} if pk in requires else {}),
        }
        for pk, project in projects.items()
    ]
    quotas = round.quotas.select_related("type").prefetch_related("projects", "where")
    data = {"projects": rows, "quotas": quota_rows(quotas, projects)}
    return data | ({"hosts": list(hosts.values())} if hosts else {})


def host_rows(round: Round, projects: Iterable[Project]) -> dict[int, Row]:
    """The companies of these projects, by primary key, in the order of their first projects.

    A round that neither limits nor counts their loads has no hosts.
    """
    companies = round.companies.in_bulk()
    hosts = {project.company_id: companies[project.company_id] for project in projects}
    if not (round.counts_loads or any(company.has_limits for company in hosts.values())):
        return {}
    return {
        pk: {
            "id": company.key,
            "name": company.name,
            **({} if company.max_students is None else {"max": company.max_students}),
            **({} if company.max_projects is None else {"max_projects": company.max_projects}),
        }
        for pk, company in hosts.items()
    }


def value_ids(round: Round) -> ValueIds:
    """Every attribute of the round with its values, in one query."""
    ids: ValueIds = {}
    for attribute, value, pk in round.attributes.values_list("name", "values__name", "values"):
        ids.setdefault(attribute, {}).update({} if pk is None else {value: pk})
    return ids


def listed_values(relation: Any, round: Round, ids: ValueIds) -> dict[int, dict[str, list[str]]]:
    """What `Student.attribute_values` or `Project.requires` lists, sorted, by primary key."""
    if not ids:
        return {}
    names = {pk: (name, value) for name, values in ids.items() for value, pk in values.items()}
    rows = relation.through.objects.filter(attributevalue__attribute__round=round).values_list(
        relation.field.m2m_field_name(), "attributevalue"
    )
    listed: dict[int, dict[str, list[str]]] = defaultdict(dict)
    # A value that was added since `ids` was read belongs to the next snapshot.
    for (name, value), owner in sorted((names[pk], owner) for owner, pk in rows if pk in names):
        listed[owner].setdefault(name, []).append(value)
    return dict(listed)


def listed_students(round: Round) -> dict[str, dict[int, list[str]]]:
    """Under "together" the keys of each group's members, and under "apart" of each separation's."""
    present = round.students.filter(withdrawn_at=None)
    lists: dict[str, dict[int, list[str]]] = {"together": {}, "apart": {}}
    for part, field in (("together", "group"), ("apart", "separations")):
        for pk, key in present.filter(**{f"{field}__isnull": False}).values_list(field, "key"):
            lists[part].setdefault(pk, []).append(key)
    return lists


def frozen_lists(lists: dict[str, dict[int, list[str]]], students: list[Row]) -> Row:
    """Those of `listed_students` that bind, in format 1."""
    return student_lists({part: rows.values() for part, rows in lists.items()}, students)


def quota_rows(quotas: Iterable[Quota], projects: dict[int, Project]) -> list[Row]:
    """The quotas over the projects on offer. Prefetch `type`, `projects` and `where`."""
    rows = []
    for quota in quotas:
        bounds: Row = {"type": quota.type.name} if quota.type else {}
        if where := by_attribute(quota.where.all()):
            bounds["where"] = {name: list(values) for name, values in where.items()}
        if quota.min_count:
            bounds["min"] = quota.min_count
        if quota.max_count is not None:
            bounds["max"] = quota.max_count
        if not quota.min_count and quota.max_count is None:
            continue
        if quota.scope == Quota.Scope.ALL:
            rows.append(bounds)
        elif quota.scope == Quota.Scope.EACH:
            rows += [{"projects": [project.key], **bounds} for project in projects.values()]
        elif keys := [project.key for project in quota.projects.all() if project.pk in projects]:
            rows.append({"projects": keys, **bounds})
    return rows
