"""A coordinator's imports: upload, preview, confirm."""

from typing import cast

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_http_methods, require_safe

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.collecting import own_sheets
from allocation.domain.errors import Refused
from allocation.domain.imports import cv_zips, uploads
from allocation.domain.imports.instance_files import import_instance_file, read_instance_file
from allocation.domain.imports.loading import who_decides
from allocation.domain.imports.obstacles import attribute_values, obstacles
from allocation.domain.imports.previews import preview_tables, starts_round
from allocation.forms.spreadsheets import CvZipForm, InstanceForm, StartForm, TablesForm
from allocation.models import Coordinator, Round, Upload
from allocation.views.downloads import download
from allocation.views.mail.offers import offering_projects
from allocation.views.spreadsheets.change_lists import changes_table
from allocation.views.spreadsheets.cv_zips import answer_cvs, show_cvs
from allocation.views.spreadsheets.starting import answer_start, show_start
from allocation.views.spreadsheets.tables import answer_tables, show_tables
from allocation.views.spreadsheets.templates import template_lists
from solver import InputError
from solver.formats import limits
from solver.formats.output import to_csv

_FORMS: dict[str, type[forms.Form]] = {
    Upload.Kind.TABLES: TablesForm,
    Upload.Kind.CVS: CvZipForm,
    Upload.Kind.INSTANCE: InstanceForm,
}


@require_http_methods(["GET", "HEAD", "POST"])
@coordinator_view
def spreadsheets(request: HttpRequest, round: Round) -> HttpResponse:
    """?table=students preselects the table."""
    kind = request.POST.get("kind", "")
    kind = kind if kind in _FORMS else Upload.Kind.TABLES
    _require_offered(round, kind)
    shown = {
        name: form(initial={"table": request.GET.get("table")}) for name, form in _FORMS.items()
    }
    if request.method == "POST":
        form = shown[kind] = _FORMS[kind](request.POST, request.FILES)
        if form.is_valid():
            try:
                return redirect("import-preview", round.pk, _stage(round, kind, form).pk)
            except Refused as refusal:
                form.add_error(next(iter(form.fields)), str(refusal))
    if not round.has_scores:
        field = cast(forms.ChoiceField, shown[Upload.Kind.TABLES].fields["table"])
        field.widget.choices = [pair for pair in field.widget.choices if pair[0] != "scores"]
    context = {
        "round": round,
        "templates": template_lists(round),
        "forms": shown,
        "is_empty": not (round.students.exists() or round.projects.exists()),
        "start_form": StartForm() if round.is_blank() and "table" not in request.GET else None,
        "own_sheet": own_sheets.file_name_of(round),
        "published": round.publications.filter(current=True)
        .values_list("candidate", flat=True)
        .first(),
        "waiting": uploads.waiting(round)[:3],
        "limits": {
            "megabytes": limits.MAX_BYTES // limits.MEGABYTE,
            "unpacked": limits.MAX_UNPACKED_BYTES // limits.MEGABYTE,
            "rows": f"{limits.MAX_ROWS:,}",
            "cells": f"{limits.MAX_CELLS:,}",
            "zip": cv_zips.MAX_ZIP_MEGABYTES,
            "cv": settings.CV_MAX_BYTES // limits.MEGABYTE,
        },
    }
    return render(request, "spreadsheets/index.html", context)


def _require_offered(round: Round, kind: str) -> None:
    if kind == Upload.Kind.CVS and not round.has_scores:
        raise Http404


def _stage(round: Round, kind: str, form: forms.Form) -> Upload:
    data = form.cleaned_data
    if kind == Upload.Kind.CVS:
        return cv_zips.stage_cv_zip(round, data["cvs"], data["cvs"].size)
    files = data.get("files") or [data["instance"]]
    if kind == Upload.Kind.TABLES:
        kind = uploads.kind_of(files)
    return uploads.stage_files(round, files, kind=kind, expected=data.get("table") or None)


@require_http_methods(["GET", "HEAD", "POST"])
@coordinator_view
def preview(request: HttpRequest, round: Round, upload_id: int) -> HttpResponse:
    done = redirect("spreadsheets", round.pk)
    upload = round.uploads.filter(contact=None, pk=upload_id).first()
    if upload is None:
        return render(request, "spreadsheets/gone.html", {"round": round}, status=404)
    if "discard" in request.POST:
        messages.info(request, _("The upload was discarded. Nothing was imported."))
        if uploads.abandon(upload):
            return redirect("home")
        return redirect("round", round.pk) if starts_round(upload) else done
    _require_offered(round, upload.kind)
    if upload.kind == Upload.Kind.TABLES and starts_round(upload):
        return (answer_start if request.method == "POST" else show_start)(request, upload)
    if request.method != "POST":
        if upload.kind == Upload.Kind.TABLES:
            return show_tables(request, upload)
        return (show_cvs if upload.kind == Upload.Kind.CVS else _show_instance)(request, upload)
    by = signed_in_coordinator(request)
    if upload.kind == Upload.Kind.TABLES:
        with offering_projects(request, round):
            return answer_tables(request, upload, by, done)
    answer = answer_cvs if upload.kind == Upload.Kind.CVS else _answer_instance
    return answer(request, upload, by, done)


@require_safe
@coordinator_view
def changes(request: HttpRequest, round: Round, upload_id: int) -> HttpResponseBase:
    upload = get_object_or_404(round.uploads, contact=None, kind=Upload.Kind.TABLES, pk=upload_id)
    content = to_csv(changes_table(preview_tables(upload)))
    return download(content, "changes.csv", "text/csv; charset=utf-8")


def _show_instance(request: HttpRequest, upload: Upload) -> HttpResponse:
    context: dict[str, object] = {"round": upload.round}
    try:
        context["instance"] = instance = read_instance_file(upload)
        context["problems"] = obstacles(upload.round, instance)[:1000]
        context["scored"] = sum(project.scored for project in instance.projects)
        context["decided_by"] = Round.DecidedBy(who_decides(upload.round, instance)).label
        context["attributes"] = attribute_values(instance)
    except InputError as error:
        context["problems"] = error.problems[:1000]
    return render(request, "spreadsheets/instance.html", context)


def _answer_instance(
    request: HttpRequest, upload: Upload, by: Coordinator, done: HttpResponse
) -> HttpResponse:
    try:
        import_instance_file(upload, by)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect(request.path) if Upload.objects.filter(pk=upload.pk) else done
    messages.success(request, _("Imported. The round now holds the instance."))
    return done
