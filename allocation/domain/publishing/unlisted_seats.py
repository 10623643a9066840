"""Keeping a published seat that its holder did not list: leftover, last resort or a mate's.

As such, they would have to give it up to anyone who wishes for it, under any rule. So the solver
is told that they rank it. The answers and the digest stay the same.
"""

from collections.abc import Mapping
from dataclasses import replace

from allocation.domain.deciding.freezing import as_text, take_snapshot
from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted
from allocation.domain.deciding.snapshots import Row, Snapshot, asked_for
from allocation.models import FrozenInstance


def with_leftovers_ranked(frozen: FrozenInstance, settled: Mapping[str, str]) -> FrozenInstance:
    """Students who gave no ranking put their own project first, and the rest equally."""
    data = frozen.data
    keys = [project["id"] for project in data["projects"]]

    def ranked(row: Row) -> Row:
        if not (row.get("leftover") and (own := settled.get(row["id"]))):
            return row
        rest = [key for key in keys if key != own]
        row = {key: value for key, value in row.items() if key != "leftover"}
        return row | {"ranking": [own, rest] if rest else [own]}

    return _stored(frozen, data | {"students": list(map(ranked, data["students"]))}, frozen.notes)


def never_listed(published: Snapshot, seats: Mapping[str, str]) -> dict[str, str]:
    """Those of its seats that neither the holder's ranking nor a pin of their own gave them."""
    notes = published.notes
    return {
        key: seats[key]
        for row in published.data["students"]
        if (key := row["id"]) in seats
        and ("pinned" not in row or key in notes.held)
        and not asked_for(
            row | {"ranking": notes.unused_rankings.get(key, row["ranking"])}, [seats[key]]
        )
    }


def with_seats_ranked_last(frozen: FrozenInstance, seats: Mapping[str, str]) -> FrozenInstance:
    """These students put their own project after all that they listed."""
    data, notes = frozen.data, Snapshot.of(frozen).notes
    holders = {
        row["id"]: row
        for row in data["students"]
        if row["id"] in seats and "pinned" not in row and not asked_for(row, [seats[row["id"]]])
    }
    if not holders:
        return frozen
    # Only that rule works out what stands in for a score at a project that was not listed.
    rules = replace(MissingAnswers(**frozen.missing_answers), unlisted=Unlisted.LAST_RESORT)
    stand_ins = take_snapshot(frozen.round, rules).notes.unlisted_scores
    scores = {row["id"]: dict(row["scores"]) for row in data["projects"] if "scores" in row}
    unscored = dict(notes.unscored)
    for key in holders:
        own = seats[key]
        if own not in scores or key in notes.refused.get(own, ()):
            continue
        if (given := notes.unused_scores.get(own, {}).get(key)) is not None:
            scores[own][key] = given
        elif own in stand_ins:
            scores[own][key], unscored[own] = stand_ins[own], [*unscored.get(own, ()), key]
    students = [
        row | {"ranking": [*row["ranking"], seats[row["id"]]]} if row["id"] in holders else row
        for row in data["students"]
    ]
    projects = [
        row | {"scores": scores[row["id"]]} if "scores" in row else row for row in data["projects"]
    ]
    listed = notes.unused_rankings | {key: row["ranking"] for key, row in holders.items()}
    notes = replace(notes, unscored=unscored, unused_rankings=listed)
    return _stored(frozen, data | {"students": students, "projects": projects}, notes.to_dict())


def _stored(frozen: FrozenInstance, data: Row, notes: Row) -> FrozenInstance:
    if data == frozen.data:
        return frozen
    return frozen.round.frozen_instances.create(
        text=as_text(data),
        digest=frozen.digest,
        notes=notes,
        missing_answers=frozen.missing_answers,
    )
