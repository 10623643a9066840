"""Synthetic instances of each kind that the benchmark covers, from a seed."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal
from heapq import nlargest
from random import Random

from solver import Host, Instance, Project, Quota, Student


def _score(rng: Random, ability: float, places: int) -> Decimal:
    score = min(10.0, max(1.0, 6 + 1.3 * ability + rng.gauss(0, 1.3)))
    return Decimal(f"{score:.{places}f}")


def cohort(
    students: int, projects: int, seed: int, spare_seats: int = 0, least: int = 3
) -> Instance:
    """Complete rankings, scores 1-10, a third foreign, and a foreign student in each team."""
    rng = Random(seed)
    appeal = {f"p{p}": rng.gauss(0, 1) for p in range(1, projects + 1)}
    ability = {f"s{s}": rng.gauss(0, 1) for s in range(1, students + 1)}
    foreign = set(rng.sample(list(ability), students // 3))
    size = -(-students // projects) + spare_seats

    def ranking() -> tuple[tuple[str], ...]:
        return tuple((p,) for p in sorted(appeal, key=lambda p: -appeal[p] - rng.gauss(0, 1)))

    return Instance(
        tuple(Student(s, ranking(), "foreign" if s in foreign else "local") for s in ability),
        tuple(
            Project(p, size, min(least, size), {s: _score(rng, a, 0) for s, a in ability.items()})
            for p in appeal
        ),
        tuple(Quota((p,), "foreign", 1) for p in appeal),
    )


def short_lists(
    students: int,
    projects: int,
    seed: int,
    length: int = 10,
    tiers: bool = False,
    least_women: float = 0,
) -> Instance:
    """As many seats as students, and lists of `length`.

    Scores are 1-10 and rankings strict; with `tiers`, scores have six places and each ranking is
    two ties. `least_women` is the part of each project's seats that women must fill, up to a
    tenth of the women who list it.
    """
    rng = Random(seed)
    size = -(-students // projects)
    appeal = {f"p{p}": rng.gauss(0, 0.6) for p in range(1, projects + 1)}
    scores: dict[str, dict[str, Decimal]] = {p: {} for p in appeal}
    people = []
    for number in range(1, students + 1):
        student, ability = f"s{number}", rng.gauss(0, 1)
        seen = rng.sample(list(appeal), min(projects, 5 * length))
        listed = nlargest(length, seen, key=lambda p: appeal[p] + rng.gauss(0, 1))
        for project in listed:
            scores[project][student] = _score(rng, ability, 6 if tiers else 0)
        split = rng.randint(1, max(1, len(listed) - 1))
        ties = [listed[:split], listed[split:]] if tiers else [[p] for p in listed]
        ranking = tuple(tuple(tie) for tie in ties if tie)
        people.append(Student(student, ranking, "woman" if rng.random() < 0.4 else "man"))
    women = Counter(p for s in people if s.type == "woman" for tie in s.ranking for p in tie)
    least = {p: min(int(size * least_women), women[p] // 10) for p in appeal}
    return Instance(
        tuple(people),
        tuple(Project(p, size, 0, scores[p]) for p in appeal),
        tuple(Quota((p,), "woman", least[p]) for p in appeal if least[p]),
    )


def with_hosts_and_groups(
    students: int, projects: int, seed: int, *, one_score: bool = False, quotas: bool = False
) -> Instance:
    """Lists of 10, scores 1-10, three attributes, and a tenth of the students in pairs.

    Each host has four projects and takes nine tenths of their seats, which leaves a twentieth of
    the places spare. A tenth of the projects require a skill. With `one_score`, a host's projects
    agree on each student. With `quotas`, at most half a team's seats go to students from abroad,
    and a team with 20 applicants needs two students, one of them a woman.
    """
    rng, base = Random(f"{seed}/rounds"), short_lists(students, projects, seed)
    size, skills = -(-students * 7 // (projects * 6)), ["sql", "cad", "stats", "design"]
    people = [
        replace(
            student,
            type=None,
            attributes={
                "gender": ("f" if student.type == "woman" else "m",),
                "origin": ("abroad" if rng.random() < 0.25 else "home",),
                "skills": tuple(rng.sample(skills, rng.randint(1, 3))),
            },
        )
        for student in base.students
    ]
    pairs = [(people[n].id, people[n + 1].id) for n in range(0, students // 10, 2)]
    for n in range(0, 2 * len(pairs), 2):
        people[n + 1] = replace(people[n + 1], ranking=people[n].ranking)
    ability = {student.id: rng.gauss(0, 1) for student in people}
    applicants: dict[str, list[str]] = {project.id: [] for project in base.projects}
    for student in people:
        for (listed,) in student.ranking:
            applicants[listed].append(student.id)

    known = [key for key in applicants if len(applicants[key]) >= 20]

    def project(number: int, key: str) -> Project:
        judge = f"h{number // 4}" if one_score else key
        scores = {s: _score(Random(f"{seed}/{judge}/{s}"), ability[s], 0) for s in applicants[key]}
        requires = {"skills": (rng.choice(skills),)} if rng.random() < 0.1 else {}
        return Project(
            key,
            size,
            2 * quotas * (key in known),
            scores,
            host=f"h{number // 4}",
            requires=requires,
        )

    bounds = [Quota((p,), min=1, where={"gender": ("f",)}) for p in known]
    bounds += [Quota((p,), max=size // 2, where={"origin": ("abroad",)}) for p in applicants]
    return Instance(
        tuple(people),
        tuple(project(number, key) for number, key in enumerate(applicants)),
        tuple(bounds * quotas),
        hosts=tuple(Host(f"h{n}", size * 36 // 10) for n in range(-(-projects // 4))),
        together=tuple(pairs),
    )
