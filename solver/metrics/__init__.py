"""Judges any assignment. It shares no code with the models and searches that it checks."""

from solver.metrics.audit import Audit, check
from solver.metrics.counts import Metrics, count_moves, measure
from solver.metrics.findings import (
    BlockingPair,
    EnvyPair,
    QuotaMiss,
    blocking_pairs,
    envy_pairs,
    quota_misses,
)

__all__ = [
    "Audit",
    "BlockingPair",
    "EnvyPair",
    "Metrics",
    "QuotaMiss",
    "blocking_pairs",
    "check",
    "count_moves",
    "envy_pairs",
    "measure",
    "quota_misses",
]
