"""Random rounds with any mix of merit, hosts, attributes, groups and missing answers."""

from dataclasses import replace

from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted, Unranked, Unscored
from allocation.models import Ranking, Score
from solver import Instance
from tests.solver.generate import random_round
from tests.web.deciding.pages import round_of

NAMES = ("Ann", "Ben", "Cem", "Dia", "Eve", "Fay", "Gus", "Hal")


def mixed_instance(rng, pins=True):
    """A third go by wishes alone or by merit. Students have names that no sentence uses."""
    instance = random_round(rng, len(NAMES), 4)
    students, projects = instance.students, instance.projects
    if rng.random() < 0.35:
        projects = [replace(project, scores={}, scored=False) for project in projects]
    if all(project.scored for project in projects):
        students = [replace(student, merit=None) for student in students]
    students = [replace(s, name=name) for s, name in zip(students, NAMES, strict=False)]
    if not pins:
        students = [replace(s, pinned=None, forbidden=()) for s in students]
    lists = instance.together, instance.apart
    return Instance(students, projects, instance.quotas, None, instance.hosts, *lists)


def mixed_round(rng, by, name="Mixed", pins=True):
    """With some rankings, scores and merits taken away, and some students refused."""
    round = round_of(mixed_instance(rng, pins), by, name)
    share = rng.choice([0, 0.15, 0.3])

    def some(rows):
        return rows.filter(pk__in=[row.pk for row in rows.order_by("pk") if rng.random() < share])

    some(Ranking.objects.filter(student__round=round)).delete()
    some(Score.objects.filter(project__round=round)).delete()
    some(Score.objects.filter(project__round=round)).update(value=None, refused=True)
    some(round.students).update(merit=None)
    return round


def random_rules(rng):
    return MissingAnswers(*(rng.choice(kind.values) for kind in (Unranked, Unscored, Unlisted)))


def random_places(rng, instance):
    """Anything that a change by hand could leave: only groups are kept whole."""
    places = {}
    for student in instance.students:
        first = instance.group(student)[0].id
        places[student.id] = places.get(first, rng.choice([None, *instance.project_by_id]))
    return places
