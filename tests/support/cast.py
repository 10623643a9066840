"""One small round with a fixed cast, and an outsider for every role."""

from decimal import Decimal
from io import BytesIO
from types import SimpleNamespace

import pytest
from django.contrib.auth.hashers import make_password
from django.test import Client
from django.utils import timezone
from pypdf import PdfWriter

from allocation.access import SESSION_LINKS, SESSION_PROPOSERS
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.proposing import proposers
from allocation.domain.signing_in.links import issue_link
from allocation.models import Coordinator, Cv, Proposer, Ranking, Round, Score, Student
from solver import Settings

PASSWORD = "correct horse battery"


def make_coordinator(email, name=""):
    coordinator = Coordinator(email=email, name=name)
    coordinator.set_password(PASSWORD)
    coordinator.save()
    return coordinator


def hash_for_real(coordinator):
    """The tests' quick password hash means nothing to a process with the real settings."""
    coordinator.password = make_password(PASSWORD, hasher="pbkdf2_sha256")
    coordinator.save()


def pdf_bytes(title="CV"):
    writer, file = PdfWriter(), BytesIO()
    writer.add_blank_page(595, 842)
    writer.add_metadata({"/Title": title})
    writer.write(file)
    return file.getvalue()


def client_for(person):
    """A browser that has signed in as a coordinator, or entered by a participant's link."""
    client = Client()
    if isinstance(person, Coordinator):
        client.force_login(person)
    elif person is not None:
        proposes = isinstance(person, Proposer)
        (proposers.issue_link if proposes else issue_link)(person)
        session = client.session
        session[SESSION_PROPOSERS if proposes else SESSION_LINKS] = [person.links.latest("pk").pk]
        session.save()
    return client


def solved(round, concept="minrank-stable", **settings):
    """A real run, solved in this process. Tests of the queue itself use a real worker."""
    run = start_run(freeze(round), Settings(concept, **settings), round.coordinators.first())
    solve_queued_runs()
    run.refresh_from_db()
    return run


def set_phase(round, phase):
    round.phase = phase
    round.save(update_fields=["phase"])


def change(row, **values):
    for name, value in values.items():
        setattr(row, name, value)
    row.save(update_fields=values)


def values_of(round, **listed):
    """Such as `skills=["SQL"]`. An attribute or a value that the round lacks is added."""
    found = []
    for name, values in listed.items():
        attribute, _new = round.attributes.get_or_create(name=name, defaults={"several": True})
        found += [attribute.values.get_or_create(name=value)[0] for value in values]
    return found


def together(*students, **fields):
    group = students[0].round.groups.create(**fields)
    for student in students:
        change(student, group=group)
    return group


def apart(*students, **fields):
    separation = students[0].round.separations.create(**fields)
    separation.students.set(students)
    return separation


@pytest.fixture
def cast(db):
    """A collecting round in which nobody has answered yet."""
    c = SimpleNamespace()
    c.coordinator = make_coordinator("cora@example.org", "Cora Coordinator")
    c.outsider = make_coordinator("otto@example.org", "Otto Outsider")
    Round.objects.create(name="Another round").coordinators.add(c.outsider)

    c.round = Round.objects.create(
        name="Spring projects", phase=Round.Phase.COLLECTING, time_zone="Europe/Budapest", seed=7
    )
    c.round.coordinators.add(c.coordinator)
    c.local, c.foreign = (c.round.types.create(name=name) for name in ("local", "foreign"))

    c.acme, c.bolt = (c.round.companies.create(name=name) for name in ("Acme", "Bolt"))
    c.contact = c.acme.contacts.create(name="Carl Contact", email="carl@acme.example")
    c.colleague = c.acme.contacts.create(name="Colette Colleague", email="colette@acme.example")
    c.rival = c.bolt.contacts.create(name="Rita Rival", email="rita@bolt.example")
    c.pricing, c.audit, c.logistics = c.projects = [
        c.round.projects.create(
            company=company, key=name.lower(), name=name, min_size=1, max_size=size
        )
        for company, name, size in (
            (c.acme, "Pricing", 2),
            (c.acme, "Audit", 1),
            (c.bolt, "Logistics", 2),
        )
    ]
    c.ann, c.ben, c.cem, c.dia = c.students = Student.objects.bulk_create(
        Student(
            round=c.round,
            key=name[:3].lower(),
            name=name,
            email=f"{name[:3].lower()}@example.org",
            type=kind,
        )
        for name, kind in (
            ("Ann Archer", c.local),
            ("Ben Baker", c.local),
            ("Cem Celik", c.foreign),
            ("Dia Duarte", c.foreign),
        )
    )
    return c


@pytest.fixture
def answered(cast):
    """The cast with every answer in.

    The one stable allocation is Ann and Ben at Pricing, Cem at Audit and Dia at Logistics.
    """
    now = timezone.now()
    for student in cast.students:
        tiers = [[project.pk] for project in cast.projects]
        Ranking.objects.create(student=student, submitted=tiers, submitted_at=now)
        content = pdf_bytes(f"CV of {student.name}")
        Cv.objects.create(student=student, file_name="cv.pdf", size=len(content), content=content)
    for project, values in (
        (cast.pricing, ["9.5", "8.5", "6.5", "3.5"]),
        (cast.audit, ["5", "5", "7.5", "4.5"]),
        (cast.logistics, ["2.5", "6", "6", "5.5"]),
    ):
        Score.objects.bulk_create(
            Score(project=project, student=student, value=Decimal(value))
            for student, value in zip(cast.students, values, strict=True)
        )
    return cast
