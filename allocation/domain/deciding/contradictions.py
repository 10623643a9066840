"""Pins, groups, students kept apart and companies' limits that rule each other out."""

from dataclasses import replace

from django.utils.translation import gettext as _

from allocation.domain.deciding.held_seats import with_held_seats_advice
from allocation.domain.deciding.snapshots import Snapshot
from allocation.models import Round
from solver import Student
from solver.model.relations import conflicts


def contradictions(snapshot: Snapshot, round: Round) -> list[str]:
    """Sentences for coordinators only, with advice last. No run can start while there are any."""
    if not any(part in snapshot.data for part in ("hosts", "together", "apart")):
        return []
    instance, labels = snapshot.as_listed, round.students.labels()
    # The solver's sentences give ids, so the names stand in for them.
    projects = {project.id: project.label for project in instance.projects}
    hosts = {host.id: host.label for host in instance.hosts}
    found = list(
        conflicts(
            [
                Student(
                    labels.get(student.id, student.id),
                    pinned=projects.get(student.pinned or ""),
                    forbidden=tuple(projects[key] for key in student.forbidden),
                )
                for student in instance.students
            ],
            [
                replace(project, id=project.label, host=hosts.get(project.host or ""), scores={})
                for project in instance.projects
            ],
            [replace(host, id=host.label) for host in instance.hosts],
            [[labels.get(key, key) for key in listed] for listed in instance.together],
            [[labels.get(key, key) for key in listed] for listed in instance.apart],
        )
    )
    if not found:
        return []
    advice = _("Change the group, the pin or the limit first.")
    return [*found, with_held_seats_advice(advice, round.pk)]
