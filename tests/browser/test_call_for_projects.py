"""A call for projects from its opening to a student's list, with a real mail worker and server."""

from django.db import transaction
from django.urls import reverse
from playwright.sync_api import expect

from tests.support.browser import PHONE, check_page, fill, follow, press
from tests.support.calls import earlier_round
from tests.support.cast import values_of
from tests.support.servers import wait_until
from tests.web.mail.post import links_in

PIA = "pia@zenith.example"


def mailed_link(smtp, address, subject):
    def found():
        return [mail for mail in smtp.to(address) if subject in mail["Subject"]]

    wait_until(found, f"the mail “{subject}”")
    return links_in(found()[0])[0]


def test_from_the_call_to_the_students_list(open_page, cast, smtp, processes):
    with transaction.atomic():
        values_of(cast.round, skills=["SQL", "CAD"], needs=["Wheelchair"])
        earlier_round(cast)
    desk, phone = open_page(cast.coordinator), open_page(viewport=PHONE)
    processes.worker("mail")

    desk.goto(reverse("projects", args=[cast.round.pk]))
    follow(desk, "Let companies propose their own projects")
    fill(
        desk, {"Projects can be": "2040-03-01T17:00", "Introduction": "We look for data projects."}
    )
    desk.get_by_label("skills").check()
    check_page(desk, "call-details")
    press(desk, "Open the call")
    shared = desk.get_by_label("The link to share").input_value()
    follow(desk, "Invite earlier companies")
    desk.get_by_label("OLD-RIVAL").uncheck()
    check_page(desk, "call-invite")
    press(desk, "Send the invitations")

    phone.goto(shared)
    fill(phone, {"E-mail address": PIA})
    check_page(phone, "call-form")
    press(phone, "Send me my link")
    phone.goto(mailed_link(smtp, PIA, "Confirm your address"))
    press(phone, "Confirm my address")
    follow(phone, "Propose a project")
    fill(phone, {"Your name": "Pia Proposer", "Company": "Acme", "Title": "Forecasting"})
    fill(phone, {"Description": "Forecast the demand for bicycles.", "Requirements": "A laptop"})
    fill(phone, {"Smallest team": "1", "Largest team": "9"})
    brief = {"name": "brief.txt", "mimeType": "text/plain", "buffer": b"The brief"}
    phone.get_by_label("Attach files").set_input_files([brief, brief | {"name": "data.txt"}])
    press(phone, "Send to the coordinator")

    desk.reload()
    follow(desk, "Forecasting")
    fill(desk, {"Your message": "At most three students, please."})
    press(desk, "Ask for changes")
    phone.goto(mailed_link(smtp, PIA, "Please change"))
    press(phone, "Continue")
    check_page(phone, "proposer-home")
    follow(phone, "Forecasting")
    fill(phone, {"Largest team": "3"})
    check_page(phone, "proposal-form")
    press(phone, "Send to the coordinator")

    olga = open_page()
    olga.goto(mailed_link(smtp, "olga@old.example", "Call for projects"))
    press(olga, "Confirm my address")
    check_page(olga, "proposer-invited")
    olga.get_by_role("link", name="Offer again").click()
    press(olga, "Send to the coordinator")

    follow(desk, "Forecasting")
    warning = desk.get_by_text("Joining a company lets this person")
    expect(warning).to_be_hidden()
    desk.get_by_label("Company", exact=True).select_option(label="Acme")
    expect(warning).to_be_visible()
    check_page(desk, "proposal-review")
    desk.get_by_label("Company", exact=True).select_option(label="A new company")
    fill(desk, {"Name of the new company": "Zenith"})
    press(desk, "Accept")
    check_page(desk, "call-overview")
    follow(desk, "Proposers")
    check_page(desk, "call-proposers")
    follow(desk, "Projects")
    check_page(desk, "call-projects")
    mailed_link(smtp, PIA, "Accepted")
    assert smtp.to("rolf@") == []

    student = open_page(cast.ann, viewport=PHONE)
    student.goto(reverse("student-ranking", args=[cast.ann.pk]))
    expect(student.get_by_text("Forecasting").first).to_be_visible()
    assert "OLD-PROJECT" not in student.content()
