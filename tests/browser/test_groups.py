from playwright.sync_api import expect

from allocation.domain.deciding.freezing import take_snapshot
from tests.support.browser import PHONE, check_page, fill, follow, press
from tests.support.cast import apart, change, together, values_of


def test_a_student_answers_ranks_and_joins_a_friend_on_a_phone(cast, open_page):
    change(cast.round, max_group_size=2, rank_all=False, decided_by="merit")
    change(cast.ben, merit="8.25")
    sql, cad, _java = values_of(cast.round, skills=["SQL", "CAD", "Java"])
    values_of(cast.round, year=["2", "3"])
    cast.round.attributes.update(asked=True)
    cast.round.attributes.filter(name="year").update(several=False)
    cast.audit.requires.set([sql, cad])
    together(cast.ann, code="BCD-FGH-JKM")

    page = open_page(cast.ben, PHONE)
    page.goto(f"/student/{cast.ben.pk}/")
    follow(page, "Rank the projects")
    check_page(page, "questions")
    page.get_by_label("SQL").check()
    page.get_by_label("None of these").check()
    press(page, "Save and continue")
    press(page, "Add Logistics")
    press(page, "Add Audit")
    # Sooner than the draft saves itself.
    press(page, "Change your answers")
    page.get_by_label("SQL").uncheck()
    press(page, "Save and continue")
    expect(page.locator("[data-ranked] .choice-name")).to_have_text(["Logistics"])
    check_page(page, "ranking-closed")
    press(page, "Submit")

    follow(page, "Start or join a group")
    check_page(page, "group-none")
    fill(page, {"The group's code": "bcdfghjkm"})
    page.get_by_label("The group's code").press("Enter")
    check_page(page, "group-join")
    press(page, "Join the group")
    expect(page.get_by_text("Not everyone in your group has submitted")).to_be_visible()
    check_page(page, "student-home-group")


def test_a_coordinator_picks_a_group_by_keyboard(cast, open_page):
    twin = cast.round.students.create(key="twin", name="Ann Archer", email="a.archer@example.org")
    together(cast.cem, cast.dia, code="BCD-FGH-JKM")
    apart(cast.cem, cast.dia, reason="They asked for it.")
    page = open_page(cast.coordinator)
    page.goto(f"/rounds/{cast.round.pk}/groups/")
    follow(page, "Form a group")
    for query in ("baker", "archer"):
        fill(page, {"Find students": query})
        page.get_by_label("Find students").press("Enter")
    check_page(page, "group-picker")
    page.get_by_label(twin.email).check()
    press(page, "Save")
    assert ["ben", "twin"] in take_snapshot(cast.round).data["together"]
    check_page(page, "groups")
