"""Spreadsheets in and out. docs/spreadsheets.md describes the tables."""

from solver.formats.disk import check_output, read_assignment, read_instance, write_result

__all__ = ["check_output", "read_assignment", "read_instance", "write_result"]
