"""Rounds too large to enumerate, and a short way to optimise one."""

import time
from dataclasses import replace
from random import Random
from threading import Event

from benchmarks.solver.generators import short_lists
from solver import Instance, Quota, Settings
from solver.search.lottery import arrange
from solver.search.optimise import optimise

ENVY = "minrank-mine-cwtefm"


def run(instance, concept=ENVY, seconds=300, seed=0, engine="auto", **options):
    settings, deadline = Settings(concept, engine=engine, seed=seed), time.monotonic() + seconds
    return optimise(arrange(instance, seed), settings, deadline=deadline, **options)


def perform(task):
    task.run(Event())
    task.finish()


def with_every_feature(seed):
    """60 students with ties, pins, forbidden pairs, leftovers, optional projects and quotas."""
    rng, base = Random(seed), short_lists(60, 8, seed, length=5, tiers=seed % 2 == 1)
    students = list(base.students)
    students[0] = replace(students[0], pinned="p1")
    students[1] = replace(students[1], forbidden=students[1].ranking[0][:1])
    students[2:5] = [replace(student, ranking=(), leftover=True) for student in students[2:5]]
    projects = [
        replace(project, max=9, min=rng.choice([0, 3, 5]), optional=rng.random() < 0.3)
        for project in base.projects
    ]
    quotas = [
        *(Quota((project.id,), "woman", 2) for project in projects[:5]),
        Quota(("p1", "p2", "p3"), None, 10, 24),
        Quota(("p3", "p4"), None, 0, 16),
        Quota(("p4", "p5", "p6"), "man", 4, 14),
        Quota(None, "woman", 15),
    ]
    return Instance(students, projects, quotas)
