"""The code that a group's members pass on, and finding a group by it."""

import secrets

from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.domain.signing_in import throttle
from allocation.models import Group, Round, Student

# No two that look alike, and no vowel, so that no code is a word. 27 to the 9th is over 2^42.
ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"
PART, PARTS = 3, 3


def new_code(round: Round) -> str:
    """A random code that no group of the round has. Call under the round's lock."""
    while True:
        code = _spelt("".join(secrets.choice(ALPHABET) for _letter in range(PART * PARTS)))
        if not round.groups.filter(code=code).exists():
            return code


def find_group(student: Student, typed: str, *, counts: bool = False) -> Group:
    """Call outside any transaction. A wrong code counts against the student's attempts.

    With `counts` a right one does too.
    """
    key = f"group code {student.pk}"
    attempt = throttle.count_attempt(
        [throttle.Limit(key, 10, throttle.QUARTER), throttle.Limit(key, 30, throttle.DAY)]
    )
    code = _spelt("".join(filter(str.isalnum, typed.upper())))
    groups = student.round.groups.exclude(code="").filter(code=code)
    present = student.round.students.filter(withdrawn_at=None)
    if (group := groups.filter(members__in=present).first()) is None:
        raise no_such_group()
    if not counts:
        throttle.forgive(attempt)
    return group


def no_such_group() -> Refused:
    return Refused(_("No group has this code. Check it with the student who gave it to you."))


def _spelt(letters: str) -> str:
    return "-".join(letters[start : start + PART] for start in range(0, len(letters), PART))
