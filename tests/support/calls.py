"""A call for projects in the cast's round, and those who answer it."""

from datetime import timedelta

from django.utils import timezone

from allocation.domain.proposing.proposals import Draft, propose
from allocation.domain.proposing.proposers import confirm
from allocation.models import Call, Round

# The proposal's form, filled in.
PROPOSAL = {
    "own_name": "Pia Proposer",
    "company_name": "Zenith",
    "name": "Forecasting",
    "description": "Forecast the demand for bicycles.",
    "min_size": 1,
    "max_size": 3,
    "requirements": "",
}


def open_call_in(c, introduction=""):
    defaults = {"deadline": timezone.now() + timedelta(days=7), "introduction": introduction}
    c.call = Call.objects.update_or_create(round=c.round, defaults=defaults)[0]
    return c.call


def confirmed(c, email="pia@zenith.example"):
    proposer = c.call.proposers.get_or_create(email=email)[0]
    confirm(proposer)
    proposer.refresh_from_db()
    return proposer


def proposed(proposer, name=PROPOSAL["name"], requires=(), uploads=(), **changes):
    values = PROPOSAL | changes | {"name": name}
    return propose(proposer, Draft(values.pop("own_name"), values, requires, uploads))


def earlier_round(c, name="Autumn projects"):
    """Archived, with two companies. `c.old_contact` is of the one that offered OLD-PROJECT."""
    round = Round.objects.create(name=name, phase=Round.Phase.ARCHIVED)
    round.coordinators.add(c.coordinator)
    ours, theirs = (round.companies.create(name=name) for name in ("OLD-FIRM", "OLD-RIVAL"))
    c.old_contact = ours.contacts.create(name="Olga Oldham", email="olga@old.example")
    c.old_rival = theirs.contacts.create(name="Rolf", email="rolf@rival.example")
    for company, title in ((ours, "OLD-PROJECT"), (theirs, "OLD-RIVAL-PROJECT")):
        project = round.projects.create(
            company=company, name=title, description=f"{title}-TEXT", min_size=2, max_size=4
        )
        project.attachments.create(file_name="old.pdf", size=len(title), content=title.encode())
    return round
