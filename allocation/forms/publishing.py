"""Overrides, changes by hand, the result mail, retraction and the second round."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import Any

from django import forms
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

from allocation.domain.invitations.messages import digest
from allocation.domain.publishing.result_letters import OwnTexts, Readers
from allocation.domain.publishing.vacancies import Vacancy
from allocation.forms.local_time import LocalDateTimeField, ZonedForm
from allocation.forms.mail import MailTextField
from allocation.forms.merging import MergingForm
from allocation.forms.text import TextField
from allocation.models import Override, Project, Round
from allocation.models.limits import limit_of


class ReasonForm(forms.Form):
    reason = TextField(
        label=_("Reason"),
        help_text=_("Only coordinators see it, unless the student asks for a copy of their data."),
        max_length=limit_of(Override, "reason"),
        widget=forms.Textarea({"rows": 2}),
    )


class OverrideForm(ReasonForm):
    kind = forms.ChoiceField(
        label=_("In every run, this student"),
        choices=[
            (Override.Kind.PIN, _("must be placed at the project (pin)")),
            (Override.Kind.FORBID, _("must not be placed at the project (forbid)")),
        ],
        initial=Override.Kind.PIN,
        widget=forms.RadioSelect,
    )
    project = forms.ModelChoiceField(
        Project.objects.none(), label=_("Project"), empty_label=_("Choose a project")
    )
    field_order = ["kind", "project", "reason"]

    def __init__(self, round: Round, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        active = round.projects.filter(withdrawn_at=None).by_name()
        self.fields["project"].queryset = active  # type: ignore[attr-defined]


class AdjustmentForm(ReasonForm):
    keep = forms.BooleanField(
        label=_("Keep this in later runs"),
        help_text=_("Adds an override. Without one, the next run forgets the change."),
        initial=True,
        required=False,
    )


class OwnTextsForm(forms.Form):
    """What the coordinator adds to the result mails."""

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for readers in Readers:
            self.fields[readers.value] = MailTextField(
                label=readers.label,
                max_length=5000,
                required=False,
                widget=forms.Textarea({"rows": 3}),
            )

    @property
    def texts(self) -> OwnTexts:
        """The valid ones."""
        self.is_valid()
        cleaned = getattr(self, "cleaned_data", {})
        return {Readers(name): text for name, text in cleaned.items() if text}

    @property
    def seal(self) -> str:
        """Tells whether the texts being sent are those that were previewed."""
        return digest(self.texts) if self.texts else ""

    def fields_for(self, readers: Collection[Readers]) -> list[forms.BoundField]:
        """Those of these readers, and any that holds a text."""
        return [field for field in self if field.name in readers or field.value()]


class RetractionForm(forms.Form):
    state = forms.CharField(widget=forms.HiddenInput)
    note = MailTextField(
        label=_("A message to add (optional)"),
        help_text=_("It becomes the mail's middle paragraph. Everyone reads it, so name nobody."),
        max_length=2000,
        required=False,
        widget=forms.Textarea({"rows": 3}),
    )


class _SecondDeadlines(ZonedForm):
    ranking_deadline = LocalDateTimeField(label=_("Students rank until"))
    scoring_deadline = LocalDateTimeField(label=_("Companies score until"))

    def __init__(self, data: Any, round: Round, **initial: Any) -> None:
        super().__init__(data, round, **initial)
        if not round.has_scores:
            del self.fields["scoring_deadline"]

    def deadlines(self) -> tuple[datetime, datetime | None]:
        return self.cleaned_data["ranking_deadline"], self.cleaned_data.get("scoring_deadline")


class DeadlinesForm(MergingForm, _SecondDeadlines):
    pass


class SecondRoundForm(_SecondDeadlines):
    projects = forms.TypedMultipleChoiceField(
        label=_("Projects on offer"),
        coerce=int,
        widget=forms.CheckboxSelectMultiple,
        error_messages={
            "required": _("Choose at least one project."),
            "invalid_choice": _("One of the chosen projects no longer has a free seat."),
        },
    )
    field_order = ["projects"]

    def __init__(self, round: Round, vacancies: list[Vacancy], data: Any) -> None:
        noon = timezone.localtime(timezone=round.zone).replace(
            hour=12, minute=0, second=0, microsecond=0
        )
        ranking, scoring = (noon + timedelta(days=days) for days in (3, 5))
        super().__init__(data, round, ranking_deadline=ranking, scoring_deadline=scoring)
        field = self.fields["projects"]
        field.choices = [(v.project.pk, _label(v)) for v in vacancies]  # type: ignore[attr-defined]
        # A project with no team may have been left out on purpose.
        field.initial = [
            v.project.pk for v in vacancies if v.size or (v.project.min_size <= 1 and not v.closed)
        ]


def _label(vacancy: Vacancy) -> str:
    seats = ngettext("%d free seat", "%d free seats", vacancy.seats) % vacancy.seats
    if not vacancy.size and vacancy.project.min_size > 1:
        seats = _("no team yet; needs %d students to run") % vacancy.project.min_size
    if vacancy.closed:
        least = max(1, vacancy.project.min_size)
        seats = (
            ngettext("closed; needs %d student to run", "closed; needs %d students to run", least)
            % least
        )
    if vacancy.places is not None:
        left = ngettext(
            "%(company)s can take %(count)d more student in all",
            "%(company)s can take %(count)d more students in all",
            vacancy.places,
        )
        seats += "; " + left % {"company": vacancy.project.company, "count": vacancy.places}
    return f"{vacancy.project} ({seats})"
