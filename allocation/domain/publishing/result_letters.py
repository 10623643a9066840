"""The wording of results, corrections and retractions."""

from collections.abc import Iterable, Iterator, Mapping

from django.db import models
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, ngettext

from allocation.domain.collecting import deadlines
from allocation.domain.mail.outbox import LINK, inline
from allocation.domain.publishing.letters import Letter
from allocation.domain.publishing.release import Release
from allocation.models import Contact, Project, Publication, SecondRound, Student


class News(models.TextChoices):
    PLACED = "placed", gettext_lazy("Students who get a project")
    LAST_RESORT = "last-resort", gettext_lazy("Students who get a last resort")
    MOVED = "moved", gettext_lazy("Students who move to another project")
    TEAM_CHANGED = "team", gettext_lazy("Students whose team changes")
    UNPLACED = "unplaced", gettext_lazy("Students with no project")
    COMPANY = "company", gettext_lazy("Company contacts")


class Readers(models.TextChoices):
    """The coordinator has a text for each, since few words suit them all."""

    PLACED = "placed", gettext_lazy("Students with a project")
    UNPLACED = "unplaced", gettext_lazy("Students with no project")
    COMPANIES = "companies", gettext_lazy("Company contacts")

    @classmethod
    def of(cls, news: News) -> "Readers":
        return {News.UNPLACED: cls.UNPLACED, News.COMPANY: cls.COMPANIES}.get(news, cls.PLACED)


OwnTexts = Mapping[Readers, str]


def news_for(release: Release, person: Student | Contact) -> News:
    if isinstance(person, Contact):
        return News.COMPANY
    place, former = release.places[person.pk], release.earlier.get(person.pk)
    if place is None:
        return News.UNPLACED
    if place != former and person.pk in release.last_resorts:
        return News.LAST_RESORT
    if former is None:
        return News.PLACED
    return News.TEAM_CHANGED if place == former else News.MOVED


def recipients(release: Release) -> list[Student | Contact]:
    people: list[Student | Contact] = [*release.told_students, *release.told_contacts]
    return [person for person in people if person.email]


def result_letters(
    release: Release, people: Iterable[Student | Contact], own: OwnTexts
) -> Iterator[Letter]:
    """Students in the same position read the same words, which are therefore written once."""
    written: dict[object, Letter] = {}
    for person in people:
        position: object = person
        if isinstance(person, Student):
            pk = person.pk
            places = release.places[pk], release.earlier.get(pk)
            position = (*places, pk in release.in_second_round, pk in release.last_resorts)
        if position not in written:
            written[position] = result_letter(release, person, own)
        yield Letter(person, written[position].topic, written[position].paragraphs)


def result_letter(
    release: Release, person: Student | Contact, own: OwnTexts | None = None
) -> Letter:
    """The coordinator's own text comes after the result, and before the link to the details."""
    if isinstance(person, Contact):
        letter = _to_company(release, person)
    else:
        letter = _to_student(release, person)
    if not (text := own and own.get(Readers.of(news_for(release, person)))):
        return letter
    *result, closing, link = letter.paragraphs
    return Letter(person, letter.topic, [*result, text, closing, link])


def _to_student(release: Release, person: Student) -> Letter:
    news, round = news_for(release, person), release.round
    project, former = release.project_of(person), release.former_project_of(person)
    subject = _("Your result in %s") if former is None else _("Your result in %s has changed")
    if project is None:
        opening = _loss(former) if former else ""
        if person.pk in release.in_second_round and not former:
            opening = _("The second round is over.")
        sorry = _("We are sorry: the published allocation has no project for you.")
        paragraphs = [
            f"{opening} {sorry}".strip(),
            _("Ask the coordinator what happens next. Your page has the details:"),
        ]
    elif news == News.TEAM_CHANGED:
        subject = _("Your team in %s has changed")
        paragraphs = [
            _("You stay at %s, but your team has changed.") % _titled(project),
            _("See who is in it now:"),
        ]
    else:
        opening = _loss(former) if former else ""
        paragraphs = [
            " ".join([opening, _("Your project is %s.") % _titled(project)]).strip(),
            *([last_resort_text()] if news == News.LAST_RESORT else []),
            _("See your team mates and your contact at the company:")
            if project.max_size > 1
            else _("Your page has the details:"),
        ]
    return Letter(person, subject % inline(round), [*paragraphs, LINK])


def last_resort_text() -> str:
    return _(
        "This project was not on your list. We are sorry that you did not get one of your "
        "choices. The allocation has to fit all students and projects together, and it gave you "
        "this place as a last resort. If that is a problem for you, please tell the coordinator."
    )


def _loss(former: Project) -> str:
    if former.withdrawn_at:
        return _("The project that you had been given has been withdrawn.")
    return _("The allocation has been corrected, and you are no longer at %s.") % inline(former)


def _titled(project: Project) -> str:
    name, company = inline(project), inline(project.company)
    return f"“{name}”" if name == company else f"“{name}” ({company})"


def _to_company(release: Release, contact: Contact) -> Letter:
    lines = []
    for project in release.told_projects[contact.company_id]:
        size = release.sizes[project.pk]
        if project.withdrawn_at:
            team = _("withdrawn; its students are being told")
        elif size:
            team = ngettext("%d student", "%d students", size) % size
        else:
            team = _("no students")
        if release.previous and project.pk not in release.changed_teams:
            team = _("%s, as before") % team
        lines.append(f"- {inline(project)}: {team}")
    if release.previous is None:
        subject, opening = _("Your teams in %s"), _("The teams have been formed:")
    elif release.second_round and release.round.has_scores:
        subject, opening = _("Your teams in %s, updated"), _("The second round is over:")
    else:
        subject, opening = _("Your teams in %s have changed"), _("These teams have changed:")
    closing = (
        _("See the students and their CVs:") if release.round.has_scores else _("See the students:")
    )
    paragraphs = [opening, "\n".join(lines), closing, LINK]
    return Letter(contact, subject % inline(release.round), paragraphs)


def retraction_recipients(publication: Publication) -> list[Student | Contact]:
    """Everyone whose page shows a result, since they may have read it before any mail came."""
    round = publication.round
    concerned = models.Q(pk__in=publication.placements.values("student"))
    if second := SecondRound.under_way(round.pk):
        concerned |= models.Q(pk__in=second.students.values("pk"))
    students = round.students.filter(concerned, withdrawn_at=None)
    teams = publication.placements.exclude(project=None).values("project")
    projects = round.projects.filter(models.Q(withdrawn_at=None) | models.Q(pk__in=teams))
    contacts = Contact.objects.filter(company__in=projects.values("company"))
    return [*students, *contacts.select_related("company__round")]


def retraction_letter(
    publication: Publication, person: Student | Contact, note: str = ""
) -> Letter:
    round = publication.round
    paragraphs = [
        _("The allocation that was published on %s has been retracted. Please do not act on it.")
        % deadlines.moment(publication.published_at, round),
        *([note] if note else []),
        _("You will get another mail when a new one is published."),
    ]
    return Letter(person, _("The result of %s is retracted") % inline(round), paragraphs)
