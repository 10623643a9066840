from allocation.models import Round


def lock_round(round: Round) -> Round:
    """Queue behind other changes to the round, and return it as it now stands.

    Call inside a transaction. SQLite ignores the row lock, but its IMMEDIATE transactions
    already run one at a time. `no_key` lets answers that merely refer to the round go on.
    """
    return Round.objects.select_for_update(no_key=True).get(pk=round.pk)
