"""Every route, with every role, in every phase, on a round whose data could leak."""

import re
from contextlib import contextmanager
from datetime import timedelta
from io import BytesIO
from zipfile import ZipFile, is_zipfile

import pytest
from django.core.files.base import ContentFile
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from allocation.domain.imports.uploads import stage_files
from allocation.domain.mail import outbox
from allocation.domain.mail.mailings import Mailing
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.setup.attachments import add_attachment
from allocation.domain.setup.phases import archive_round
from allocation.domain.signing_in.accounts import first_coordinator_link, password_link
from allocation.domain.signing_in.links import issue_link
from allocation.models import Override, Score
from solver import WhatIf
from tests.support.cast import client_for, set_phase, solved
from tests.support.published import publish_now
from tests.web.access.routes import AUDIENCE, ROLES

PHASES = ["setup", "collecting", "deciding", "published", "second round", "archived"]
# What even its own audience cannot open in a phase.
NOT_YET = {
    "setup": ["company-roster", "attachment", "company-cv", "company-score"],
    "collecting": ["company-roster"],
    "deciding": ["company-roster"],
}
MARKUP = '"><zz onx=1>\r\nBcc: x'
INLINE_CODE = re.compile(
    r"<script(?![^>]*\b(src=|type=.application/json))|<style|<[^>]*\s(style|on[a-z]+)=\""
)


def routes(patterns=None, arguments=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        names = (*arguments, *pattern.pattern.converters)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, names)
        else:
            yield pattern.name, names


def test_every_route_has_an_entry():
    assert sorted(name for name, _ in routes()) == sorted(AUDIENCE)


@pytest.fixture
def world(answered, smtp, request):
    """Every name holds markup, and each secret is a text that occurs nowhere else."""
    c, phase = answered, request.param
    named = [c.round, c.local, c.acme, c.bolt, c.coordinator, c.contact, c.rival]
    for row in (*named, *c.projects, *c.students):
        row.name = f"={row.name}{MARKUP}"
        row.save()
    c.round.score_step = "0.001"
    c.round.save()
    c.round.refresh_from_db()
    Score.objects.filter(project=c.pricing, student=c.ann).update(value="9.137", note="ACME-NOTE")
    c.logistics.scores.filter(student=c.ann).update(value="2.731", note=f"BOLT-NOTE{MARKUP}")
    c.quota = c.round.quotas.create(type=c.local, max_count=2)
    c.override = Override.objects.create(
        student=c.ben, project=c.audit, kind="forbid", reason=f"OVERRIDE-REASON{MARKUP}"
    )
    add_attachment(c.pricing, "brief.html", b"<p>Brief", c.coordinator)
    outbox.queue_mails([outbox.Letter(c.ann, "invitation", "walk", MARKUP, MARKUP)])
    table = ContentFile(b"email,name\nnew@example.org,<zz onx=1>", name="students.csv")
    c.upload = stage_files(c.round, [table])
    sheet = ContentFile(b"id,Pricing\nann,4", name="scores.csv")
    c.sheet = stage_files(c.round, [sheet], contact=c.contact, expected="scores")
    c.candidate = solved(c.round).candidate
    c.other = solved(c.round, "minrank-ef", what_if=WhatIf(max_size=1)).candidate
    c.impossible = solved(c.round, what_if=WhatIf(sizes={"logistics": (2, 2)}))
    c.round.candidates.update(label=f"CANDIDATE-LABEL{MARKUP}")

    if phase in ("published", "second round", "archived"):
        set_phase(c.round, "deciding")
        publish_now(c.candidate, c.coordinator)
    if phase == "second round":
        c.round.students.create(key="late", name="Late", email="late@example.org")
        later = timezone.now() + timedelta(days=1)
        open_second_round(c.round, [c.logistics.pk], later, later, c.coordinator)
    else:
        set_phase(c.round, phase)
    c.phase = phase
    return c


def arguments_of(c):
    def token(link):
        return link.rstrip("/").rpartition("/")[2]

    usual = {
        "round_id": c.round.pk,
        "student_id": c.ann.pk,
        "contact_id": c.contact.pk,
        "company_id": c.acme.pk,
        "project_id": c.pricing.pk,
        "type_id": c.local.pk,
        "quota_id": c.quota.pk,
        "attachment_id": c.pricing.attachments.get().pk,
        "coordinator_id": c.coordinator.pk,
        "mail_id": c.round.mails.earliest("pk").pk,
        "mailing": Mailing.values[0],
        "run_id": c.impossible.pk,
        "candidate_id": c.candidate.pk,
        "override_id": c.override.pk,
        "upload_id": c.upload.pk,
    }
    special = {
        # Dia is no role, so entering by her link gives nobody a right that the walk then meets.
        "enter": {"token": token(issue_link(c.dia))},
        "set-password": {"token": token(password_link(c.outsider))},
        "first-coordinator": {"token": token(first_coordinator_link())},
        "scoring-sheet-preview": {"upload_id": c.sheet.pk},
    }
    return {
        name: {argument: (usual | special.get(name, {}))[argument] for argument in names}
        for name, names in routes()
    }


@contextmanager
def undone(client):
    cookies = {name: morsel.value for name, morsel in client.cookies.items()}
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
    client.cookies.clear()
    client.cookies.load(cookies)


def visit(client, method, url, c):
    with undone(client):
        student = c.ann.pk if url == reverse("record", args=[c.round.pk]) else c.ann.key
        query = f"?c={c.candidate.pk}&c={c.other.pk}&student={student}"
        form = {"move": "archive", "repair": "0"} if method == "post" else None
        response = getattr(client, method)(url + query, form)
        body = b"".join(response) if response.streaming else response.content
    if is_zipfile(BytesIO(body)):
        archive = ZipFile(BytesIO(body))
        body = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    return response, body.decode(errors="replace")


def secrets_from(role, phase):
    coordinators_only = ["OVERRIDE-REASON", "CANDIDATE-LABEL"]
    acme, bolt = ["ACME-NOTE", "9.137"], ["BOLT-NOTE", "2.731"]
    if role == "coordinator":
        return []
    if role == "company":
        return coordinators_only + bolt
    if role == "rival company":
        return coordinators_only + acme
    others = ["Cem Celik", "CV of Ben"]
    if role == "student" and phase in PHASES[:3]:
        # Ben is Ann's team mate, which she may learn only from the publication.
        others.append("Ben Baker")
    if role not in ("student", "another student"):
        others += ["Ann Archer", "Ben Baker"]
    return coordinators_only + acme + bolt + others


@pytest.mark.parametrize("world", PHASES, indirect=True)
def test_each_role_gets_only_what_is_theirs(world):
    clients = {role: client_for(name and getattr(world, name)) for role, name in ROLES.items()}
    faults, opened = [], set()
    for name, arguments in arguments_of(world).items():
        url = reverse(name, kwargs=arguments)
        for method in ("get", "post"):
            answers = {role: visit(client, method, url, world) for role, client in clients.items()}
            if all(response.status_code == 405 for response, _ in answers.values()):
                continue
            for role, (response, body) in answers.items():
                where = f"{method} {name} as {role}"
                if role not in AUDIENCE[name] and response.status_code != 404:
                    faults.append(f"{where}: {response.status_code}")
                if response.status_code not in (404, 405):
                    opened.add((name, role))
                faults += [f"{where}: {s}" for s in secrets_from(role, world.phase) if s in body]
                faults += [f"{where}: {fault}" for fault in page_faults(response, body)]
    assert faults == []
    # The walk proves nothing of a route whose ids were wrong, so its audience must have got in.
    shut = {name for name, roles in AUDIENCE.items() if any((name, r) not in opened for r in roles)}
    assert shut == {"first-coordinator", *NOT_YET.get(world.phase, ())}


def page_faults(response, body):
    if "no-store" not in response["Cache-Control"]:
        yield "may be cached"
    if response["Referrer-Policy"] != "strict-origin":
        yield "passes its path on as a referrer"
    if response["Content-Type"].startswith("text/html"):
        policy = response["Content-Security-Policy"]
        if "default-src 'none'" not in policy or "unsafe" in policy:
            yield "has no strict Content-Security-Policy"
        if "<zz" in body:
            yield "lets a name become markup"
        if inline := INLINE_CODE.search(body):
            yield f"has inline code: {inline[0]}"


@pytest.mark.parametrize("world", ["collecting", "published"], indirect=True)
def test_a_door_of_ones_own_opens_nothing_of_anothers(world):
    """The outsider's own round, or the rival's own link, with this round's and Acme's ids."""
    doors = {
        "round_id": (client_for(world.outsider), world.outsider.rounds.get().pk),
        "contact_id": (client_for(world.rival), world.rival.pk),
    }
    statuses = {}
    for name, arguments in arguments_of(world).items():
        door, *others = [key for key in arguments if key.endswith("_id")] or [None]
        # Both companies score Ann, so her CV is the rival's to read as well.
        if door in doors and others and name != "company-cv":
            client, own = doors[door]
            url = reverse(name, kwargs=arguments | {door: own})
            statuses[name] = {visit(client, m, url, world)[0].status_code for m in ("get", "post")}
    assert len(statuses) > 50
    assert {name for name, found in statuses.items() if found - {405} != {404}} == set()


def test_archiving_a_round_that_never_opened_reveals_nothing(answered):
    c = answered
    brief = add_attachment(c.pricing, "brief.txt", b"Brief", c.coordinator)
    set_phase(c.round, "setup")
    archive_round(c.round, c.coordinator)
    ann, contact = client_for(c.ann), client_for(c.contact)
    assert ann.get(reverse("attachment", args=[c.round.pk, brief.pk])).status_code == 404
    assert ann.post(reverse("student-ranking", args=[c.ann.pk])).status_code == 302
    assert contact.get(reverse("company-cv", args=[c.contact.pk, c.ann.pk])).status_code == 404
