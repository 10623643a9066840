"""The list of attributes, and each one's values."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_POST

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.setup import attributes
from allocation.domain.setup.dashboard import any_ranking
from allocation.forms import setup_attributes as forms
from allocation.models import AttributeValue, Round
from allocation.views.setup.outcomes import (
    announce_change,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)


@form_page
@coordinator_view
def index(request: HttpRequest, round: Round) -> HttpResponse:
    form = forms.NewAttributeForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            by, names = signed_in_coordinator(request), form.cleaned_data["values"]
            added = attributes.add_attribute(round, form.attribute_values(), names, by)
            messages.success(request, _("“%s” is added.") % added)
            if added.asked:
                _warn_of_new_question(request, round)
            return redirect("attributes", round.pk)
    context = {"round": round, "form": form, "attributes": attributes.with_counts(round)}
    return render(request, "coordinator/setup/attributes.html", context)


def _warn_of_new_question(request: HttpRequest, round: Round) -> None:
    if any_ranking(round):
        text = _("Students who have submitted already did not see this question. Do tell them.")
        messages.warning(request, text)


@form_page
@coordinator_view
def detail(request: HttpRequest, round: Round, attribute_id: int) -> HttpResponse:
    attribute = get_object_or_404(attributes.with_counts(round), pk=attribute_id)
    form = forms.MoreValuesForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            if count := attributes.add_values(attribute, form.cleaned_data["values"], by):
                text = ngettext("%d value is added.", "%d values are added.", count) % count
                messages.success(request, text)
            else:
                messages.info(request, _("Nothing is added: those values are there already."))
            return redirect("attribute-detail", round.pk, attribute.pk)
    context = {
        "round": round,
        "form": form,
        "attribute": attribute,
        "lacking": round.students.filter(withdrawn_at=None, erased_at=None)
        .exclude(attribute_values__attribute=attribute)
        .count(),
    }
    return render(request, "coordinator/setup/attribute.html", context)


@form_page
@editing_view
def edit(request: HttpRequest, round: Round, attribute_id: int) -> HttpResponse:
    attribute = get_object_or_404(round.attributes, pk=attribute_id)
    initial = {name: getattr(attribute, name) for name in forms.AttributeForm.base_fields}
    form = forms.EditAttributeForm(posted(request), initial=initial)
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            attributes.change_attribute(attribute, form.attribute_values(), by)
            messages.success(request, _("The attribute is saved."))
            if form.cleaned_data["asked"] and not attribute.asked:
                _warn_of_new_question(request, round)
            return redirect("attribute-detail", round.pk, attribute.pk)
    context = {"round": round, "form": form, "attribute": attribute}
    return render(request, "coordinator/setup/attribute_form.html", context)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, attribute_id: int) -> HttpResponse:
    attribute = get_object_or_404(round.attributes, pk=attribute_id)
    with refusals_as_message(request):
        attributes.delete_attribute(attribute, signed_in_coordinator(request))
        announce_change(request, round, _("“%s” is deleted.") % attribute)
        return redirect("attributes", round.pk)
    return redirect("attribute-detail", round.pk, attribute.pk)


def _value(round: Round, value_id: int) -> AttributeValue:
    return get_object_or_404(AttributeValue, attribute__round=round, pk=value_id)


@form_page
@editing_view
def edit_value(request: HttpRequest, round: Round, value_id: int) -> HttpResponse:
    value = _value(round, value_id)
    form = forms.ValueForm(posted(request), initial={"name": value.name})
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            attributes.rename_value(value, form.cleaned_data["name"], by)
            messages.success(request, _("The value is saved."))
            return redirect("attribute-detail", round.pk, value.attribute_id)
    context = {"round": round, "form": form, "value": value}
    return render(request, "coordinator/setup/value_form.html", context)


@require_POST
@coordinator_view
def delete_value(request: HttpRequest, round: Round, value_id: int) -> HttpResponse:
    value = _value(round, value_id)
    with refusals_as_message(request):
        attributes.delete_value(value, signed_in_coordinator(request))
        announce_change(request, round, _("“%s” is deleted.") % value)
    return redirect("attribute-detail", round.pk, value.attribute_id)
