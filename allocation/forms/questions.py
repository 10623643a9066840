"""The form in which a student gives the attributes that their round asks for."""

from typing import Any

from django import forms
from django.utils.translation import gettext as _

from allocation.domain.collecting.questions import questions_of
from allocation.forms.merging import MergingForm
from allocation.models import Attribute, Student

NONE = "none"
# With more values than these, a question is a drop-down list or a list box.
MOST_BUTTONS, MOST_BOXES = 8, 30


class QuestionsForm(MergingForm):
    """Ticking nothing is an answer, so the form notes which questions its page had."""

    asked = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, student: Student, data: Any = None) -> None:
        questions = list(questions_of(student.round).prefetch_related("values"))
        self.questions = {f"attribute-{each.pk}": each for each in questions}
        super().__init__(data, initial={"asked": ",".join(self.questions)})
        own = set(student.attribute_values.values_list("pk", flat=True))
        for name, attribute in self.questions.items():
            held = [str(value.pk) for value in attribute.values.all() if value.pk in own]
            if attribute.several:
                self.fields[name], self.initial[name] = _any_of(attribute), held
            else:
                blank = NONE if student.attributes_answered_at else None
                self.fields[name], self.initial[name] = _one_of(attribute), next(iter(held), blank)

    def clean(self) -> None:
        seen = self.data.get("asked")
        self.data["asked"] = self.initial["asked"]  # type: ignore[index]
        for name in self.questions:
            if seen is not None and name not in seen.split(",") and name not in self.errors:
                self.add_error(name, _("This question is new. Answer it, and save again."))

    def values(self) -> set[int]:
        """The primary keys of all that is chosen."""
        answers = (self.cleaned_data[name] for name in self.questions)
        listed = (answer if isinstance(answer, list) else [answer] for answer in answers)
        return {int(pk) for answer in listed for pk in answer if pk != NONE}


def _choices(attribute: Attribute) -> list[tuple[str, str]]:
    return [(str(value.pk), value.name) for value in attribute.values.all()]


def _errors() -> dict[str, Any]:
    return {
        "required": _("Choose one."),
        "invalid_choice": _("What you chose is no longer on offer. Choose again."),
    }


def _any_of(attribute: Attribute) -> forms.Field:
    choices = _choices(attribute)
    boxes = len(choices) <= MOST_BOXES
    return forms.MultipleChoiceField(
        label=attribute.name,
        help_text=_("Tick all that apply, or none.")
        if boxes
        else _("Choose all that apply, or none. On a computer, hold Ctrl or ⌘ for several."),
        choices=choices,
        required=False,
        widget=forms.CheckboxSelectMultiple if boxes else forms.SelectMultiple({"size": 10}),
        error_messages=_errors(),
    )


def _one_of(attribute: Attribute) -> forms.Field:
    choices = [*_choices(attribute), (NONE, _("None of these"))]
    buttons = len(choices) <= MOST_BUTTONS + 1
    return forms.ChoiceField(
        label=attribute.name,
        choices=choices if buttons else [("", _("Choose one")), *choices],
        widget=forms.RadioSelect if buttons else forms.Select,
        error_messages=_errors(),
    )
