"""The pages of rounds of about 1,000 students, each with six candidates.

One round is WPI's, and three synthetic ones use hosts, attributes, groups and a last resort.
"""

import sys
from pathlib import Path

from benchmarks.web.rounds import new_round, synthetic, with_every_part
from solver import Instance

TARGET_SECONDS = 0.5
CONCEPTS = [
    "minrank-mine-cwtefm",
    "minrank-minei-cwtefm",
    "stable-soft-quotas",
    "deferred-acceptance",
    "deferred-acceptance-projects",
    "boston",
]
# These always find an allocation, whatever the hosts and groups.
UNCONDITIONAL = ["least-rank", "most-first-choices", "fewest-low-choices", *CONCEPTS[3:]]


def main() -> None:
    from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted
    from allocation.models import Round
    from benchmarks.web.timing import time_pages

    columns = {}
    if inputs := sys.argv[1]:
        instance = Instance.load(Path(inputs) / "data/wpi/2017-quotas.json")
        columns["WPI"] = time_pages(new_round("WPI", instance), CONCEPTS, time_limit=5)
    rules = MissingAnswers(unlisted=Unlisted.LAST_RESORT)
    for decided_by in Round.DecidedBy.values:
        round = new_round(decided_by, with_every_part(synthetic(1000, 200, 10), decided_by))
        round.attributes.update(asked=True)
        round.max_group_size = 3
        round.save(update_fields=["max_group_size"])
        columns[decided_by] = time_pages(round, UNCONDITIONAL, time_limit=10, rules=rules)

    print(f"| Page, in ms | {' | '.join(columns)} |\n|---|{'--:|' * len(columns)}")
    slow = []
    for page in dict.fromkeys(page for times in columns.values() for page in times):
        seconds = [times[page].seconds if page in times else 0 for times in columns.values()]
        print(f"| {page} | {' | '.join(f'{1000 * s:.0f}' if s else '' for s in seconds)} |")
        if max(seconds) > TARGET_SECONDS and page != "(publishing)":
            slow.append(page)
    print(f"\nOver {TARGET_SECONDS} s: {', '.join(slow) or 'none'}")
    sys.exit(bool(slow))


if __name__ == "__main__":
    main()
