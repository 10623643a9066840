"""What a coordinator does on the publishing pages, and what the others then see."""

import re
from datetime import timedelta
from html import unescape

from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags
from django.utils.http import urlencode

from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.models import Candidate, Mail, Override, Publication, Ranking, Score, Student
from solver import Settings
from tests.support.cast import client_for, solved
from tests.support.published import publish_now

STABLE = {"ann": "pricing", "ben": "pricing", "cem": "audit", "dia": "logistics"}


def text_of(response):
    assert response.status_code == 200
    return " ".join(unescape(strip_tags(response.content.decode())).split())


def page_of(person):
    name = "student" if isinstance(person, Student) else "company"
    return text_of(client_for(person).get(reverse(name, args=[person.pk])))


def signed_in(cast):
    """One client for the whole test, since each new one loads the middleware afresh."""
    if not hasattr(cast, "client"):
        cast.client = client_for(cast.coordinator)
    return cast.client


def visit(cast, name, *ids, **query):
    return signed_in(cast).get(reverse(name, args=[cast.round.pk, *ids]), query)


def submit(cast, name, *ids, query=None, **data):
    url = reverse(name, args=[cast.round.pk, *ids])
    return signed_in(cast).post(f"{url}?{urlencode(query or {})}", data, follow=True)


def ticks(response):
    """The form's values with every warning ticked."""
    html = response.content.decode()
    state = re.search(r'name="state" value="([^"]*)"', html)
    accept = re.findall(r'name="accept" value="([^"]*)"', html)
    return {"accept": accept} | ({"state": state[1]} if state else {})


def quick_candidate(cast):
    """Deferred acceptance needs no engine, and finds the cast's one stable allocation."""
    cast.round.refresh_from_db()
    return solved(cast.round, "deferred-acceptance").candidate


def with_last_resort(cast, concept="deferred-acceptance", **settings):
    frozen = freeze(cast.round, MissingAnswers(unlisted=Unlisted.LAST_RESORT))
    run = start_run(frozen, Settings(concept, **settings), cast.coordinator)
    solve_queued_runs()
    return Candidate.objects.get(run=run)


def in_days(days):
    return (timezone.now() + timedelta(days=days)).strftime("%Y-%m-%dT12:00")


def release(cast, candidate=None):
    candidate = candidate or quick_candidate(cast)
    candidate.round.refresh_from_db()
    publication = publish_now(candidate, cast.coordinator)
    cast.round.refresh_from_db()
    return publication


def published_places(cast):
    return dict(
        Publication.in_force(cast.round.pk).placements.values_list("student__key", "project__key")
    )


def solve_again(cast, **rules):
    """One click, and its runs by the end of their label."""
    submit(cast, "solve-again", unranked="leftover", unscored="last", **rules)
    solve_queued_runs()
    runs = Publication.in_force(cast.round.pk).follow_ups.all()
    return {run.label.partition(": ")[2]: run for run in runs}


def rank(student, *projects):
    answer = {"submitted": [[project.pk] for project in projects], "submitted_at": timezone.now()}
    Ranking.objects.update_or_create(student=student, second_round=None, defaults=answer)


def enrol(cast, name, *projects, score=1, **fields):
    key = name[:3].lower()
    fields = {"email": f"{key}@example.org", "type": cast.local} | fields
    student = cast.round.students.create(key=key, name=name, **fields)
    if projects:
        rank(student, *projects)
    for project in projects:
        Score.objects.create(project=project, student=student, value=score)
    return student


def take_mail(cast):
    """The mail written since the last call, by mailbox name. Nobody may have two."""
    new = cast.round.mails.filter(status=Mail.Status.QUEUED).exclude(kind="receipt")
    mails = {mail.address.partition("@")[0]: mail for mail in new}
    assert len(mails) == new.update(status=Mail.Status.SENT, sent_at=timezone.now())
    return mails


def override(cast, student, project, kind="pin", **data):
    data = {"project": project.pk, "kind": kind, "reason": "Agreed in March"} | data
    return submit(cast, "overrides", query={"student": student.key}, **data)


def overrides():
    return set(Override.objects.values_list("student__key", "kind", "project__key"))


def move(cast, candidate, data=None, **query):
    """Look at the effect, tick its warnings and save. Returns the newest candidate."""
    effect = visit(cast, "adjust", candidate.pk, **query)
    assert effect.context["form"]["keep"].value() is True
    data = {"reason": "Timetable clash", "keep": "on", **ticks(effect), **(data or {})}
    submit(cast, "adjust", candidate.pk, query=query, **data)
    return Candidate.objects.last()
