"""The audiences that a coordinator can write to. Teams come from the current publication alone."""

from collections.abc import Iterable

from django.db import models
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain.collecting import deadlines, scores
from allocation.domain.errors import Refused
from allocation.domain.invitations import mailings
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.invitations.messages import BY_PLACE, MESSAGE, Addressee, Audience
from allocation.domain.publishing.second_rounds import waiting_students
from allocation.domain.publishing.teams import seated
from allocation.domain.signing_in.links import Person
from allocation.models import Company, Project, Publication, Round


class Choice(models.TextChoices):
    EVERYONE = "everyone", gettext_lazy("Everyone")
    STUDENTS = "students", gettext_lazy("The students")
    COMPANIES = "companies", gettext_lazy("The companies")
    UNANSWERED = "unanswered", gettext_lazy("Those who have not answered")
    UNRANKED = "unranked", gettext_lazy("Students who have not answered")
    UNSCORED = "unscored", gettext_lazy("Companies with CVs left to score")
    UNPLACED = "unplaced", gettext_lazy("Students with no project")


_REMINDERS = {
    Choice.UNANSWERED: (Mailing.REMIND_STUDENTS, Mailing.REMIND_COMPANIES),
    Choice.UNRANKED: (Mailing.REMIND_STUDENTS,),
    Choice.UNSCORED: (Mailing.REMIND_COMPANIES,),
}


def choices(round: Round) -> list[Choice]:
    """Those that mean something in the round as it stands."""
    found = [Choice.EVERYONE, Choice.STUDENTS, Choice.COMPANIES]
    awaits_result = round.phase in (Round.Phase.COLLECTING, Round.Phase.DECIDING)
    if awaits_result or deadlines.open_second_round(round):
        found += list(_REMINDERS) if scores.takes_scores(round) else [Choice.UNANSWERED]
    return [*found, Choice.UNPLACED] if Publication.in_force(round.pk) else found


def teams(round: Round) -> dict[str, Project]:
    """The projects that have a published team, by the key that `audience` takes."""
    if (publication := Publication.in_force(round.pk)) is None:
        return {}
    staffed = round.projects.filter(pk__in=seated(publication).values("project"))
    return {f"team-{project.pk}": project for project in staffed.only("round", "name").by_name()}


def gone() -> str:
    return _("That audience does not exist any more, since the round has changed. Choose another.")


def audience(round: Round, key: str) -> Audience:
    """`key` is one of `choices` or of `teams`."""
    publication = Publication.in_force(round.pk)
    present = round.students.filter(withdrawn_at=None).by_name()
    if publication and (project := teams(round).get(key)):
        members = seated(publication).filter(project=project).values("student")
        return _of(_("The team of “%s”") % project, present.filter(pk__in=members), kind=BY_PLACE)
    if key not in choices(round):
        raise Refused(gone())
    choice = Choice(key)
    if publication and choice == Choice.UNPLACED:
        return _of(
            choice.label, present.filter(pk__in=waiting_students(publication)), kind=BY_PLACE
        )
    if choice in _REMINDERS:
        works = (work for each in _REMINDERS[choice] for work in mailings.outstanding(round, each))
        # A company that cannot score yet is not late, and must not learn that it has applicants.
        asked = (work.person for work in works if work.window.state != deadlines.State.NOT_YET)
        return _of(choice.label, asked)
    if choice == Choice.STUDENTS:
        return _of(choice.label, present)
    # Only a company whose every project is withdrawn has left. One with none has yet to begin.
    offering = round.projects.filter(withdrawn_at=None).values("company")
    companies = round.companies.filter(Q(pk__in=offering) | Q(projects=None)).distinct()
    contacts = mailings.contacts_of(round).filter(company__in=companies)
    people: list[Person] = [*(present if choice == Choice.EVERYONE else ()), *contacts]
    return _of(choice.label, people, companies.filter(contacts=None))


def _of(
    label: object,
    people: Iterable[Person],
    without_contact: Iterable[Company] = (),
    kind: str = MESSAGE,
) -> Audience:
    addressees = [Addressee(person) for person in people]
    return Audience(str(label), addressees, without_contact=list(without_contact), kind=kind)
