"""Phrases shared by diagnoses, explanations and what-ifs."""

from collections.abc import Sequence
from decimal import Decimal

from solver.instance import Instance, Quota
from solver.values import EXACT


def number(value: Decimal | int) -> str:
    """7.5 and 100, never 7.50 or 1E+2."""
    return format(Decimal(value).normalize(EXACT) or Decimal(0), "f")


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "s")


def students(count: int, student_type: str | None = None) -> str:
    """'1 student', '6 foreign students'."""
    return counted(count, f"{student_type} student" if student_type else "student")


def listing(items: Sequence[str], most: int = 6) -> str:
    """'a, b and c', with a long list cut to its first few."""
    if len(items) > most + 1:
        items = [*items[:most], f"{len(items) - most} others"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def scope(instance: Instance, projects: Sequence[str] | None) -> str:
    """Where a quota counts: 'overall', 'at A' or 'at A and B together'."""
    if projects is None:
        return "overall"
    names = listing([instance.project_by_id[project].mention for project in projects])
    return f"at {names}" + (" together" if len(projects) > 1 else "")


def quota_text(instance: Instance, quota: Quota) -> str:
    """'at least 1 foreign student at Acme'."""
    if quota.max is None:
        amount = f"at least {students(quota.min, quota.type)}"
    elif quota.min == quota.max:
        amount = f"exactly {students(quota.max, quota.type)}"
    elif quota.min == 0:
        amount = f"at most {students(quota.max, quota.type)}"
    else:
        amount = f"{quota.min} to {students(quota.max, quota.type)}"
    name = f" ({quota.name})" if quota.name else ""
    return f"{amount} {scope(instance, quota.projects)}{name}"
