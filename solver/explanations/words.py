"""A reason in its two wordings, and what a student's may say about a quota."""

from collections.abc import Iterable, Sequence
from functools import reduce

from solver.model.entities import Quota, Student
from solver.model.instance import Instance
from solver.model.wording import quota_text
from solver.translation import gettext as _

# The reason's key, the coordinator's sentence and the student's. The student's is never formatted
# with a score or another student's name at hand, so that no translation can give one away.
Words = tuple[str, str, str]
MOST_NAMES = 3


def joined(reason: str, *parts: Words) -> Words:
    """Several reasons' sentences, one after the other, under one key."""
    long, short = (" ".join(filter(None, (part[n] for part in parts))) for n in (1, 2))
    return reason, long, short


def quota_list(instance: Instance, quotas: Iterable[Quota]) -> str:
    return reduce(_or_of, (quota_text(instance, quota) for quota in dict.fromkeys(quotas)))


def _or_of(first: str, second: str) -> str:
    # Translators: joins quotas after "would break the requirement of".
    return _("%(first)s, or of %(second)s") % {"first": first, "second": second}


def may_name(quotas: Iterable[Quota], group: Sequence[Student]) -> bool:
    """Whether a member of this group may be told that these quotas stand in the way.

    One with `where` would tell what attributes a rival or a teammate has, and one with a type
    could tell a partner's type.
    """
    return not any(quota.where or (quota.type and len(group) > 1) for quota in quotas)
