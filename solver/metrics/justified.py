"""Justified envy (Yokoi): envy where an exchange would keep the projects' own bounds."""

from bisect import bisect_left
from collections import defaultdict
from decimal import Decimal

from solver.metrics.contests import Contest
from solver.metrics.seating import Seating
from solver.model.entities import Quota, Student
from solver.model.population import Population


class Justification:
    """Tells which envy pairs are justified, for students alike in the quotas at once."""

    def __init__(self, seating: Seating) -> None:
        self._seating, instance = seating, seating.instance
        self._bounds: dict[str, list[tuple[Population, Quota, int]]] = defaultdict(list)
        sizes = (Quota((project.id,), None, project.min) for project in instance.projects)
        for quota in (*sizes, *instance.quotas):
            projects = quota.projects or tuple(seating.size)
            if len(projects) == 1 and (quota.min or quota.max is not None):
                count = seating.count(quota)
                # One student more or fewer cannot break any other.
                if count <= quota.min or (quota.max is not None and count >= quota.max):
                    self._bounds[projects[0]].append((Population.of(quota), quota, count))
        self._rivals: dict[tuple[object, ...], tuple[list[Student], list[Decimal]]] = {}

    def obstacle(self, student: Student, project: str, rival: Student) -> Quota | None:
        """A bound that fails with the rival taken out and the student put in at the project."""
        seating = self._seating
        own = seating.place[rival.id] or ""
        closes = seating.instance.project_by_id[own].optional and seating.size[own] == 1
        for place in [project] if own == project or closes else [project, own]:
            for population, quota, count in self._bounds.get(place, ()):
                count += place == project and student in population
                count -= place == own and rival in population
                if count < quota.min or (quota.max is not None and count > quota.max):
                    return quota
        return None

    def count(self, student: Student, contest: Contest) -> int:
        """The student's justified envy pairs in a contest in which their wish counts."""
        rivals, scores = self._exchangeable(student, contest)
        return len(rivals) - len(scores) + bisect_left(scores, contest.project.scores[student.id])

    def weakest(self, student: Student, contest: Contest) -> Student | None:
        """The lowest of the rivals whom the student envies with justification."""
        return self._exchangeable(student, contest)[0][0] if self.count(student, contest) else None

    def _exchangeable(
        self, student: Student, contest: Contest
    ) -> tuple[list[Student], list[Decimal]]:
        project, rivals = contest.project.id, contest.rivals
        counted = [student in population for population, *_ in self._bounds.get(project, ())]
        if (key := (project, rivals.projects, *counted)) not in self._rivals:
            free = [h for h in rivals.members if not self.obstacle(student, project, h)]
            scores = [rivals.score[h.id] for h in free if h.id in rivals.score]
            self._rivals[key] = free, scores
        return self._rivals[key]
