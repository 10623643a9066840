"""A student's own attributes, and their answers to those that the round asks for."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from django.db import connection
from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from allocation.domain import audit
from allocation.domain.collecting.rankings import window_for
from allocation.domain.collecting.requirements import Lack, attributes_of, lacks, requirements_of
from allocation.domain.editing import save_changes
from allocation.domain.locking import lock_against_erasure
from allocation.models import Attribute, Round, Student
from solver.model.attributes import Attributes


@dataclass(frozen=True)
class Profile:
    """What a round knows of one student, and what its projects require."""

    student: Student
    attributes: list[Attribute] = field(default_factory=list)
    own: Attributes = field(default_factory=dict)
    requirements: Mapping[int, Attributes] = field(default_factory=dict)

    @classmethod
    def of(cls, student: Student) -> "Profile":
        """One query in a round without attributes, since every submission comes here."""
        if not (attributes := list(_with_values(student.round))):
            return cls(student)
        own = attributes_of([student.pk]).get(student.pk, {})
        return cls(student, attributes, own, requirements_of(student.round))

    @property
    def lacks(self) -> dict[int, Lack]:
        return lacks(self.own, self.requirements)

    @property
    def asked(self) -> list[Attribute]:
        return [attribute for attribute in self.attributes if attribute.asked]

    @property
    def must_answer(self) -> bool:
        """Whether the student has yet to answer the questions, and lacks a value for one."""
        blank = any(attribute.name not in self.own for attribute in self.asked)
        return blank and self.student.attributes_answered_at is None

    @property
    def lines(self) -> list[tuple[Attribute, tuple[str, ...]]]:
        """Each attribute that the student has or is asked for, with their values."""
        shown = (each for each in self.attributes if each.asked or each.name in self.own)
        return [(attribute, self.own.get(attribute.name, ())) for attribute in shown]


def _with_values(round: Round) -> QuerySet[Attribute]:
    """An attribute without values can be neither answered nor required."""
    return round.attributes.filter(values__isnull=False).distinct()


def questions_of(round: Round) -> QuerySet[Attribute]:
    return _with_values(round).filter(asked=True)


def unanswered(round: Round) -> QuerySet[Student]:
    """Those who have not answered the questions, unless they were given a value for each."""
    held = Student.attribute_values.through.objects.filter(
        student=OuterRef(OuterRef("pk")), attributevalue__attribute=OuterRef("pk")
    )
    blank = questions_of(round).filter(~Exists(held))
    return round.students.filter(Exists(blank), withdrawn_at=None, attributes_answered_at=None)


def lock_for_answers(student: Student) -> Student:
    """The student as they stand, with their values held still until the transaction ends.

    A coordinator edits those under the round's lock. Students share that lock, so that they wait
    for a coordinator but not for each other.
    """
    if connection.features.has_select_for_update:
        row = Round.objects.filter(pk=student.round_id).order_by().values("pk")
        sql, parameters = row.query.sql_with_params()
        with connection.cursor() as cursor:
            cursor.execute(sql + " FOR SHARE", parameters)
    lock_against_erasure(student)
    locked = Student.objects.select_for_update(no_key=True, of=["self"])
    return locked.select_related("round").get(pk=student.pk)


def save_answers(student: Student, values: Collection[int]) -> None:
    """Replace their values of the asked attributes. `student` is from `lock_for_answers`."""
    window_for(student)
    asked = student.attribute_values.filter(attribute__asked=True)
    before = set(asked.values_list("pk", flat=True))
    if before == set(values) and student.attributes_answered_at:
        return
    student.attribute_values.remove(*before.difference(values))
    student.attribute_values.add(*set(values) - before)
    save_changes(student, {"attributes_answered_at": timezone.now()})
    text = _("Answered the round's questions.")
    audit.record(student.round, student, "student.answered", text, about=student)
