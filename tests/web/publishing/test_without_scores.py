"""Publishing a round of supervisors that goes by wishes alone."""

import re

import pytest

from allocation.models import SecondRound
from solver import Settings
from tests.support.cast import change, solved
from tests.web.publishing.steps import (
    enrol,
    in_days,
    move,
    page_of,
    published_places,
    release,
    solve_again,
    submit,
    take_mail,
    text_of,
    visit,
)

OUT_OF_PLACE = re.compile(
    r".{,40}\b(?:scor|envy|envi|CV|compan|merit|(?<!No )fairness).{,40}", re.IGNORECASE
)


@pytest.fixture
def wishes(deciding):
    c = deciding
    change(c.round, decided_by="wishes", says_supervisors=True, rank_all=False)
    c.round.projects.update(min_size=0)
    return c


def test_no_page_or_mail_speaks_of_scores_envy_cvs_or_companies(wishes):
    c, texts = wishes, []

    def read(name, *ids, **query):
        texts.append(text_of(visit(c, name, *ids, **query)))

    def read_mail():
        mails = take_mail(c)
        texts.extend(f"{mail.subject} {mail.body}" for mail in mails.values())
        return set(mails)

    read("publications")
    first = solved(c.round, "least-rank").candidate
    read("adjust", first.pk, student="ann")
    read("adjust", first.pk, student="ann", to="")
    moved = move(c, first, student="ann", to="")
    for name in ("publish", "publish-mails"):
        read(name, moved.pk)
    release(c, moved)
    read_mail()
    enrol(c, "Eve Ekman", c.logistics)
    solve_again(c)
    for name in ("publications", "second-round-new", "overrides", "retract", "purge"):
        read(name)
    read("student-data", c.ann.pk)
    read("contact-data", c.rival.pk)
    submit(c, "second-round-new", projects=[c.logistics.pk], ranking_deadline=in_days(3))
    assert SecondRound.objects.get().scoring_deadline is None
    assert read_mail() == {"ann", "eve"}
    read("second-round")
    submit(c, "second-round", step="close")
    submit(c, "second-round", step="deadlines", ranking_deadline=in_days(4))
    assert SecondRound.objects.get().closed_at is None
    submit(c, "second-round", step="close")
    [(label, run)] = solve_again(c).items()
    assert label == "the same aims as before"
    release(c, run.candidate)
    assert "rita" in read_mail()
    read("record")
    texts.extend(page_of(person) for person in (*c.students, c.rival))
    submit(c, "purge", understood="on")
    read("purge")
    assert [found for text in texts for found in OUT_OF_PLACE.findall(text)] == []


def test_the_supervisor_is_named_even_without_a_contact(wishes):
    c = wishes
    change(c.bolt, name="Dr Bolt")
    c.rival.delete()
    release(c, solved(c.round, "least-rank").candidate)
    student = next(s for s in c.students if published_places(c)[s.key] == "logistics")
    assert "“Logistics” (Dr Bolt)" in take_mail(c)[student.key].body
    assert "Your supervisor Dr Bolt No address is listed yet" in page_of(student)


@pytest.mark.parametrize(
    ("concept", "last", "third"),
    [
        ("fewest-low-choices", "generous_profile", []),
        ("deferred-acceptance", "total_rank", ["no wanted seat stays empty"]),
    ],
)
def test_a_correction_keeps_the_aim_that_was_chosen(wishes, concept, last, third):
    c = wishes
    release(c, solved(c.round, concept).candidate)
    enrol(c, "Eve Ekman", c.audit)
    runs = solve_again(c)
    assert list(runs) == ["settled students stay", "as many placed as possible", *third]
    for run in runs.values():
        assert Settings.from_dict(run.settings).definition.objectives[-1] == last
        assert run.status == "solved"
    assert runs["as many placed as possible"].candidate.assignment["eve"] == "audit"


def test_the_second_round_of_a_lottery_is_a_lottery(wishes):
    c = wishes
    release(c)
    enrol(c, "Eve Ekman", c.logistics)
    submit(c, "second-round-new", projects=[c.logistics.pk], ranking_deadline=in_days(3))
    submit(c, "second-round", step="close")
    lottery = solve_again(c)["a lottery, as before"]
    assert lottery.settings["concept"] == "deferred-acceptance"
    assert lottery.candidate.assignment["eve"] == "logistics"
