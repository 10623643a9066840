"""A round with something behind every route, and the means to visit each."""

from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile, is_zipfile

from django.core.files.base import ContentFile
from django.db import transaction
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from allocation.domain.collecting import own_sheets
from allocation.domain.imports.uploads import stage_files
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.mail import outbox
from allocation.domain.proposing import proposers
from allocation.domain.proposing.decisions import ask_for_changes, reading_mark
from allocation.domain.proposing.invitations import invite
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.domain.setup.attachments import add_attachment
from allocation.domain.signing_in.accounts import first_coordinator_link, password_link
from allocation.domain.signing_in.links import issue_link
from allocation.models import Override, Score
from solver import WhatIf
from tests.support.calls import confirmed, earlier_round, open_call_in, proposed
from tests.support.cast import apart, change, set_phase, solved, together, values_of
from tests.support.published import publish_now
from tests.support.searching import without_random_parts

MARKUP = '"><zz onx=1>\r\nBcc: x'


def routes(patterns=None, arguments=()):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        names = (*arguments, *pattern.pattern.converters)
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, names)
        else:
            yield pattern.name, names


def add_markup_and_secrets(c):
    """Every name holds markup, and each secret is a text that occurs nowhere else."""
    named = [c.round, c.local, c.acme, c.bolt, c.coordinator, c.contact, c.rival]
    for row in (*named, *c.projects, *c.students):
        row.name = f"={row.name}{MARKUP}"
        row.save()
    c.round.score_step = "0.001"
    c.round.save()
    c.round.refresh_from_db()
    Score.objects.filter(project=c.pricing, student=c.ann).update(value="9.137", note="ACME-NOTE")
    c.logistics.scores.filter(student=c.ann).update(value="2.731", note=f"BOLT-NOTE{MARKUP}")


def add_idle_parts(c):
    """An attribute, a group and a separation that change no allocation."""
    (c.value,) = values_of(c.round, skills=["SQL"])
    c.group, c.separation = together(c.dia), apart(c.dia)


def add_every_part(c):
    """Ann is at Audit, because she is kept apart from Ben at Pricing. Cem and Dia are a group."""
    change(c.round, max_group_size=3)
    change(c.acme, max_students=3, max_projects=2)
    change(c.audit, scored=False)
    change(c.logistics, max_size=3)
    c.value, cad = values_of(c.round, **{f"skills{MARKUP}": [f"SQL{MARKUP}", "CAD"]})
    change(c.value.attribute, asked=True)
    anns, bens, counted = values_of(c.round, needs=["ANNS-VALUE", "BENS-VALUE", "QUOTA-VALUE"])
    c.ann.attribute_values.set([c.value, anns])
    c.ben.attribute_values.set([cad, bens])
    c.dia.attribute_values.set([counted])
    c.audit.requires.set([c.value])
    c.round.quotas.create(scope="all", min_count=1).where.set([counted])
    for student, merit in ((c.ann, "71.317"), (c.ben, "64.913"), (c.cem, "58.271")):
        change(student, merit=Decimal(merit))
    c.group = together(c.cem, c.dia, code="GRP-CDE-XYZ", reason=f"GROUP-REASON{MARKUP}")
    c.separation = apart(c.ann, c.ben, reason=f"SEPARATION-REASON{MARKUP}")


def add_own_sheet(c):
    rows = [["id", "Remark"], ["ann", f"OWN-CELL{MARKUP}"]]
    cells = own_sheets.SheetCells(None, rows, [None, c.ann.pk], 1, ["id", "ignore"], False, [])
    own_sheets.keep(c.round, f"OWN-FILE {MARKUP}.csv", cells)


def add_call(c):
    """A proposal that is waiting, by someone who was invited, and one by a stranger."""
    open_call_in(c, f"WELCOME{MARKUP}")
    c.call.attributes.set([c.value.attribute])
    earlier = earlier_round(c, f"EARLIER{MARKUP}")
    c.earlier_project = earlier.projects.get(name="OLD-PROJECT")
    invite(c.call, earlier, [c.old_contact], c.coordinator)
    c.proposer = confirmed(c, c.old_contact.email)
    c.stranger = confirmed(c, "stranger@example.org")
    # No role, so entering by this link gives nobody a right that the walk then meets.
    c.passer_by = confirmed(c, "passer-by@example.org")
    c.proposal = proposed(
        c.proposer,
        f"PROPOSAL-TITLE{MARKUP}",
        own_name=f"PROPOSER-NAME{MARKUP}",
        company_name=f"PROPOSAL-FIRM{MARKUP}",
        description=f"PROPOSAL-TEXT{MARKUP}",
        requirements=f"PROPOSAL-NEEDS{MARKUP}",
        requires=[c.value],
        uploads=[("draft.html", b"<p>PROPOSAL-FILE")],
    )
    other = proposed(
        c.stranger, "STRANGER-TITLE", own_name="STRANGER", company_name="FIRM", description="TEXT"
    )
    ask_for_changes(other, reading_mark(other), f"STRANGER-REPLY{MARKUP}", c.coordinator)
    proposers.request_link(c.call, "unconfirmed@example.org", "walk")


def furnish(c, phase, prepare=add_markup_and_secrets, decided_by=None):
    """With `decided_by`, the round uses every part. If that is not scores, it has supervisors."""
    prepare(c)
    if decided_by:
        change(c.round, decided_by=decided_by, says_supervisors=decided_by != "scores")
        add_every_part(c)
    else:
        add_idle_parts(c)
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
    add_own_sheet(c)
    add_call(c)
    c.candidate = solved(c.round).candidate
    # A pair needs one more seat at its project.
    most, concept = (2, "least-rank") if decided_by else (1, "minrank-ef")
    c.other = solved(c.round, concept, what_if=WhatIf(max_size=most)).candidate
    c.impossible = solved(c.round, what_if=WhatIf(sizes={"logistics": (most + 1, most + 1)}))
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
        "attribute_id": c.value.attribute_id,
        "value_id": c.value.pk,
        "group_id": c.group.pk,
        "separation_id": c.separation.pk,
        "attachment_id": c.pricing.attachments.get().pk,
        "coordinator_id": c.coordinator.pk,
        "mail_id": c.round.mails.earliest("pk").pk,
        "mailing": Mailing.values[0],
        "run_id": c.impossible.pk,
        "candidate_id": c.candidate.pk,
        "override_id": c.override.pk,
        "upload_id": c.upload.pk,
        "proposer_id": c.proposer.pk,
        "proposal_id": c.proposal.pk,
        "file_id": c.proposal.attachments.get().pk,
    }
    special = {
        # Dia is no role, so entering by her link gives nobody a right that the walk then meets.
        "enter": {"token": token(issue_link(c.dia))},
        "set-password": {"token": token(password_link(c.outsider))},
        "first-coordinator": {"token": token(first_coordinator_link())},
        "scoring-sheet-preview": {"upload_id": c.sheet.pk},
        "call-form": {"token": c.call.token},
        "proposer-enter": {"token": token(proposers.issue_link(c.passer_by))},
        "proposal-again": {"project_id": c.earlier_project.pk},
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
    return response, without_random_parts(body.decode(errors="replace"))
