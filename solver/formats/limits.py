"""How large an import may be. 10,000 students who each rank 50 projects fit twice over."""

from solver.model.limits import MAX_CELLS, MAX_ROWS, MEGABYTE
from solver.translation import gettext as _
from solver.translation import ngettext

MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 300 * MEGABYTE
MAX_COLUMNS = 16_384
MAX_SHEETS = 200


class Unreadable(Exception):
    """A whole file cannot be read. The message says why and what to do."""


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(
            _(
                "The file is larger than the limit of %(limit)s MB. "
                "Remove pictures and unused sheets, or split it."
            )
            % {"limit": MAX_BYTES // MEGABYTE}
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise Unreadable(
            _(
                "The file unpacks to more than the limit of %(limit)s MB. "
                "Remove pictures and unused sheets, or split it."
            )
            % {"limit": MAX_UNPACKED_BYTES // MEGABYTE}
        )


def check_extent(rows: int, columns: int, earlier_cells: int = 0) -> None:
    if rows > MAX_ROWS:
        limit = ngettext("%(count)s row", "%(count)s rows", MAX_ROWS) % {"count": f"{MAX_ROWS:,}"}
    elif columns > MAX_COLUMNS:
        limit = ngettext("%(count)s column", "%(count)s columns", MAX_COLUMNS) % {
            "count": f"{MAX_COLUMNS:,}"
        }
    elif rows * columns + earlier_cells > MAX_CELLS:
        limit = ngettext("%(count)s cell", "%(count)s cells", MAX_CELLS) % {
            "count": f"{MAX_CELLS:,}"
        }
    else:
        return
    raise Unreadable(
        _(
            # Translators: %(limit)s is an amount such as "16,384 columns".
            "The file has more than the limit of %(limit)s: a table reaches row %(row)s and "
            "column %(column)s. Delete stray cells far from it, or split it."
        )
        % {"limit": limit, "row": f"{rows:,}", "column": f"{columns:,}"}
    )


def check_sheets(count: int) -> None:
    if count > MAX_SHEETS:
        raise Unreadable(
            ngettext(
                "The file holds more than the limit of %(limit)s sheet. Remove the unused ones.",
                "The file holds more than the limit of %(limit)s sheets. Remove the unused ones.",
                MAX_SHEETS,
            )
            % {"limit": MAX_SHEETS}
        )
