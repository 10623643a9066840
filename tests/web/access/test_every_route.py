"""Every route, with every role, in every phase, on a round whose data could leak."""

import re

import pytest
from django.urls import reverse
from django.utils.html import strip_tags

from allocation.domain.setup.attachments import add_attachment
from allocation.domain.setup.phases import archive_round
from tests.support.cast import client_for, set_phase
from tests.web.access.routes import ANY_COORDINATOR, AUDIENCE, EVERYONE, ROLES
from tests.web.access.walking import arguments_of, furnish, routes, visit

PHASES = ["setup", "collecting", "deciding", "published", "second round", "archived"]
# What even its own audience cannot open in a phase.
NOT_YET = {
    "setup": ["company-roster", "attachment", "company-cv", "company-score"],
    "collecting": ["company-roster"],
    "deciding": ["company-roster"],
}
SCORING = """
    student-own-cv student-cv enter-scores clear-scores company-cvs company-cv company-scores
    company-copy-scores company-resume company-score scoring-sheet export-scoring-sheet
    scoring-sheet-preview
"""
# By who decides, the words that none of a round's pages may say.
NEVER_SAID = {
    "scores": r"hosts?",
    "merit": r"hosts?|compan(y|ies)|CVs?|(un)?scor(e|es|ed|ing)",
    "wishes": r"hosts?|compan(y|ies)|CVs?|(un)?scor(e|es|ed|ing)|env(y|ies|ied)|merit",
}
# They belong to no round, or let the coordinator change its kind.
ABOUT_ALL_KINDS = {*EVERYONE.split(), *ANY_COORDINATOR.split(), "round-kind"}
INLINE_CODE = re.compile(
    r"<script(?![^>]*\b(src=|type=.application/json))|<style|<[^>]*\s(style|on[a-z]+)=\""
)


def test_every_route_has_an_entry():
    assert sorted(name for name, _ in routes()) == sorted(AUDIENCE)


@pytest.fixture
def world(answered, smtp, request):
    return furnish(answered, request.param)


def secrets_from(role, phase):
    if role == "coordinator":
        return ["unconfirmed@"]
    secrets = [
        "unconfirmed@",
        "OVERRIDE-REASON",
        "CANDIDATE-LABEL",
        "GROUP-REASON",
        "SEPARATION-REASON",
    ]
    secrets += ["OWN-FILE", "OWN-CELL"]
    # That anyone is kept apart, what a quota counts, and what is Cem's or Dia's.
    secrets += ["ept apart", "Separation", " separation", "QUOTA-VALUE", "58.271", "GRP-CDE-XYZ"]
    for owner, theirs in (
        ("company", ["ACME-NOTE", "9.137"]),
        ("rival company", ["BOLT-NOTE", "2.731"]),
        ("student", ["ANNS-VALUE", "71.317"]),
        ("another student", ["BENS-VALUE", "64.913"]),
        ("proposer", ["PROPOSAL-", "PROPOSER-NAME", "OLD-PROJECT"]),
        ("another proposer", ["STRANGER"]),
    ):
        secrets += [] if role == owner else theirs
    secrets.append("OLD-RIVAL")
    if "proposer" in role:
        secrets += ["Acme", "Bolt", "Pricing", "Carl Contact", "cora@"]
    if "company" in role:
        return secrets
    secrets += ["Cem Celik", "CV of Ben"]
    if role == "student" and phase in PHASES[:3]:
        # Ben may be Ann's team mate, which she may learn only from the publication.
        secrets.append("Ben Baker")
    if role not in ("student", "another student"):
        secrets += ["Ann Archer", "Ben Baker"]
    return secrets


@pytest.mark.slow
@pytest.mark.parametrize(
    ("phase", "decided_by"),
    [
        *((phase, None) for phase in PHASES),
        ("collecting", "scores"),
        ("second round", "scores"),
        ("published", "merit"),
        ("collecting", "wishes"),
        ("second round", "wishes"),
    ],
)
def test_each_role_gets_only_what_is_theirs(answered, smtp, phase, decided_by):
    world = furnish(answered, phase, decided_by=decided_by)
    clients = {role: client_for(name and getattr(world, name)) for role, name in ROLES.items()}
    faults, opened, shown = [], set(), dict.fromkeys(ROLES, "")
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
                    shown[role] += body
                    if name not in ABOUT_ALL_KINDS and "text/html" in response["Content-Type"]:
                        faults += [f"{where}: {word}" for word in out_of_place(body, decided_by)]
                # It says what coordinators can do, in every round alike.
                told = body.replace("ept apart", "") if name == "privacy" else body
                faults += [f"{where}: {s}" for s in secrets_from(role, phase) if s in told]
                faults += [f"{where}: {fault}" for fault in page_faults(response, body)]
    for role, name in ROLES.items():
        for mail in getattr(world, name).mails.all() if name else ():
            text = f"{mail.subject} {mail.body}"
            found = [s for s in secrets_from(role, phase) if s in text]
            faults += [f"mail to {role}: {s}" for s in (*found, *out_of_place(text, decided_by))]
    assert not faults, "\n".join(faults)
    if decided_by in ("scores", "merit"):
        # A secret that no page shows to its owner would prove nothing by being absent.
        for role, secrets in (
            ("coordinator", ["GROUP-REASON", "SEPARATION-REASON", "QUOTA-VALUE", "58.271"]),
            ("coordinator", ["OWN-FILE", "OWN-CELL"]),
            ("student", ["ANNS-VALUE", "71.317"]),
            ("coordinator", ["PROPOSAL-TEXT", "PROPOSAL-FILE", "STRANGER-REPLY", "OLD-RIVAL"]),
            ("proposer", ["PROPOSAL-TEXT", "PROPOSAL-FILE", "PROPOSER-NAME", "OLD-PROJECT"]),
        ):
            assert [secret for secret in secrets if secret not in shown[role]] == []
    # The walk proves nothing of a route whose ids were wrong, so its audience must have got in.
    shut = {name for name, roles in AUDIENCE.items() if any((name, r) not in opened for r in roles)}
    lacking = SCORING.split() if decided_by in ("merit", "wishes") else []
    assert shut == {"first-coordinator", *NOT_YET.get(phase, ()), *lacking}


def out_of_place(text, decided_by):
    """Each word that this kind of round has no use for, with what stands round it."""
    if not decided_by:
        return []
    words = " ".join(strip_tags(text).split())
    pattern = re.compile(rf"\b({NEVER_SAID[decided_by]})\b", re.IGNORECASE)
    return [words[max(0, m.start() - 40) : m.end() + 40] for m in pattern.finditer(words)]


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


@pytest.mark.parametrize("world", ["collecting"], indirect=True)
def test_the_walk_reads_all_of_a_page_but_its_random_tokens(world):
    def twice(person, url):
        client = client_for(person)
        return [visit(client, "get", url, world) for _ in range(2)]

    for person, url in (
        (world.proposer, reverse("student-group", args=[world.ann.pk])),
        (world.contact, reverse("company-scores", args=[world.contact.pk, world.pricing.pk])),
    ):
        (first, read), (second, read_again) = twice(person, url)
        assert first.text != second.text
        assert read == read_again
        assert strip_tags(read) == strip_tags(first.text)
    assert [secret for secret in ("Acme", "ACME-NOTE", "9.137") if secret not in read] == []


@pytest.mark.parametrize("world", ["collecting", "published"], indirect=True)
def test_a_door_of_ones_own_opens_nothing_of_anothers(world):
    """The outsider's own round, or the rival's own link, with this round's and Acme's ids."""
    doors = {
        "round_id": (client_for(world.outsider), world.outsider.rounds.get().pk),
        "contact_id": (client_for(world.rival), world.rival.pk),
        "proposer_id": (client_for(world.stranger), world.stranger.pk),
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
