"""No page's number of queries depends on the size of the round."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from allocation.domain.by_hand.overrides import add_override
from allocation.domain.publishing.preview import publication_state
from allocation.domain.publishing.publishing import publish, retract
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.setup.participants import withdraw_student
from tests.support.cast import apart, change, client_for, together, values_of
from tests.support.published import approval_of
from tests.web.publishing.steps import enrol, quick_candidate, release


def grow(c, letters):
    """For each letter a company, a project with a free seat, a member, and a student left out."""
    for letter in letters:
        company = c.round.companies.create(name=letter)
        company.contacts.create(email=f"{letter}@company.example")
        project = c.round.projects.create(company=company, name=letter, max_size=3)
        team = [enrol(c, f"{letter}-{part}", project) for part in ("in", "leaver")]
        out = enrol(c, f"{letter}-out", c.audit)
        add_override(out, project, "forbid", "A reason", c.coordinator)
        if c.round.max_group_size:
            skills = values_of(c.round, skills=[letter])
            change(company, max_students=3, max_projects=1)
            change(project, scored=False)
            project.requires.set(skills)
            for merit, student in enumerate(team):
                change(student, merit=merit)
                student.attribute_values.set(skills)
            together(*team)
            apart(team[0], out)


def counts(c):
    found, client = {}, client_for(c.coordinator)

    def count(label, action):
        with CaptureQueriesContext(connection) as queries:
            result = action()
        assert getattr(result, "status_code", 200) == 200
        found[len(found), label] = len(queries)

    def page(name, *ids, **query):
        count(name, lambda: client.get(reverse(name, args=[c.round.pk, *ids]), query))

    candidate = quick_candidate(c)
    for name in ("publications", "overrides", "record"):
        page(name)
    page("overrides", q="")
    page("overrides", student="ann")
    for name in ("publish", "publish-mails", "adjust"):
        page(name, candidate.pk)
    page("adjust", candidate.pk, student="dia")
    page("adjust", candidate.pk, student="dia", to="pricing", swap="")
    page("adjust", candidate.pk, student="dia", to="pricing", swap="ann")
    approval = approval_of(candidate)
    count("publishing", lambda: publish(candidate, c.coordinator, approval))
    for student in c.round.students.filter(name__endswith="leaver"):
        withdraw_student(student, c.coordinator)
    correction = quick_candidate(c)
    page("publish", correction.pk)
    for name in ("publications", "retract", "second-round-new"):
        page(name)
    projects = c.round.projects.filter(max_size=3).values_list("pk", flat=True)
    times = [timezone.now() + timedelta(days=days) for days in (1, 2)]
    count("opening", lambda: open_second_round(c.round, list(projects), *times, c.coordinator))
    page("second-round")
    count("retracting", lambda: retract(c.round, c.coordinator, publication_state(c.round)))
    return found


@pytest.mark.parametrize("max_group_size", [None, 2], ids=["the paper's round", "every condition"])
def test_queries_do_not_grow_with_the_round(deciding, max_group_size):
    change(deciding.round, max_group_size=max_group_size)
    grow(deciding, "a")
    # Both passes then follow a retraction.
    release(deciding)
    retract(deciding.round, deciding.coordinator, publication_state(deciding.round))
    small = counts(deciding)
    grow(deciding, "bcd")
    assert counts(deciding) == small
