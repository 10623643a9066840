"""Times the pages of a round, through Django's whole stack but without the network."""

import time
from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple

from django.test import Client
from django.urls import reverse

from allocation.access import SESSION_LINKS
from allocation.domain.deciding.freezing import DEFAULT_RULES, freeze
from allocation.domain.deciding.missing_answers import MissingAnswers
from allocation.domain.deciding.runs import start_run
from allocation.domain.deciding.solving import solve_queued_runs
from allocation.domain.publishing.preview import Approval, Preview
from allocation.domain.publishing.publishing import publish
from allocation.domain.signing_in.links import issue_link
from allocation.models import Contact, Round
from solver import Settings

ROUND_PAGES = """round students projects quotas attributes groups mail decide unanswered run-new
    overrides publications record spreadsheets"""
CANDIDATE_PAGES = """candidate candidate-unplaced candidate-why candidate-record adjust publish
    publish-mails"""
ENVY_PAGES = "candidate-envy candidate-blocking"


class Timing(NamedTuple):
    seconds: float
    # In units of a fixed job, timed just before and after. A shared machine's speed can halve from
    # one minute to the next, so only these compare two timings fairly.
    jobs: float


def _seconds(action: Callable[[], Any]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def _fixed_job() -> None:
    """It makes no containers, or it would pay for collecting the pages' garbage."""
    for n in range(150_000):
        f"s{n}".upper()


def timed(action: Callable[[], Any], repeats: int = 1) -> Timing:
    times, jobs, after = [], [], _seconds(_fixed_job)
    for _ in range(repeats):
        times.append(_seconds(action))
        before, after = after, _seconds(_fixed_job)
        jobs.append(2 * times[-1] / (before + after))
    return Timing(median(times), median(jobs))


def signed_in(round: Round) -> Client:
    client = Client(headers={"host": "localhost"})
    client.force_login(round.coordinators.get())
    return client


def time_pages(
    round: Round, concepts: list[str], time_limit: float, rules: MissingAnswers = DEFAULT_RULES
) -> dict[str, Timing]:
    """The median of three loads of each page, with one candidate for each concept."""
    frozen = freeze(round, rules)
    for concept in concepts:
        start_run(frozen, Settings(concept, time_limit=time_limit), None)
    solve_queued_runs()
    candidates = list(round.candidates.all())
    if len(candidates) != len(concepts):
        raise RuntimeError(f"Not every run gave a candidate: {round.runs.values('status')}")

    client, student = signed_in(round), round.students.earliest("pk")
    contact = Contact.objects.filter(company__round=round).earliest("pk")
    project = contact.company.projects.earliest("pk")
    for person in (student, contact):
        issue_link(person)
    session = client.session
    session[SESSION_LINKS] = [student.links.get().pk, contact.links.get().pk]
    session.save()

    def page(route: str, *arguments: int, query: str = "") -> Timing:
        def load() -> None:
            response = client.get(f"{reverse(route, args=arguments)}?{query}")
            if response.status_code != 200:
                raise RuntimeError(f"{route} answered {response.status_code}")

        return timed(load, 3)

    times = {route: page(route, round.pk) for route in ROUND_PAGES.split()}
    chosen = "&".join(f"c={candidate.pk}" for candidate in candidates)
    for route in ("compare", "compare-moves", "compare-teams"):
        times[route] = page(route, round.pk, query=chosen)
    for route in CANDIDATE_PAGES.split() + (ENVY_PAGES.split() if round.has_priorities else []):
        times[route] = page(route, round.pk, candidates[0].pk, query=f"student={student.key}")
    times["project-detail"] = page("project-detail", round.pk, project.pk)
    times["student-detail"] = page("student-detail", round.pk, student.pk)
    times["student"] = page("student", student.pk)
    times["student-ranking"] = page("student-ranking", student.pk)

    preview = Preview(candidates[0])
    approval = Approval(preview.state, frozenset(caution.token for caution in preview.cautions))
    times["(publishing)"] = timed(lambda: publish(candidates[0], None, approval))
    times["publications, published"] = page("publications", round.pk)
    times["student, published"] = page("student", student.pk)
    times["company, published"] = page("company", contact.pk)
    if round.has_scores:
        times["company-scores"] = page("company-scores", contact.pk, project.pk)
    return times
