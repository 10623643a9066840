"""The commands `solve`, `check` and `trade-off`. They need no database and no Django."""

from solver.command.checking import check_command
from solver.command.solving import solve_command
from solver.command.trading_off import trade_off_command

__all__ = ["check_command", "solve_command", "trade_off_command"]
