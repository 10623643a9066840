"""Following student types through a renaming. A frozen instance knows them only by name."""

from collections import Counter, defaultdict

from allocation.domain.deciding.freezing import Row
from allocation.models import Round


def renamed_types(then: Row, round: Round) -> dict[str, str]:
    """Each new name by the old one: the type that most of its students have today."""
    today = dict(round.students.exclude(type=None).values_list("key", "type__name"))
    went: dict[str, Counter[str]] = defaultdict(Counter)
    for row in then["students"]:
        if "type" in row and row["id"] in today:
            went[row["type"]][today[row["id"]]] += 1
    heirs = {old: counts.most_common(1)[0][0] for old, counts in went.items()}
    claims, names = Counter(heirs.values()), set(round.types.values_list("name", flat=True))
    # Students who joined another type, or left theirs standing empty, were moved, not renamed.
    return {
        old: new
        for old, new in heirs.items()
        if old != new and claims[new] == 1 and (old not in names or old in claims)
    }


def names_today(then: Row, round: Round) -> dict[str | None, str | None]:
    """For every type of that time that still exists, None (no type) included."""
    names = [None, *round.types.values_list("name", flat=True)]
    return {name: name for name in names} | dict(renamed_types(then, round).items())
