import re

from playwright.sync_api import expect
from pypdf import PdfReader

from allocation.demo.instances import small_cohort
from allocation.domain.deciding.freezing import freeze
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.models import Ranking, Score
from solver import ObjectiveValue, Progress, Settings, WhatIf
from tests.solver.test_first_choices import CONTESTED
from tests.support.browser import PHONE, check_page
from tests.support.cast import change, solved, together, values_of
from tests.web.deciding.pages import round_of, selection, url
from tests.web.deciding.test_comparison import by_hand


def test_from_no_stable_allocation_to_a_comparison(cast, open_page, processes, tmp_path):
    round = round_of(small_cohort(), cast.coordinator)
    page = open_page(cast.coordinator)
    page.goto(url("decide", round))
    page.get_by_role("button", name="Suggest candidates").click()
    expect(page.get_by_text("No solver is running")).to_be_visible()
    expect(page.get_by_text("number 1 in the queue")).to_be_visible()

    processes.worker("solve")
    expect(page.get_by_role("heading", name="Look for more")).to_be_visible(timeout=180_000)
    expect(page.get_by_role("article").first).to_contain_text("Recommended")
    expect(page.get_by_text("No such allocation exists")).to_be_hidden()
    check_page(page, "decide")

    page.get_by_text("The reasoning, step by step").click()
    expect(page.get_by_text("No such allocation exists")).to_be_visible()
    page.get_by_role("link", name="See why, and what would work").click()
    check_page(page, "run-infeasible")
    page.get_by_role("button", name="Run this").first.click()
    expect(page.get_by_role("heading", name="Proven best")).to_be_visible(timeout=120_000)

    page.get_by_role("link", name="All candidates").click()
    boxes = page.get_by_role("article").get_by_role("checkbox").all()
    for box in boxes[1:]:
        box.uncheck()
    expect(page.get_by_role("button", name="Compare the ticked")).to_be_disabled()
    for box in boxes:
        box.check()
    page.get_by_role("button", name="Compare the ticked").click()
    expect(page).to_have_url(re.compile(r"compare/\?c=\d+&c=\d+"))
    expect(page.get_by_role("region", name="Best of these")).to_contain_text("Envy-free")
    # The repair has the teams of deferred acceptance, and stands for both since it is proven.
    repaired = page.get_by_role("region", name=round.runs.last().label)
    expect(repaired).to_contain_text("Misses the round's own quotas")
    expect(page.get_by_role("img", name="Average choice against")).to_be_visible()
    check_page(page, "compare")
    page.set_viewport_size(PHONE)
    cells = page.get_by_role("row", name="Total score").get_by_role("cell").all()
    assert sum(cell.bounding_box()["width"] for cell in cells) > 250

    text = printed(page, tmp_path)
    assert "Autumn projects" in text
    assert "Team sizes, by type" in text
    assert "Publish" not in text


def printed(page, folder):
    page.pdf(path=folder / "page.pdf", format="A4")
    sheets = PdfReader(folder / "page.pdf").pages
    return " ".join(" ".join(sheet.extract_text() for sheet in sheets).split())


def test_open_folds_and_ticks_outlast_the_end_of_a_run(answered, open_page):
    round = answered.round
    stable = solved(round).candidate
    swapped, short = by_hand(stable, ben="audit", cem="pricing"), by_hand(stable, cem=None)
    start_run(freeze(round), Settings("boston"), None)
    page = open_page(answered.coordinator)
    page.goto(url("decide", round))
    page.get_by_text("2 other candidates").click()
    page.locator(f"#tick-{swapped.pk}").uncheck()
    page.locator(f"#tick-{short.pk}").check()

    solve_queued_runs()
    expect(page.get_by_role("heading", name="Runs under way")).to_be_hidden()
    expect(page.locator(f"#tick-{short.pk}")).to_be_visible()
    expect(page.locator("#own-runs")).not_to_have_attribute("open", "")
    check_page(page, "decide-unfolded")
    page.get_by_role("button", name="Compare the ticked").last.click()
    expect(page).to_have_url(re.compile(rf"\?{selection(stable, short)}$"))


def test_a_comparison_opens_on_its_answer_and_prints_what_it_holds_back(
    answered, open_page, tmp_path
):
    stable = solved(answered.round).candidate
    swapped = by_hand(stable, ben="audit", cem="pricing")
    page = open_page(answered.coordinator, PHONE, java_script_enabled=False)
    page.goto(url("compare", answered.round, query=selection(swapped, stable)))
    verdict = page.get_by_role("region", name="Best of these: candidate 1")
    why = verdict.get_by_text("It has fewer envy pairs than candidate 2").bounding_box()
    assert why["y"] + why["height"] < PHONE["height"]

    sizes = page.get_by_role("region", name="Team sizes")
    expect(sizes.get_by_role("row", name="Pricing")).to_be_visible()
    expect(page.get_by_role("row", name="Blocking pairs").first).to_be_visible()
    held_back = {
        "Show all, with their meanings": page.get_by_role("row", name="Worst rank"),
        "Show every project": sizes.get_by_role("row", name="Logistics"),
        "Show the teams side by side": page.get_by_text("Dia Duarte").first,
    }
    text = printed(page, tmp_path)
    for part in ("Worst rank The lowest choice", "Logistics 1 to 2 students", "Dia Duarte"):
        assert part in text
    for switch, part in held_back.items():
        assert switch not in text
        expect(part).to_be_hidden()
        page.get_by_label(switch).check()
        expect(part).to_be_visible()


def test_the_forms_and_lists_of_a_troubled_round(answered, open_page):
    round = answered.round
    round.quotas.create(type=answered.foreign, min_count=1)
    Ranking.objects.filter(student=answered.dia).delete()
    Ranking.objects.filter(student=answered.ann).update(submitted=[[answered.audit.pk]])
    Ranking.objects.filter(student=answered.ben).update(
        submitted=[[answered.audit.pk], [answered.pricing.pk]]
    )
    Score.objects.filter(student=answered.ben, project=answered.audit).delete()
    page = open_page(answered.coordinator)
    page.goto(url("decide", round))
    check_page(page, "decide-first")
    page.get_by_role("link", name="See every missing answer").first.click()
    check_page(page, "missing-answers")

    first = solved(round, "deferred-acceptance").candidate
    second = solved(round, "boston", what_if=WhatIf(max_size=1)).candidate
    round.students.create(name="Lou Late")
    page.goto(url("candidate", round, second))
    check_page(page, "candidate")
    for section in ("Unplaced", "Envy pairs", "Blocking pairs", "Numbers and files", "Why not"):
        page.get_by_role("navigation", name="This candidate").get_by_text(section).click()
        check_page(page, f"candidate-{section.split()[0].lower()}")
    page.get_by_role("link", name="Ben Baker").click()
    expect(page.get_by_role("heading", name="Why not Audit?")).to_be_visible()
    check_page(page, "candidate-student")
    for name in ("compare-moves", "compare-teams", "runs"):
        page.goto(url(name, round, query=selection(first, second)))
        check_page(page, name)

    page.goto(url("run-new", round, query=f"candidate={second.pk}"))
    page.get_by_role("checkbox", name="First choices first").uncheck()
    page.evaluate("document.querySelectorAll('main details').forEach((part) => (part.open = true))")
    page.get_by_label("Objective 2").select_option("Worst rank")
    page.get_by_label("Largest team at Pricing").fill("3")
    page.get_by_label("At least: Students of type foreign at each project").fill("")
    page.get_by_label("They get no project").check()
    check_page(page, "run-new")
    page.get_by_role("button", name="Start solving").click()
    expect(page.get_by_text("Pricing has a maximum of 3.")).to_be_visible()
    run = round.runs.last()
    assert run.settings["concept"]["objectives"] == ["unplaced", "worst_rank"]
    assert run.settings["what_if"] == {"max_size": 1, "sizes": {"pricing": [None, 3]}, "quotas": []}
    assert run.frozen.missing_answers["unranked"] == "unplaced"

    best = (ObjectiveValue("unplaced", 1, 1), ObjectiveValue("worst_rank", 3, 2))
    round.runs.filter(pk=run.pk).update(
        status="running", progress=Progress("Searching", 1, best).to_dict()
    )
    expect(page.get_by_text("Perhaps as low as 2 is possible")).to_be_visible()
    # The next poll would replace what is being checked.
    page.route(page.url, lambda route: route.abort())
    check_page(page, "run-live")
    page.unroute_all()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_role("heading", name="Cancelled")).to_be_visible()


def test_a_run_for_the_most_first_choices(cast, open_page, processes):
    round = round_of(CONTESTED, cast.coordinator)
    processes.worker("solve")
    page = open_page(cast.coordinator)
    page.goto(url("run-new", round))
    page.locator("[name=concepts]:checked").uncheck()
    page.get_by_text("Your own rule and order of objectives").click()
    page.get_by_label("Objective 2").select_option("First choices")
    page.get_by_role("button", name="Start solving").click()
    expect(page.get_by_role("heading", name="Proven best")).to_be_visible(timeout=120_000)
    expect(page.get_by_role("row", name="First choices")).to_have_text(
        re.compile(r"2\s*Proven best")
    )
    check_page(page, "run-first-choices")


def test_wishes_alone_with_loads_a_group_and_a_last_resort(answered, open_page):
    c, round = answered, answered.round
    change(round, decided_by="wishes", says_supervisors=True)
    change(c.acme, max_students=2)
    round.projects.update(min_size=0)
    c.audit.requires.set(values_of(round, skills=["SQL"]))
    together(c.ann, c.ben)
    Ranking.objects.exclude(student=c.cem).update(submitted=[[c.pricing.pk]])
    page = open_page(c.coordinator)
    page.goto(url("decide", round))
    page.get_by_label("As a last resort").check()
    check_page(page, "wishes-suggest")
    page.get_by_role("button", name="Suggest candidates").click()
    expect(page.get_by_text("number 1 in the queue")).to_be_visible()
    solve_queued_runs()
    expect(page.get_by_role("heading", name="Look for more")).to_be_visible()
    check_page(page, "wishes-decide")

    first, *_others, lottery = round.candidates.all()
    page.goto(url("candidate", round, first))
    expect(page.get_by_role("row", name="Dia Duarte")).to_contain_text("last resort")
    expect(page.get_by_role("row", name="Acme")).to_contain_text("2 of 2")
    check_page(page, "wishes-candidate")
    page.goto(url("compare", round, query=selection(first, lottery)))
    check_page(page, "wishes-compare")
    page.goto(url("run-new", round))
    page.evaluate("document.querySelectorAll('main details').forEach((part) => (part.open = true))")
    expect(page.get_by_label("Keep the supervisors' loads even")).to_be_visible()
    check_page(page, "wishes-run-new")
