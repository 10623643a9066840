"""A round's candidates as a list to choose from: twins merged, the beaten and the stale marked."""

from dataclasses import dataclass, field
from itertools import accumulate, zip_longest

from allocation.domain.comparing.guarantees import guarantee
from allocation.domain.comparing.measures import MEASURES, Figures, Measure, beats, figures
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.run_status import assumed, optimality
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Candidate, Round

MOST_COMPARED = 6


@dataclass
class Entry:
    """`twins` are other candidates with the very same allocation, on the same answers."""

    candidate: Candidate
    figures: Figures
    out_of_date: bool
    twins: list[Candidate] = field(default_factory=list)
    beaten_by: Candidate | None = None
    published: bool = False
    ticked: bool = False

    @property
    def optimality(self) -> str:
        return optimality(self.candidate)

    @property
    def basis(self) -> Basis:
        return Basis.of_candidate(self.candidate)

    @property
    def headline(self) -> list[tuple[Measure, str]]:
        """The figures that a list of candidates shows, each with its value."""
        keys = ["average_rank", "first_choices", "worst_rank"]
        if self.basis.has_priorities:
            keys[1:] = "envy_pairs", "blocking_pairs"
        keys += ["max_load"] if self.figures.get("max_load") else []
        return [(MEASURES[key], MEASURES[key].show(self.figures)) for key in keys]

    @property
    def assumed(self) -> str:
        """What its run's rule rested on, if the answers leave any complaint to account for."""
        candidate = self.candidate
        told = (
            candidate.run_id and self.basis.has_priorities and candidate.metrics["blocking_pairs"]
        )
        return assumed(candidate.assumptions) if told else ""

    @property
    def guarantee(self) -> str:
        return guarantee(self.candidate)

    @property
    def average_rank(self) -> str:
        return MEASURES["average_rank"].show(self.figures)

    @property
    def team_sizes(self) -> str:
        largest = max(self.candidate.metrics["sizes"].values(), default=0)
        spread = self.candidate.metrics["size_spread"]
        return f"{largest - spread}–{largest}" if spread else str(largest)


def shortlist(round: Round, staleness: Staleness) -> list[Entry]:
    published = round.publications.filter(current=True).values_list("candidate", flat=True).first()
    candidates = round.candidates.select_related("frozen", "run").defer(
        "assignment", "frozen__text", "frozen__notes", "run__settings"
    )
    groups: dict[str, list[Candidate]] = {}
    for candidate in candidates:
        groups.setdefault(candidate.fingerprint, []).append(candidate)
    entries = []
    for group in groups.values():
        stale = {c.pk: staleness.is_out_of_date(c.frozen) for c in group}
        # The one that stands for its twins: a proof or a rule kept is worth more than the same
        # teams found by chance.
        first = min(
            group,
            key=lambda c: (c.pk != published, stale[c.pk], not c.proven, c.run is None, c.number),
        )
        twins = [candidate for candidate in group if candidate is not first]
        entries.append(
            Entry(first, figures(first), stale[first.pk], twins, published=first.pk == published)
        )
    entries.sort(key=lambda entry: entry.candidate.number)
    mark_beaten(entries)
    current = [entry for entry in entries if not entry.out_of_date]
    unbeaten = [entry for entry in current if not entry.beaten_by]
    worthiest = sorted(unbeaten if len(unbeaten) > 1 else current, key=_shortfall)
    for entry in worthiest[:MOST_COMPARED]:
        entry.ticked = True
    return entries


def _shortfall(entry: Entry) -> tuple[bool, int, int]:
    candidate = entry.candidate
    missed = candidate.own_quota_misses + candidate.metrics.get("breaches", 0)
    return not entry.published, missed, candidate.metrics["unplaced"]


def mark_beaten(entries: list[Entry]) -> None:
    """Only candidates computed from the same answers can be held against each other."""
    for entry in entries:
        digest = entry.candidate.frozen.digest
        rivals = (other for other in entries if other.candidate.frozen.digest == digest)
        winners = (other.candidate for other in rivals if _beats(other, entry))
        entry.beaten_by = next(winners, None)


def _beats(one: Entry, other: Entry) -> bool:
    """Without scores the concepts differ in their ranks, of which the figures miss the middle."""
    if not beats(one.figures, other.figures):
        return False
    profiles = (entry.candidate.metrics["rank_profile"] for entry in (one, other))
    leads = accumulate(ours - theirs for ours, theirs in zip_longest(*profiles, fillvalue=0))
    return one.basis.has_scores or min(leads, default=0) >= 0
