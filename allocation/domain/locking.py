"""Row locks. They queue changes to a round, and keep a save from writing an erased person back."""

from typing import Any

from django.db import connection
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from allocation.domain.errors import Refused
from allocation.models import Contact, Coordinator, Round, Student


def lock_round(round: Round) -> Round:
    """Queue behind other changes to the round, and return it as it now stands.

    Call inside a transaction. SQLite ignores the row lock, but its IMMEDIATE transactions
    already run one at a time. `no_key` lets answers that merely refer to the round go on.
    """
    return Round.objects.select_for_update(no_key=True).get(pk=round.pk)


def lock_unerased(people: QuerySet[Any]) -> set[int]:
    """The ids of those who are not erased, and now cannot be until the transaction ends.

    Call after any lock on the round, and before any on an answer. An erasure under way is
    waited for.
    """
    if people.model is Student:
        people = people.filter(erased_at=None)
    sql, parameters = people.order_by().values("pk").query.sql_with_params()
    # Weaker than any lock of select_for_update: saves and imports do not wait for each other.
    lock = " FOR KEY SHARE" if connection.features.has_select_for_update else ""
    with connection.cursor() as cursor:
        cursor.execute(sql + lock, parameters)
        return {pk for (pk,) in cursor.fetchall()}


def lock_against_erasure(*people: Student | Contact | Coordinator) -> None:
    """Refuse if one was erased since the request loaded them. Coordinators never are."""
    for person in (each for each in people if not isinstance(each, Coordinator)):
        if not lock_unerased(type(person).objects.filter(pk=person.pk)):
            raise Refused(_("This person's data was erased, so nothing can be saved for them."))


def lock_for_erasure(*people: QuerySet[Any]) -> None:
    """Before erasing them: wait for the saves that locked them, and make later ones wait."""
    for rows in people:
        list(rows.select_for_update(of=["self"]).values_list("pk"))
