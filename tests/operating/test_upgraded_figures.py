"""What release 0.1.0 stored shows the figures that the same steps give today.

Its backup of `rounds.history` is synthetic, and was written by that release's code.
"""

from allocation.backups import restore_backup
from allocation.domain.deciding.staleness import Staleness
from allocation.models import Coordinator, Round
from tests.support.services import CHECKOUT
from tests.web.deciding.pages import read
from tests.web.figures.rounds import history

BACKUP = CHECKOUT / "tests/promises/backups/scenarios/0.1.0-stand-ins.zip"
SECTIONS = ("", "-unplaced", "-envy", "-blocking", "-why", "-record")
FIELDS = ("assignment", "metrics", "own_quota_misses", "stranded", "what_if")


def shown(round):
    staleness = Staleness(round)
    candidates = [
        {name: getattr(candidate, name) for name in FIELDS}
        | {"out of date": staleness.is_out_of_date(candidate.frozen)}
        for candidate in round.candidates.all()
    ]
    reasons = {
        (publication.number, placement.student.key): [r["text"] for r in placement.reasons]
        for publication in round.publications.all()
        for placement in publication.placements.all()
    }
    return candidates, reasons


def test_stored_candidates_and_reasons_are_measured_again(transactional_db, settings, tmp_path):
    settings.DATA_DIR = tmp_path
    restore_backup(BACKUP)
    stored = {round.name: round for round in Round.objects.all()}
    history(Coordinator.objects.get())
    replayed = Round.objects.exclude(pk__in=[round.pk for round in stored.values()])
    assert len(replayed) == len(stored) == 6
    for round in replayed:
        (candidates, reasons), (expected, told) = shown(stored[round.name]), shown(round)
        for number, pair in enumerate(zip(candidates, expected, strict=True), 1):
            assert pair[0] == pair[1], (round.name, number)
        assert reasons == told, round.name

    round = stored["Corrected"]
    _candidates, reasons = shown(round)
    assert any(
        "Mill is full. It scored nobody" in text for texts in reasons.values() for text in texts
    )
    assert not shown(stored["Renamed"])[0][0]["out of date"]
    for candidate in round.candidates.all():
        for section in SECTIONS:
            assert "0.5" not in read(f"candidate{section}", round, candidate).partition("How it")[0]
