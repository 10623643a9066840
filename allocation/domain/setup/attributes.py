"""A round's attributes and their values."""

from collections.abc import Sequence

from django.db import transaction
from django.db.models import Count, Prefetch, Q, QuerySet
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.editing import (
    Values,
    current,
    describe_changes,
    lock_for_change,
    require_free_name,
    save_changes,
)
from allocation.domain.errors import Refused
from allocation.domain.setup.quotas import name_list, quota_sentence
from allocation.models import (
    Attribute,
    AttributeValue,
    Coordinator,
    Project,
    Proposal,
    Quota,
    Round,
)
from solver.model.limits import MAX_ATTRIBUTES, MAX_VALUES


def with_counts(round: Round) -> QuerySet[Attribute]:
    """Attributes with their values, each of which has the `size` of its students who take part."""
    present = Q(students__withdrawn_at=None)
    values = AttributeValue.objects.annotate(size=Count("students", filter=present)).order_by("pk")
    return round.attributes.prefetch_related(Prefetch("values", values))


@transaction.atomic
def add_attribute(round: Round, values: Values, names: Sequence[str], by: Coordinator) -> Attribute:
    """`names` are those of its first values."""
    round = lock_for_change(round)
    require_free_name(round.attributes.all(), values["name"], None)
    if round.attributes.count() >= MAX_ATTRIBUTES:
        raise Refused(_("A round can have %d attributes. Delete one first.") % MAX_ATTRIBUTES)
    attribute = round.attributes.create(**values)
    _create_values(attribute, names)
    audit.record(round, by, "attribute.added", _("Added the attribute “%s”.") % attribute)
    return attribute


@transaction.atomic
def change_attribute(attribute: Attribute, values: Values, by: Coordinator) -> None:
    round, attribute = lock_for_change(attribute.round), current(attribute)
    require_free_name(round.attributes.all(), values["name"], attribute)
    if attribute.several and not values["several"]:
        _require_one_each(attribute)
    if former := save_changes(attribute, values):
        text = _("Changed the attribute “%(attribute)s”: %(changes)s.") % {
            "attribute": attribute,
            "changes": describe_changes(attribute, former),
        }
        audit.record(round, by, "attribute.changed", text)
        if "asked" in former and attribute.asked:
            _ask_anew(attribute)


def _require_one_each(attribute: Attribute) -> None:
    students = attribute.round.students.filter(attribute_values__attribute=attribute)
    if many := list(students.annotate(held=Count("attribute_values")).filter(held__gt=1)):
        raise Refused(
            _("Some students have several values of “%(attribute)s”: %(names)s. Edit them first.")
            % {"attribute": attribute, "names": name_list(many)}
        )


def _ask_anew(attribute: Attribute) -> None:
    """Whoever answered before there was this question did not mean "none of these"."""
    students = attribute.round.students.exclude(attributes_answered_at=None)
    students.exclude(attribute_values__attribute=attribute).update(attributes_answered_at=None)


@transaction.atomic
def delete_attribute(attribute: Attribute, by: Coordinator) -> None:
    round, attribute = lock_for_change(attribute.round), current(attribute)
    _require_untested(attribute.name, attribute.values.all())
    text = _("Deleted the attribute “%s”, and every student's values of it.") % attribute
    audit.record(round, by, "attribute.deleted", text)
    attribute.delete()


@transaction.atomic
def add_values(attribute: Attribute, names: Sequence[str], by: Coordinator) -> int:
    """Return how many of them were new."""
    round, attribute = lock_for_change(attribute.round), current(attribute)
    if added := _create_values(attribute, names):
        text = _("Added values to the attribute “%(attribute)s”: %(count)d.")
        facts = {"attribute": attribute, "count": added}
        audit.record(round, by, "attribute.values_added", text % facts)
    return added


def _create_values(attribute: Attribute, names: Sequence[str]) -> int:
    known = {value.name.casefold() for value in attribute.values.all()}
    new: dict[str, str] = {}
    for name in names:
        if name.casefold() not in known:
            new.setdefault(name.casefold(), name)
    if len(known) + len(new) > MAX_VALUES:
        raise Refused(
            _("An attribute can have %(most)d values, and this would make %(count)d.")
            % {"most": MAX_VALUES, "count": len(known) + len(new)}
        )
    AttributeValue.objects.bulk_create(
        AttributeValue(attribute=attribute, name=name) for name in new.values()
    )
    if attribute.asked and not known:
        _ask_anew(attribute)
    return len(new)


@transaction.atomic
def rename_value(value: AttributeValue, name: str, by: Coordinator) -> None:
    round, value = lock_for_change(value.attribute.round), current(value)
    require_free_name(value.attribute.values.all(), name, value)
    if former := save_changes(value, {"name": name}):
        text = _("Renamed the value “%(old)s” of “%(attribute)s” to “%(new)s”.")
        facts = {"old": former["name"], "attribute": value.attribute, "new": name}
        audit.record(round, by, "attribute.value_renamed", text % facts)


@transaction.atomic
def delete_value(value: AttributeValue, by: Coordinator) -> None:
    round, value = lock_for_change(value.attribute.round), current(value)
    _require_untested(value.name, value.attribute.values.filter(pk=value.pk))
    text = _("Deleted the value “%(value)s” of “%(attribute)s”.")
    facts = {"value": value, "attribute": value.attribute}
    audit.record(round, by, "attribute.value_deleted", text % facts)
    value.delete()


def _require_untested(name: str, values: QuerySet[AttributeValue]) -> None:
    """Without its value, a test would silently let other students pass."""
    if projects := list(Project.objects.filter(requires__in=values).distinct()):
        raise Refused(
            _("“%(name)s” is required by %(projects)s. Edit the requirement first.")
            % {"name": name, "projects": name_list(projects)}
        )
    if proposal := Proposal.objects.filter(
        requires__in=values, status__in=Proposal.UNDECIDED
    ).first():
        raise Refused(
            _("“%(name)s” is required by the proposal %(proposal)s. Decide on that first.")
            % {"name": name, "proposal": proposal}
        )
    if quota := Quota.objects.filter(where__in=values).first():
        raise Refused(
            _("A quota counts students by “%(name)s”: “%(quota)s” Change or delete it first.")
            % {"name": name, "quota": quota_sentence(quota)}
        )
