"""Recording a checked allocation."""

from typing import Any

from django.db.models import Max

from allocation.domain.locking import lock_round
from allocation.models import Candidate, FrozenInstance


def add_candidate(frozen: FrozenInstance, **fields: Any) -> Candidate:
    """Give the candidate its round's next number. Call inside a transaction."""
    round = lock_round(frozen.round)
    last = round.candidates.aggregate(last=Max("number"))["last"] or 0
    return Candidate.objects.create(round=round, number=last + 1, frozen=frozen, **fields)
