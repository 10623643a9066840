"""The choice that comes before every run."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from allocation.domain.deciding.missing_answers import MissingAnswers, Unlisted, Unranked, Unscored
from allocation.models import Round
from allocation.models.runs import SUGGESTION_SECONDS

RUN_SECONDS, LONGEST_SECONDS = 60, 3600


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
    unlisted = forms.ChoiceField(
        label=_("Rule for students who can get none of their choices"),
        choices=Unlisted,
        initial=MissingAnswers.unlisted,
        widget=forms.RadioSelect,
        required=False,
    )

    def __init__(self, *args: Any, round: Round | None = None, **options: Any) -> None:
        """Given a round without scores, it needs no rule for them."""
        super().__init__(*args, **options)
        self.fields["unscored"].disabled = round is not None and not round.has_scores

    @property
    def asks_for_last_resort(self) -> bool:
        """A rule that was copied or sent is shown, even where it no longer matters."""
        return self["unlisted"].value() not in (None, "", MissingAnswers.unlisted)

    def rules(self) -> MissingAnswers:
        data = self.cleaned_data
        unlisted = data["unlisted"] or MissingAnswers.unlisted
        return MissingAnswers(data["unranked"], data["unscored"], unlisted)


class TimedForm(MissingAnswersForm):
    time_limit = forms.IntegerField(
        label=_("Time limit for each run, in seconds"),
        help_text=_("A run that reaches the limit keeps the best allocation that it has found."),
        initial=RUN_SECONDS,
        min_value=1,
        max_value=LONGEST_SECONDS,
    )


class SuggestionForm(MissingAnswersForm):
    time_limit = forms.IntegerField(
        label=_("Time limit for all the suggestions, in seconds"),
        help_text=_("They end sooner once every result is proven, and you can add time later."),
        initial=SUGGESTION_SECONDS,
        min_value=1,
        max_value=LONGEST_SECONDS,
    )
