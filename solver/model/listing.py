"""Lists in a sentence."""

from collections.abc import Sequence

from solver.translation import gettext as _
from solver.translation import ngettext


def others(count: int) -> str:
    """The last item of a list that is cut short."""
    return ngettext("%(count)d other", "%(count)d others", count) % {"count": count}


def listing(items: Sequence[str], most: int = 6) -> str:
    """'a, b and c', with a long list cut to its first few."""
    if len(items) > most + 1:
        items = [*items[:most], others(len(items) - most)]
    first, last = ", ".join(items[:-1]), "".join(items[-1:])
    if first and last:
        # Translators: the end of a list. first is all the other items, with commas between them.
        return _("%(first)s and %(last)s") % {"first": first, "last": last}
    return first or last
