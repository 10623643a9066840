"""What speaks against putting a student at a project, from the student or from the company."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from django.db.models import prefetch_related_objects
from django.utils.translation import gettext as _

from allocation.domain.cautions import Caution
from allocation.domain.deciding.breaches import unmet_text
from allocation.domain.deciding.freezing import overrides_in_force
from allocation.models import Project, Ranking, Round, Score, Student
from allocation.models.attributes import by_attribute
from solver.model.attributes import unmet


def place_cautions(places: Mapping[Student, Project]) -> list[Caution]:
    """For each student at their project, in a fixed number of queries."""
    return [*_unlisted(places), *refusals(places), *_unmet_requirements(places)]


def cautions_for_mates(round: Round) -> list[Caution]:
    """For those whom only a group mate's pin or held seat places. They may have joined since."""
    projects = round.projects.filter(withdrawn_at=None).in_bulk()
    pins, _held, _forbidden = overrides_in_force(round, projects)
    grouped = round.students.filter(withdrawn_at=None).exclude(group=None).by_name()
    shared = {s.group_id: projects[pins[s.pk]] for s in grouped if s.pk in pins}
    return place_cautions(
        {s: shared[s.group_id] for s in grouped if s.group_id in shared and s.pk not in pins}
    )


def refusals(places: Mapping[Student, Project]) -> Iterator[Caution]:
    scores = Score.objects.filter(student__in=list(places), refused=True)
    refused = set(scores.values_list("student", "project"))
    for student, project in places.items():
        if (student.pk, project.pk) in refused:
            title = _("%(project)s has said that it will not take %(student)s.")
            words = {"student": student, "project": project}
            yield Caution("refused", title % words, _("Agree on it with the company first."))


def _unlisted(places: Mapping[Student, Project]) -> Iterator[Caution]:
    rankings = Ranking.objects.filter(
        student__in=list(places), submitted_at__isnull=False, second_round__cancelled_at=None
    )
    listed: defaultdict[int, set[int]] = defaultdict(set)
    for pk, tiers in rankings.values_list("student", "submitted"):
        listed[pk].update(*tiers or ())
    for student, project in places.items():
        if student.pk in listed and project.pk not in listed[student.pk]:
            title = _("%(student)s did not rank %(project)s.")
            words = {"student": student, "project": project}
            yield Caution("unlisted", title % words, _("Ask whether they would take it."))


def _unmet_requirements(places: Mapping[Student, Project]) -> Iterator[Caution]:
    prefetch_related_objects(list(places), "attribute_values")
    prefetch_related_objects(list(places.values()), "requires")
    for student, project in places.items():
        own, required = student.attribute_values.all(), project.requires.all()
        if missing := unmet(by_attribute(own), by_attribute(required)):
            advice = _("Agree on it with the company first. A pin outweighs the requirement.")
            yield Caution("requirement", unmet_text(student, project, missing), advice)
