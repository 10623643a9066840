"""Small random instances and settings that use every feature, and tiny ones written by hand."""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from random import Random

import hypothesis
from hypothesis import strategies as st

from solver import (
    OBJECTIVES,
    RULES,
    Concept,
    Host,
    InputError,
    Instance,
    Project,
    Quota,
    Settings,
    Student,
    WhatIf,
)
from solver.model.presets import CONCEPTS

CASES = Path(__file__).parent.parent / "cases"
PRESETS = [key for key, preset in CONCEPTS.items() if not preset.is_mechanism]
MECHANISMS = [key for key, preset in CONCEPTS.items() if preset.is_mechanism]


def seeded(examples):
    """Run a test on so many seeds, the same ones every time."""
    options = hypothesis.settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(hypothesis.HealthCheck),
        phases=[hypothesis.Phase.generate],
    )
    return lambda test: options(hypothesis.given(seed=st.integers(0, 2**32))(test))


def rng_for(*parts):
    return Random("/".join(map(str, parts)))


def random_instance(rng, most_students=6, most_projects=3):
    projects = [f"p{n}" for n in range(1, rng.randint(2, most_projects) + 1)]
    types = rng.choice([["a", "b"], ["a", "b"], ["a", "b", "c"], ["a", "b", None], [None]])
    # Popular projects make the contests that tell the concepts apart.
    appeal = {project: rng.random() * 2 for project in projects}
    extras = rng.choice([0, 0.1, 0.2])
    students = [
        _student(rng, f"s{n}", rng.choice(types), appeal, extras)
        for n in range(1, rng.randint(most_students - 2, most_students) + 1)
    ]
    levels = [Decimal(n) / 2 for n in rng.choice([range(2, 5), range(-2, 6), range(2, 12)])]
    return Instance(
        students,
        [_project(rng, project, students, levels, extras) for project in projects],
        [random_quota(rng, projects, types) for _ in range(rng.choice([0, 1, 1, 2, 3]))],
    )


def _student(rng, student_id, student_type, appeal, extras):
    order = sorted(appeal, key=lambda project: appeal[project] + rng.random())
    ranking = []
    for project in order if rng.random() < 0.75 else order[: rng.randrange(len(order))]:
        if ranking and rng.random() < extras * 1.5:
            ranking[-1].append(project)
        else:
            ranking.append([project])
    pinned = rng.choice(order) if rng.random() < extras * 0.7 else None
    forbidden = [p for p in order if p != pinned and rng.random() < extras * 0.5]
    leftover = rng.random() < extras * 0.7
    return Student(
        student_id, [] if leftover else ranking, student_type, None, pinned, forbidden, leftover
    )


def _project(rng, project_id, students, levels, extras):
    pinned = sum(student.pinned == project_id for student in students)
    most = pinned + rng.choice([0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 3, 3, 4])
    optional = rng.random() < extras * 2
    least = rng.randint(0, most) if optional or rng.random() < 0.35 else 0
    scores = {s.id: rng.choice(levels) for s in students if rng.random() < 0.92}
    return Project(project_id, most, least, scores, optional=optional)


def random_quota(rng, projects, types):
    group = rng.choice([None, rng.sample(projects, 2), *[[rng.choice(projects)]] * 3])
    least, most = rng.choice(
        [(1, None)] * 5 + [(0, 1), (0, 1), (1, 1), (1, 2), (0, 0), (2, None), (2, 2), (0, 2)]
    )
    return Quota(group, rng.choice([*types, *types, None]), least, most)


def random_round(rng, most_students=6, most_projects=3):
    """A random instance with any mix of merit, attributes, hosts, groups and apart lists."""
    while True:
        plain = random_instance(rng, most_students, most_projects)
        students, projects, quotas = plain.students, plain.projects, plain.quotas
        if rng.random() < 0.4:
            projects = [
                replace(p, scores={}, scored=False) if rng.random() < 0.7 else p for p in projects
            ]
            if rng.random() < 0.7:
                students = [replace(s, merit=Decimal(rng.randrange(8)) / 2) for s in students]
        if rng.random() < 0.5:
            students = [replace(s, attributes=_attributes(rng)) for s in students]
            projects = [
                replace(p, requires=_test(rng)) if rng.random() < 0.25 else p for p in projects
            ]
            ids = [p.id for p in projects]
            extra = replace(random_quota(rng, ids, [None]), where=_test(rng))
            quotas = [replace(q, where=_test(rng)) if rng.random() < 0.4 else q for q in quotas]
            quotas.append(extra)
        hosts = []
        if rng.random() < 0.65:
            limits = [None, 0, 1, 2, 2, 2, 3, 3, 3, 4]
            hosts = [
                Host(f"h{n}", rng.choice(limits), rng.choice([None, None, None, 1, 2]))
                for n in range(rng.choice([1, 1, 2]))
            ]
            names = [None, *[host.id for host in hosts] * 5]
            projects = [replace(p, host=rng.choice(names)) for p in projects]
        ids = rng.sample([s.id for s in students], len(students))
        together = rng.choice([[], [], [ids[:2]], [ids[:2]], [ids[:3]], [ids[:2], ids[2:4]]])
        apart = [rng.sample(ids, rng.choice([2, 2, 3])) for _ in range(rng.choice([0, 0, 1, 2]))]
        # Pins and lists that are drawn apart can contradict each other.
        with suppress(InputError):
            return Instance(students, projects, quotas, None, hosts, together, apart)


def _attributes(rng):
    return {"year": rng.choice("12"), "skills": rng.sample(["sql", "cad", "art"], rng.randrange(3))}


def _test(rng):
    skills = {"skills": rng.sample(["sql", "cad", "art"], rng.randint(1, 2))}
    return rng.choice([{"year": "1"}, {"year": "2"}, skills, skills, skills | {"year": "1"}])


def random_concept(rng, rule=None, objective=None):
    objectives = rng.sample(sorted(OBJECTIVES), rng.randint(1, 3))
    if objective is not None:
        objectives = [objective, *(key for key in objectives[1:] if key != objective)]
    # Most objectives are trivial unless students must be placed first.
    if "unplaced" not in objectives and rng.random() < 0.7:
        objectives.insert(0, "unplaced")
    return Concept(rule or rng.choice(sorted(RULES)), objectives, rng.random() < 0.25)


def random_settings(rng, instance, concept, engine="auto", last_resort=False):
    definition = CONCEPTS[concept].concept if isinstance(concept, str) else concept
    options = {"engine": engine, "seed": rng.randrange(1000), "last_resort": last_resort}
    if rng.random() < 0.2:
        options["what_if"] = _what_if(rng, instance)
    if definition is None:
        return Settings(concept, **options)
    if RULES[definition.rule].bonuses and rng.random() < 0.25:
        tables = {
            project.id: {t: Decimal(rng.randrange(9)) / 4 for t in instance.types}
            for project in instance.projects
        }
        by_project = definition.rule == "type-scores" and rng.random() < 0.7
        options["bonuses"] = tables if by_project else tables["p1"]
    if "moves" in definition.objectives:
        places = [None, "withdrawn", *instance.project_by_id, *instance.project_by_id]
        listed = ["gone", "s1", *(s.id for s in instance.students if rng.random() < 0.9)]
        options["baseline"] = {student: rng.choice(places) for student in listed}
    return Settings(concept, place_everyone=rng.random() < 0.1, **options)


def _what_if(rng, instance):
    project = rng.choice(instance.projects)
    pinned = {p.id: p.max - instance.seats[p.id] for p in instance.projects}
    smallest = max(1, *(p.min for p in instance.projects), *pinned.values())
    return rng.choice(
        [
            WhatIf(max_size=smallest),
            WhatIf(sizes={project.id: (1, project.max + 1)}),
            WhatIf(optional=[project.id]),
            WhatIf(dropped=[] if pinned[project.id] else [project.id]),
            WhatIf(quotas=instance.quotas[1:]),
        ]
    )


def strict_instance(rng):
    """No ties on either side and no bounds but the maxima, with several stable allocations."""
    projects = ["p1", "p2", "p3"]
    students = [Student(f"s{n}", rng.sample(projects, rng.choice([2, 3, 3]))) for n in range(5)]

    def scores(project):
        # Projects that like the students who dislike them pull the two sides' optima apart.
        order = sorted(students, key=lambda s: (s.rank(project) or 0) + 1.5 * rng.random())
        return {student.id: n for n, student in enumerate(order) if rng.random() < 0.95}

    return Instance(students, [Project(p, rng.choice([1, 2, 2]), 0, scores(p)) for p in projects])
