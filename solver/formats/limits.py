"""How large an import may be. 10,000 students who each rank 50 projects fit twice over."""

MEGABYTE = 1024 * 1024

MAX_BYTES = 50 * MEGABYTE
MAX_UNPACKED_BYTES = 300 * MEGABYTE
MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_CELLS = 10_000_000
MAX_SHEETS = 200


class Unreadable(Exception):
    """A whole file cannot be read. The message says why and what to do."""


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(
            f"The file is larger than the limit of {MAX_BYTES // MEGABYTE} MB. "
            "Remove pictures and unused sheets, or split it."
        )


def check_unpacked(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise Unreadable(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE} MB. "
            "Remove pictures and unused sheets, or split it."
        )


def check_extent(rows: int, columns: int, earlier_cells: int = 0) -> None:
    for count, limit, noun in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns + earlier_cells, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise Unreadable(
                f"The file has more than the limit of {limit:,} {noun}: a table reaches row "
                f"{rows:,} and column {columns:,}. Delete stray cells far from it, or split it."
            )


def check_sheets(count: int) -> None:
    if count > MAX_SHEETS:
        raise Unreadable(
            f"The file holds more than the limit of {MAX_SHEETS} sheets. Remove the unused ones."
        )
