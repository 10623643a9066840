"""The demo: four synthetic rounds, loaded with their runs queued for the worker."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone
from django.utils.text import slugify

from allocation.demo.cvs import synthetic_cv
from allocation.demo.instances import dissertations, large_cohort, small_cohort, workshop
from allocation.domain.deciding.suggestions import suggest_candidates
from allocation.domain.imports.loading import load_instance
from allocation.domain.signing_in.accounts import password_link
from allocation.domain.signing_in.links import issue_link
from allocation.models import Contact, Coordinator, Cv, Round, Student
from solver import Instance

COORDINATOR = "coordinator@example.org"
# In the collecting round, the visitor ranks as this student and scores for this project.
VISITOR_STUDENT, VISITOR_PROJECT = "s39", "p2"
LEFT_TO_SCORE = ("s1", "s2", "s39")
# Short, so that a visitor's own first run does not wait long behind the demo's.
SUGGESTION_SECONDS = 20
DESCRIPTION = (
    "{company} asks a team of up to {most} students for advice on this: {topic}. You will "
    "interview staff and customers, build a simple model and present to the management.\n\n"
    "A synthetic project for the demo. The company is invented."
)
TOPIC = (
    "{supervisor} supervises dissertations on this topic. You will review the literature, "
    "analyse a data set and write about 12,000 words.\n\n"
    "A synthetic topic for the demo. The supervisor is invented."
)


@transaction.atomic
def load_demo() -> None:
    coordinator = Coordinator(email=COORDINATOR, name="Demo coordinator")
    coordinator.set_unusable_password()
    coordinator.save()
    # The list of rounds shows the newest first, and the small cohort is the best one to start on.
    makers = (dissertations, workshop, large_cohort, small_cohort)
    rounds = [demo_round(make(), coordinator) for make in makers]
    _leave_collecting(rounds[makers.index(large_cohort)])
    for round in reversed(rounds):
        suggest_candidates(round, coordinator, time_limit=SUGGESTION_SECONDS)


def demo_round(instance: Instance, coordinator: Coordinator) -> Round:
    """A round that has all its answers and waits for a decision."""
    round = Round.objects.create(
        name=instance.name or "", phase=Round.Phase.DECIDING, is_demo=True, time_zone="UTC"
    )
    round.coordinators.add(coordinator)
    load_instance(round, instance)
    round.refresh_from_db()
    for student in round.students.all():
        student.email = f"{slugify(student.name).replace('-', '.')}@example.org"
        student.first_opened_at = round.created_at
        student.save()
    if round.has_scores:
        _add_companies_and_cvs(round)
    else:
        _add_supervisors(round)
    return round


def _add_companies_and_cvs(round: Round) -> None:
    for project in round.projects.select_related("company"):
        company, project.name = project.company, project.name.partition(": ")[2]
        project.description = DESCRIPTION.format(
            company=company,
            most=project.max_size,
            topic=project.name[0].lower() + project.name[1:],
        )
        project.save()
        company.contacts.create(
            name=f"Recruiter at {company}", email=f"projects@{slugify(company.name)}.example"
        )
    for student in round.students.all():
        cv = synthetic_cv(student.name)
        Cv.objects.create(student=student, file_name="cv.pdf", size=len(cv), content=cv)


def _add_supervisors(round: Round) -> None:
    round.says_supervisors = True
    round.save()
    for supervisor in round.companies.all():
        supervisor.projects.update(description=TOPIC.format(supervisor=supervisor))
        family_name = supervisor.name.rpartition(" ")[2].lower()
        supervisor.contacts.create(name=supervisor.name, email=f"{family_name}@example.org")


def _leave_collecting(round: Round) -> None:
    round.phase = Round.Phase.COLLECTING
    evening = timezone.now().replace(hour=18, minute=0, second=0, microsecond=0)
    round.ranking_deadline = round.scoring_deadline = evening + timedelta(days=60)
    round.save()
    visitor = round.students.get(key=VISITOR_STUDENT)
    visitor.rankings.all().delete()
    visitor.cv.delete()
    visitor.first_opened_at = None
    visitor.save()
    scores = round.projects.get(key=VISITOR_PROJECT).scores
    scores.filter(student__key__in=LEFT_TO_SCORE).delete()


def demo_entrances() -> dict[str, str]:
    """Fresh links for each role, or none if the demo is not here."""
    coordinator = Coordinator.objects.filter(email=COORDINATOR, rounds__is_demo=True).first()
    if not coordinator:
        return {}
    entrances = {"Coordinator": password_link(coordinator)}
    # Only the collecting round was given a deadline.
    round = Round.objects.filter(is_demo=True).exclude(ranking_deadline=None).first()
    if student := Student.objects.filter(round=round, key=VISITOR_STUDENT).first():
        entrances["Student"] = issue_link(student)
    projects = {"company__round": round, "company__projects__key": VISITOR_PROJECT}
    if round and (contact := Contact.objects.filter(**projects).first()):
        entrances["Company"] = issue_link(contact)
    return entrances
