import re
from datetime import timedelta

from django.urls import reverse
from django.utils import timezone
from playwright.sync_api import expect

from allocation.demo.instances import small_cohort
from allocation.demo.rounds import demo_round
from allocation.domain.delivery.sending import send_outbox
from allocation.models import Contact, Publication, Round
from tests.support.browser import PHONE, check_page
from tests.support.cast import apart, change, set_phase, together, values_of
from tests.web.publishing.steps import enrol, quick_candidate, rank, release, with_last_resort

SOLVING = 180_000


def click(page, role, name, **options):
    page.get_by_role(role, name=name, **options).first.click()


def accept_and_publish(page):
    expect(page.get_by_role("button", name="Publish now")).to_be_visible()
    for box in page.get_by_role("checkbox").all():
        box.check()
    click(page, "button", "Publish now")
    expect(page.get_by_text("can see their teams")).to_be_visible()


def delivered(smtp):
    send_outbox(seconds=120)
    addresses = sorted(message["To"] for message in smtp.messages)
    smtp.messages.clear()
    return addresses


def test_the_demo_from_no_stable_allocation_to_a_correction(cast, smtp, open_page, processes):
    round = demo_round(small_cohort(), cast.coordinator)
    processes.worker("solve")
    page = open_page(cast.coordinator)
    page.goto(reverse("publications", args=[round.pk]))
    click(page, "link", "Go to Decide")
    click(page, "button", "Suggest candidates")
    expect(page.get_by_role("heading", name="Look for more")).to_be_visible(timeout=SOLVING)
    page.get_by_text("The reasoning, step by step").click()
    expect(page.get_by_text("No such allocation exists")).to_be_visible()

    click(page, "button", "Compare the ticked")
    card = page.get_by_role("region", name="Stable, teams of at most 5")
    card.get_by_role("link", name="Teams and reasons").click()

    # Swap the first student with someone in another team.
    click(page, "link", "Move or swap by hand")
    mover = round.students.order_by("name").first()
    check_page(page, "adjust-who")
    click(page, "link", mover.name)
    check_page(page, "adjust-where")
    click(page, "link", "Swap")
    check_page(page, "adjust-swap")
    page.locator(".rows a").first.click()
    expect(page.get_by_role("row", name="Envy pairs")).to_contain_text("worse")
    check_page(page, "adjust-effect")
    page.get_by_label("Reason").fill("Their timetables clash with the meetings.")
    click(page, "button", "Save as a new candidate")
    expect(page.get_by_text("Saved as candidate")).to_be_visible()
    project = mover.overrides.get().project

    student = open_page(mover, viewport=PHONE)
    student.goto(reverse("student", args=[mover.pk]))
    expect(student.locator("#result")).to_have_count(0)

    click(page, "link", "Publish…")
    expect(page.get_by_role("checkbox")).to_have_count(1)
    expect(page.get_by_label("changed by hand")).not_to_be_checked()
    check_page(page, "publish")
    accept_and_publish(page)
    everyone = [*round.students.all(), *Contact.objects.filter(company__round=round)]
    assert delivered(smtp) == sorted(person.email for person in everyone)

    team = Publication.in_force(round.pk).placements.filter(project=project)
    leaver, *mates = (placement.student for placement in team.exclude(student=mover))
    student.reload()
    expect(student.get_by_role("region", name=project.name)).to_contain_text(leaver.name)
    student.get_by_text("Why not a higher").click()
    check_page(student, "student-result")

    page.goto(reverse("student-detail", args=[round.pk, leaver.pk]))
    page.get_by_text("Withdraw this student").click()
    click(page, "button", "Withdraw")
    click(page, "link", "Publish a correction")
    expect(page.get_by_text(f"Left their team: {leaver}")).to_be_visible()
    click(page, "button", "Re-solve with the fewest moves")
    expect(page.get_by_role("heading", name="choose an outcome")).to_be_visible(timeout=SOLVING)
    check_page(page, "correction-outcomes")
    click(page, "link", "settled students stay")
    accept_and_publish(page)
    expect(page.get_by_role("heading", name="Publication 2 is in force")).to_be_visible()
    contact = project.company.contacts.get()
    assert delivered(smtp) == sorted(person.email for person in (mover, *mates, contact))

    student.reload()
    expect(student.get_by_role("region", name=project.name)).not_to_contain_text(leaver.name)
    page = open_page(contact)
    page.goto(reverse("company", args=[contact.pk]))
    expect(page.get_by_role("link", name="CV of")).to_have_count(4)
    check_page(page, "company-teams")


def test_overrides_a_second_round_a_retraction_and_the_record(answered, smtp, open_page):
    c = answered
    set_phase(c.round, Round.Phase.DECIDING)
    enrol(c, "Eve <b>Ekman</b>", c.audit)
    page = open_page(c.coordinator)
    page.goto(reverse("overrides", args=[c.round.pk]))
    click(page, "link", "Pin or forbid a student")
    check_page(page, "override-find")
    click(page, "link", "Eve <b>Ekman</b>")
    page.get_by_role("combobox", name="Project").select_option(label="Logistics")
    page.get_by_label("Reason").fill("She knows the warehouse.")
    click(page, "button", "Save the override")
    check_page(page, "override-warned")
    page.get_by_label("did not rank Logistics").check()
    click(page, "button", "Save the override")
    check_page(page, "overrides")
    click(page, "button", "Remove")
    expect(page.get_by_text("There are no overrides")).to_be_visible()

    candidate = quick_candidate(c)
    click(page, "link", "Publish", exact=True)
    check_page(page, "publications-before")
    page.goto(reverse("publish-mails", args=[c.round.pk, candidate.pk]))
    check_page(page, "publish-mails")
    release(c, candidate)
    click(page, "link", "Publish", exact=True)
    click(page, "link", "Prepare a second round")
    check_page(page, "second-round-new")
    click(page, "button", "Open it and send")
    expect(page.get_by_role("heading", name="0 of 1 have ranked")).to_be_visible()
    assert c.round.second_rounds.get().ranking_deadline > timezone.now() + timedelta(days=2)
    check_page(page, "second-round")

    click(page, "link", "Publish", exact=True)
    click(page, "link", "Retract")
    check_page(page, "retract")
    click(page, "button", "Retract now")
    expect(page.get_by_text("see no result now")).to_be_visible()
    click(page, "link", "Record")
    check_page(page, "record")
    page.get_by_label("Subject").select_option(label="Publishing")
    click(page, "button", "Filter")
    expect(page.get_by_role("heading", name="3 entries")).to_be_visible()


def test_a_group_moves_and_a_last_resort_is_published_by_supervisors(answered, smtp, open_page):
    c = answered
    change(c.round, phase="deciding", decided_by="wishes", says_supervisors=True, rank_all=False)
    change(c.acme, name="Dr Amy Acme", max_students=3)
    change(c.bolt, name="Dr Bo Bolt")
    change(c.logistics, max_size=3)
    c.rival.delete()
    c.audit.requires.set(skills := values_of(c.round, skills=["SQL"]))
    c.cem.attribute_values.set(skills)
    together(c.ann, c.ben)
    apart(c.ann, c.cem)
    for student, project in ((c.ann, c.pricing), (c.cem, c.audit), (c.dia, c.audit)):
        rank(student, project)
    page = open_page(c.coordinator)
    page.goto(reverse("adjust", args=[c.round.pk, with_last_resort(c, "least-rank").pk]))
    click(page, "link", "Ben Baker")
    expect(page.get_by_text("The whole group moves as one")).to_be_visible()
    check_page(page, "adjust-group")
    click(page, "link", re.compile("Move here.*Logistics"))
    check_page(page, "adjust-group-effect")
    page.get_by_label("Ann Archer did not rank").check()
    page.get_by_label("Reason").fill("They asked for it.")
    click(page, "button", "Save as a new candidate")
    click(page, "link", "Publish…")
    check_page(page, "publish-last-resort")
    accept_and_publish(page)

    student = open_page(c.dia, viewport=PHONE)
    student.goto(reverse("student", args=[c.dia.pk]))
    expect(student.locator("#result")).to_contain_text("This project was not on your list.")
    check_page(student, "student-last-resort")
