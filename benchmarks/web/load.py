"""1,000 students submit within a minute, from 50 clients, while a solve runs."""

import os
import re
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from http.cookies import SimpleCookie
from random import Random
from statistics import median, quantiles
from urllib.parse import urlencode, urlsplit

import psutil
from aiosmtpd.controller import Controller
from aiosmtpd.handlers import Sink
from django.db import connection

from benchmarks.web.rounds import new_round, synthetic
from benchmarks.web.servers import serving
from tests.support.servers import free_port, wait_until

STUDENTS, CLIENTS, PROJECTS = 1000, 50, 20
# Arrivals are spread at random over this long, which leaves the last ones time to finish.
ARRIVAL_SECONDS = 55
# Writes queue on SQLite, so the target for the p95 is PostgreSQL's alone.
P95_MS = 300


class Phone:
    """One student's browser. It times every request, and fetches no static files."""

    def __init__(self, port: int, timings: dict[str, list[float]]) -> None:
        self.connection = HTTPConnection("127.0.0.1", port, timeout=60)
        self.cookies, self.timings = SimpleCookie(), timings

    def ask(self, step: str, path: str, status: int, form: dict[str, object] | None = None) -> str:
        headers = {"Cookie": "; ".join(f"{k}={v.value}" for k, v in self.cookies.items())}
        body = None
        if form is not None:
            headers["Content-Type"] = "application/x-www-form-urlencoded"
            body = urlencode(form | {"csrfmiddlewaretoken": self.cookies["csrftoken"].value})
        start = time.perf_counter()
        self.connection.request("POST" if body else "GET", path, body, headers)
        response = self.connection.getresponse()
        text = response.read().decode()
        self.timings[step].append(1000 * (time.perf_counter() - start))
        self.connection.close()
        for cookie in response.headers.get_all("Set-Cookie", []):
            self.cookies.load(cookie)
        if response.status != status:
            raise RuntimeError(f"{step} answered {response.status}")
        return text

    def submit(self, student: int, link: str, order: list[int]) -> None:
        self.ask("open the link", link, 200)
        self.ask("enter", link, 302, {})
        page = self.ask("ranking page", f"/student/{student}/ranking/", 200)
        if len(set(re.findall(r'name="place-(\d+)"', page))) != len(order):
            raise RuntimeError("the ranking page lacks projects")
        form: dict[str, object] = {f"place-{pk}": n for n, pk in enumerate(order, 1)}
        self.ask("submit", f"/student/{student}/ranking/", 302, form | {"action": "submit"})
        if "Your ranking is submitted" not in self.ask("receipt", f"/student/{student}/", 200):
            raise RuntimeError("no receipt")


def measure(port: int) -> bool:
    from allocation.domain.deciding.freezing import freeze
    from allocation.domain.deciding.runs import start_run
    from allocation.domain.signing_in.links import issue_links
    from allocation.models import Mail, Ranking, Run
    from solver import Settings

    round = new_round("Collecting", synthetic(STUDENTS, PROJECTS, PROJECTS))
    Ranking.objects.all().delete()
    round.projects.update(description="A synthetic description, as long as a real one. " * 20)
    students = list(round.students.all())
    links = [urlsplit(link).path for link in issue_links(students)]
    rng, projects = Random(1), list(round.projects.values_list("pk", flat=True))
    orders = {student.pk: rng.sample(projects, PROJECTS) for student in students}
    arrivals = sorted(rng.uniform(0, ARRIVAL_SECONDS) for _ in students)

    hard = freeze(new_round("Solving", synthetic(600, 120, 120, quotas=True)))
    run = start_run(hard, Settings("minrank-mine-cwtefm", time_limit=300), None)
    solving = Run.objects.filter(pk=run.pk, status=Run.Status.RUNNING)
    wait_until(solving.exists, "the solve to start")
    time.sleep(5)

    timings: dict[str, list[float]] = defaultdict(list)
    start = time.monotonic()
    psutil.cpu_times_percent()

    def visit(n: int) -> None:
        time.sleep(max(0, start + arrivals[n] - time.monotonic()))
        Phone(port, timings).submit(students[n].pk, links[n], orders[students[n].pk])

    with ThreadPoolExecutor(CLIENTS) as pool:
        visits = [pool.submit(visit, n) for n in range(STUDENTS)]
    seconds, still_solving = time.monotonic() - start, solving.exists()
    stolen = getattr(psutil.cpu_times_percent(), "steal", 0)
    errors = [error for visit in visits if (error := visit.exception())]
    saved = dict(Ranking.objects.filter(student__round=round).values_list("student", "submitted"))
    lost = sum(saved.get(pk) != [[p] for p in order] for pk, order in orders.items())

    print("| Request | Median ms | p95 ms | Slowest ms |\n|---|--:|--:|--:|")
    timings["all"] = [ms for step in timings.values() for ms in step]
    for step, ms in timings.items():
        print(f"| {step} | {median(ms):.0f} | {quantiles(ms, n=20)[-1]:.0f} | {max(ms):.0f} |")
    sent = Mail.objects.filter(status=Mail.Status.SENT).count()
    print(f"\n{STUDENTS} students in {seconds:.1f} s; errors: {len(errors)}; lost: {lost};")
    print(f"receipts mailed by then: {sent}; the solve ran throughout: {still_solving}")
    print(f"CPU time that the host kept from this machine: {stolen:.0f}%")
    for error in errors[:5]:
        print(repr(error))
    quick = connection.vendor == "sqlite" or quantiles(timings["all"], n=20)[-1] < P95_MS
    return still_solving and not errors and not lost and seconds <= 60 and quick


def main() -> None:
    mail = Controller(Sink(), hostname="127.0.0.1", port=free_port())
    mail.start()
    environment = os.environ | {
        "EMAIL_URL": f"smtp://127.0.0.1:{mail.port}",
        "EMAIL_FROM": "bench@example.org",
    }
    with serving(environment) as port:
        passed = measure(port)
    mail.stop()
    sys.exit(not passed)


if __name__ == "__main__":
    main()
