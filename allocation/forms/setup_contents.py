"""Forms for what a round holds: types, companies, projects and quotas."""

from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from allocation.domain.editing import find_by_name
from allocation.domain.setup import attachments, companies
from allocation.forms.lookalikes import ask_if_known
from allocation.forms.merging import MergingForm
from allocation.forms.setup_attributes import ValueFields
from allocation.forms.setup_people import SOMEONE_ELSE, address_field, name_field, offer
from allocation.forms.setup_round import MOST
from allocation.forms.text import TextField
from allocation.forms.ticked_rows import TickedRowsField
from allocation.models import Attachment, Company, Project, Quota, Round, StudentType
from allocation.models.limits import limit_of


class TypeForm(MergingForm):
    name = TextField(label=_("Name of the type"), max_length=limit_of(StudentType, "name"))


class CompanyForm(MergingForm):
    name = TextField(label=_("Company's name"), max_length=limit_of(Company, "name"))
    max_students = forms.IntegerField(
        label=_("Most students, over all projects"),
        min_value=0,
        max_value=MOST,
        required=False,
        help_text=_("Leave empty if only the team sizes count. Pinned students count too."),
    )
    max_projects = forms.IntegerField(
        label=_("Most projects that get students"),
        min_value=0,
        max_value=MOST,
        required=False,
        help_text=_("Leave empty if all can run."),
    )

    kept_if_omitted = companies.LIMITS

    def __init__(self, data: Any, company: Company | None) -> None:
        super().__init__(data)
        if company:
            self.initial = {own.name: getattr(company, own.name) for own in self.visible_fields()}


class ProjectForm(forms.Form):
    name = TextField(label=_("Project's name"), max_length=limit_of(Project, "name"))
    company = TextField(
        label=_("Company"),
        max_length=limit_of(Company, "name"),
        widget=forms.TextInput({"list": "companies", **SOMEONE_ELSE}),
        help_text=_("Pick one, or type a new name to add it."),
    )
    min_size = forms.IntegerField(label=_("Smallest team"), min_value=0, max_value=MOST, initial=0)
    max_size = forms.IntegerField(label=_("Largest team"), min_value=0, max_value=MOST)
    optional = forms.BooleanField(
        label=_("May be left out if its team would be too small"),
        required=False,
        help_text=_("Otherwise every allocation must fill its smallest team."),
    )
    description = TextField(
        label=_("Description"),
        max_length=limit_of(Project, "description"),
        required=False,
        widget=forms.Textarea({"rows": 5}),
        help_text=_("Students read it. During set-up, the company can write it too."),
    )
    by_merit = forms.BooleanField(
        label=_("Not scored by its company: it goes by merit"),
        required=False,
        help_text=_("Nobody reads CVs for it. Scores that it has are kept, but do not count."),
    )

    _OWN = ("name", "min_size", "max_size", "optional", "description")

    def __init__(
        self, data: Any, round: Round, project: Project | None = None, **options: Any
    ) -> None:
        super().__init__(data, **options)
        self.round = round
        if project:
            self.initial = {name: getattr(project, name) for name in self._OWN}
            self.initial |= {"company": project.company.name, "by_merit": not project.scored}
        if not round.has_scores:
            del self.fields["by_merit"]
        saved = project.requires.all() if project else ()
        self.requires = ValueFields(self, round, saved, testing=True)

    @property
    def rare_fields(self) -> list[forms.BoundField]:
        """The page folds these away while they are empty."""
        return [*self.requires.fields, *(own for own in self if own.name == "by_merit")]

    @property
    def uses_rare_fields(self) -> bool:
        return any(own.value() or own.errors for own in self.rare_fields)

    def clean(self) -> None:
        values = self.cleaned_data
        if values.get("min_size", 0) > values.get("max_size", MOST):
            self.add_error("max_size", _("The largest team cannot be below the smallest."))

    def project_values(self) -> dict[str, Any]:
        values = {name: self.cleaned_data[name] for name in self._OWN}
        if "by_merit" in self.fields:
            values["scored"] = not self.cleaned_data["by_merit"]
        return values | {"requires": self.requires.chosen()}


class EditProjectForm(MergingForm, ProjectForm):
    kept_if_omitted = ("by_merit",)


class NewProjectForm(ProjectForm):
    contact_name = name_field(_("Contact's name"))
    contact_email = address_field(_("Contact's e-mail address"))

    same_as: Any = None

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("contact_name") and self.cleaned_data.get("contact_email") == "":
            self.add_error("contact_email", _("Give the contact's address, or clear their name."))
        company = find_by_name(self.round.companies.all(), self.cleaned_data.get("company", ""))
        if company and not self.errors and (contact := self.contact_values()):
            peers = company.contacts.all()
            self.same_as = ask_if_known(self, peers, contact["name"], contact["email"])

    def contact_values(self) -> dict[str, str] | None:
        name, email = self.cleaned_data["contact_name"], self.cleaned_data["contact_email"]
        return {"name": name, "email": email} if email else None


class AttachmentForm(forms.Form):
    file = forms.FileField(
        label=_("Add a file"),
        max_length=limit_of(Attachment, "file_name"),
        help_text=_("Any kind, up to %d MB. Students can download it."),
    )

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["file"].help_text %= attachments.MAX_MEGABYTES


class QuotaForm(MergingForm):
    scope = forms.ChoiceField(
        label=_("Who must meet it?"),
        choices=[
            (Quota.Scope.EACH, _("Each project, on its own")),
            (Quota.Scope.GROUP, _("One project, or a group of projects together")),
            (Quota.Scope.ALL, _("All projects together")),
        ],
        initial=Quota.Scope.EACH,
        widget=forms.RadioSelect,
    )
    projects = TickedRowsField(
        Project.objects.none(),
        label=_("Which projects?"),
        required=False,
    )
    min_count = forms.IntegerField(label=_("At least"), min_value=0, max_value=MOST, required=False)
    max_count = forms.IntegerField(label=_("At most"), min_value=0, max_value=MOST, required=False)
    type = forms.ModelChoiceField(
        StudentType.objects.none(),
        label=_("Students of the type"),
        required=False,
        empty_label=_("Any type"),
    )

    def __init__(self, data: Any, round: Round, quota: Quota | None = None) -> None:
        super().__init__(data)
        offered = Q(withdrawn_at=None)
        if quota:
            offered |= Q(pk__in=quota.projects.values("pk"))
            self.initial = {
                "scope": quota.scope,
                "projects": list(quota.projects.values_list("pk", flat=True)),
                "min_count": quota.min_count or None,
                "max_count": quota.max_count,
                "type": quota.type_id,
            }
        self.where = ValueFields(self, round, quota.where.all() if quota else (), testing=True)
        offer(self, "type", round.types.by_name())
        offer(
            self,
            "projects",
            round.projects.filter(offered).only("name", "round").by_name(),
        )

    def clean(self) -> None:
        values = self.cleaned_data
        if self.errors:
            return
        low, high = values["min_count"] or 0, values["max_count"]
        values["min_count"] = low
        if not low and high is None:
            self.add_error(None, _("Give a number for “at least”, for “at most” or for both."))
        elif high is not None and low > high:
            self.add_error("max_count", _("“At most” cannot be below “at least”."))
        if values["scope"] == Quota.Scope.GROUP and not values["projects"]:
            self.add_error("projects", _("Tick at least one project."))

    def quota_values(self) -> dict[str, Any]:
        names = ("scope", "min_count", "max_count", "type")
        return {name: self.cleaned_data[name] for name in names}
