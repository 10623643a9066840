"""The forms for a group's code, and for choosing the students of a group or a separation."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.forms.merging import MergingForm
from allocation.forms.text import TextField
from allocation.forms.ticked_rows import TickedRowsField
from allocation.models import Group, Round, Student
from allocation.models.limits import limit_of
from allocation.names import Search

MOST_MATCHES = 20


class CodeForm(forms.Form):
    code = TextField(
        label=_("The group's code"),
        help_text=_("Nine letters and digits. You see who is in the group before you join."),
        max_length=40,
        widget=forms.TextInput(
            {"autocomplete": "off", "autocapitalize": "characters", "spellcheck": "false"}
        ),
    )


@dataclass(frozen=True)
class Found:
    """What a search gave: students that it named beyond doubt, or else some to choose from."""

    named: list[Student] = field(default_factory=list)
    matches: list[Student] = field(default_factory=list)
    more: int = 0
    unknown: list[str] = field(default_factory=list)


class StudentListForm(MergingForm):
    """The page has a tick box only for those who are chosen or were just found."""

    students = TickedRowsField(Student.objects.none(), required=False)
    reason = TextField(
        label=_("Reason (optional)"),
        help_text=_("Only coordinators see it."),
        max_length=limit_of(Group, "reason"),
        required=False,
        widget=forms.Textarea({"rows": 2}),
    )

    def __init__(self, round: Round, saved: Iterable[Student], reason: str, data: Any) -> None:
        self.saved = [student.pk for student in saved]
        super().__init__(data, initial={"students": self.saved, "reason": reason})
        self.everyone: QuerySet[Student] = round.students.select_related("type").by_name()
        ticks: Any = self.fields["students"]
        ticks.queryset = self.everyone

    def ticked(self) -> list[Student]:
        if not self.is_bound:
            return list(self.everyone.filter(pk__in=self.saved))
        # After merging, and without any that were deleted meanwhile.
        self.is_valid()
        sent = [pk for pk in map(str, self["students"].data) if pk.isdecimal() and len(pk) < 18]
        return list(self.everyone.filter(pk__in=sent))

    def find(self, query: str) -> Found:
        """By part of a name, address or ID, or by a pasted list of whole addresses or IDs."""
        present = self.everyone.filter(withdrawn_at=None)
        if not (search := Search(query)):
            return Found()
        words = [word for word in re.split(r"[\s,;<>]+", query) if word]
        rows = present.values_list("pk", "key", "email")
        exact = {text.casefold(): pk for pk, *texts in rows for text in texts}
        listed = {exact[word.casefold()] for word in words if word.casefold() in exact}
        matches = search.narrow(present, "label", "email", "key")
        if listed and not matches.exists():
            unknown = [word for word in words if word.casefold() not in exact]
            return Found(list(present.filter(pk__in=listed)), unknown=unknown)
        first = list(matches[:MOST_MATCHES])
        if len(first) == 1:
            return Found(first)
        return Found(matches=first, more=matches.count() - len(first))
