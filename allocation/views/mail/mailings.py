"""The Mail tab: invitations, reminders, messages and links for a mail merge."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import ngettext
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from allocation.access import coordinator_view, signed_in_coordinator
from allocation.celery_app import MAIL_QUEUE
from allocation.domain.collecting import deadlines, scores
from allocation.domain.delivery.envelopes import reply_addresses
from allocation.domain.errors import Refused
from allocation.domain.invitations import mail_merge, mailings
from allocation.domain.invitations.mailings import Mailing
from allocation.domain.invitations.messages import sent_messages
from allocation.domain.mail import outbox, pauses
from allocation.forms.mail import MailingForm, MergeForm
from allocation.models import Mail, Round, Worker
from allocation.views.downloads import download
from solver.formats.output import to_csv


def _offered(round: Round) -> list[Mailing]:
    hidden = set() if round.phase == Round.Phase.SETUP else {Mailing.CHECK_DESCRIPTIONS}
    if round.rank_all and deadlines.open_second_round(round):
        # Opening the second round has asked the companies to score.
        hidden.add(Mailing.INVITE_COMPANIES)
    return [mailing for mailing in _possible(round) if mailing not in hidden]


def _possible(round: Round) -> list[Mailing]:
    scored = scores.takes_scores(round)
    return [mailing for mailing in Mailing if scored or not mailing.is_about_scoring]


def _summary(round: Round, mailing: Mailing) -> dict[str, Any]:
    second = deadlines.open_second_round(round)
    waits = not round.rank_all and not deadlines.lists_are_in(round, second)
    return {
        "mailing": mailing,
        "audience": mailings.audience(round, mailing),
        "over": round.phase in (Round.Phase.PUBLISHED, Round.Phase.ARCHIVED) and not second,
        "awaits_lists": waits and mailing.is_about_scoring,
    }


@coordinator_view
@require_safe
def overview(request: HttpRequest, round: Round) -> HttpResponse:
    counts = dict(round.mails.values_list("status").annotate(Count("pk")))
    waiting = round.mails.filter(status=Mail.Status.QUEUED).exclude(error="").order_by("due_at")
    context = {
        "round": round,
        "rows": [_summary(round, mailing) for mailing in _offered(round)],
        "counts": counts,
        "undelivered": outbox.undelivered(round.mails.all()),
        "statuses": [(status, counts[status]) for status in Mail.Status if status in counts],
        "pause": pauses.pause_of(round),
        "delayed": waiting.last(),
        "no_worker": not Worker.alive().filter(queue=MAIL_QUEUE).exists(),
        "takes_scores": scores.takes_scores(round),
        "merge_form": MergeForm(),
        "sent_messages": Paginator(sent_messages(round), 3).page(1),
    }
    return render(request, "coordinator/mail/overview.html", context)


@coordinator_view
@require_http_methods(["GET", "HEAD", "POST"])
def write(request: HttpRequest, round: Round, mailing: str) -> HttpResponse:
    if mailing not in _possible(round):
        raise Http404
    chosen = Mailing(mailing)
    form = MailingForm(request.POST if request.method == "POST" else None)
    if "send" in request.POST and form.is_valid():
        if request.POST["send"] == form.seal:
            return _send(request, round, chosen, form.note_text)
        messages.warning(request, _("Not sent yet: your note changed. Check the preview first."))
    summary = _summary(round, chosen)
    audience = summary["audience"]
    examples = audience.due or audience.shut_out or audience.no_address or audience.mailed
    page = Paginator(examples, 1).get_page(request.POST.get("page"))
    writer = mailings.Writer(round, chosen, form.note_text)
    context = summary | {
        "round": round,
        "form": form,
        "page": page,
        "letter": writer.letter(page[0]) if examples else None,
        "sender": settings.DEFAULT_FROM_EMAIL,
        "reply_to": reply_addresses(round),
    }
    return render(request, "coordinator/mail/write.html", context)


def _send(request: HttpRequest, round: Round, mailing: Mailing, note: str) -> HttpResponse:
    try:
        sent = mailings.send_mailing(round, mailing, signed_in_coordinator(request), note)
    except Refused as refusal:
        messages.error(request, str(refusal))
    else:
        announce_sent(request, sent)
    return redirect("mail", round.pk)


def announce_sent(request: HttpRequest, sent: int) -> None:
    if sent:
        text = ngettext("%s mail is on its way.", "%s mails are on their way.", sent)
        messages.success(request, text % sent)
    else:
        messages.info(request, _("Everyone who is due this mail has it. No copy was sent."))


@coordinator_view
@require_POST
def download_links(request: HttpRequest, round: Round) -> HttpResponseBase:
    form = MergeForm(request.POST)
    try:
        if not form.is_valid():
            raise Refused(_("Choose whose links to download."))
        role = form.cleaned_data["role"]
        selection = mail_merge.Selection(form.cleaned_data["selection"])
        by = signed_in_coordinator(request)
        table = mail_merge.merge_table(round, role == "students", selection, by)
    except Refused as refusal:
        messages.error(request, str(refusal))
        return redirect("mail", round.pk)
    name = _("%s - links for students") if role == "students" else _("%s - links for companies")
    return download(to_csv(table), f"{name % round.name}.csv", "text/csv")
