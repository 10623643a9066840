"""The coordinator's pages with the 928 students of WPI's round, and six candidates."""

import sys
from pathlib import Path

from benchmarks.web.rounds import new_round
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


def main() -> None:
    from benchmarks.web.timing import time_pages

    instance = Instance.load(Path(sys.argv[1]) / "data/wpi/2017-quotas.json")
    timings = time_pages(new_round("WPI", instance), CONCEPTS, time_limit=5)
    times = {page: timing.seconds for page, timing in timings.items()}
    print("| Page | ms |\n|---|--:|")
    for page, seconds in times.items():
        print(f"| {page} | {1000 * seconds:.0f} |")
    slow = [page for page, s in times.items() if s > TARGET_SECONDS and page != "(publishing)"]
    print(f"\nOver {TARGET_SECONDS} s: {', '.join(slow) or 'none'}")
    sys.exit(bool(slow))


if __name__ == "__main__":
    main()
