from datetime import UTC, datetime

from django.urls import reverse
from playwright.sync_api import expect

from allocation.domain.signing_in.links import issue_link
from tests.support.browser import PHONE, check_page, fill, follow, press
from tests.support.cast import change, set_phase
from tests.support.servers import wait_until
from tests.web.mail.post import links_in, text_of
from tests.web.publishing.steps import enrol, quick_candidate


def test_from_a_moved_deadline_to_a_message_for_one_team(open_page, answered, smtp, processes):
    c, page = answered, open_page(answered.coordinator)
    change(c.round, ranking_deadline=datetime(2040, 7, 10, 10, tzinfo=UTC))
    enrol(c, "Eve Ekman", c.audit)
    for student in c.students:
        issue_link(student)
    change(c.dia, email="")
    processes.worker("mail")

    page.goto(reverse("round-deadlines", args=[c.round.pk]))
    fill(page, {"Students rank until": "2040-07-12T12:00"})
    page.get_by_role("button", name="Save").click()
    check_page(page, "message-offer")
    follow(page, "Tell them")
    fill(page, {"Your text": "The exams ran late, so you have two more days."})
    press(page, "Update the preview")
    page.get_by_text("Who has no address").click()
    expect(page.get_by_text("Dia Duarte")).to_be_visible()
    check_page(page, "message-news")
    press(page, "Send to 3 people")
    wait_until(lambda: len(smtp.messages) == 3, "the news")
    (news,) = smtp.to(c.ann.email)
    assert "two more days.\n\nYou can submit or change your ranking until Thu 12" in text_of(news)
    phone = open_page(viewport=PHONE)
    phone.goto(links_in(news)[0])
    press(phone, "Continue")
    expect(phone.get_by_text("12 Jul 2040").first).to_be_visible()

    set_phase(c.round, "deciding")
    page.goto(reverse("publish", args=[c.round.pk, quick_candidate(c).pk]))
    follow(page, "Add your own text")
    page.get_by_role("textbox", name="Students with a project").fill("Work starts on 1 September.")
    press(page, "Update the preview")
    expect(page.locator(".letter-body").first).to_contain_text("1 September")
    check_page(page, "publish-own-text")
    for box in page.get_by_role("checkbox").all():
        box.check()
    press(page, "Publish now")
    wait_until(lambda: len(smtp.messages) == 10, "the results")
    assert "1 September" in text_of(smtp.to(c.ann.email)[-1])

    follow(page, "Mail")
    follow(page, "Write a message")
    check_page(page, "message-empty")
    page.get_by_role("combobox").select_option(label="Pricing")
    fill(page, {"Subject": "Your first meeting", "Your text": "Monday at ten.\nBring a laptop."})
    press(page, "Preview")
    press(page, "Next")
    expect(page.locator(".mail-body")).to_contain_text("Hello Ben Baker")
    check_page(page, "message-preview")
    press(page, "Send to 2 people")
    page.get_by_text("Read the text").first.click()
    expect(page.get_by_text("Bring a laptop.")).to_be_visible()
    check_page(page, "message-sent")
    wait_until(lambda: len(smtp.messages) == 12, "the message")
    assert {mail["To"] for mail in smtp.messages[-2:]} == {c.ann.email, c.ben.email}
