"""Suggesting candidates: the paper's reasoning as a chain of runs."""

from allocation.models import Suggestion


def advance(suggestion: Suggestion) -> None:
    """Queue the next run, or finish. Called whenever none of the suggestion's runs is active."""
    raise NotImplementedError
