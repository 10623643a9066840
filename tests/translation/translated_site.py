"""Run by test_catalogue.py in its translated copy, where a Latin word is one left unmarked."""

import re
from html.parser import HTMLParser
from zoneinfo import available_timezones

import pytest
from django.urls import reverse

from allocation.domain.deciding.freezing import take_snapshot
from allocation.domain.mail.outbox import LINK
from allocation.models import Mail, Round
from solver import CONCEPTS
from tests.support.cast import client_for
from tests.web.access.routes import AUDIENCE, ROLES
from tests.web.access.walking import arguments_of, furnish, visit
from tests.web.spreadsheets.importing import Preview, as_file, empty_round, fetch, post_upload
from tests.web.spreadsheets.test_company_sheet import send_sheet

WORD = re.compile(r"[A-Za-z]{2,}")
SPOKEN = ("alt", "aria-label", "data-label", "placeholder", "title")
VERBATIM = ("code", "kbd", "script")
ADDRESS = re.compile(r"\S+@\S+|http://\S+|\w+\.(csv|html|pdf)")
PHRASES = [
    "Spring projects",
    LINK,
    *available_timezones(),
    *(zone.replace("_", " ") for zone in available_timezones()),
    *CONCEPTS,
    *(preset.paper_name for preset in CONCEPTS.values()),
]
# Products, then what the cast has typed.
NAMES = """
    Fairplace Excel CSV CBC CP SAT cbc cpsat
    Ann Archer Ben Baker Cem Celik Dia Duarte Late Cora Coordinator Carl Contact Colette Colleague
    Rita Rival Acme Bolt Audit Logistics Pricing local foreign ann ben cem dia late
    ACME BOLT NOTE CANDIDATE LABEL OVERRIDE REASON zz onx Bcc email id name
    skills SQL CAD needs ANNS BENS QUOTA VALUE GROUP SEPARATION GRP CDE XYZ OWN FILE
    EARLIER WELCOME OLD PROJECT RIVAL FIRM PROPOSAL PROPOSER NAME TITLE TEXT NEEDS STRANGER
    REPLY Olga Oldham Rolf
"""


class Page(HTMLParser):
    def __init__(self, body):
        super().__init__()
        self.texts, self.values, self.tag = [], [], None
        self.feed(body)

    def handle_starttag(self, tag, attributes):
        self.tag = tag
        for name, value in attributes:
            (self.texts if name in SPOKEN else self.values).append(value or "")

    def handle_endtag(self, tag):
        self.tag = None

    def handle_data(self, data):
        if self.tag not in VERBATIM:
            self.texts.append(data)


def english_in(text):
    for phrase in sorted(PHRASES, key=len, reverse=True):
        text = text.replace(phrase, " ")
    return set(WORD.findall(ADDRESS.sub(" ", text))) - set(NAMES.split())


@pytest.mark.parametrize("decided_by", [None, "merit"])
def test_no_english_is_left_and_no_number_is_garbled(answered, smtp, decided_by):
    world = furnish(answered, "second round", decided_by=decided_by)
    clients = {role: client_for(name and getattr(world, name)) for role, name in ROLES.items()}
    texts = {"the mails": " ".join(f"{mail.subject} {mail.body}" for mail in Mail.objects.all())}
    commas = set()
    for name, arguments in arguments_of(world).items():
        role = next(role for role in ROLES if role in AUDIENCE[name])
        response, body = visit(clients[role], "get", reverse(name, kwargs=arguments), world)
        if response.status_code == 200 and response["Content-Type"].startswith("text/html"):
            page = Page(body)
            texts[name] = " ".join(page.texts)
            # A browser reads no decimal comma in a field's value or a chart's coordinate.
            commas |= {f"{v} on {name}" for v in page.values if re.fullmatch(r"-?\d+,\d+%?", v)}
    assert len(texts) > 60
    left = [f"{word} on {name}" for name, text in texts.items() for word in english_in(text)]
    assert not left, ", ".join(left)
    assert not commas, ", ".join(commas)


def test_an_export_is_read_back(answered):
    round, copy = answered.round, empty_round(answered)
    round.quotas.create(scope="each", type=answered.foreign, max_count=1)
    content = fetch(answered.coordinator, "export-round", round.pk)
    Preview(*post_upload(copy, files=[as_file("round.xlsx", content)])).confirm()
    copy.refresh_from_db()
    assert take_snapshot(copy).data == take_snapshot(round).data


def test_a_scoring_sheet_is_read_back_on_its_own_scale_only(cast):
    sheet = fetch(cast.contact, "export-scoring-sheet", cast.contact.pk, format="csv")
    sheet = sheet.replace(b"Pricing,,", b"Pricing,9,", 1)
    send_sheet(cast.contact, sheet).confirm()
    assert cast.pricing.scores.get().value == 9
    Round.objects.update(score_max=100)
    assert len(send_sheet(cast.contact, sheet).problems) == 1
