"""The delivery log."""

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.domain.errors import Refused
from allocation.domain.mail import outbox, pauses
from allocation.forms.mail import LogFilterForm
from allocation.models import Mail, Round

RETRIABLE = (Mail.Status.QUEUED, *Mail.STUCK)


@coordinator_view
@require_safe
def delivery_log(request: HttpRequest, round: Round) -> HttpResponse:
    form = LogFilterForm(request.GET)
    mails = form.narrow(round.mails.all())
    rows = (
        mails.select_related("student", "contact", "coordinator", "proposer")
        .defer("body")
        .order_by("-pk")
    )
    context = {
        "round": round,
        "form": form,
        "pause": pauses.pause_of(round),
        "page": Paginator(rows, 50).get_page(request.GET.get("page")),
        "retriable": form.cleaned_data.get("status") in RETRIABLE,
    }
    return render(request, "coordinator/mail/log.html", context)


@coordinator_view
@require_http_methods(["GET", "HEAD", "POST"])
def one_mail(request: HttpRequest, round: Round, mail_id: int) -> HttpResponse:
    mail = get_object_or_404(round.mails, pk=mail_id)
    if request.method == "POST":
        _retry(request, round, round.mails.filter(pk=mail.pk))
        return redirect("mail-detail", round.pk, mail.pk)
    context = {"round": round, "mail": mail, "retriable": mail.status in RETRIABLE}
    return render(request, "coordinator/mail/detail.html", context)


@coordinator_view
@require_POST
def retry_listed(request: HttpRequest, round: Round) -> HttpResponse:
    form = LogFilterForm(request.POST)
    if form.is_valid() and form.cleaned_data["status"] in RETRIABLE:
        _retry(request, round, form.narrow(round.mails.all()))
    else:
        messages.error(request, _("Choose a status first, to see which mail would be sent."))
    return redirect("mail-log", round.pk)


def _retry(request: HttpRequest, round: Round, mails: QuerySet[Mail]) -> None:
    try:
        queued, cancelled = outbox.retry_mail(round, mails, signed_in_coordinator(request))
    except Refused as refusal:
        messages.error(request, str(refusal))
        return
    if queued:
        text = ngettext("%s mail is on its way.", "%s mails are on their way.", queued)
        messages.success(request, text % queued)
    if cancelled:
        text = ngettext(
            "%s mail was out of date, and is cancelled.",
            "%s mails were out of date, and are cancelled.",
            cancelled,
        )
        messages.warning(request, text % cancelled)
    if not queued and not cancelled:
        messages.info(request, _("There was nothing left to send."))
