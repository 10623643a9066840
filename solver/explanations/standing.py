"""Where a student stands against their rivals for a project, and the words for that."""

from decimal import Decimal

from solver.explanations.words import MOST_NAMES, Words
from solver.metrics.seating import Seating
from solver.model.entities import Project, Student
from solver.model.listing import listing
from solver.model.wording import number
from solver.translation import gettext as _


class Standing:
    """`by_scores` and `by_merit` say what compares them all. At a host it can be a mixture."""

    def __init__(self, seating: Seating, student: Student, project: Project) -> None:
        self.seating, self.student, self.project = seating, student, project
        self.group = seating.instance.group(student)
        self.contest = seating.contest([student], project)
        self.envied = self.contest.envied(student)
        # An empty project compares nobody, and counts as scored if a what-if dropped it.
        compared = (p for p in self.contest.rivals.projects if p == project.id or seating.size[p])
        scored = [seating.given.project_by_id[p].scored for p in compared]
        self.by_scores = all(scored)
        self.by_merit = not any(scored) and student.merit is not None
        self.all_equal = not any(scored) and student.merit is None

    @property
    def score(self) -> Decimal:
        return self.project.scores[self.student.id]

    def lead(self) -> dict[str, str]:
        """The placeholders of a sentence that sets the student above those whom they envy."""
        names = [self._rival(member) for member in self.envied[: MOST_NAMES + 1]]
        names += [""] * (len(self.envied) - len(names))
        return {
            "student": self.student.label,
            "score": self._figure(self.student, self.project.id),
            "names": listing(names, MOST_NAMES),
        }

    def _rival(self, member: Student) -> str:
        place = self.seating.place[member.id] or ""
        figure = self._figure(member, place)
        if place != self.project.id:
            words = {"score": figure, "project": self.seating.given.project_by_id[place].mention}
            # Translators: follows a student's name, in brackets: "7 at Acme".
            figure = _("%(score)s at %(project)s") % words
        return f"{member.label} ({figure})"

    def _figure(self, student: Student, place: str) -> str:
        instance = self.seating.instance
        figure = number(instance.project_by_id[place].scores[student.id])
        if student.merit is not None and not self.seating.given.project_by_id[place].scored:
            # Translators: follows a student's name, in brackets.
            figure = _("merit %(merit)s") % {"merit": figure}
        if len(instance.group(student)) > 1:
            # Translators: follows a student's name, in brackets: "7 as a group".
            figure = _("%(score)s as a group") % {"score": figure}
        return figure

    def as_a_group(self) -> Words:
        """That a group has its lowest score. Every member reads the same, whoever has it."""
        if len(self.group) == 1:
            return "", "", ""
        names = listing([member.label for member in self.group])
        words = {"names": names, "score": number(self.score)}
        if self.seating.given.project_by_id[self.project.id].scored:
            return (
                "",
                _("%(names)s move as one, and count with their lowest score, %(score)s.") % words,
                _("A group moves as one, and counts with the lowest of its members' scores."),
            )
        if self.student.merit is not None:
            return (
                "",
                _("%(names)s move as one, and count with their lowest merit, %(score)s.") % words,
                _("A group moves as one, and counts with the lowest of its members' merits."),
            )
        return "", _("%(names)s move as one.") % words, _("A group moves as one.")
