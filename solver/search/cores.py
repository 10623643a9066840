"""How many cores a run may keep busy."""

import math
import os
from contextlib import suppress
from pathlib import Path

MOST = 8
"""Each core can hold an engine in memory, and further ones add little."""
QUOTA = Path("/sys/fs/cgroup/cpu.max")
"""A container's share of the processor, as "200000 100000" for two cores."""


def cores() -> int:
    has_affinity = hasattr(os, "sched_getaffinity")
    count = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        allowed, period = map(int, QUOTA.read_text(encoding="ascii").split())
        count = min(count, math.ceil(allowed / period))
    return min(MOST, count)
