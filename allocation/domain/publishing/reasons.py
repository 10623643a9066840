"""Why each student did not get a higher choice, worked out once, on publishing."""

from typing import Any

from django.utils.translation import gettext as _

from allocation.domain.by_hand.room import pins_under
from allocation.domain.comparing.explaining import AnswerExplainer
from allocation.domain.deciding.current_names import CurrentNames
from allocation.domain.deciding.freezing import rankings_in_force
from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked
from allocation.domain.publishing.release import Release, origin_of
from allocation.models import Candidate, Publication, Ranking, SecondRound, Student
from solver import Explanation
from solver.metrics.answers import AnsweredSeating

Reason = dict[str, Any]


class Reasons:
    """Building it is the slow part and needs no lock, since a candidate never changes."""

    def __init__(self, candidate: Candidate) -> None:
        names, frozen = CurrentNames(candidate.round), candidate.frozen
        snapshot, settings = names.snapshot(frozen), names.measured_settings(candidate)
        self._seating = AnsweredSeating(snapshot.answers, candidate.assignment, settings.what_if)
        self._rules = MissingAnswers(**frozen.missing_answers)
        explainer = AnswerExplainer(snapshot, self._seating, settings, self._rules)
        self._students = snapshot.answers.instance.student_by_id
        self._explained = {key: explainer.preferred(key) for key in self._students}
        self._pinned = pins_under(settings.what_if, snapshot.as_listed)
        self._unranked = set(snapshot.notes.unranked)
        self._by_hand = _moved_by_hand(candidate)

    def for_release(self, release: Release) -> dict[int, list[Reason]]:
        """By the student's primary key."""
        self._projects = {project.key: project for project in release.projects.values()}
        second = SecondRound.in_force(release.round.pk)
        self._withheld: set[int] = set()
        if release.second_round:
            offered = release.second_round.projects.values_list("pk", flat=True)
            self._withheld = release.projects.keys() - set(offered)
        withdrawn = _withdrawn_choices(release)
        self._choiceless, self._last_resorts = _left_without_choices(release), release.last_resorts
        first_time = _stored(second.publication) if second else {}
        ranked_again = set()
        if second:
            submitted = second.rankings.exclude(submitted_at=None)
            ranked_again = set(submitted.values_list("student", flat=True))
        reasons = {}
        for student in release.students:
            place = release.places[student.pk]
            first_place, first_reasons = first_time.get(student.pk, (None, []))
            earlier = [r | {"earlier": True} for r in first_reasons if r["project"] != (place or 0)]
            if student.pk in ranked_again and first_place is None:
                reasons[student.pk] = self._of(student) + earlier
            elif student.pk in first_time and place == first_place:
                # A second round pins them, but that is not why they are where they are.
                reasons[student.pk] = earlier
            else:
                own = self._of(student)
                given = {reason["project"] for reason in own}
                gone = withdrawn.get(student.pk, [])
                reasons[student.pk] = own + [r for r in gone if r["project"] not in given]
        return reasons

    def _of(self, student: Student) -> list[Reason]:
        frozen = self._students.get(student.key)
        if frozen is None:
            return [_reason(_("You joined the round after the allocation was computed."))]
        explained = self._explained[student.key]
        if student.key in self._by_hand and (explained or not frozen.ranking):
            if project := self._projects.get(self._by_hand[student.key] or ""):
                return [_reason(_("The coordinator placed you at %s.") % project)]
            return [_reason(_("The coordinator decided this by hand, and can tell you why."))]
        if student.key in self._pinned:
            return [_reason(explanation.for_student) for explanation in explained[:1]]
        leftover = student.key in self._unranked and self._rules.unranked == Unranked.LEFTOVER
        if not frozen.ranking and student.pk in self._choiceless:
            text = _("Every project that you listed was withdrawn.")
            if leftover and student.pk not in self._last_resorts:
                text += " " + _("So you could get only a seat that nobody else wanted.")
            return [_reason(text)]
        if leftover:
            text = _(
                "No ranking of yours counted when the allocation was computed, so you could get "
                "only a seat that nobody else wanted."
            )
            return [_reason(text)]
        if not frozen.ranking:
            return [_reason(no_ranking_text())]
        return [self._worded(explanation) for explanation in explained]

    def _worded(self, explanation: Explanation) -> Reason:
        project, text = self._projects[explanation.project], explanation.for_student
        sized = self._seating.instance.project_by_id[project.key]
        if project.withdrawn_at:
            text = _("%s was withdrawn.") % project
        elif project.pk in self._withheld and self._seating.free(sized) > 0:
            text = _("%s was not on offer in the second round.") % project
        return _reason(text, project.pk)


def no_ranking_text() -> str:
    return _("No ranking of yours counted when the allocation was computed.")


def _reason(text: str, project: int | None = None) -> Reason:
    return {"project": project, "text": text, "earlier": False}


def _moved_by_hand(candidate: Candidate) -> dict[str, str | None]:
    """The places that differ from those of the run that the candidate stems from.

    A change by hand also empties any project that has been withdrawn, which nobody decided.
    """
    dropped = candidate.what_if.dropped
    solved = origin_of(candidate).assignment
    kept = {key: place for key, place in solved.items() if place not in dropped}
    return {key: place for key, place in candidate.assignment.items() if place != kept.get(key)}


def _stored(publication: Publication) -> dict[int, tuple[int | None, list[Reason]]]:
    rows = publication.placements.values_list("student", "project", "reasons")
    return {student: (project, reasons) for student, project, reasons in rows}


def _left_without_choices(release: Release) -> set[int]:
    """The students who listed only projects that have been withdrawn."""
    gone = {pk for pk, project in release.projects.items() if project.withdrawn_at}
    rankings = rankings_in_force(release.round) if gone else {}
    return {pk for pk, tiers in rankings.items() if tiers and all(map(gone.issuperset, tiers))}


def _withdrawn_choices(release: Release) -> dict[int, list[Reason]]:
    """Freezing leaves a withdrawn project out of the rankings, but its applicants will ask."""
    gone = {pk: project for pk, project in release.projects.items() if project.withdrawn_at}
    if not gone:
        return {}
    rankings = Ranking.objects.filter(
        student__round=release.round, second_round=None, submitted_at__isnull=False
    )
    reasons: dict[int, list[Reason]] = {}
    for student, tiers in rankings.values_list("student", "submitted"):
        for tier in tiers or ():
            if release.places.get(student) in tier:
                break
            reasons.setdefault(student, []).extend(
                _reason(_("%s was withdrawn.") % gone[pk], pk) for pk in tier if pk in gone
            )
    return reasons
