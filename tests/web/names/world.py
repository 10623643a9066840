"""A round of awkward names, entered in no order, with something on every list."""

from dataclasses import dataclass
from datetime import timedelta

from django.core.files.base import ContentFile
from django.urls import reverse
from django.utils import timezone

from allocation.domain.by_hand.overrides import add_override
from allocation.domain.imports.uploads import stage_files
from allocation.domain.mail import outbox
from allocation.domain.publishing.second_rounds import open_second_round
from allocation.models import Cv, Ranking, Score
from tests.support.calls import confirmed, proposed
from tests.support.cast import pdf_bytes, set_phase
from tests.support.published import publish_now
from tests.web.access.walking import furnish
from tests.web.names.pages import pages


@dataclass(frozen=True)
class Names:
    """Each list is in the order in which a reader expects it."""

    students: list[str]
    projects: list[str]
    companies: list[str]
    contacts: list[str]
    types: list[str]


# Each student with what someone might type to find them.
TYPED = {
    "Ádám Kővári": ["Kovari", "Kővári Ádám"],
    "Anna Nagy": ["NÁGY, anna"],
    "Émile D’Arcy": ["d'arcy emile"],
    "Jo Strauß": ["strauss jo"],
    "Łucja Żak": ["zak lucja"],
    "Øystein Lie-Berg": ["lieberg oystein"],
    "Sean O'Rourke": ["O’Rourke"],
    "Şule Işık": ["isik sule"],
    "Zita Ürögi": ["urogi zita"],
}
LATIN = Names(
    students=["Ádám Kővári", "Anna Nagy", *list(TYPED)[1:]],
    projects=["Éco-labels", "Project 2", "Project 10"],
    companies=["Łódź Labs", "Zeta Works"],
    contacts=["Ágnes Tóth", "Örs Pap", "Zoe Hart"],
    types=["Year 2", "Year 10"],
)
RIGHT_TO_LEFT = Names(
    students=["שרה כהן", "آمنة نور", "آمنة نور", *(f"طالب رقم {n}" for n in range(11, 18))],
    projects=["ניהול מלאי 2", "تحليل SQL للمبيعات", "تطبيق Django"],
    companies=["חברת אור", "شركة النور"],
    contacts=["רות לוי", "د. سامي حسن", "منى خالد"],
    types=["سنة أولى", "سنة ثانية"],
)


def _rename(c, names):
    """The cast becomes the last of each list, and the rest join in reverse order."""
    for rows, new in (
        (c.projects, names.projects),
        ((c.acme, c.bolt), names.companies),
        ((c.contact, c.colleague, c.rival), names.contacts),
        ((c.local, c.foreign), names.types),
    ):
        for row, name in zip(rows, reversed(new), strict=True):
            row.name = name
            row.save()
    twin, *others = names.students[2:]
    joining = [*reversed(others), twin, names.students[0]]
    for student, name in zip(c.students, [twin, *joining], strict=False):
        student.name = name
        student.save()
    for number, name in enumerate(joining[3:]):
        private = {"key": f"private-{number}", "email": f"private{number}@example.org"}
        c.students.append(c.round.students.create(name=name, type=c.local, **private))
    c.twin, c.silent = c.students[-2], c.students[4:6]


def _answer(c):
    """Equal scores and tied rankings, so that names decide the order of most lists."""
    c.round.allow_ties = True
    c.round.save()
    Score.objects.all().delete()
    Ranking.objects.all().delete()
    tiers, content = [[c.logistics.pk], [c.pricing.pk, c.audit.pk]], pdf_bytes()
    for student in c.students:
        cv = {"file_name": "cv.pdf", "size": len(content), "content": content}
        Cv.objects.get_or_create(student=student, defaults=cv)
        if student not in c.silent:
            Ranking.objects.create(student=student, submitted=tiers, submitted_at=timezone.now())
            Score.objects.bulk_create(
                Score(project=p, student=student, value=7) for p in c.projects
            )
    # The last by name has the lowest score and a pin, so that the others envy her.
    Score.objects.filter(student=c.ben).update(value=3)
    add_override(c.ben, c.logistics, "pin", "Asked", c.coordinator)
    for student in (c.twin, c.ann, c.students[-1]):
        add_override(student, c.audit, "forbid", "Asked", c.coordinator)
    outbox.queue_mails(outbox.Letter(s, "reminder", "names", "Hello", "Hi") for s in c.students)


def _propose(c, names):
    """Each contact proposes a project, and the walk's proposer all of them."""
    for number, (person, title) in enumerate(
        zip(names.contacts[::-1], names.projects[::-1], strict=True)
    ):
        proposer = confirmed(c, f"proposer{number}@example.org")
        proposed(proposer, title, own_name=person, company_name=names.companies[0])
        proposed(c.proposer, title, company_name=names.companies[0])


def build(c, names=LATIN):
    """`c.ann` and `c.twin` are namesakes. `c.starts` are pages that few links lead to."""

    def prepare(c):
        _rename(c, names)
        _answer(c)

    furnish(c, "collecting", prepare)
    c.ann.refresh_from_db()
    _propose(c, names)
    rows = "".join(f"{student.email},{c.foreign.name}\n" for student in c.students)
    c.upload = stage_files(c.round, [ContentFile(f"email,type\n{rows}".encode(), "students.csv")])
    adjust = reverse("adjust", args=[c.round.pk, c.candidate.pk])
    c.starts = [f"{adjust}?student={c.twin.key}&to={c.pricing.key}&swap="]
    return c


def publish(c):
    """And open a second round."""
    set_phase(c.round, "deciding")
    publish_now(c.candidate, c.coordinator)
    c.round.projects.update(max_size=3)
    later = timezone.now() + timedelta(days=1)
    open_second_round(c.round, [p.pk for p in c.projects], later, later, c.coordinator)


def walk(c, names=LATIN):
    """Every page while answers are collected, and again during a second round."""
    yield from pages(build(c, names), c.starts)
    publish(c)
    yield from pages(c, c.starts)
