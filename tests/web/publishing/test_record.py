from datetime import UTC, datetime

import pytest

from allocation.domain import audit
from allocation.models import AuditEntry, Round
from tests.web.publishing.steps import text_of, visit


def texts(cast, **query):
    return [entry.text for entry in visit(cast, "record", **query).context["page"]]


def test_the_record_is_filtered_by_subject_actor_person_words_and_day(cast):
    c = cast
    audit.record(c.round, c.ann, "ranking.submitted", "Ranked.")
    audit.record(c.round, c.coordinator, "override.pinned", "Pinned <b>here</b>.", about=c.ann)
    audit.record(c.round, c.contact, "scores.copied", "Copied.")
    audit.record(Round.objects.get(name="Another round"), c.outsider, "round.phase", "Elsewhere.")
    # Past midnight in Budapest.
    AuditEntry.objects.filter(text="Copied.").update(at=datetime(2025, 3, 1, 23, 30, tzinfo=UTC))
    pinned = "Pinned <b>here</b>."

    assert texts(c) == ["Copied.", pinned, "Ranked."]
    assert f"Ann Archer: {pinned} Cora Coordinator" in text_of(visit(c, "record"))
    assert texts(c, subject="answers") == ["Copied.", "Ranked."]
    assert texts(c, subject="answers", by="student") == ["Ranked."]
    assert texts(c, student=c.ann.pk) == texts(c, q="archer") == [pinned, "Ranked."]
    assert texts(c, contact=c.contact.pk) == texts(c, q="copi") == ["Copied."]
    assert texts(c, since="2025-03-02", until="2025-03-02") == ["Copied."]
    assert "No entry matches" in text_of(visit(c, "record", until="2025-03-01"))


@pytest.mark.parametrize(
    ("action", "subject"),
    [("attribute.added", "setup"), ("group.joined", "people"), ("separation.added", "people")],
)
def test_attributes_groups_and_separations_have_a_subject(cast, action, subject):
    audit.record(cast.round, cast.coordinator, action, "Done.")
    assert texts(cast, subject=subject) == ["Done."]


def test_bad_filters_and_strangers(cast):
    audit.record(cast.round, None, "round.phase", "Opened.")
    stranger = Round.objects.get(name="Another round").students.create(name="Sam Stranger")
    assert visit(cast, "record", student=stranger.pk).status_code == 404
    assert visit(cast, "record", contact="x").status_code == 404
    assert "Enter a valid date" in text_of(visit(cast, "record", since="soon"))
    assert texts(cast, until="9999-12-31") == texts(cast, q="\0") == []


def test_the_record_is_paginated_and_keeps_its_filter(cast):
    for number in range(60):
        audit.record(cast.round, cast.coordinator, "run.started", f"Run {number}.")
    assert b'href="?subject=runs&amp;page=2"' in visit(cast, "record", subject="runs").content
    assert texts(cast, subject="runs", page=2) == [f"Run {n}." for n in range(9, -1, -1)]
