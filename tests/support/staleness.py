"""Whether one candidate is out of date, with the round read afresh."""

from allocation.domain.deciding.staleness import Staleness


def is_out_of_date(candidate):
    return Staleness(candidate.round).is_out_of_date(candidate.frozen)


def what_changed(candidate):
    return Staleness(candidate.round).what_changed(candidate.frozen)
