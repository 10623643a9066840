"""What would help most: the single small changes to a round after which it does best."""

from solver.helping.advice import Advice, Help, what_would_help

__all__ = ["Advice", "Help", "what_would_help"]
