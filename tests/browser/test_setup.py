from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from allocation.domain.setup.quotas import quota_sentence
from allocation.domain.signing_in.links import issue_link
from allocation.models import Ranking, Round, Score
from tests.support.browser import check_page, fill, follow, press
from tests.support.cast import apart, change, make_coordinator, set_phase, together, values_of


def test_a_coordinator_follows_the_checklist_to_an_open_round(open_page, transactional_db):
    page = open_page(make_coordinator("cora@example.org"), timezone_id="Europe/Budapest")
    page.goto(reverse("round-new"))
    fill(page, {"Name": "Autumn projects"})
    press(page, "Create the round")

    follow(page, "Add projects")
    follow(page, "Add a project")
    fill(page, {"Project's name": "Pricing", "Company": "Acme"})
    fill(page, {"Smallest team": "1", "Largest team": "2", "Contact's e-mail": "carl@acme.example"})
    press(page, "Save and add another")
    expect(page.get_by_label("Largest team")).to_have_value("2")
    check_page(page, "project-new")
    fill(page, {"Project's name": "Audit", "Company": "Acme"})
    press(page, "Save")
    follow(page, "All there? See the next step.")

    follow(page, "Student types")
    fill(page, {"Name of the type": "foreign"})
    press(page, "Add the type")
    expect(page.get_by_role("link", name="0 students")).to_be_visible()
    check_page(page, "types")
    follow(page, "On to the students")
    follow(page, "Add a student")
    fill(page, {"Name": "Ann", "E-mail address": "ann@example.org"})
    press(page, "Save and add another")
    expect(page.get_by_text("Ann is added")).to_be_visible()
    check_page(page, "student-new")
    fill(page, {"Name": "Cem", "E-mail address": "cem@example.org"})
    page.get_by_label("Type", exact=True).select_option(label="foreign")
    press(page, "Save")

    follow(page, "Quotas")
    follow(page, "Add a quota")
    expect(page.get_by_label("Pricing")).to_be_hidden()
    fill(page, {"At least": "1"})
    page.get_by_label("Students of the type").select_option(label="foreign")
    press(page, "Save")
    expect(page.get_by_text("need 2 foreign students; there is 1")).to_be_visible()
    check_page(page, "quotas")
    follow(page, "Overview")
    expect(page.get_by_label("Open anyway")).to_be_visible()
    check_page(page, "overview-setup")
    follow(page, "Review")
    page.get_by_role("link", name="Edit").click()
    page.get_by_label("One project, or a group").check()
    page.get_by_label("Pricing").check()
    check_page(page, "quota-edit")
    press(page, "Save")

    follow(page, "Overview")
    follow(page, "Set the deadlines")
    fill(page, {"Students rank": "2097-03-31T02:30", "Companies score": "2097-04-05T17:00"})
    press(page, "Save")
    expect(page.get_by_text("does not exist in Europe/Budapest")).to_be_visible()
    check_page(page, "deadlines")
    fill(page, {"Students rank": "2097-03-31T17:00"})
    press(page, "Save")
    press(page, "Open the round")
    expect(page.get_by_role("link", name="Send the invitations")).to_be_visible()

    round = Round.objects.get()
    assert (round.phase, round.time_zone) == ("collecting", "Europe/Budapest")
    assert round.ranking_deadline.isoformat() == "2097-03-31T15:00:00+00:00"
    assert quota_sentence(round.quotas.get()) == "Pricing takes at least 1 foreign student."


def test_the_pages_of_a_running_round(open_page, transactional_db, answered):
    c = answered
    c.round.coordinators.add(c.outsider)
    c.round.projects.filter(pk=c.pricing.pk).update(description="Model next year's prices.")
    c.round.students.filter(pk=c.ben.pk).update(name="Ben " + "Longname" * 9)
    Round.objects.update(ranking_deadline=timezone.now())
    Ranking.objects.filter(student=c.dia).delete()
    Score.objects.filter(student=c.ann).update(note="Strong in statistics.", scored_by=c.contact)
    Score.objects.filter(student=c.dia, project=c.logistics).delete()
    page = open_page(c.coordinator)

    def visit(name, *rows):
        page.goto(reverse(name, args=[c.round.pk, *(row.pk for row in rows)]))

    for name, *rows in (
        ["round"],
        ["projects"],
        ["students"],
        ["contact-detail", c.contact],
        ["contact-edit", c.contact],
        ["company-edit", c.acme],
        ["type-edit", c.local],
        ["round-settings"],
        ["round-time-zone"],
        ["round-rules"],
        ["round-coordinators"],
        ["round-copy"],
    ):
        visit(name, *rows)
        check_page(page, name)

    visit("project-detail", c.pricing)
    brief = {"name": "brief.html", "mimeType": "text/html", "buffer": b"<h1>Brief</h1>"}
    page.get_by_label("Add a file").set_input_files(brief)
    press(page, "Attach")
    with page.expect_download() as download:
        follow(page, "brief.html")
    assert download.value.path().read_bytes() == brief["buffer"]
    check_page(page, "project-detail")

    follow(page, "Ann Archer")
    page.get_by_text("Withdraw this student").click()
    check_page(page, "student-detail")
    press(page, "Withdraw")
    expect(page.get_by_role("button", name="Reinstate")).to_be_visible()

    page.goto(reverse("round-new"))
    check_page(page, "round-new")
    set_phase(c.round, "setup")
    visit("round-delete")
    check_page(page, "round-delete")
    visit("round")
    check_page(page, "overview-imported")
    press(page, "Go straight to deciding")
    expect(page.get_by_role("button", name="Take answers again")).to_be_visible()
    # Once a student has been invited, skipping ahead takes a second click.
    set_phase(c.round, "setup")
    issue_link(c.ben)
    visit("round")
    page.get_by_text("Already have the answers?").click()
    press(page, "Go straight to deciding")
    expect(page.get_by_role("button", name="Take answers again")).to_be_visible()
    check_page(page, "overview-deciding")
    follow(page, "Settings")
    press(page, "Archive")
    expect(page.get_by_role("button", name="Reopen")).to_be_visible()
    check_page(page, "overview-archived")


def test_a_round_with_merit_limits_attributes_and_groups(open_page, transactional_db, cast):
    c = cast
    change(c.round, phase="setup")
    change(c.acme, max_students=2, max_projects=2)
    c.ann.attribute_values.set(values_of(c.round, year=["2", "3"])[:1])
    c.round.attributes.update(several=False)
    together(c.ann, c.ben)
    apart(c.ann, c.dia)
    page = open_page(c.coordinator)
    page.goto(reverse("round-kind", args=[c.round.pk]))
    page.get_by_label("One merit list").check()
    page.get_by_label("Call those who offer projects").check()
    check_page(page, "round-kind")
    press(page, "Save")

    follow(page, "Students")
    follow(page, "Attributes")
    fill(page, {"Name of the attribute": "skills", "Its values": "SQL\nCAD"})
    page.get_by_label("A student can have several values").check()
    press(page, "Add the attribute")
    check_page(page, "attributes")
    follow(page, "On to the students")
    follow(page, "Ann Archer")
    follow(page, "Edit")
    fill(page, {"Merit": "8.5"})
    page.get_by_label("SQL").check()
    press(page, "Save")

    follow(page, "Quotas")
    follow(page, "Add a quota")
    fill(page, {"At least": "1"})
    page.get_by_label("SQL").check()
    check_page(page, "quota-where")
    press(page, "Save")
    sentence = "Each project takes at least 1 student whose skills include SQL."
    expect(page.get_by_text(sentence, exact=True)).to_be_visible()

    page.goto(reverse("project-edit", args=[c.round.pk, c.audit.pk]))
    expect(page.get_by_label("CAD")).to_be_hidden()
    page.get_by_text("Requirements and more").click()
    page.get_by_label("CAD").check()
    check_page(page, "project-requires")
    press(page, "Save")
    expect(page.get_by_text("Only for students whose skills include CAD.")).to_be_visible()
