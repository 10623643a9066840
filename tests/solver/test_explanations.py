"""Every reason is true, and the student's version gives nobody away."""

import re
from dataclasses import replace

import pytest

from solver import Explainer, InputError, Instance, Project, Quota, Settings, Student, WhatIf
from tests.solver import oracle
from tests.solver.generate import PRESETS, random_instance, random_settings, rng_for, seeded

PAIR = Instance(
    [Student("a", ["p", "q"], "local", "Ann"), Student("b", ["p", "q"], "foreign", "Bo")],
    [
        Project("p", 1, 0, {"a": 8.5, "b": 7}, "Pine"),
        Project("q", 2, 0, {"a": 1, "b": 1}, "Quay"),
    ],
)
RESERVED = replace(PAIR, quotas=[Quota(["p"], "foreign", 1)])
ANN_OUT, BO_OUT = {"a": "q", "b": "p"}, {"a": "p", "b": "q"}
FACT = "Pine is full. Ann (8.5) scored above Bo (7)"


@pytest.mark.parametrize(
    ("instance", "assignment", "settings", "reason", "for_coordinator", "for_student"),
    [
        (
            PAIR,
            BO_OUT,
            Settings(),
            "full",
            "Pine is full. Everyone there scored at least 8.5; Bo scored 7.",
            "Pine is full. Everyone there was rated at least as highly as you.",
        ),
        (
            RESERVED,
            ANN_OUT,
            Settings("min-envy"),
            "quota",
            f"{FACT}, but an exchange would break the requirement of at least 1 foreign student "
            "at Pine.",
            "would break the requirement of at least 1 foreign student at Pine.",
        ),
        (
            PAIR,
            ANN_OUT,
            Settings("min-envy"),
            "envy",
            f"{FACT}. This allocation admits",
            "exception",
        ),
        (RESERVED, ANN_OUT, Settings("boston"), "envy", "admits that envy", "exception"),
        (RESERVED, ANN_OUT, Settings("equal-type-scores"), "bonus", FACT, "bonus points"),
        (RESERVED, ANN_OUT, Settings("reserved-seats"), "reserved", FACT, "reserved for foreign"),
        (
            PAIR,
            {"a": "q", "b": "q"},
            Settings("minrank-ef", WhatIf(sizes={"q": (2, None)})),
            "quota",
            "Pine has a free seat, but moving Ann would break the requirement of at least 2 "
            "students at Quay.",
            "Pine has a free seat, but moving you would break",
        ),
        (
            PAIR,
            {"a": "q", "b": "q"},
            Settings(what_if=WhatIf(dropped=["p"])),
            "closed",
            "Pine was dropped",
            "Pine is not running.",
        ),
    ],
)
def test_the_wording_of_each_reason(
    instance, assignment, settings, reason, for_coordinator, for_student
):
    student = "a" if assignment["a"] == "q" else "b"
    (explanation,) = Explainer(instance, assignment, settings).preferred(student)
    assert (explanation.project, explanation.reason) == ("p", reason)
    assert for_coordinator in explanation.for_coordinator
    assert for_student in explanation.for_student


def test_a_lowered_maximum_is_given_as_the_cause():
    settings = Settings(what_if=WhatIf(max_size=1))
    explanation = Explainer(PAIR, {"a": None, "b": "q"}, settings).why_not("a", "q")
    assert explanation.for_student.startswith("Quay is full, as its team was limited to 1.")
    assert explanation.for_coordinator.endswith("Ann scored 1 too.")


def test_boston_explains_by_the_order_of_choices():
    instance = replace(
        PAIR, students=[replace(PAIR.students[0], ranking=["q", "p"]), PAIR.students[1]]
    )
    explainer = Explainer(instance, {"a": None, "b": "p"}, Settings("boston"))
    assert explainer.why_not("a", "p").reason == "earlier-choice"


def test_unknown_people_are_refused():
    with pytest.raises(InputError, match='Unknown student "z"'):
        Explainer(PAIR, BO_OUT).why_not("z", "p")
    with pytest.raises(InputError, match='Unknown project "z"'):
        Explainer(PAIR, BO_OUT).why_not("a", "z")


def is_true(reason, found, student, project):
    own = found.assignment[student.id]
    wishes = [wish[:2] for wish in found.wishes]
    wish = (student, project) in wishes
    envied = [h for s, h, p, lead in found.rivals if (s, p) == (student, project) and lead > 0]
    free = found.has_empty_seat(project)

    def breaks_bounds(moves):
        return oracle.Allocation(found.instance, found.assignment | moves).misses() > 0

    def is_held():
        if free:
            return breaks_bounds({student.id: project.id})
        back = found.instance.project_by_id.get(own)
        return envied and all(
            breaks_bounds({student.id: project.id, h.id: place})
            for h in envied
            for place in (
                [None, own] if back and oracle.acceptable(found.instance, h, back) else [None]
            )
        )

    checks = {
        "placed": lambda: own == project.id,
        "pinned": lambda: student.pinned == own != project.id,
        "closed": lambda: project not in found.running,
        "not-ranked": lambda: oracle.rank(student, project) is None,
        "not-preferred": lambda: own and student.rank(own) <= student.rank(project.id),
        "forbidden": lambda: project.id in student.forbidden,
        "not-acceptable": lambda: student.id not in project.scores,
        "leftover": lambda: student.leftover,
        "full": lambda: wish and not free and not envied,
        "quota": lambda: wish and is_held(),
        "envy": lambda: envied,
        "free-seat": lambda: wish and free,
        "unjustified": lambda: (
            envied and not any(found.is_justified(student, h, project) for h in envied)
        ),
        "bonus": lambda: envied and all(h.type != student.type for h in envied),
        "reserved": lambda: envied and all(found.surplus(project.id, h.type) <= 0 for h in envied),
        "outranked": lambda: (
            wish
            and free
            and any(p == project and p.scores[s.id] > p.scores[student.id] for s, p in wishes)
        ),
    }
    return checks[reason]()


@seeded(60)
def test_every_reason_is_true_and_the_student_learns_no_name_or_score(seed):
    rng = rng_for(seed)
    instance = random_instance(rng)
    # Scores that could not be mistaken for a size or a rank, were one to leak.
    projects = [
        replace(p, scores={s: score + 700 for s, score in p.scores.items()})
        for p in instance.projects
    ]
    instance = replace(instance, projects=projects)
    settings = random_settings(rng, instance, rng.choice(PRESETS))
    valid = list(oracle.valid_allocations(instance, settings))
    for found in rng.sample(valid, min(len(valid), 8)):
        explainer = Explainer(instance, found.assignment, settings)
        for student in found.instance.students:
            for project in found.instance.projects:
                explanation = explainer.why_not(student.id, project.id)
                assert is_true(explanation.reason, found, student, project), explanation
                assert not re.search(r"\bs\d|\d\d\d", explanation.for_student)
            explained = {explanation.project for explanation in explainer.preferred(student.id)}
            assert explained >= {w.project.id for w in found.wishes if w.student == student}
