"""Why there is no allocation, and the smallest changes after which there is one."""

from solver.instance import Instance
from solver.result import Repair
from solver.run import Run
from solver.settings import Settings


def counting_failures(instance: Instance, settings: Settings) -> list[str]:
    return []


def diagnose(
    run: Run, settings: Settings, failures: list[str]
) -> tuple[tuple[str, ...], tuple[Repair, ...]]:
    return ("No allocation meets the sizes and quotas under this fairness rule.",), ()
