"""Whether the round has changed since a candidate was computed, and how."""

from functools import cached_property

from django.utils.translation import gettext as _

from allocation.domain.deciding.changes import changes_between
from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import DEFAULT_RULES, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.snapshots import Snapshot
from allocation.models import FrozenInstance, Round


def first_rows(round_id: int) -> dict[str, int]:
    """By digest, the primary key of the first frozen instance that has it.

    A later one may hand the solver other stand-ins for the same answers, as a correction does.
    """
    rows = FrozenInstance.objects.filter(round=round_id).order_by("-pk")
    return dict(rows.values_list("digest", "pk"))


def as_first_frozen(frozen: FrozenInstance, rows: dict[str, int] | None = None) -> FrozenInstance:
    """The round's first instance with the same digest. For several, pass its `first_rows`."""
    pk = (rows or first_rows(frozen.round_id)).get(frozen.digest, frozen.pk)
    return frozen if pk == frozen.pk else FrozenInstance.objects.get(pk=pk)


class Staleness:
    """For many candidates at once: it reads the round once per choice of missing-answer rules."""

    def __init__(self, round: Round) -> None:
        self._round = round
        self._snapshots: dict[MissingAnswers, Snapshot] = {}

    @cached_property
    def _first_rows(self) -> dict[str, int]:
        return first_rows(self._round.pk)

    @cached_property
    def names(self) -> CurrentNames:
        return CurrentNames(self._round)

    def snapshot(self, rules: MissingAnswers = DEFAULT_RULES) -> Snapshot:
        """The round as it stands."""
        if rules not in self._snapshots:
            self._snapshots[rules] = take_snapshot(self._round, rules)
        return self._snapshots[rules]

    def is_out_of_date(self, frozen: FrozenInstance) -> bool:
        """Loads neither text nor notes, so that a list of candidates can defer them."""
        return frozen.digest != self.snapshot(MissingAnswers(**frozen.missing_answers)).digest

    def what_changed(self, frozen: FrozenInstance) -> list[str]:
        """A sentence for each change, and none exactly when it is up to date. They name people."""
        if not self.is_out_of_date(frozen):
            return []
        then = self.names.snapshot(as_first_frozen(frozen, self._first_rows))
        now = self.names.labelled(self.snapshot(MissingAnswers(**frozen.missing_answers)))
        return changes_between(then, now) or [_("The round's answers or rules changed.")]
