"""The forms for a CV, a score and a project's description."""

from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.template.defaultfilters import filesizeformat
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from allocation.domain.collecting import cvs, scores
from allocation.domain.collecting.scoring import Verdict, scale_changed
from allocation.domain.errors import Refused
from allocation.domain.setup import attachments
from allocation.forms.merging import MergingForm
from allocation.forms.text import TextField
from allocation.forms.ticked_rows import TickedRowsField
from allocation.models import Attachment, Project, Round, Score
from allocation.models.limits import limit_of
from solver.model.wording import number


def first_error(form: forms.Form) -> str:
    return str(next(iter(form.errors.values()))[0])


class CvForm(forms.Form):
    cv = forms.FileField(
        label=_("File"),
        widget=forms.FileInput({"accept": "application/pdf,.pdf"}),
        error_messages={"required": _("Choose a PDF file first.")},
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        limit = filesizeformat(settings.CV_MAX_BYTES)
        self.fields["cv"].help_text = _("A PDF of up to %s.") % limit

    def file(self) -> tuple[str, bytes]:
        """The upload's name and content. A file over the limit is never read into memory."""
        if not self.is_valid():
            raise Refused(first_error(self))
        upload = self.cleaned_data["cv"]
        cvs.check_size(upload.size)
        return upload.name, upload.read()


def scale_mark(round: Round) -> str:
    """Sent with each score, since 5 out of 5 must not be saved as 5 out of 10."""
    return f"{number(round.score_min)}:{number(round.score_max)}"


def score_fields(score: Score | None) -> dict[str, Any]:
    verdict = Verdict.of(score)
    return {
        "value": "" if verdict.value is None else number(verdict.value),
        "refused": verdict.refused,
        "note": verdict.note,
        "version": score.version if score else 0,
    }


class ScoreForm(forms.Form):
    value = forms.CharField(required=False)
    refused = forms.BooleanField(required=False)
    note = TextField(required=False)
    version = forms.IntegerField(
        min_value=0, error_messages={"required": _("The form is incomplete. Reload the page.")}
    )

    def verdict(self, round: Round) -> Verdict:
        if not self.is_valid():
            raise Refused(first_error(self))
        if self.data.get("scale") != scale_mark(round):
            raise scale_changed(round)
        value: Decimal | None = scores.read_score(self.cleaned_data["value"])
        return Verdict(value, self.cleaned_data["refused"], self.cleaned_data["note"])

    def typed(self) -> dict[str, Any]:
        """What was sent, to show again."""
        self.is_valid()
        sent = {name: self[name].data or "" for name in ("value", "refused", "note")}
        return sent | {"version": self.cleaned_data.get("version", 0)}


class DescriptionForm(MergingForm):
    description = TextField(
        label=_("Description"),
        help_text=_("What will the team do, and what should its members be good at? Plain text."),
        widget=forms.Textarea({"rows": 12}),
        max_length=limit_of(Project, "description"),
        required=False,
    )
    attachment = forms.FileField(
        label=_("Attach a file"),
        max_length=limit_of(Attachment, "file_name"),
        help_text=format_lazy(_("Optional, up to {} MB."), attachments.MAX_MEGABYTES),
        required=False,
    )

    def __init__(self, project: Project, data: Any = None, files: Any = None) -> None:
        super().__init__(data, files, initial={"description": project.description})
        if attached := project.attachments.all():
            self.fields["remove"] = TickedRowsField(
                attached,
                label=_("Remove attached files"),
                required=False,
            )
