"""From a click on Suggest to its first candidate and to its end, at about 1,000 students."""

import sys
import time
from pathlib import Path

from django.urls import reverse

from benchmarks.web.rounds import new_round, synthetic, with_every_part
from benchmarks.web.servers import serving
from solver import Instance
from tests.support.servers import wait_until

FIRST_SECONDS, LIMIT, OVERRUN = 5, 120, 1.05
HEADINGS = (
    *("Round", "First candidate, s", "First within the quotas, s", "End, s", "Runs"),
    *("Best: unplaced, envy pairs", "Points", "Changes that help", "Decide, ms"),
)


def measure(name: str, instance: Instance) -> bool:
    from django.utils import timezone

    from allocation.domain.deciding.recommending import standing
    from allocation.models import Alternative
    from benchmarks.web.timing import signed_in, timed

    round = new_round(name, instance)
    client, page = signed_in(round), reverse("decide", args=[round.pk])
    rules = {"unranked": "leftover", "unscored": "last", "time_limit": LIMIT}
    clicked, start = timezone.now(), time.monotonic()
    client.post(page, rules)
    wait_until(round.candidates.exists, "the first candidate", seconds=LIMIT)
    first = time.monotonic() - start
    while round.suggestions.filter(finished_at=None).exists():
        # As the open page does whenever a run has ended.
        ended = round.runs.exclude(finished_at=None).count()
        time.sleep(1)
        if ended != round.runs.exclude(finished_at=None).count():
            client.get(page)

    finished = round.suggestions.get().finished_at or timezone.now()
    end = (finished - clicked).total_seconds()
    within = round.candidates.filter(own_quota_misses=0).first()
    best = min(round.candidates.all(), key=standing).metrics
    alternatives = Alternative.objects.filter(run__round=round)
    cells = (
        name,
        f"{first:.1f}",
        f"{(within.created_at - clicked).total_seconds():.1f}" if within else "none",
        f"{end:.1f}",
        round.runs.exclude(started_at=None).count(),
        f"{best['unplaced']}, {best['envy_pairs']}",
        alternatives.exclude(against="").count(),
        alternatives.filter(against="").count(),
        f"{1000 * timed(lambda: client.get(page), 3).seconds:.0f}",
    )
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
    has_failed = round.runs.filter(status="failed").exists()
    return first <= FIRST_SECONDS and end <= LIMIT * OVERRUN and not has_failed


def main() -> None:
    from allocation.domain.deciding.run_status import solver_is_alive
    from allocation.models import Round

    rounds = {}
    if inputs := sys.argv[1]:
        rounds["WPI"] = Instance.load(Path(inputs) / "data/wpi/2017-quotas.json")
    for decided_by in Round.DecidedBy.values:
        rounds[decided_by] = with_every_part(synthetic(1000, 200, 10), decided_by)
    print(f"| {' | '.join(HEADINGS)} |\n|---|{'--:|' * (len(HEADINGS) - 1)}")
    with serving():
        wait_until(solver_is_alive, "the worker")
        passed = [measure(name, instance) for name, instance in rounds.items()]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
