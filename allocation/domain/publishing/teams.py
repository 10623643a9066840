"""What participants may see of the current publication. Nothing here reads a candidate."""

from dataclasses import dataclass, field
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet

from allocation.models import Company, Contact, Cv, Placement, Project, Publication, Student


@dataclass(frozen=True)
class StudentResult:
    """With no `project` the student is unplaced, has lost their project, or joined too late."""

    publication: Publication
    project: Project | None = None
    project_withdrawn: bool = False
    joined_late: bool = False
    last_resort: bool = False
    mates: list[Student] = field(default_factory=list)
    contacts: list[Contact] = field(default_factory=list)
    reasons: list[dict[str, Any]] = field(default_factory=list)
    # The company is a supervisor, and no contact has their name.
    unlisted_supervisor: bool = False


@dataclass(frozen=True)
class Team:
    """Each member is annotated with `has_cv`."""

    project: Project
    members: list[Student]


def seated(publication: Publication) -> QuerySet[Placement]:
    """The placements that still hold: neither the student nor the project has been withdrawn."""
    return publication.placements.filter(
        student__withdrawn_at=None, project__isnull=False, project__withdrawn_at=None
    )


def result_for(student: Student) -> StudentResult | None:
    """None before publication, after a retraction and for a withdrawn student."""
    publication = Publication.in_force(student.round_id)
    if publication is None or student.withdrawn_at:
        return None
    own = publication.placements.select_related("project__company").filter(student=student).first()
    if own is None:
        return StudentResult(publication, joined_late=True)
    reasons = own.reasons if student.round.show_reasons else []
    if own.project is None:
        return StudentResult(publication, reasons=reasons)
    if own.project.withdrawn_at:
        return StudentResult(publication, project_withdrawn=True)
    others = seated(publication).filter(project=own.project).exclude(student=student)
    mates = Student.objects.filter(pk__in=others.values("student")).only("label")
    company = own.project.company
    contacts = [contact for contact in company.contacts.by_name() if str(contact)]
    is_named = any(contact.name == company.name for contact in contacts)
    return StudentResult(
        publication,
        own.project,
        last_resort=own.last_resort,
        mates=list(mates.by_name()),
        contacts=contacts,
        reasons=reasons,
        unlisted_supervisor=student.round.says_supervisors and not is_named,
    )


def teams_of(company: Company) -> list[Team]:
    """One for each of the company's active projects; none unless something is published."""
    publication = Publication.in_force(company.round_id)
    if publication is None:
        return []
    teams = {p.pk: Team(p, []) for p in company.projects.filter(withdrawn_at=None).by_name()}
    placements = seated(publication).filter(project__in=list(teams))
    places = dict(placements.values_list("student", "project"))
    members = Student.objects.filter(pk__in=placements.values("student")).annotate(
        has_cv=Exists(Cv.objects.filter(student=OuterRef("pk")))
    )
    for student in members.by_name():
        if student.pk in places:
            teams[places[student.pk]].members.append(student)
    return list(teams.values())
