"""Write attributes, groups and separations in bulk, for tables and instance files alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from allocation.models import Attribute, AttributeValue, Group, Round, Separation, Student
from solver.formats.records import AttributeRow

BATCH = 2000

# The primary key of a value, by the names of its attribute and itself.
ValueKeys = dict[tuple[str, str], int]
# The primary keys of some students, and the coordinator's reason for listing them.
Members = tuple[Sequence[int], str]


def save_attributes(round: Round, rows: Iterable[AttributeRow]) -> ValueKeys:
    """Add those of these attributes and values that the round lacks, with room for `several`."""
    saved = {a.name.lower(): a for a in round.attributes.prefetch_related("values")}
    keys = {(a.name, value.name): value.pk for a in saved.values() for value in a.values.all()}
    for row in rows:
        attribute = saved.get(row.name.lower()) or Attribute(round=round, name=row.name)
        values = {v.name.lower(): v for v in attribute.values.all()} if attribute.pk else {}
        attribute.several |= bool(row.several)
        attribute.save()
        added = [
            AttributeValue(attribute=attribute, name=name)
            for name in row.values
            if name.lower() not in values
        ]
        values |= {value.name.lower(): value for value in AttributeValue.objects.bulk_create(added)}
        keys |= {(row.name, name): values[name.lower()].pk for name in row.values}
    return keys


def link_values(
    relation: Any, listed: Mapping[int, Iterable[tuple[str, Iterable[str]]]], keys: ValueKeys
) -> None:
    """Replace what `Student.attribute_values`, `Project.requires` or `Quota.where` lists."""
    through, owner = relation.through, relation.field.m2m_field_name()
    pks = list(listed)
    for start in range(0, len(pks), BATCH):
        through.objects.filter(**{f"{owner}__in": pks[start : start + BATCH]}).delete()
    through.objects.bulk_create(
        (
            through(**{f"{owner}_id": pk}, attributevalue_id=keys[name, value])
            for pk, pairs in listed.items()
            for name, values in pairs
            for value in dict.fromkeys(values)
        ),
        batch_size=BATCH,
    )


def add_groups(round: Round, lists: Sequence[Members]) -> None:
    """Save them as groups that a coordinator formed, which students can neither join nor leave."""
    groups = Group.objects.bulk_create(
        (Group(round=round, reason=reason) for _members, reason in lists), batch_size=BATCH
    )
    members = [
        Student(pk=pk, group=group)
        for group, (pks, _reason) in zip(groups, lists, strict=True)
        for pk in pks
    ]
    Student.objects.bulk_update(members, ["group"], batch_size=100)


def add_separations(round: Round, lists: Sequence[Members]) -> None:
    separations = Separation.objects.bulk_create(
        (Separation(round=round, reason=reason) for _members, reason in lists), batch_size=BATCH
    )
    through = Separation.students.through
    through.objects.bulk_create(
        (
            through(separation_id=separation.pk, student_id=pk)
            for separation, (pks, _reason) in zip(separations, lists, strict=True)
            for pk in pks
        ),
        batch_size=BATCH,
    )
