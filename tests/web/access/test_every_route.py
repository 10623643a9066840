"""Every route, with every role, in every phase, on a round whose data could leak."""

import re

import pytest
from django.urls import reverse

from allocation.domain.setup.attachments import add_attachment
from allocation.domain.setup.phases import archive_round
from tests.support.cast import client_for, set_phase
from tests.web.access.routes import AUDIENCE, ROLES
from tests.web.access.walking import arguments_of, furnish, routes, visit

PHASES = ["setup", "collecting", "deciding", "published", "second round", "archived"]
# What even its own audience cannot open in a phase.
NOT_YET = {
    "setup": ["company-roster", "attachment", "company-cv", "company-score"],
    "collecting": ["company-roster"],
    "deciding": ["company-roster"],
}
INLINE_CODE = re.compile(
    r"<script(?![^>]*\b(src=|type=.application/json))|<style|<[^>]*\s(style|on[a-z]+)=\""
)


def test_every_route_has_an_entry():
    assert sorted(name for name, _ in routes()) == sorted(AUDIENCE)


@pytest.fixture
def world(answered, smtp, request):
    return furnish(answered, request.param)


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


@pytest.mark.slow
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
