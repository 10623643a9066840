"""The choice that comes before every run."""

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.missing_answers import MissingAnswers, Unranked, Unscored
from allocation.domain.deciding.suggestions import STEP_SECONDS

LONGEST_SECONDS = 3600


class MissingAnswersForm(forms.Form):
    unranked = forms.ChoiceField(
        label=_("Rule for students with no ranking"),
        choices=Unranked,
        initial=MissingAnswers.unranked,
        widget=forms.RadioSelect,
    )
    unscored = forms.ChoiceField(
        label=_("Rule for an unscored CV"),
        choices=Unscored,
        initial=MissingAnswers.unscored,
        widget=forms.RadioSelect,
    )

    def rules(self) -> MissingAnswers:
        return MissingAnswers(self.cleaned_data["unranked"], self.cleaned_data["unscored"])


class TimedForm(MissingAnswersForm):
    time_limit = forms.IntegerField(
        label=_("Time limit for each run, in seconds"),
        help_text=_("A run that reaches the limit keeps the best allocation that it has found."),
        initial=STEP_SECONDS,
        min_value=1,
        max_value=LONGEST_SECONDS,
    )
