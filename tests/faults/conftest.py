import random

import pytest

from allocation.domain.imports.loading import load_instance
from allocation.models import Round
from solver import Instance, Project, Quota, Student
from tests.support.cast import PASSWORD, hash_for_real
from tests.support.servers import free_port, listening, wait_until
from tests.support.visitor import Visitor


@pytest.fixture
def hard_round(cast):
    """A round that no engine proves within the test, so its run is there to be interrupted.

    Every team needs one of the lower-scored type, which forces hundreds of envies, and the
    engines' bound on those stays near zero.
    """
    rng, keys = random.Random(1), [f"p{n}" for n in range(40)]
    students = [
        Student(f"s{n}", rng.sample(keys[:10], 10) + rng.sample(keys[10:], 30), "ab"[n % 5 == 0])
        for n in range(200)
    ]

    def score(student):
        return rng.randint(1, 6) + 4 * (student.type == "a") * rng.randint(0, 1)

    projects = [Project(key, 5, 5, {s.id: score(s) for s in students}) for key in keys]
    quotas = [Quota((key,), "b", 1) for key in keys]
    round = Round.objects.create(name="Hard", phase=Round.Phase.DECIDING, seed=1)
    round.coordinators.add(cast.coordinator)
    load_instance(round, Instance(students, projects, quotas))
    return round


@pytest.fixture
def start_web(processes, cast):
    """Starts gunicorn, and returns it with the coordinator signed in."""
    hash_for_real(cast.coordinator)

    def start_web(**environment):
        port = free_port()
        web = processes.start("web", "--port", str(port), "--processes", "1", **environment)
        wait_until(lambda: listening(port), "the web server")
        visitor = Visitor(f"http://127.0.0.1:{port}")
        visitor.submit(visitor.get("/sign-in/"), email=cast.coordinator.email, password=PASSWORD)
        assert cast.round.name in visitor.get("/").text
        return web, visitor

    return start_web
