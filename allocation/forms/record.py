"""The filters of the audit trail."""

from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from allocation.models import AuditEntry, Contact, Round, Student
from allocation.names import Search

# Each subject's label, and the actions that belong to it, by the part before their dot.
SUBJECTS = {
    "setup": (_("Set-up and phases"), "round type attribute quota project company attachment"),
    "call": (_("Call for projects"), "call proposal"),
    "people": (_("People"), "student contact coordinator group separation"),
    "answers": (_("Rankings, CVs and scores"), "ranking cv cvs score scores"),
    "imports": (_("Imports"), "spreadsheet instance"),
    "mail": (_("Mail and links"), "mail link"),
    "runs": (_("Runs"), "run suggestion"),
    "overrides": (_("Overrides and changes by hand"), "override candidate"),
    "publishing": (_("Publishing"), "publication second_round"),
    "privacy": (_("Personal data"), "privacy"),
}
ROLES = {"coordinator": _("Coordinators"), "student": _("Students"), "contact": _("Companies")}
PEOPLE = (
    "by_coordinator",
    "by_student",
    "by_contact",
    "about_student",
    "about_contact",
    "proposer",
)
SEARCHED = [
    "text",
    *(f"{who}_student__{part}" for who in ("by", "about") for part in ("label", "email", "key")),
    *(
        f"{who}__{part}"
        for who in ("by_coordinator", "by_contact", "about_contact", "proposer")
        for part in ("name", "email")
    ),
]


def _day(label: Any) -> forms.DateField:
    limits = [MinValueValidator(date(2000, 1, 1)), MaxValueValidator(date(2200, 1, 1))]
    widget = forms.DateInput({"type": "date"})
    return forms.DateField(label=label, required=False, widget=widget, validators=limits)


class RecordFilter(forms.Form):
    q = forms.CharField(label=_("Words or a name"), required=False, max_length=200)
    subject = forms.ChoiceField(label=_("Subject"), required=False)
    by = forms.ChoiceField(
        label=_("Done by"), choices=[("", _("Anyone")), *ROLES.items()], required=False
    )
    since = _day(_("From"))
    until = _day(_("To"))

    def __init__(self, round: Round, data: Any) -> None:
        super().__init__(data)
        labels = {key: label for key, (label, _actions) in SUBJECTS.items()}
        if not hasattr(round, "call"):
            del labels["call"]
        if not round.has_scores:
            labels["answers"] = _("Rankings")
        self.fields["subject"].choices = [("", _("Everything")), *labels.items()]  # type: ignore[attr-defined]

    def entries(self, round: Round, person: Student | Contact | None) -> QuerySet[AuditEntry]:
        """Newest first. A filter that is not valid is shown as such, and finds nothing."""
        entries = round.audit_entries.all()
        if not self.is_valid():
            return entries.none()
        chosen = self.cleaned_data
        if isinstance(person, Student):
            entries = entries.filter(Q(by_student=person) | Q(about_student=person))
        elif person:
            entries = entries.filter(Q(by_contact=person) | Q(about_contact=person))
        if chosen["subject"]:
            areas = SUBJECTS[chosen["subject"]][1].split()
            entries = entries.filter(_any(("action__startswith", f"{area}.") for area in areas))
        if chosen["by"]:
            done = Q(**{f"by_{chosen['by']}__isnull": False})
            if chosen["by"] == "contact":
                done |= Q(proposer__isnull=False, by_coordinator=None)
            entries = entries.filter(done)
        if chosen["since"]:
            entries = entries.filter(at__gte=datetime.combine(chosen["since"], time(), round.zone))
        if chosen["until"]:
            next_day = chosen["until"] + timedelta(days=1)
            entries = entries.filter(at__lt=datetime.combine(next_day, time(), round.zone))
        return Search(chosen["q"]).narrow(entries, *SEARCHED)


def _any(conditions: Iterable[tuple[str, str]]) -> Q:
    return Q(*conditions, _connector=Q.OR)
