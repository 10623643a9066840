"""A run's stated rules for missing rankings, missing scores and projects that were not listed."""

from dataclasses import asdict, dataclass, replace

from django.db import models
from django.utils.translation import gettext_lazy as _


class Unranked(models.TextChoices):
    LEFTOVER = "leftover", _("They take what is left over, never a seat that someone wished for")
    INDIFFERENT = "indifferent", _("They compete like the others, with all projects ranked equally")
    UNPLACED = "unplaced", _("They get no project")


class Unscored(models.TextChoices):
    LAST = "last", _("The student ranks below everyone whom the project scored")
    MIDDLE = "middle", _("The student gets the middle of the scale")
    EXCLUDED = "excluded", _("The student cannot be placed at that project")


class Unlisted(models.TextChoices):
    NEVER = "never", _("They stay without a project")
    LAST_RESORT = "last-resort", _("As a last resort, they get a free seat that they did not list")


@dataclass(frozen=True)
class MissingAnswers:
    unranked: str = Unranked.LEFTOVER.value
    unscored: str = Unscored.LAST.value
    unlisted: str = Unlisted.NEVER.value

    @property
    def last_resort(self) -> bool:
        return self.unlisted == Unlisted.LAST_RESORT

    def with_last_resort(self) -> "MissingAnswers":
        return replace(self, unlisted=Unlisted.LAST_RESORT.value)

    def to_dict(self) -> dict[str, str]:
        """`unlisted` only if it is used, so that equal rules are always stored alike."""
        rules = {name: str(rule) for name, rule in asdict(self).items()}
        return {name: rule for name, rule in rules.items() if rule != Unlisted.NEVER}
