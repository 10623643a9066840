"""What a round knows of its students besides their type, such as skills or a year of study."""

from collections import defaultdict
from collections.abc import Iterable

from django.db import models
from django.db.models.functions import Lower
from django.utils.translation import gettext_lazy as _

from solver.model.attributes import Attributes


class Attribute(models.Model):
    round = models.ForeignKey("Round", models.CASCADE, related_name="attributes")
    name = models.CharField(_("name"), max_length=100)
    several = models.BooleanField(_("a student can have several values"), default=False)
    asked = models.BooleanField(_("students are asked for it"), default=False)

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint("round", Lower("name"), name="one_attribute_per_name")
        ]

    def __str__(self) -> str:
        return self.name


class AttributeValueManager(models.Manager["AttributeValue"]):
    def get_queryset(self) -> models.QuerySet["AttributeValue"]:
        """With its attribute, without which a value means nothing."""
        return super().get_queryset().select_related("attribute")


class AttributeValue(models.Model):
    """Students have values; a project's `requires` and a quota's `where` list those that pass."""

    attribute = models.ForeignKey(Attribute, models.CASCADE, related_name="values")
    name = models.CharField(_("value"), max_length=100)

    objects = AttributeValueManager()

    class Meta:
        ordering = ["pk"]
        constraints = [
            models.UniqueConstraint("attribute", Lower("name"), name="one_value_per_name")
        ]

    def __str__(self) -> str:
        return self.name


def by_attribute(values: Iterable[AttributeValue]) -> Attributes:
    """The values under their attributes' names, as the solver takes them. Both are sorted."""
    grouped = defaultdict(list)
    for value in values:
        grouped[value.attribute.name].append(value.name)
    return {name: tuple(sorted(grouped[name])) for name in sorted(grouped)}
