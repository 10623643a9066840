"""Companies and their contacts."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from allocation.access import coordinator_view, editing_view, signed_in_coordinator
from allocation.domain.collecting import deadlines
from allocation.domain.collecting.scores import progress_by_project
from allocation.domain.setup import companies, participants
from allocation.forms.setup_contents import CompanyForm
from allocation.forms.setup_people import ContactForm
from allocation.forms.setup_round import ExtensionForm
from allocation.models import Contact, Round
from allocation.views.setup.outcomes import (
    announce_change,
    form_page,
    posted,
    refusals_as_message,
    refusals_on,
)
from allocation.views.setup.persons import announce_saved, save_extension, update_instead


@form_page
@editing_view
def edit(request: HttpRequest, round: Round, company_id: int | None = None) -> HttpResponse:
    company = None if company_id is None else get_object_or_404(round.companies, pk=company_id)
    form = CompanyForm(posted(request), company)
    if form.is_valid():
        values, by = form.cleaned_data, signed_in_coordinator(request)
        with refusals_on(form):
            if company:
                companies.change_company(company, values, by)
            else:
                companies.add_company(round, values, by)
            text = _("“%s” is saved.") % values["name"]
            if company and set(form.changed_data) & set(companies.LIMITS):
                announce_change(request, round, text)
            else:
                messages.success(request, text)
            return redirect("projects", round.pk)
    context = {"round": round, "form": form, "company": company}
    return render(request, "coordinator/setup/company_form.html", context)


@require_POST
@coordinator_view
def delete(request: HttpRequest, round: Round, company_id: int) -> HttpResponse:
    company = get_object_or_404(round.companies, pk=company_id)
    with refusals_as_message(request):
        companies.delete_company(company, signed_in_coordinator(request))
        messages.success(request, _("“%s” is deleted.") % company)
    return redirect("projects", round.pk)


def _contact(round: Round, contact_id: int) -> Contact:
    contacts = Contact.objects.filter(company__round=round).select_related("company__round")
    return get_object_or_404(contacts, pk=contact_id)


@form_page
@coordinator_view
def new_contact(request: HttpRequest, round: Round, company_id: int) -> HttpResponse:
    company = get_object_or_404(round.companies, pk=company_id)
    form = ContactForm(posted(request), peers=company.contacts.all())
    if form.is_valid():
        with refusals_on(form):
            if form.same_as:
                update_instead(request, form.same_as, form.cleaned_data)
                return redirect("contact-detail", round.pk, form.same_as.pk)
            by = signed_in_coordinator(request)
            contact = participants.add_contact(company, form.cleaned_data, by)
            messages.success(request, _("%s is added, and has not been invited yet.") % contact)
            return redirect("contact-detail", round.pk, contact.pk)
    context = {"round": round, "form": form, "company": company}
    return render(request, "coordinator/setup/contact_form.html", context)


@form_page
@editing_view
def edit_contact(request: HttpRequest, round: Round, contact_id: int) -> HttpResponse:
    contact = _contact(round, contact_id)
    form = ContactForm(posted(request), contact)
    if form.is_valid():
        with refusals_on(form):
            by = signed_in_coordinator(request)
            announce_saved(request, participants.change_person(contact, form.cleaned_data, by))
            return redirect("contact-detail", round.pk, contact.pk)
    context = {"round": round, "form": form, "company": contact.company, "contact": contact}
    return render(request, "coordinator/setup/contact_form.html", context)


@form_page
@editing_view
def contact_detail(request: HttpRequest, round: Round, contact_id: int) -> HttpResponse:
    contact = _contact(round, contact_id)
    form = ExtensionForm(posted(request), round, until=contact.extended_until)
    if save_extension(request, form, contact):
        return redirect("contact-detail", round.pk, contact.pk)
    scored = round.scored_projects().filter(company=contact.company_id).exists()
    progress = progress_by_project(round, company_id=contact.company_id) if scored else {}
    context = {
        "round": round,
        "person": contact,
        "form": form,
        "scored": scored,
        "window": deadlines.scoring_window(contact),
        "projects": [(row, progress.get(row.pk)) for row in contact.company.projects.by_name()],
    }
    return render(request, "coordinator/setup/contact.html", context)


@require_POST
@coordinator_view
def delete_contact(request: HttpRequest, round: Round, contact_id: int) -> HttpResponse:
    contact = _contact(round, contact_id)
    with refusals_as_message(request):
        participants.delete_contact(contact, signed_in_coordinator(request))
        messages.success(request, _("%s is removed, and their links no longer work.") % contact)
    return redirect("projects", round.pk)
