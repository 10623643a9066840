"""Four synthetic rounds, three of them shaped like the paper's. All names are invented."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from random import Random

from solver import Host, Instance, Project, Quota, Student

# The seeds are chosen so that each round has the shape that its docstring describes.
SMALL_SEED, LARGE_SEED, WORKSHOP_SEED, DISSERTATION_SEED = 42, 19, 4, 1

# Given names and family names for each type of student.
NAMES = {
    "local": (
        "Anna Bence Dóra Eszter Gergely Hanna Kristóf Levente Luca Máté Noémi Petra Réka Zsombor",
        "Bakos Csordás Fehér Halász Kelemen Lantos Mezei Orosz Pintér Rácz Somogyi Vámos Zentai",
    ),
    "regional": (
        "Andrei Ivana Jakub Katarina Luka Milena Ondrej Tereza Viktor Zofia",
        "Babić Dragan Holub Kovač Lazar Marin Novak Petrak Sokol Zelenka",
    ),
    "foreign": (
        "Aiko Amara Camille Diego Elif Farid Ingrid Jonas Mei Nadia Oscar Priya Rafael Tariq",
        "Almeida Bergström Castillo Demir Haddad Iyer Laurent Mensah Moretti Okafor Tanaka Visser",
    ),
}


def small_cohort() -> Instance:
    """25 students, 5 foreign, in teams of 4 to 6.

    One project is so unpopular that no stable allocation fills it to its minimum. An envy-free
    allocation does, and so does a stable one once every maximum is lowered to 5.
    """
    rng = Random(SMALL_SEED)
    appeal = {
        "Lumenvale Energy: Pricing home solar subscriptions": 1.0,
        "Bramblewick Insurance: Shortening the claims process": 0.0,
        "Tessaro Foods: Launching an oat drink abroad": 0.7,
        "Quillon Bank: A savings app for first jobs": 0.6,
        "Orbelin Logistics: Cargo bikes for the last mile": 0.5,
    }
    students = _students(rng, {"local": 20, "foreign": 5}, list(appeal.values()))
    projects = _projects(rng, students, dict.fromkeys(appeal, (4, 6)))
    return Instance(students, projects, (), "Business projects, small cohort (synthetic)")


def large_cohort() -> Instance:
    """40 students, 13 foreign, in 8 teams of 3 to 6 with at least one foreign student each.

    An envy-free allocation places everyone, but teams of at most 5 force some envy.
    """
    rng = Random(LARGE_SEED)
    appeal = {
        "Veldora Airlines: Rethinking the loyalty programme": 0.9,
        "Korvath Steel: Reporting supply-chain emissions": 0.1,
        "Nimbrel Software: Entering the Nordic market": 0.8,
        "Halcyra Health: Video visits for rural clinics": 0.7,
        "Pellucine Cosmetics: Refill stations in shops": 0.6,
        "Draymoor Rail: Filling off-peak freight trains": 0.2,
        "Fennimark Media: Winning back young readers": 0.6,
        "Ostrella Hotels: Staffing the summer season": 0.4,
    }
    students = _students(rng, {"local": 27, "foreign": 13}, list(appeal.values()))
    projects = _projects(rng, students, dict.fromkeys(appeal, (3, 6)))
    quotas = tuple(Quota((project.id,), "foreign", min=1) for project in projects)
    return Instance(students, projects, quotas, "Business projects, large cohort (synthetic)")


def workshop() -> Instance:
    """63 applicants for the 47 seats that 13 pinned leaders leave at three companies.

    Exactly 25 local, 12 regional and 10 overseas applicants are selected, and the first company
    gets at least 8 locals. Plain stability misses those numbers; one bonus per type meets them.
    """
    rng = Random(WORKSHOP_SEED)
    seats = {
        "Marlowen Consulting: Turning round a family brewery": (16, 16),
        "Zephyrine Telecom: Selling 5G to small farms": (22, 22),
        "Calderhythe Retail: The corner shop of the future": (22, 22),
    }
    selected = {"local": 25, "regional": 12, "overseas": 10}
    applicants = {"local": 29, "regional": 15, "overseas": 19}
    students = _students(rng, applicants, [0.4, 0.6, 0.5], ["p1"] * 3 + ["p2", "p3"] * 5)
    projects = _projects(rng, students, seats, {"local": -1.0, "overseas": 1.0})
    quotas = [Quota(None, kind, count, count) for kind, count in selected.items()]
    quotas.append(Quota(("p1",), "local", min=8))
    return Instance(students, projects, tuple(quotas), "Case-study workshop (synthetic)")


def dissertations() -> Instance:
    """20 students list 4 of 12 topics. A merit list decides, and 5 supervisors limit their loads.

    The popular supervisors fill up before their topics do. Going by merit leaves some students
    without a topic, although an allocation that ignores merit places everyone.
    """
    rng = Random(DISSERTATION_SEED)
    supervisors = {
        Host("h1", 4, name="Dr Imogen Thorvale"): {
            "Detecting fake reviews": 0.9,
            "Chatbots in public services": 0.7,
            "Bias in hiring algorithms": 0.8,
        },
        Host("h2", 5, name="Prof. Anselm Okonkwe"): {
            "Congestion charges and shop rents": 0.5,
            "Timetabling night buses": 0.4,
            "Where to put bicycle docks": 0.6,
        },
        Host("h3", 4, 1, "Dr Marit Selvaag"): {
            "Forecasting wind power": 0.6,
            "Pricing home batteries": 0.5,
        },
        Host("h4", 5, name="Dr Teodor Vasquel"): {
            "Queues in emergency wards": 0.5,
            "Matching kidney donors": 0.6,
        },
        Host("h5", 4, name="Prof. Leila Darvishan"): {
            "Auctions for radio spectrum": 0.3,
            "Voting rules in housing co-operatives": 0.3,
        },
    }
    topics = [(host, topic) for host, offered in supervisors.items() for topic in offered]
    appeal = [supervisors[host][topic] for host, topic in topics]
    students = tuple(
        replace(
            student,
            type=None,
            ranking=student.ranking[:4],
            merit=Decimal(round(550 + 350 * rng.random())) / 10,
        )
        for student in _students(rng, {"local": 10, "regional": 3, "foreign": 7}, appeal)
    )
    projects = tuple(
        Project(f"p{n}", 4 if host.max_projects else 3, name=topic, scored=False, host=host.id)
        for n, (host, topic) in enumerate(topics, 1)
    )
    return Instance(students, projects, (), "Dissertations (synthetic)", tuple(supervisors))


def _shuffled(rng: Random, items: Sequence[str]) -> list[str]:
    # Only random() is promised to give the same numbers in every version of Python.
    return sorted(items, key=lambda _: rng.random())


def _students(
    rng: Random,
    counts: Mapping[str, int],
    appeal: Sequence[float],
    pins: Sequence[str] = (),
) -> tuple[Student, ...]:
    """Applicants who rank every project by its appeal and their own taste, then the leaders."""
    names = {
        kind: _shuffled(rng, [f"{a} {b}" for a in given.split() for b in family.split()])
        for kind, (given, family) in NAMES.items()
    }
    names["overseas"] = names["foreign"]
    students: list[Student] = []
    for kind in _shuffled(rng, [kind for kind, count in counts.items() for _ in range(count)]):
        liking = {f"p{n}": base + rng.random() for n, base in enumerate(appeal, 1)}
        ranking = tuple((p,) for p in sorted(liking, key=liking.__getitem__, reverse=True))
        students.append(Student(f"s{len(students) + 1}", ranking, kind, names[kind].pop()))
    # Pinned students count in quotas. A type of their own keeps them out of the selected numbers.
    for pin in pins:
        name = names["regional" if len(students) % 2 else "foreign"].pop()
        students.append(Student(f"s{len(students) + 1}", (), "leader", name, pin))
    return tuple(students)


def _projects(
    rng: Random,
    students: Sequence[Student],
    sizes: Mapping[str, tuple[int, int]],
    lead: Mapping[str | None, float] | None = None,
) -> tuple[Project, ...]:
    """Projects that score each CV from 1 to 10 in halves, broadly agreeing with each other."""
    merit = {
        student.id: 4 + 4 * rng.random() + (lead or {}).get(student.type, 0)
        for student in students
        if student.pinned is None
    }

    def score(student: str) -> Decimal:
        halves = round(2 * (merit[student] + 4 * rng.random() - 2))
        return Decimal(min(20, max(2, halves))) / 2

    return tuple(
        Project(f"p{n}", most, least, {student: score(student) for student in merit}, name)
        for n, (name, (least, most)) in enumerate(sizes.items(), 1)
    )
