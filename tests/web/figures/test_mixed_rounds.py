"""Figures and reasons in random rounds that use hosts, groups, requirements and merit."""

import re
from collections import Counter
from dataclasses import replace

import pytest

import solver
from allocation.domain.comparing.explaining import AnswerExplainer
from allocation.domain.deciding.basis import Basis
from allocation.domain.deciding.freezing import take_snapshot
from solver import Settings, WhatIf
from solver.metrics.answers import AnsweredSeating, Answers
from solver.model.attributes import unmet
from solver.model.instance import derived
from tests.solver.generate import rng_for, seeded
from tests.web.figures.mixed import NAMES, mixed_instance, mixed_round, random_places, random_rules

REFUSAL = -1000


@seeded(300)
def test_complete_answers_give_the_solvers_own_figures(seed):
    rng = rng_for("complete", seed)
    instance = mixed_instance(rng, pins=False)
    everyone = dict.fromkeys(instance.student_by_id, 1)
    students = [replace(s, leftover=not s.ranking) for s in instance.students]
    projects = [
        replace(p, scores=everyone | p.scores) if p.scored else p for p in instance.projects
    ]
    instance = derived(instance, students=tuple(students), projects=tuple(projects))
    what_if = rng.choice([WhatIf(), WhatIf(together=[]), WhatIf(requires={"p1": {}})])
    places = random_places(rng, instance)
    expected = solver.measure(what_if.apply(instance), places, original=instance)
    assert AnsweredSeating(Answers(instance, {}), places, what_if).metrics == expected


def counted(answers, places):
    """By docs/deciding.md and docs/hosts-and-groups.md, from nothing but the answers."""
    instance = answers.instance
    has_merits = any(student.merit is not None for student in instance.students)

    def level(student, project):
        group = instance.group(student)
        if any(member.id in answers.refused.get(project.id, ()) for member in group):
            return REFUSAL
        if any(unmet(member.attributes, project.requires) for member in group):
            return None
        levels = [project.scores.get(m.id) if project.scored else m.merit for m in group]
        return 0 if not (project.scored or has_merits) else None if None in levels else min(levels)

    def at(*projects):
        return [(s, p) for p in projects for s in instance.students if places[s.id] == p.id]

    def wants(member, project):
        apart = {key for listed in instance.apart if member.id in listed for key in listed}
        rank, own = member.rank(project.id), member.rank(places[member.id])
        return (
            rank is not None
            and (own is None or rank < own)
            and not unmet(member.attributes, project.requires)
            and all(other.id not in apart for other, _project in at(project))
        )

    found = Counter()
    for project in instance.projects:
        host, team = instance.host_by_id.get(project.host), at(project)
        hosted = at(*(p for p in instance.projects if host and p.host == host.id))
        running = len({p.id for _student, p in hosted})
        at_limit = host and host.max_projects is not None and running >= host.max_projects
        for student in instance.students if team or not (project.optional or at_limit) else ():
            group, own = instance.group(student), level(student, project)
            if own == REFUSAL or not all(wants(member, project) for member in group):
                continue
            room = free = project.max - len(team)
            if host and host.max is not None:
                room = min(free, host.max - sum(other not in group for other, _p in hosted))
            levels = [level(*rival) for rival in (hosted if room < len(group) <= free else team)]
            lower = sum(None not in (own, other) and other < own for other in levels)
            if max(0, room) + lower >= len(group):
                found.update(blocking_pairs=1, envy_pairs=lower)
                found.update(open_slot_blockings=int(room >= len(group)))
    return {key: found[key] for key in ("blocking_pairs", "envy_pairs", "open_slot_blockings")}


@pytest.mark.parametrize("seed", range(12))
def test_missing_answers_count_as_the_manual_says(cast, seed):
    rng = rng_for("missing", seed)
    for number in range(4):
        round = mixed_round(rng, cast.coordinator, f"Mixed {number}")
        answers = take_snapshot(round, random_rules(rng)).answers
        for _try in range(10):
            places = random_places(rng, answers.instance)
            metrics = AnsweredSeating(answers, places, WhatIf()).metrics.to_dict()
            expected = counted(answers, places)
            assert {key: metrics[key] for key in expected} == expected


@pytest.mark.parametrize("seed", range(12))
def test_a_students_reason_gives_nothing_away(cast, seed):
    rng = rng_for("reasons", seed)
    for number in range(4):
        rules = random_rules(rng)
        snapshot = take_snapshot(mixed_round(rng, cast.coordinator, f"Mixed {number}"), rules)
        instance = snapshot.instance
        settings = Settings(rng.choice(["deferred-acceptance", "boston"]))
        settings = replace(settings, last_resort=rules.last_resort)
        allocations = [(settings, solver.solve(instance, settings).assignment)]
        for concept in ("least-rank", "minrank-ef", "fair-within-quotas", "reserved-seats"):
            places = random_places(rng, instance) | snapshot.pins
            dropped = [p for p in instance.project_by_id if p not in places.values()][:1]
            tried = replace(settings, concept=concept, what_if=WhatIf(dropped=dropped))
            allocations.append((tried, places))
        for settings, places in allocations:
            seating = AnsweredSeating(snapshot.answers, places, settings.what_if)
            explainer = AnswerExplainer(snapshot, seating, settings, rules)
            for student in snapshot.answers.instance.students:
                for project in snapshot.answers.instance.projects:
                    check_reason(explainer.why_not(student.id, project.id), student, snapshot)


def check_reason(reason, student, snapshot):
    told, both = reason.for_student, f"{reason.for_coordinator} {reason.for_student}"
    assert re.fullmatch(r"\S.*\.", told), reason
    assert re.fullmatch(r"\S.*\.", reason.for_coordinator), reason
    assert not re.search(r"\bhosts?\b|None|  | ,", both), reason
    assert not re.search(rf"\b({'|'.join(NAMES)}|apart)\b|\d\.\d|\(\d", told), reason
    if reason.reason != "requires":
        assert not re.search("skills|year", told), reason
    if student.merit is not None:
        assert "No merit" not in told, reason
    if not snapshot.basis.has_scores:
        assert not re.search(r"scor|\brated|CV", both), reason
    if snapshot.basis == Basis.WISHES:
        assert not re.search("merit|envy|priority|claim|weak", both), reason
    if reason.reason == "apart":
        assert told.startswith("The coordinator ruled out placing you at")
