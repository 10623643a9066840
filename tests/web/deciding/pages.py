"""Rounds to decide on, and reading a page as its user would."""

import html
import re

from django.urls import reverse

from allocation.domain.imports.loading import load_instance
from allocation.models import Round
from solver import Instance
from tests.support.cast import client_for

SQL = {"skills": ["sql"]}


def round_of(instance, coordinator, name="Autumn projects"):
    round = Round.objects.create(name=name, phase=Round.Phase.DECIDING, seed=7)
    round.coordinators.add(coordinator)
    load_instance(round, instance)
    return round


def stranding_instance():
    """Envy-freeness can place only the best student: the next would break the quota."""
    students = [
        {"id": "top", "name": "Tia Top", "type": "local", "ranking": ["lab"]},
        {"id": "mid", "name": "Max Mid", "type": "local", "ranking": ["lab"]},
        {"id": "low", "name": "Lea Low", "type": "foreign", "ranking": ["lab"]},
    ]
    lab = {"id": "lab", "name": "Lab", "max": 3, "scores": {"top": 9, "mid": 7, "low": 5.5}}
    quotas = [{"type": "local", "max": 1}]
    return Instance.from_dict(
        {"format": 1, "students": students, "projects": [lab], "quotas": quotas}
    )


def crowded_instance(companies):
    """By merit, with every kind of condition. Each company's first project is wanted by four."""
    keys = range(companies)
    students = [
        {
            "id": f"s{c}-{n}",
            "ranking": [f"p{c}-0"],
            "merit": (7 * c + 3 * n) % 10,
            "attributes": {"skills": ["sql"] * (n < 3)},
        }
        for c in keys
        for n in range(4)
    ]
    projects = [
        {"id": f"p{c}-{n}", "max": 2, "host": f"h{c}"} | ({} if n else {"requires": SQL})
        for c in keys
        for n in range(2)
    ]
    return Instance.from_dict(
        {
            "format": 1,
            "students": students,
            "projects": projects,
            "hosts": [{"id": f"h{c}", "max": 3} for c in keys],
            "quotas": [{"projects": [f"p{c}-1"], "where": SQL, "max": 1} for c in keys],
            "together": [[f"s{c}-0", f"s{c}-1"] for c in keys],
            "apart": [[f"s{c}-2", f"s{c}-3"] for c in keys],
        }
    )


def url(name, round, *rows, query=""):
    return reverse(name, args=[round.pk, *(row.pk for row in rows)]) + (query and f"?{query}")


def selection(*candidates):
    return "&".join(f"c={candidate.pk}" for candidate in candidates)


def words(response):
    assert response.status_code == 200
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


def get(name, round, *rows, query="", **options):
    client = client_for(round.coordinators.first())
    return client.get(url(name, round, *rows, query=query), **options)


def read(name, round, *rows, query=""):
    return words(get(name, round, *rows, query=query))


def post(name, round, *rows, data=None, query=""):
    client = client_for(round.coordinators.first())
    return client.post(url(name, round, *rows, query=query), data or {}, follow=True)
