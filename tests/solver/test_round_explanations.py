"""Why not, with hosts, merit, attributes, groups, apart lists and last resorts."""

import itertools
import re
from dataclasses import replace

import pytest

from solver import Concept, Explainer, Host, Instance, Project, Quota, Settings, Student
from tests.solver import oracle
from tests.solver.generate import PRESETS, random_round, random_settings, rng_for, seeded

NAMES = {"a": "Ann", "b": "Bo", "c": "Cy", "d": "Di"}
SCORES = {"a": 8, "b": 7, "c": 6, "d": 5}
NO_RULE, LAST_RESORT = Settings("min-envy"), Settings(last_resort=True)


def a_round(pine=(), quay=(), merit=False, students=(), **parts):
    """Four students who all prefer Pine, with two seats, to Quay, with four."""
    people = [
        Student(s, ["p", "q"], name=name, merit=SCORES[s] if merit else None)
        for s, name in NAMES.items()
    ]
    host = "h" if "hosts" in parts else None
    projects = [
        replace(Project("p", 2, 0, SCORES, "Pine", host=host), **dict(pine)),
        replace(Project("q", 4, 0, SCORES, "Quay", host=host), **dict(quay)),
    ]
    return Instance([replace(s, **dict(students).get(s.id, {})) for s in people], projects, **parts)


def ask(instance, places, student, settings=None, project="p"):
    """`places` has a letter for each student's project, and a dash for none."""
    assignment = {s: None if p == "-" else p for s, p in zip(NAMES, places, strict=True)}
    return Explainer(instance, assignment, settings).why_not(student, project)


UNSCORED = {"scores": {}, "scored": False}
ACME = [Host("h", 3, name="Acme")]
SQL = {"skills": ["sql"]}
C_HAS_SQL = {"c": {"attributes": SQL}}
NEEDS_SQL = [Quota(["p"], min=1, where=SQL)]
D_IS_FOREIGN = {"d": {"type": "foreign"}}
D_WANTS_QUAY = {"d": {"ranking": ["q"]}}


@pytest.mark.parametrize(
    ("explanation", "reason", "for_coordinator", "for_student"),
    [
        (
            ask(a_round(hosts=ACME), "ppq-", "d", project="q"),
            "host-full",
            "scored at least 6 at their own project; Di scored 5.",
            "Quay has a free seat, but Acme takes at most 3 students over all projects, and has "
            "no place left. Everyone who won a place there was rated at least as highly as you.",
        ),
        (
            ask(a_round(hosts=ACME), "-pqq", "a", NO_RULE),
            "envy",
            "Ann (8) scored above Di (5 at Quay), Cy (6 at Quay) and Bo (7).",
            "did not follow the order of priority",
        ),
        (
            ask(
                a_round(students=D_IS_FOREIGN, hosts=ACME, quotas=[Quota(["q"], "foreign", 1)]),
                "pq-q",
                "c",
                Settings("reserved-seats"),
            ),
            "reserved",
            "Cy (6) scored above Di (5 at Quay), whose seat is reserved for foreign students.",
            "has no place left. Some of its seats are reserved for foreign students",
        ),
        (
            ask(
                a_round(UNSCORED, UNSCORED, merit=True, students=D_IS_FOREIGN, hosts=ACME),
                "pq-q",
                "c",
                Settings("type-scores", bonuses={"p": {"foreign": 1}}),
            ),
            "bonus",
            "Cy (merit 6) has priority over Di (merit 5 at Quay), but not once the bonuses",
            "With the bonus points",
        ),
        (
            ask(a_round(hosts=[Host("h", None, 1, "Acme")]), "qqqq", "a"),
            "host-projects",
            "Acme runs at most 1 project",
            "Pine is not running, as Acme runs at most 1 project and has reached that limit.",
        ),
        (
            ask(a_round({"requires": SQL}, students=C_HAS_SQL), "qqpq", "a"),
            "requires",
            "Pine requires skills sql, which the record of Ann does not show.",
            "Pine requires skills sql, which your record does not show.",
        ),
        (
            ask(a_round(UNSCORED, merit=True), "ppqq", "d"),
            "merit",
            "Pine is full. Everyone there has a merit of at least 7; Di has 5.",
            "Pine is full. Its places go by merit, and you did not come ahead of anyone there.",
        ),
        (ask(a_round(UNSCORED), "ppqq", "d"), "lottery", "lottery", "wishes and the lottery."),
        (
            ask(a_round(together=[["a", "d"]]), "qppq", "a"),
            "group-room",
            "Ann and Di move as one, and count with their lowest score, 5.",
            "Pine is full. Too few places were free or held by students with a weaker claim than "
            "your group's.",
        ),
        (
            ask(a_round(together=[["a", "b", "c"]]), "qqqp", "a"),
            "group-size",
            "Pine takes at most 2 students, and Ann is in a group of 3.",
            "and you are in a group of 3.",
        ),
        (
            ask(a_round(students=D_WANTS_QUAY, together=[["a", "d"]]), "qppq", "a"),
            "partner",
            "Ann must be together with Di. Di did not rank Pine.",
            "Your group moves as one, and Pine was not a better option for the whole group.",
        ),
        (
            ask(a_round(students={"d": {"pinned": "q"}}, together=[["a", "d"]]), "qppq", "a"),
            "partner",
            "Di is pinned to Quay.",
            "The coordinator placed you at Quay.",
        ),
        (
            ask(a_round(apart=[["a", "b"]]), "pqpq", "b"),
            "apart",
            "Bo must be apart from Ann, who is at Pine.",
            "The coordinator ruled out placing you at Pine.",
        ),
        (
            ask(a_round(quay={"min": 3}, together=[["a", "b"]]), "qqqq", "a", NO_RULE),
            "quota",
            "moving Ann would break the requirement of at least 3 students at Quay.",
            "A group moves as one",
        ),
        (
            ask(
                a_round(students=C_HAS_SQL, quotas=NEEDS_SQL),
                "pqpq",
                "b",
                Settings("fair-within-quotas"),
            ),
            "unjustified",
            "would not meet the requirement of at least 1 student with skills sql at Pine.",
            "Pine is full. A requirement on the make-up of the teams stands in the way",
        ),
        (
            ask(a_round(students=D_WANTS_QUAY), "qqqp", "d", LAST_RESORT),
            "placed",
            "Di is at Pine as a last resort",
            "You are at Pine as a last resort",
        ),
        (
            ask(a_round(students=D_WANTS_QUAY), "pqq-", "d", LAST_RESORT),
            "last-resort",
            "Di did not rank Pine, so it could only be a last resort.",
            "A last resort cannot take a place that another student wishes for.",
        ),
    ],
)
def test_the_wording_of_each_reason(explanation, reason, for_coordinator, for_student):
    assert explanation.reason == reason
    assert for_coordinator in explanation.for_coordinator
    assert for_student in explanation.for_student


def test_a_quota_is_not_blamed_when_two_rivals_leaving_would_keep_it():
    instance = a_round(together=[["a", "b"]], quotas=[Quota(["p"], max=2)])
    assert ask(instance, "qqpp", "a", NO_RULE).reason == "envy"


def test_every_obstacle_of_a_partner_reads_the_same():
    pair, both_sql = {"together": [["a", "d"]]}, {s: {"attributes": SQL} for s in "ab"}
    worlds = [
        a_round(students=D_WANTS_QUAY, **pair),
        a_round(students={"d": {"ranking": ["q", "p"]}}, **pair),
        a_round(students={"d": {"ranking": [], "leftover": True}}, **pair),
        a_round(students={"d": {"forbidden": ["p"]}}, **pair),
        a_round({"scores": {"a": 8, "b": 7}}, **pair),
        a_round({"requires": SQL}, students=both_sql, **pair),
        a_round(apart=[["b", "d"]], **pair),
    ]
    found = [ask(world, "qpqq", "a") for world in worlds]
    assert len({explanation.for_coordinator for explanation in found}) == len(worlds)
    assert len({explanation.for_student for explanation in found}) == 1


class Question:
    """What each reason claims, read off the exhaustive search's definitions."""

    def __init__(self, found, settings, student, project):
        self.found, self.settings, self.student, self.project = found, settings, student, project
        self.instance, self.own = found.instance, found.assignment[student.id]
        self.group = oracle.group(self.instance, student)
        self.host = self.instance.host_by_id.get(project.host)
        self.wish = next((w for w in found.wishes if w[:2] == (student, project)), None)

    def holds(self, reason):
        s, p, found, wish, host = self.student, self.project, self.found, self.wish, self.host
        listed = oracle.rank(s, p) is not None
        apart = {o for ids in self.instance.apart if s.id in ids for o in ids} - {s.id}
        without_wish = {
            "placed": lambda: self.own == p.id,
            "pinned": lambda: s.pinned == self.own != p.id,
            "closed": lambda: p not in found.running,
            "host-projects": lambda: (
                not found.members[p.id] and found.started(host) == host.max_projects
            ),
            "not-ranked": lambda: not listed,
            "not-preferred": lambda: s.rank(self.own) <= s.rank(p.id),
            "forbidden": lambda: p.id in s.forbidden,
            "apart": lambda: any(found.assignment[other] == p.id for other in apart),
            "not-acceptable": lambda: p.scored and s.id not in p.scores,
            "requires": lambda: not oracle.fits(s, p.requires),
            "leftover": lambda: s.leftover,
            "partner": lambda: len(self.group) > 1,
            "last-resort": lambda: (
                self.settings.last_resort
                and not (listed or s.rank(self.own))
                and oracle.acceptable(self.instance, s, p, last_resort=True)
            ),
        }
        if wish is None:
            return reason in without_wish and without_wish[reason]()
        lower, beaten = wish.lower, not wish.counts and wish.size == 1
        is_full = not found.has_empty_seat(p)
        with_wish = {
            "full": lambda: is_full and not wish.counts and (p.scored or not wish.rivals),
            "merit": lambda: is_full and beaten and not p.scored and s.merit is not None,
            "lottery": lambda: is_full and beaten and not p.scored and s.merit is None,
            "host-full": lambda: not is_full and beaten and found.load(host) == host.max,
            "group-size": lambda: wish.size > p.max or wish.size > host.max,
            "group-room": lambda: wish.size > 1 and not wish.counts,
            "free-seat": lambda: wish.has_free_seat,
            "outranked": lambda: wish.has_free_seat and self.is_outranked(),
            "envy": lambda: wish.counts and lower,
            "bonus": lambda: lower and all(h.type != s.type for h, _, _ in lower),
            "reserved": lambda: (
                lower and all(found.surplus(q.id, h.type) <= 0 for h, q, _ in lower)
            ),
            "unjustified": lambda: (
                lower and not any(found.is_justified(s, h, p) for h, *_ in lower)
            ),
            "quota": lambda: wish.counts and all(map(self.misses_a_bound, self.ways_in())),
        }
        return reason in with_wish and with_wish[reason]()

    def is_outranked(self):
        own = oracle.score(self.instance, self.student, self.project)
        wishers = [wish.student for wish in self.found.wishes if wish.project == self.project]
        return any(oracle.score(self.instance, other, self.project) > own for other in wishers)

    def ways_in(self):
        """The group moves in, and as few lower rivals as make room for it lose their places."""
        arrival, wish = {member.id: self.project.id for member in self.group}, self.wish
        if wish.has_free_seat:
            return [arrival]
        return [
            arrival | {m.id: None for h, *_ in out for m in oracle.group(self.instance, h)}
            for out in itertools.combinations(wish.lower, wish.size - wish.room)
        ]

    def misses_a_bound(self, moves):
        return oracle.Allocation(self.instance, self.found.assignment | moves).misses() > 0


def random_case(rng):
    """Scores and merits could not be mistaken for a size or a rank, were one to leak."""
    instance = random_round(rng, 5)
    instance = replace(
        instance,
        students=[
            replace(s, merit=None if s.merit is None else s.merit + 700) for s in instance.students
        ],
        projects=[
            replace(p, scores={s: score + 700 for s, score in p.scores.items()})
            for p in instance.projects
        ],
    )
    concepts = [*PRESETS, *["fair-within-quotas"] * 4]
    if instance.students[0].merit is None and not all(p.scored for p in instance.projects):
        # A host can then set 700 against 0, and the oracle tries every bonus up to that.
        concepts = [key for key in concepts if "type-scores" not in key]
    concept = rng.choice(concepts)
    settings = random_settings(rng, instance, concept, last_resort=rng.random() < 0.3)
    valid = list(oracle.valid_allocations(instance, settings))
    return instance, settings, rng.sample(valid, min(len(valid), 6))


@seeded(400)
def test_every_reason_is_true_and_gives_away_no_name_figure_or_attribute(seed):
    instance, settings, sample = random_case(rng_for(seed))
    for found in sample:
        explainer = Explainer(instance, found.assignment, settings)
        for student, project in itertools.product(instance.students, found.instance.projects):
            why = explainer.why_not(student.id, project.id)
            assert Question(found, settings, student, project).holds(why.reason), why
            assert not re.search(r"\bs\d|\d\d\d|apart", why.for_student)
            assert why.reason == "requires" or not re.search("skills|year", why.for_student)
            if not project.scored:
                assert not re.search("score|rated", why.for_coordinator + why.for_student)


def told(instance, assignment, student):
    explainer = Explainer(instance, assignment, Settings(Concept("none", ())))
    return [explainer.why_not(student.id, p.id).for_student for p in instance.projects]


@seeded(60)
def test_a_student_reads_the_same_when_bans_stand_in_for_their_apart_lists(seed):
    rng = rng_for(seed)
    while not (instance := random_round(rng, 5)).apart:
        pass
    student = instance.student_by_id[instance.apart[0][0]]
    others = {o for ids in instance.apart if student.id in ids for o in ids} - {student.id}
    apart = [[s for s in ids if s != student.id] for ids in instance.apart]
    every = list(oracle.allocations(instance))
    for found in rng.sample(every, min(len(every), 5)):
        bans = {*student.forbidden, *filter(None, map(found.assignment.get, others))}
        students = [replace(s, forbidden=[*bans]) if s == student else s for s in instance.students]
        twin = replace(instance, students=students, apart=apart)
        assert told(twin, found.assignment, student) == told(instance, found.assignment, student)


@seeded(60)
def test_a_member_reads_the_same_whoever_has_the_groups_lowest_score_or_merit(seed):
    rng = rng_for(seed)
    while not (instance := random_round(rng, 5)).together:
        pass
    one, other = (instance.student_by_id[s] for s in instance.together[0][:2])
    twin_of = {one.id: other, other.id: one}

    def swapped(scores):
        if not twin_of.keys() <= scores.keys():
            return scores
        return scores | {s: scores[partner.id] for s, partner in twin_of.items()}

    twin = replace(
        instance,
        students=[replace(s, merit=twin_of.get(s.id, s).merit) for s in instance.students],
        projects=[replace(p, scores=swapped(p.scores)) for p in instance.projects],
    )
    every = list(oracle.allocations(instance))
    for found in rng.sample(every, min(len(every), 5)):
        assert told(twin, found.assignment, one) == told(instance, found.assignment, one)
