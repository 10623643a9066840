"""The result mail takes the coordinator's own text."""

from django.utils import timezone

from allocation.domain.mail import outbox
from allocation.domain.privacy.erasure import erase_student
from allocation.models import Publication
from tests.support.cast import change
from tests.support.page_forms import form_in
from tests.web.publishing.steps import (
    enrol,
    quick_candidate,
    rank,
    release,
    signed_in,
    submit,
    take_mail,
    text_of,
    ticks,
    visit,
)

TEXTS = {"placed": "Well done!\nMeet Dia Duarte.", "unplaced": "See me.", "companies": "Thanks."}


def press(c, page, **values):
    form = form_in(page, "state")
    return signed_in(c).post(form.action, form.data(**ticks(page) | values), follow=True)


def editor(c, candidate=None):
    return visit(c, "publish", (candidate or quick_candidate(c)).pk, own="text")


def test_each_kind_of_reader_gets_their_text_as_it_was_previewed(deciding):
    c = deciding
    enrol(c, "Eve Ekman", c.audit)
    candidate = quick_candidate(c)
    assert "<textarea" not in visit(c, "publish", candidate.pk).text
    page = press(c, editor(c, candidate), preview="1", **TEXTS)
    assert not Publication.objects.exists()
    press(c, page)
    mails = take_mail(c)
    for _news, _count, letter in page.context["groups"]:
        assert mails[letter.person.email.partition("@")[0]].body == letter.body
    got = {name: [r for r in TEXTS if TEXTS[r] in mail.body] for name, mail in mails.items()}
    assert got == {
        **{name: ["placed"] for name in ("ann", "ben", "cem", "dia")},
        **{name: ["companies"] for name in ("carl", "colette", "rita")},
        "eve": ["unplaced"],
    }
    assert "(Acme).\n\nWell done!\nMeet Dia Duarte.\n\nSee your team" in mails["ann"].body

    on_record = "publication 1. To: Students with a project. Recipients: 4. Read the text Well"
    assert on_record in text_of(visit(c, "record"))
    erase_student(c.dia, c.coordinator)
    assert "Meet [erased]." in visit(c, "record").text
    assert "Meet [erased]." in c.ann.mails.get().body


def test_a_correction_takes_a_text_of_its_own(deciding):
    c = deciding
    press(c, press(c, editor(c), preview="1", placed="Well done!"))
    take_mail(c)
    rank(c.ben, c.logistics)
    page = editor(c)
    assert [field.name for field in page.context["own_fields"]] == ["placed", "companies"]
    press(c, press(c, page, preview="1", placed="Our mistake."))
    mails = take_mail(c)
    assert "Our mistake." in mails["ben"].body
    assert "Well done!" not in mails["ben"].body
    assert "Our mistake." not in mails["rita"].body


def test_a_text_that_was_not_previewed_or_is_faulty_stops_the_publication(deciding):
    c = deciding
    page = editor(c)
    for text, said in (
        ("Well done!", "your text changed"),
        (f"Open {outbox.LINK_PER_ROUND}", "Take out"),
        ("w" * 5001, "at most 5000 characters"),
    ):
        page = press(c, page, placed=text)
        assert said in page.text
        assert form_in(page, "state").controls["placed"].values == [text]
    assert not Publication.objects.exists()


def test_the_text_outlives_whatever_gets_in_the_way(deciding):
    c = deciding
    page = press(c, editor(c), preview="1", placed="Well done, all!")
    change(c.audit, withdrawn_at=timezone.now())
    assert "Your text, to copy Students with a project Well done, all!" in text_of(press(c, page))
    release(c)
    overtaken = text_of(press(c, page))
    assert "Your click changed nothing" in overtaken
    assert "Well done, all!" in overtaken


def test_a_retractions_note_takes_no_placeholder(deciding):
    release(deciding)
    page = submit(deciding, "retract", state="1-current", note=outbox.LINK_PER_ROUND)
    assert "Take out" in page.text
    assert Publication.in_force(deciding.round.pk)
