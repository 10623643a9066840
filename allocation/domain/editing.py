"""Steps shared by every change to what a coordinator has set up."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.domain.locking import lock_round
from allocation.models import Round
from solver.formats.cells import clean, fold
from solver.model.wording import number

Values = Mapping[str, Any]
Row = TypeVar("Row", bound=Model)


def lock_for_change(round: Round) -> Round:
    """As lock_round; a colleague may have archived the round since the request began."""
    round = lock_round(round)
    if round.is_archived:
        raise Refused(_("This round is archived, so it cannot be changed."))
    return round


def current(row: Row) -> Row:
    """The row as it stands now that the lock is held."""
    found = type(row)._base_manager.filter(pk=row.pk).first()
    if found is None:
        raise Refused(_("A colleague has just deleted “%s”.") % row)
    return found


def save_changes(row: Model, values: Values) -> dict[str, Any]:
    """Write only the fields that differ, and return their former values."""
    former = {name: getattr(row, name) for name in values if getattr(row, name) != values[name]}
    for name in former:
        setattr(row, name, values[name])
    row.save(update_fields=former)
    return former


def save_related(rows: Any, wanted: Iterable[Model] | None) -> bool:
    """Make a many-to-many field hold these, unless None. Return whether that changed it."""
    if wanted is None or set(rows.all()) == (listed := set(wanted)):
        return False
    rows.set(listed)
    return True


def field_label(row: Model, name: str) -> str:
    return str(getattr(row._meta.get_field(name), "verbose_name", name))


def describe_changes(row: Model, former: Values, *, with_values: bool = True) -> str:
    """For the audit trail: 'largest team from 4 to 5; description'."""
    parts = []
    for name, value in former.items():
        label = field_label(row, name)
        labels = dict(getattr(row._meta.get_field(name), "flatchoices", ()))
        if with_values and name != "description":
            label = _("%(field)s from %(old)s to %(new)s") % {
                "field": label,
                "old": _shown(labels.get(value, value)),
                "new": _shown(labels.get(new := getattr(row, name), new)),
            }
        parts.append(label)
    return "; ".join(parts)


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    if isinstance(value, Decimal | int):
        return number(value)
    return _("none") if value is None else f"“{value}”"


def find_by_name(rows: QuerySet[Row], name: str) -> Row | None:
    """The row that an import would take this name for. Of several, the one spelt most alike."""
    names = list(rows.values_list("pk", "name"))
    for spelling in (str, str.casefold, lambda text: fold(clean(text))):
        wanted = spelling(name)
        for pk, other in names:
            if spelling(other) == wanted:
                return rows.get(pk=pk)
    return None


def require_free_name(rows: QuerySet[Row], name: str, own: Row | None) -> None:
    if (holder := find_by_name(rows, name)) and holder != own:
        raise Refused(_("The name “%s” is already used in this round. Choose another.") % holder)
