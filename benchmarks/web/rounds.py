"""Synthetic rounds to measure on. Importing this starts Django on an empty database."""

from dataclasses import replace
from decimal import Decimal
from random import Random

from allocation.cli.startup import check_and_migrate, start_django

start_django()
check_and_migrate()

import allocation.wsgi  # noqa: E402, F401  (for the web process's memory settings)
from allocation.domain.imports.loading import load_instance  # noqa: E402
from allocation.models import Contact, Coordinator, Round, Student  # noqa: E402
from solver import Host, Instance  # noqa: E402
from solver import Project as SolverProject  # noqa: E402
from solver import Quota as SolverQuota  # noqa: E402
from solver import Student as SolverStudent  # noqa: E402


def synthetic(students: int, projects: int, choices: int, quotas: bool = False) -> Instance:
    """Some projects are popular, scores run from 1 to 10, and there is a seat for everyone."""
    rng, keys = Random(students), [f"p{n}" for n in range(projects)]
    scores: dict[str, dict[str, int]] = {key: {} for key in keys}
    people = []
    for n in range(students):
        ranking = sorted(rng.sample(range(projects), choices), key=lambda p: p * rng.random())
        for p in ranking:
            scores[keys[p]][f"s{n}"] = rng.randint(1, 10)
        kind = "local" if n % 3 else "foreign"
        tiers = tuple((keys[p],) for p in ranking)
        people.append(SolverStudent(f"s{n}", tiers, kind, f"Student {n}"))
    size = -(-students // projects)
    return Instance(
        tuple(people),
        tuple(SolverProject(key, size, 0, scores[key]) for key in keys),  # type: ignore[arg-type]
        tuple(SolverQuota((key,), "foreign", 1) for key in keys if quotas),
    )


def with_every_part(plain: Instance, decided_by: str) -> Instance:
    """Adds hosts of four projects, two attributes, requirements, quotas, pairs and apart lists."""
    rng, skills = Random(0), ["sql", "cad", "law", "art", "lab"]
    students = [
        replace(
            student,
            merit=Decimal(rng.randint(400, 1000)) / 10 if decided_by == "merit" else None,
            attributes={"skills": tuple(rng.sample(skills, 3)), "year": (rng.choice("123"),)},
        )
        for student in plain.students
    ]
    pairs = [(n, n + 1) for n in range(0, len(students) // 5, 2)]
    for first, second in pairs:
        students[second] = replace(students[second], ranking=students[first].ranking)
    scored, projects = decided_by == "scores", []
    for n, project in enumerate(plain.projects):
        asking = (s.id for s in students if scored and s.rank(project.id))
        projects.append(
            replace(
                project,
                max=project.max + 1,
                scores={key: Decimal(rng.randint(1, 10)) for key in asking},
                scored=scored,
                host=f"h{n // 4}",
                requires={} if n % 5 else {"skills": (rng.choice(skills),)},
            )
        )
    return Instance(
        tuple(students),
        tuple(projects),
        tuple(SolverQuota((p.id,), max=p.max - 1, where={"year": ("1",)}) for p in projects),
        hosts=tuple(Host(f"h{n}", 4 * projects[0].max - 3) for n in range(len(projects) // 4)),
        together=tuple((students[a].id, students[b].id) for a, b in pairs),
        apart=tuple(tuple(s.id for s in students[n::50][-3:]) for n in range(50)),
    )


def new_round(name: str, instance: Instance | None = None) -> Round:
    coordinator, _ = Coordinator.objects.get_or_create(email="bench@example.org")
    round = Round.objects.create(name=name, phase=Round.Phase.COLLECTING, seed=1)
    round.coordinators.add(coordinator)
    if instance:
        load_instance(round, instance)
        students = list(round.students.all())
        for student in students:
            student.email = f"{student.key}@example.org"
        Student.objects.bulk_update(students, ["email"], batch_size=500)
        Contact.objects.bulk_create(
            Contact(company=company, email=f"company{company.pk}@example.org")
            for company in round.companies.all()
        )
    return Round.objects.get(pk=round.pk)
