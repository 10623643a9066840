"""Frozen instances that depart on purpose from the answers that they stand for.

A move by hand leaves its own pins out, and a correction gives a ranking to settled students who
had none. Such a variant bears the digest of the true answers, and the first row with that digest
holds them, so that the departure is never told as a change to the round.
"""

from allocation.domain.deciding.freezing import Row, as_text, digest
from allocation.models import FrozenInstance


def true_rows(round_id: int) -> dict[str, int]:
    """By digest, the primary key of the row that holds those answers."""
    rows = FrozenInstance.objects.filter(round=round_id).order_by("-pk")
    return dict(rows.values_list("digest", "pk"))


def answers_behind(frozen: FrozenInstance, rows: dict[str, int] | None = None) -> Row:
    """For several instances, pass their round's `true_rows`."""
    pk = (rows or true_rows(frozen.round_id)).get(frozen.digest, frozen.pk)
    return (frozen if pk == frozen.pk else FrozenInstance.objects.get(pk=pk)).data


def variant(source: FrozenInstance, answers: Row, data: Row) -> FrozenInstance:
    """`data`, standing for `answers`, under the missing-answer rules of `source`."""
    text, mark = as_text(data), digest(answers)
    if (text, mark) == (source.text, source.digest):
        return source
    fields = {"round": source.round, "digest": mark, "missing_answers": source.missing_answers}
    if digest(data) != mark and mark not in true_rows(source.round_id):
        FrozenInstance.objects.create(**fields, text=as_text(answers))
    return FrozenInstance.objects.create(**fields, text=text)
