"""The commands `fairplace solve` and `fairplace check`. They need no database and no Django."""

from solver.command.checking import check_command
from solver.command.solving import solve_command

__all__ = ["check_command", "solve_command"]
