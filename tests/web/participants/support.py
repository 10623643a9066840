import re
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from django.utils.html import strip_tags

from allocation.forms.answers import scale_mark
from allocation.models import Publication, Round, SecondRound
from tests.support.cast import client_for, set_phase, solved

JSON = {"Accept": "application/json"}


def hours(count):
    return timezone.now() + timedelta(hours=count)


def change(row, **values):
    for name, value in values.items():
        setattr(row, name, value)
    row.save()


def client_of(person):
    """The same browser each time, since a new one takes longer than a request."""
    if not hasattr(person, "client"):
        person.client = client_for(person)
    return person.client


def visit(person, route, *ids, **query):
    return client_of(person).get(reverse(route, args=[person.pk, *ids]), query, follow=True)


def words_of(page):
    """What a page says, without its markup and on one line."""
    return " ".join(strip_tags(re.sub(r"<li\b", " <li", page.text)).split())


def places(round, *tiers):
    """The fields of a ranking page opened now. A tier is a project or a list of them."""
    fields = {f"place-{project.pk}": "" for project in round.projects.filter(withdrawn_at=None)}
    for place, tier in enumerate(tiers, 1):
        for project in tier if isinstance(tier, list) else [tier]:
            fields[f"place-{project.pk}"] = str(place)
    return fields


def send_ranking(student, fields, action="submit"):
    url = reverse("student-ranking", args=[student.pk])
    return client_of(student).post(url, fields | {"action": action}, follow=True)


def rank(student, *tiers, action="submit"):
    return send_ranking(student, places(student.round, *tiers), action)


def submitted(student, second_round=None):
    ranking = student.rankings.filter(second_round=second_round).first()
    return ranking and ranking.submitted


def strict(*projects):
    return [[project.pk] for project in projects]


def shown_order(response):
    return [row.project for row in response.context["form"].ranked]


def score(contact, project, student, value, version=0, headers=JSON, **fields):
    url = reverse("company-score", args=[contact.pk, project.pk, student.pk])
    data = {"value": value, "version": version, "scale": scale_mark(contact.round), **fields}
    return client_of(contact).post(url, data, headers=headers)


def publish(round, teams):
    """A publication that places `teams`, a dict from student to project or None."""
    candidate = solved(round, "deferred-acceptance").candidate
    publication = Publication.objects.create(round=round, number=1, candidate=candidate)
    for student, project in teams.items():
        publication.placements.create(student=student, project=project)
    set_phase(round, Round.Phase.PUBLISHED)
    return publication


def second_round_for_dia(cast, **deadlines):
    """Dia is unplaced, and Audit and Logistics have seats."""
    teams = {cast.ann: cast.pricing, cast.ben: cast.pricing, cast.cem: cast.logistics}
    publication = publish(cast.round, teams | {cast.dia: None})
    second = SecondRound.objects.create(round=cast.round, publication=publication, **deadlines)
    second.students.add(cast.dia)
    second.projects.add(cast.audit, cast.logistics)
    return second
