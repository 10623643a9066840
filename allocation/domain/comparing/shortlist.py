"""A round's candidates as a list to choose from: twins merged, the beaten and the stale marked."""

from dataclasses import dataclass, field
from itertools import accumulate, zip_longest

from django.db.models import QuerySet

from allocation.domain.comparing.guarantees import guarantee
from allocation.domain.comparing.measures import MEASURES, Figures, Measure, beats, figures
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.recommending import criteria
from allocation.domain.deciding.run_status import assumed, optimality
from allocation.domain.deciding.sharing import superseded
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
    superseded_by: Candidate | None = None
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
            keys = ["envy_pairs", "open_slot_blockings", *keys[:2]]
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


def _listed(round: Round) -> QuerySet[Candidate]:
    return round.candidates.select_related("frozen", "run").defer(
        "assignment", "frozen__text", "frozen__notes", "run__settings"
    )


def successor(round: Round, candidate: Candidate) -> Candidate | None:
    """The candidate that has superseded this one."""
    return superseded(_listed(round)).get(candidate.pk)


def shortlist(
    round: Round, staleness: Staleness
) -> tuple[list[Entry], dict[Candidate, list[Candidate]]]:
    """The entries by number, and for each candidate those that it has superseded.

    A superseded candidate has an entry only while it is published.
    """
    published = round.publications.filter(current=True).values_list("candidate", flat=True).first()
    candidates = list(_listed(round))
    successors = superseded(candidates)
    groups: dict[str, list[Candidate]] = {}
    improved: dict[Candidate, list[Candidate]] = {}
    for candidate in candidates:
        if candidate.pk in successors and candidate.pk != published:
            improved.setdefault(successors[candidate.pk], []).append(candidate)
        else:
            groups.setdefault(candidate.fingerprint, []).append(candidate)
    entries = []
    for group in groups.values():
        stale = {c.pk: staleness.is_out_of_date(c.frozen) for c in group}
        first, *twins = sorted(group, key=lambda c: (c.pk != published, stale[c.pk], _worth(c)))
        entry = Entry(first, figures(first), stale[first.pk], published=first.pk == published)
        entry.twins = sorted(twins, key=lambda twin: twin.number)
        entry.superseded_by = None if twins else successors.get(first.pk)
        entries.append(entry)
    entries.sort(key=lambda entry: entry.candidate.number)
    mark_beaten(entries)
    return entries, improved


def _worth(twin: Candidate) -> tuple[object, ...]:
    """The key that sorts candidates with the same teams, the one to show first.

    A proof or a rule kept is worth more than the same teams found by chance.
    """
    return *criteria(twin).values(), not twin.proven, twin.run is None, twin.number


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
