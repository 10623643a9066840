"""Personal links as a table, for an installation that cannot send mail itself."""

from django.db import models, transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from allocation.domain import audit
from allocation.domain.collecting import deadlines
from allocation.domain.errors import Refused
from allocation.domain.invitations import mailings
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.signing_in import links
from allocation.models import Contact, Coordinator, Round
from solver.formats.output import Cell, Table


class Selection(models.TextChoices):
    WITHOUT_LINK = "without-link", gettext_lazy("Those who have no working link yet")
    OUTSTANDING = "outstanding", gettext_lazy("Those who can still answer and have not finished")
    EVERYONE = "everyone", gettext_lazy("Everyone")


def _people(round: Round, students: bool, selection: Selection) -> list[links.Person]:
    if selection == Selection.OUTSTANDING:
        mailing = Mailing.REMIND_STUDENTS if students else Mailing.REMIND_COMPANIES
        return [work.person for work in mailings.outstanding(round, mailing) if work.window.is_open]
    active = round.projects.filter(withdrawn_at=None).values("company")
    people = (
        round.students.filter(withdrawn_at=None, erased_at=None).by_name()
        if students
        else mailings.contacts_of(round).filter(company__in=active)
    )
    if selection == Selection.WITHOUT_LINK:
        people = people.exclude(links__in=links.working_links())
    return list(people)


@transaction.atomic
def merge_table(round: Round, students: bool, selection: Selection, by: Coordinator) -> Table:
    """Every download makes new links. Earlier ones go on working."""
    if round.purged_at:
        raise Refused(_("This round's personal data was purged, so nobody can have a link."))
    if not (people := _people(round, students, selection)):
        raise Refused(_("Nobody fits that choice. Choose “Everyone” to make new links for all."))
    rows: list[list[Cell]] = []
    scoring = set(round.scored_projects().values_list("company", flat=True))
    for person, url in zip(people, links.issue_links(people), strict=True):
        if isinstance(person, Contact):
            person.company.round = round
            label = person.company.name
            until = deadlines.scoring_window(person).until if person.company_id in scoring else None
        else:
            person.round = round
            label, until = person.key, deadlines.ranking_window(person).until
        deadline = deadlines.moment(until, round) if until else ""
        rows.append([label, person.name, person.email, url, deadline])
    if students:
        text = _("Downloaded links of students. Links: %d.") % len(rows)
    else:
        text = _("Downloaded links of company contacts. Links: %d.") % len(rows)
    audit.record(round, by, "link.downloaded", text)
    headings = ["id" if students else "company", "name", "email", "link", "deadline"]
    return Table("links", headings, rows)
