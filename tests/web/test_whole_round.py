"""A round from answers to result mails, through its pages, real workers and a real mail server."""

from allocation.models import Run
from tests.support.servers import wait_until
from tests.web.participants.support import rank, score
from tests.web.publishing.steps import STABLE, page_of, published_places, submit, ticks, visit

SCORES = {
    "pricing": ["9.5", "8.5", "6.5", "3.5"],
    "audit": ["5", "5", "7.5", "4.5"],
    "logistics": ["2.5", "6", "6", "5.5"],
}


def test_a_round_is_answered_solved_published_and_mailed(processes, smtp, cast):
    for queue in ("solve", "mail"):
        processes.start("worker", queue)
    for student in cast.students:
        rank(student, *cast.projects)
    for project in cast.projects:
        contact = project.company.contacts.first()
        for student, value in zip(cast.students, SCORES[project.key], strict=True):
            assert score(contact, project, student, value).status_code == 200

    submit(cast, "decide", unranked="leftover", unscored="last", time_limit=60)
    finished = cast.round.suggestions.exclude(finished_at=None)
    wait_until(finished.exists, "the worker's suggestions")
    stable = Run.objects.earliest("pk")
    assert stable.worker
    assert stable.candidate.proven
    assert "Ben Baker" not in page_of(cast.ann)

    submit(
        cast, "publish", stable.candidate.pk, **ticks(visit(cast, "publish", stable.candidate.pk))
    )
    assert published_places(cast) == STABLE
    assert "Ben Baker" in page_of(cast.ann)

    def results():
        return {
            mail["To"]: mail.get_content() for mail in smtp.messages if "result" in mail["Subject"]
        }

    wait_until(
        lambda: {student.email for student in cast.students} <= results().keys(), "the results"
    )
    for student in cast.students:
        assert getattr(cast, STABLE[student.key]).name in results()[student.email]
