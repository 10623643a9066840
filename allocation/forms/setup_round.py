"""Forms for a round itself: its creation, deadlines and rules."""

from functools import cache
from typing import Any, cast
from zoneinfo import available_timezones

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.domain.setup.copying import Part, parts_of
from allocation.domain.setup.round_settings import (
    DEADLINE_FIELDS,
    KIND_FIELDS,
    RULE_FIELDS,
    SCALE_FIELDS,
    SCORING_FIELDS,
)
from allocation.forms.local_time import LocalDateTimeField, ZonedForm
from allocation.forms.merging import MergingForm
from allocation.forms.text import AddressField, TextField
from allocation.models import Coordinator, Round
from allocation.models.limits import limit_of
from solver.model.limits import MAX_TOGETHER
from solver.model.wording import number

MOST = 1_000_000


@cache
def time_zones() -> list[tuple[str, str]]:
    """Places only: “EST” has no summer time, and “Etc/GMT+1” is an hour behind GMT."""
    places = (zone for zone in available_timezones() if "/" in zone)
    zones = sorted(zone for zone in places if not zone.startswith(("Etc/", "posix/", "right/")))
    return [(zone, zone.replace("_", " ")) for zone in ["UTC", *zones]]


class NameForm(forms.Form):
    name = TextField(
        label=_("Name"),
        max_length=limit_of(Round, "name"),
        help_text=_("Students and companies see it. For example: Spring 2027 projects."),
    )


class RenameForm(MergingForm, NameForm):
    pass


class _StartForm(NameForm):
    time_zone = forms.ChoiceField(
        label=_("Time zone"),
        choices=time_zones,
        help_text=_("You type deadlines in this zone, and everyone sees them in it."),
    )


def _who_decides(help_text: Any, **options: Any) -> forms.TypedChoiceField:
    return forms.TypedChoiceField(
        label=_("Who decides, when a project is in demand?"),
        choices=Round.DecidedBy.choices,
        widget=forms.RadioSelect,
        help_text=help_text,
        **options,
    )


class NewRoundForm(_StartForm):
    decided_by = _who_decides(
        _(
            "Students rank the projects in any case. A merit list is one number for each student, "
            "such as a grade average. You can change this later."
        ),
        initial=Round.DecidedBy.SCORES,
        required=False,
        empty_value=Round.DecidedBy.SCORES,
    )


class KindForm(MergingForm):
    decided_by = _who_decides(
        _("A change deletes nothing: what the round no longer uses is back if you change back.")
    )
    says_supervisors = forms.BooleanField(
        label=_("Call those who offer projects “supervisors”, in pages and mail"), required=False
    )
    max_group_size = forms.IntegerField(
        label=_("Let students form groups of up to"),
        min_value=2,
        max_value=MAX_TOGETHER,
        required=False,
        help_text=_(
            "A group gets one project together, or none. Leave empty for no groups. If you lower "
            "or clear it, groups that exist stay as they are, and you are told which are too large."
        ),
    )
    counts_loads = forms.BooleanField(
        label=_("Count each company's students, even without limits"),
        required=False,
        help_text=_(
            "Each candidate then shows the loads, and a run can keep them even. To set a limit, "
            "edit the company on the Projects tab."
        ),
    )

    def __init__(self, data: Any, round: Round) -> None:
        super().__init__(data, initial={name: getattr(round, name) for name in KIND_FIELDS})


class CopyRoundForm(_StartForm):
    parts = forms.MultipleChoiceField(
        label=_("What to copy"),
        choices=Part.choices,
        initial=Part.values,
        widget=forms.CheckboxSelectMultiple,
        required=False,
    )

    def __init__(self, data: Any, source: Round) -> None:
        super().__init__(data, initial={"time_zone": source.time_zone})
        self.fields["parts"].widget.choices = [(p.value, p.label) for p in parts_of(source)]


class TimeZoneForm(MergingForm):
    time_zone = forms.ChoiceField(label=_("Time zone"), choices=time_zones)
    keep = forms.ChoiceField(
        label=_("What happens to the deadlines, personal ones included?"),
        choices=[
            ("clock", _("Keep the clock times: 17:00 stays 17:00, so the deadlines move")),
            ("moment", _("Keep the moments: nobody gains or loses time, and the clocks differ")),
        ],
        widget=forms.RadioSelect,
        error_messages={"required": _("Choose what happens to the deadlines.")},
    )

    def __init__(self, data: Any, round: Round, *, has_deadlines: bool) -> None:
        super().__init__(data, initial={"time_zone": round.time_zone})
        if not has_deadlines:
            del self.fields["keep"]


class DeadlinesForm(MergingForm, ZonedForm):
    ranking_deadline = LocalDateTimeField(label=_("Students rank until"), required=False)
    scoring_deadline = LocalDateTimeField(
        label=_("Companies score until"),
        required=False,
        help_text=_("Leave the companies some days after the last CV has come in."),
    )
    reminder_hours = forms.IntegerField(
        label=_("Hours before each deadline to send a reminder"),
        min_value=1,
        max_value=720,
        required=False,
        help_text=_(
            "Only those who have not finished get it, and never within six hours of their last "
            "invitation or reminder. Leave empty to remind by hand."
        ),
    )

    def __init__(self, data: Any, round: Round) -> None:
        names = (*DEADLINE_FIELDS, "reminder_hours")
        super().__init__(data, round, **{name: getattr(round, name) for name in names})
        if not round.has_scores:
            del self.fields["scoring_deadline"]
            self.fields["reminder_hours"].label = _("Hours before the deadline to send a reminder")


class ExtensionForm(MergingForm, ZonedForm):
    until = LocalDateTimeField(
        label=_("Personal deadline"),
        required=False,
        help_text=_("It holds even after you close the round. Clear it to take it back."),
    )


class RulesForm(MergingForm, forms.ModelForm):
    rank_all = forms.TypedChoiceField(
        label=_("Which projects does a student rank?"),
        choices=[
            (True, _("All of them. Every company scores every student")),
            (False, _("A short list. Companies score those who listed them, once ranking closes")),
        ],
        coerce=lambda value: value == "True",
        widget=forms.RadioSelect,
    )
    min_choices = forms.IntegerField(label=_("At least"), min_value=0, max_value=MOST)
    max_choices = forms.IntegerField(
        label=_("At most"),
        min_value=1,
        max_value=MOST,
        required=False,
        help_text=_("Leave empty for no limit."),
    )

    class Meta:
        model = Round
        fields = RULE_FIELDS
        help_texts = {
            "allow_refusals": _("A refused student is never placed at that project."),
            "show_reasons": _("The reason gives no score and names no other student."),
        }
        widgets = {name: forms.NumberInput({"step": "any"}) for name in SCALE_FIELDS}

    def __init__(self, data: Any, round: Round) -> None:
        initial = {name: getattr(round, name) for name in RULE_FIELDS}
        super().__init__(data, initial=initial | {n: number(initial[n]) for n in SCALE_FIELDS})
        if not round.has_scores:
            for name in SCORING_FIELDS:
                del self.fields[name]
            lists = [(True, _("All of them")), (False, _("A short list"))]
            cast(forms.ChoiceField, self.fields["rank_all"]).choices = lists
            self.fields["show_reasons"].help_text = _("The reason names no other student.")

    def clean(self) -> None:
        super().clean()
        values = self.cleaned_data
        if values.get("max_choices") and values["max_choices"] < values.get("min_choices", 0):
            raise forms.ValidationError(_("A short list's “at least” cannot exceed its “at most”."))


class ColleagueForm(forms.Form):
    email = AddressField(
        label=_("Colleague's e-mail address"), max_length=limit_of(Coordinator, "email")
    )
